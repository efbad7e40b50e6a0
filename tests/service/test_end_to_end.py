"""The real process, a real Mosquitto and a simulator of each family, at the profiles' own settings."""

import json

import pytest

from bridge.simulators import create
from tests.support.bridges import Process, tables_for, write_config
from tests.support.brokers import Observer

CASES = {
    "sharp-pn": (4, "pty", "tv", "volume", 30, b"VOLM030+\r\n"),
    "sony-pfm": (1, "pty", "tv_1", "contrast", 80, bytes.fromhex("8C 10 00 01 50")),
    "qbtm": (1, "tcp", "tv_1", "volume", 12, b"QBTM" + bytes.fromhex("8A 01 FE 28 0C F5")),
    "mmib": (3, "pty", "tv_2", "contrast", 40, bytes.fromhex("AA 55 02 AA 13 28 00 E7 FF 00")),
}


@pytest.mark.parametrize("profile", CASES)
def test_a_set_goes_to_the_wire_then_the_state_then_the_result(profile, mosquitto, rig, tmp_path):
    count, transport, target, parameter, value, wanted = CASES[profile]
    simulator = create(profile, count)
    port = getattr(rig, transport)(simulator)
    links = {"tv": {"profile": profile, "port": port.url, "displays": count}}
    displays = [f"tv_{n}" for n in range(1, count + 1)] if target == "tv" else [target]
    with Observer(mosquitto.port) as observer:
        tables = tables_for(
            mosquitto.port, observer.base, links, homeassistant={"discovery_prefix": f"{observer.base}/ha"}
        )
        with Process(tmp_path / "log", "run", "--config", write_config(tmp_path / "config.toml", tables)) as bridge:
            observer.wait("bridge/state", "online")
            observer.wait(f"{displays[-1]}/availability", "online")
            port.wire.tap = lambda _, data: data == wanted and observer.messages.append(("wire", "", False))

            result = observer.ask(f"{target}/set/{parameter}", str(value))

            outcomes = [{"display": display, "parameter": parameter, "value": value} for display in displays]
            assert result == {"status": "ok", "outcomes": outcomes}
            events = [("wire", ""), *((f"{display}/{parameter}", str(value)) for display in displays)]
            seen = [(topic, "" if topic.endswith("/result") else text) for topic, text, _ in observer.messages]
            places = [seen.index(event) for event in (*events, (f"{target}/result", ""))]
            assert places == sorted(places)
            assert simulator.requests.count(wanted) == 1
            assert not simulator.early

            with Observer(mosquitto.port, observer.base) as newcomer:
                newcomer.wait(f"{displays[0]}/{parameter}", str(value))
                assert json.loads(newcomer.wait("bridge/displays"))[0]["profile"] == profile
                newcomer.ask("nobody/get")
                configs = [json.loads(text) for topic, text, _ in newcomer.messages if topic.startswith("ha/device/")]
                topics = {each.get("command_topic") for config in configs for each in config["components"].values()}
                assert {f"{observer.base}/tv_{n}/set/{parameter}" for n in range(1, count + 1)} <= topics

            assert bridge.stop() == 0
            observer.wait("bridge/state", "offline")
            assert "Traceback" not in bridge.log


def test_the_last_will_tells_of_a_crash(mosquitto, tmp_path):
    links = {"tv": {"profile": "sony-pfm", "port": str(tmp_path / "absent")}}
    with Observer(mosquitto.port) as observer:
        config = write_config(tmp_path / "config.toml", tables_for(mosquitto.port, observer.base, links))
        with Process(tmp_path / "log", "run", "--config", config) as bridge:
            observer.wait("bridge/state", "online")
            assert observer.latest["tv/availability"] == "offline"
            bridge.wait_for_log("is the adapter plugged in?")
        observer.wait("bridge/state", "offline")
