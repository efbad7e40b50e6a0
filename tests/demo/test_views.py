"""What the demo makes of messages and frames, with no broker."""

import io
import json

import pytest
from rich.console import Console

from bridge.demo import plain
from bridge.demo.client import Message
from bridge.demo.links import Frame
from bridge.demo.live import LiveView
from bridge.demo.site import DemoSite
from bridge.demo.state import DemoState
from bridge.model.loader import shipped_profiles
from bridge.settings import MqttSettings


@pytest.fixture
def state(rig, tmp_path):
    return DemoState(DemoSite(rig, MqttSettings(host="127.0.0.1"), tmp_path, guest=False).config.site, "m")


def hear(state, topic, text, stored=False):
    state.note(Message(100, f"m/{topic}", text, stored))


def see(state, data, is_request=True, is_poll=False):
    state.note(Frame(100, "wall", is_request, data, True, is_poll))


def drawn(state, width, height):
    console = Console(file=io.StringIO(), width=width)
    console.print(LiveView(state, "").render(width, height, "status"))
    return console.file.getvalue().splitlines()


def test_a_command_has_its_own_bytes_even_those_ahead_of_it_and_no_polls(state):
    see(state, b"POWR???+", is_poll=True)
    see(state, b"VOLM012+")
    hear(state, "wall/set/volume", "12")
    see(state, b"OK 001", is_request=False)
    see(state, b"MUTE???+", is_poll=True)
    hear(state, "wall_1/volume", "12")
    outcome = {"display": "wall_1", "parameter": "volume", "value": 12}
    hear(state, "wall/result", json.dumps({"status": "ok", "outcomes": [outcome]}))
    assert plain.transcript(state, state.finished[0])[1:] == [
        "publish m/wall/set/volume 12",
        "  wire    wall -> VOLM012+",
        "  wire    wall <- OK 001",
        "  state   m/wall_1/volume 12",
        "  result  ok: volume 12 on wall_1",
    ]


@pytest.mark.parametrize(("width", "height"), [(80, 16), (120, 32)])
@pytest.mark.parametrize("frames", [0, 5, 300])
def test_the_live_view_fits_and_keeps_its_size(state, width, height, frames):
    empty = drawn(state, width, height)
    hear(state, "wall_2/input", "DisplayPort")
    hear(state, "wall/set/volume", "9" * 500)
    for _ in range(frames):
        see(state, b"VOLM012+")
    lines = drawn(state, width, height)
    assert len(lines) == len(empty) <= height
    shown = len(state.displays) if height > 30 else 10
    assert [line.split()[0] for line in lines[1 : 1 + shown]] == state.displays[:shown]
    assert (f"and {len(state.displays) - shown} more" in "".join(lines)) == (height < 30)
    assert "DisplayPort" in lines[2]
    assert ("VOLM012+" in lines[1]) == bool(frames)


def test_a_payload_is_shown_as_text(state):
    hear(state, "wall/set/input", "\x1b[2J[/bold]\nx")
    assert "publish m/wall/set/input  [2J[/bold] x" in drawn(state, 80, 16)


def test_what_an_earlier_run_left_is_not_shown(state):
    hear(state, "rack/volume", "3", stored=True)
    assert state.cell("rack", "volume") == "?"


def test_every_shipped_profile_has_a_link(state):
    assert sorted(link.profile.name for link in state.site.links.values()) == shipped_profiles()


def test_a_short_window_shows_the_displays_of_the_latest_command(state):
    last = state.displays[-1]
    assert not any(line.startswith(f"{last} ") for line in drawn(state, 80, 16))
    hear(state, f"{last}/set/volume", "3")
    assert any(line.startswith(f"{last} ") for line in drawn(state, 80, 16))
