"""Brokers that limit the size of a message, whether they say so or not."""

import json

import pytest

from bridge.model.commands import Command, Outcome, Result
from bridge.mqtt import connection
from bridge.mqtt.folding import fold, shorten
from bridge.mqtt.inventory import Record
from bridge.mqtt.remote import Remote
from bridge.mqtt.stream import MAX_PACKET_BYTES
from tests.homeassistant.deployment import Deployment, absent
from tests.support.brokers import Mosquitto, wait_for

TV = absent("tv", "sharp-pn")
LIMITS = [
    ("max_packet_size 65536", "5"),
    ("max_packet_size 65536", "3.1.1"),
    ("message_size_limit 32768", "5"),
    ("message_size_limit 32768", "3.1.1"),
    ("max_packet_size 6000", "5"),
]


@pytest.fixture(autouse=True)
def _no_wait_for_replays(monkeypatch):
    monkeypatch.setattr(connection, "_REPLAY_S", 0)


@pytest.fixture
def limited(tmp_path):
    return lambda line: Mosquitto(tmp_path, f"allow_anonymous true\n{line}")


def parts(deployment, name="m--tv"):
    return {topic: each for topic, each in deployment.devices().items() if topic.partition("--part")[0] == name}


def entities(found):
    listed = [(key, each) for part in found.values() for key, each in part["components"].items()]
    assert len(dict(listed)) == len(listed)
    return dict(listed)


@pytest.mark.parametrize(("line", "protocol"), LIMITS)
def test_discovery_is_split_only_where_it_must_be_and_is_removed_whole(limited, line, protocol, caplog):
    with limited(line) as broker, Deployment(broker.port) as deployment:
        service = deployment.start(TV, mqtt={"protocol": protocol})
        wait_for(lambda: '"parts"' in deployment.live.latest.get("m/bridge/inventory", "") or line.endswith(" 6000"))
        whole = service.gateway._announcer._describe("tv").payload
        wait_for(lambda: entities(parts(deployment)) == whole["components"])
        found = parts(deployment)
        assert len(found) > 1 == len(parts(deployment, "m--bridge"))
        assert all(each["device"] == whole["device"] for each in found.values())
        assert len(json.dumps(whole)) / len(found) > int(line.split()[1]) / 5
        disconnects = line.startswith("max_packet_size") and protocol == "3.1.1"
        assert (
            ("max_packet_size" in caplog.text)
            == ("offline" in deployment.live.history("m/bridge/state"))
            == disconnects
        )

        deployment.stop(service)
        deployment.start(absent("other"), mqtt={"protocol": protocol})
        wait_for(lambda: not parts(deployment))


def test_entities_are_moved_when_the_limit_changes(limited, mosquitto):
    with limited("max_packet_size 65536") as broker, Deployment(broker.port) as before:
        before.start(TV)
        wait_for(lambda: '"parts"' in before.live.latest["m/bridge/inventory"])
        retained, split = before.retained(), parts(before)
    with Deployment(mosquitto.port, before.root) as deployment:
        for topic in retained.keys() - {"m/bridge/state"}:
            deployment.live.publish(topic, retained[topic], retain=True)
        deployment.start(TV)
        assert (list(parts(deployment)), entities(parts(deployment))) == (["m--tv"], entities(split))
        assert all({"migrate_discovery": True} in deployment.payloads()[name] for name in split)


def test_an_inventory_that_is_too_large_is_compressed(limited):
    with limited("max_packet_size 6000") as broker, Deployment(broker.port) as deployment:
        deployment.start(TV)
        text = deployment.live.wait("m/bridge/inventory")
        assert json.loads(text)["zlib_base64"]
        assert Record.parse(text).states[0].targets == ["tv"]


@pytest.mark.parametrize(("line", "protocol"), [*LIMITS, ("max_packet_size 2000000", "5"), ("", "3.1.1")])
def test_a_result_always_fits(limited, line, protocol):
    with limited(line) as broker, Deployment(broker.port) as deployment:
        links = absent("wall", "sharp-pn", displays=25)
        deployment.start(links, homeassistant={"enabled": False}, mqtt={"protocol": protocol})
        deployment.live.publish("m/wall/set", {f"k{number}": 1 for number in range(500)} | {"transaction": 7})
        result = json.loads(deployment.live.wait("m/wall/result"))
        shown = sum(len(each["displays"]) for each in result["outcomes"])
        assert (result["status"], result["transaction"], shown + result.get("omitted", 0)) == ("error", 7, 500 * 25)
        assert result["outcomes"][0].items() >= {"display": "wall_1", "parameter": "k0", "error": "invalid"}.items()
        assert (
            ("left out" in result.get("message", ""))
            == (shown < 500 * 25)
            == (line[-3:] not in ("", "000") or "6000" in line)
        )

        deployment.live.publish("m/wall/set/k", "1")
        wait_for(lambda: len(deployment.live.history("m/wall/result")) == 2)
        small = json.loads(deployment.live.latest["m/wall/result"])
        assert ("folded" in small) == line.endswith(" 6000")


def test_the_command_line_gets_a_folded_result_in_the_usual_form(limited):
    with limited("max_packet_size 6000") as broker, Deployment(broker.port) as deployment:
        service = deployment.start(absent("wall", "sharp-pn", displays=25), homeassistant={"enabled": False})
        command = Command("wall", "set", {"a": 1, "b": 1})
        remote = Remote(service.config.mqtt)
        result = remote.command(command)
        remote.close()
        assert json.loads(deployment.live.wait("m/wall/result"))["folded"]
        assert sorted(result["outcomes"], key=str) == sorted(service.hub.run(command).as_json()["outcomes"], key=str)


def test_the_command_line_takes_a_result_above_the_size_that_the_service_accepts(limited):
    with limited("max_packet_size 2000000") as broker, Deployment(broker.port) as deployment:
        service = deployment.start(absent("wall", "sharp-pn", displays=25), homeassistant={"enabled": False})
        remote = Remote(service.config.mqtt)
        result = remote.command(Command("wall", "set", {f"k{number}": 1 for number in range(200)}))
        remote.close()
        assert len(deployment.live.wait("m/wall/result")) > MAX_PACKET_BYTES
        assert len(result["outcomes"]) == 200 * 25


def test_failures_are_the_last_to_be_left_out():
    outcomes = [Outcome(f"tv{number}", "serial_number", str(number)) for number in range(100)]
    result = Result("all", (*outcomes, Outcome("tv7", "power", error="timeout", message="no reply"))).as_json()
    short = shorten(fold(result), 1000)
    assert len(json.dumps(short, separators=(",", ":"))) <= 1000
    assert (short["status"], short["outcomes"][0]["error"]) == ("partial", "timeout")
    assert f"{101 - len(short['outcomes'])} outcomes, 0 of them failures" in short["message"]
