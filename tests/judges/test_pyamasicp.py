"""pyamasicp, which was written for real iiyama displays, drives our simulator. `.ci/judges` installs it."""

import sys
from types import ModuleType, SimpleNamespace

import pytest

from bridge.simulators import create
from tests.support.brokers import wait_for

MAC = "02:00:00:00:00:01"
ONE = b"\x01"


@pytest.fixture
def judge(rig, monkeypatch):
    # The package imports Home Assistant, and does not use it.
    monkeypatch.setitem(sys.modules, "homeassistant", ModuleType("homeassistant"))
    client, commands = pytest.importorskip("pyamasicp.client"), pytest.importorskip("pyamasicp.commands")
    # The client rests for 0.6 s after each request.
    monkeypatch.setattr(client, "sleep", lambda seconds: None)

    def connect(displays=1, id=ONE, **options):
        simulator = create("iiyama", displays, mac=MAC, **options)
        port = rig.tcp(simulator)
        # Without a MAC and a target, the client would look one up and wake it by a broadcast on the local network.
        sender = client.Client("127.0.0.1", port.port, timeout=10, mac=MAC, wol_target="127.0.0.1")
        return SimpleNamespace(
            simulator=simulator,
            port=port,
            values=simulator.monitors[id[0] - 1].values,
            send=sender.send,
            commands=commands.Commands(sender, id),
            wakeonlan=client.wakeonlan,
        )

    return connect


def test_power(judge):
    tv = judge()
    assert tv.commands.get_power_state() is True
    tv.commands.set_power_state(False)
    assert (tv.values["power"], tv.commands.get_power_state()) == (0, False)
    tv.commands.set_power_state(True)
    assert (tv.values["power"], tv.commands.get_power_state()) == (1, True)
    assert tv.simulator.requests[0] == bytes.fromhex("A6 01 00 00 00 03 01 19 BC")


@pytest.mark.parametrize("code", [0x0D, 0x06, 0x0F, 0x19, 0x0A, 0x0E, 0x05])
def test_input(judge, code):
    tv = judge()
    tv.values["AD/0"] = 0x01
    tv.commands.set_input_source(code)
    assert tv.values["AD/0"] == code
    assert tv.commands.get_input_source() == [code, 0, 0, 0]


def test_volume(judge):
    tv = judge()
    tv.commands.set_volume(output_volume=33, volume=6)
    assert (tv.values["45/0"], tv.values["45/1"]) == (6, 33)
    assert tv.commands.get_volume() == [33, 6]


def test_a_record_and_texts(judge):
    tv, picture = judge(), bytes([10, 20, 30, 40, 50, 60, 4])
    assert tv.send(ONE, b"\x32", picture) == b"\x00"
    assert tv.send(ONE, b"\x33") == picture
    assert tv.send(ONE, b"\xa1", b"\x00") == b"LH5542UHS-B3"
    assert len(tv.send(ONE, b"\x15")) == 14


@pytest.mark.parametrize(
    ("code", "data", "said"),
    [
        (b"\x44", b"\x65\x00", "over the upper limit"),
        (b"\x18", b"\x01\x01", "Parse Error"),
        (b"\x32", bytes(7), "over the lower limit"),
        (b"\x46", b"", "Command canceled"),
    ],
)
def test_each_refusal_is_understood(judge, caplog, code, data, said):
    assert judge().send(ONE, code, data) is None
    assert said in caplog.text


def test_one_display_of_a_chain(judge):
    tv = judge(3, id=b"\x02")
    tv.commands.set_power_state(False)
    assert [monitor.values["power"] for monitor in tv.simulator.monitors] == [1, 0, 1]


def test_its_wake_packet_brings_the_display_back(judge, rig, monkeypatch):
    tv = judge(leaves_network=True)
    wake, send = rig.wake(tv.port), tv.wakeonlan.send_magic_packet
    # The client has no setting for the UDP port.
    monkeypatch.setattr(tv.wakeonlan, "send_magic_packet", lambda *mac, **to: send(*mac, **to, port=wake.port))
    tv.commands.set_power_state(False)
    wait_for(lambda: not tv.port.plugged, "the port to close")
    tv.commands.set_power_state(True)
    wait_for(tv.commands.get_power_state, "the display to come back")
    assert len(tv.simulator.network.packets) == 1
