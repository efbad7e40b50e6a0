"""What the demo makes of messages and frames, with no broker."""

import io
import json

import pytest
from rich.console import Console

from bridge.demo import plain
from bridge.demo.client import Message
from bridge.demo.links import Frame
from bridge.demo.live import LiveView
from bridge.demo.scene import Scene
from bridge.demo.stage import Stage
from bridge.settings import MqttSettings


@pytest.fixture
def scene(rig, tmp_path):
    return Scene(Stage(rig, MqttSettings(host="127.0.0.1"), tmp_path, guest=False).config.site, "m")


def hear(scene, topic, text, stored=False):
    scene.note(Message(100, f"m/{topic}", text, stored))


def see(scene, data, is_request=True, is_poll=False):
    scene.note(Frame(100, "wall", is_request, data, True, is_poll))


def drawn(scene, width, height):
    console = Console(file=io.StringIO(), width=width)
    console.print(LiveView(scene, "").render(width, height, "status"))
    return console.file.getvalue().splitlines()


def test_a_command_has_its_own_bytes_even_those_ahead_of_it_and_no_polls(scene):
    see(scene, b"POWR???+", is_poll=True)
    see(scene, b"VOLM012+")
    hear(scene, "wall/set/volume", "12")
    see(scene, b"OK 001", is_request=False)
    see(scene, b"MUTE???+", is_poll=True)
    hear(scene, "wall_1/volume", "12")
    outcome = {"display": "wall_1", "parameter": "volume", "value": 12}
    hear(scene, "wall/result", json.dumps({"status": "ok", "outcomes": [outcome]}))
    assert plain.story(scene, scene.finished[0])[1:] == [
        "publish m/wall/set/volume 12",
        "  wire    wall -> VOLM012+",
        "  wire    wall <- OK 001",
        "  state   m/wall_1/volume 12",
        "  result  ok: volume 12 on wall_1",
    ]


@pytest.mark.parametrize(("width", "height"), [(80, 16), (120, 32)])
@pytest.mark.parametrize("frames", [0, 5, 300])
def test_the_live_view_fits_and_keeps_its_size(scene, width, height, frames):
    empty = drawn(scene, width, height)
    hear(scene, "wall_2/input", "DisplayPort")
    hear(scene, "wall/set/volume", "9" * 500)
    for _ in range(frames):
        see(scene, b"VOLM012+")
    lines = drawn(scene, width, height)
    assert len(lines) == len(empty) <= height
    assert [line.split()[0] for line in lines[1:10]] == scene.displays
    assert "DisplayPort" in lines[2]
    assert ("VOLM012+" in lines[1]) == bool(frames)


def test_a_payload_is_shown_as_text(scene):
    hear(scene, "wall/set/input", "\x1b[2J[/bold]\nx")
    assert "publish m/wall/set/input  [2J[/bold] x" in drawn(scene, 80, 16)


def test_what_an_earlier_run_left_is_not_shown(scene):
    hear(scene, "rack/volume", "3", stored=True)
    assert scene.cell("rack", "volume") == "?"
