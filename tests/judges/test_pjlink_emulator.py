"""Our command line drives the emulator in pjlink-advance. `.ci/judges` installs it."""

import asyncio
import json
import threading
from contextlib import ExitStack

import pytest

from tests.support.bridges import cli, write_config

emulator = pytest.importorskip("pjlink_advance.emulator")


@pytest.fixture
def start(tmp_path):
    """Starts an emulator, and gives it with a function that runs a command on it and gives the outcomes by name."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def call(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result(30)

    def started(our_password=None, **options):
        device = emulator.PJLinkEmulator(host="127.0.0.1", udp_port=None, **options)
        call(device.start())
        stack.callback(lambda: call(device.stop()))
        link = {"profile": "pjlink", "port": f"tcp://127.0.0.1:{device.port}"}
        link |= {"password": our_password} if our_password else {}
        config = write_config(tmp_path / "config.toml", {"links": {"tv": link}})

        def run(verb, *names, **wanted):
            outcomes = []
            for arguments in wanted.items() or [names]:
                ran = cli(verb, "tv", *arguments, "--json", "--config", config)
                outcomes += json.loads(ran.out)["outcomes"]
            return {each["parameter"]: each["message"] if "error" in each else each["value"] for each in outcomes}

        return device, run

    with ExitStack() as stack:
        for last in (loop.close, thread.join, lambda: loop.call_soon_threadsafe(loop.stop)):
            stack.callback(last)
        yield started


@pytest.mark.parametrize("password", [None, "JBMIAProjectorLink"])
def test_class_2(start, password):
    device, run = start(password, password=password, transition_delay=0.5)
    assert run("get", "power") == {"power": "OFF"}
    assert run("set", power="ON", input="LAN") == {"power": "ON", "input": "LAN"}
    assert device.state.input.code == "51"
    assert run("set", input="HDMI 2", mute="ON", freeze="ON", volume_up="PRESS")["input"] == "HDMI 2"
    state = device.state
    assert (state.input.code, state.mute.audio, state.mute.video) == ("32", True, False)
    assert (state.freeze, state.speaker_volume) == (True, 1)
    expected = {
        "picture_mute": "OFF",
        "lamp_hours": 1200,
        "lamp_lit": "ON",
        "filter_hours": 300,
        "filter_model": "ELPAF60",
        "fan_status": "Normal",
        "resolution": "1920x1200",
        "manufacturer": "EPSON",
        "model": "EB-L735U",
        "serial_number": "X8JK0000001",
        "firmware": "1.00",
        "pjlink_class": 2,
    }
    assert expected.items() <= run("get").items()
    assert run("set", power="OFF") == {"power": "OFF"}


def test_class_1(start):
    device, run = start(pj_class=1)
    assert run("set", power="ON", input="RGB 1") == {"power": "ON", "input": "RGB 1"}
    assert device.state.input.code == "11"
    assert "class 2" in run("set", freeze="ON")["freeze"]
    assert not [line for line in device.received if line.startswith("%2")]


def test_a_wrong_password(start):
    device, run = start("wrong", password="right")
    assert "refused the password" in run("set", power="ON")["power"]
    assert device.received == []
