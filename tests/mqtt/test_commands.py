"""Commands as they come from a broker, well-formed and not."""

import json

import pytest
from paho.mqtt.client import MQTTMessage

from bridge.model.commands import Command
from bridge.mqtt.inbound import command_from
from bridge.simulators import create
from tests.support.bridges import QUICK
from tests.support.brokers import Observer, wait_for
from tests.support.virtual import VirtualLink, failure, values


@pytest.fixture
def chain(rig, configure, serve, observer):
    """The simulator of a chain of two, `wall`, behind a running service that has nothing more to ask."""
    simulator = create("sharp-pn", 2, gap_s=0, latency_s=0)
    link = {"profile": "sharp-pn", "port": rig.tcp(simulator).url, "displays": 2} | QUICK
    parameters = serve(configure({"wall": link})).config.site.target("wall").parameters
    observer.ask("wall/get", {name: "" for name, each in parameters.items() if each.poll == "live"})
    return simulator


@pytest.fixture(scope="module")
def link():
    return VirtualLink("sharp-pn")


def outcome_of(link, topic, payload):
    """What the gateway would publish for this message."""
    found = command_from(topic.split("/"), payload if isinstance(payload, bytes) else payload.encode())
    if not isinstance(found, Command):
        return found.as_json()
    link.forget()
    link.hub.submit(found)
    link.until(lambda: link.results)
    return link.results[0]


@pytest.mark.parametrize(
    ("topic", "payload", "value"),
    [
        ("tv/set/volume", "12", 12),
        ("tv/volume/set", "12.0", 12),
        ("tv/set/volume", '"12"', 12),
        ("tv/set/volume", " 12\r\n", 12),
        ("tv/set", b'\xef\xbb\xbf{"volume": 12}', 12),
        ("tv/set/mute", "true", "ON"),
        ("tv/set", '{"mute": false}', "OFF"),
        ("tv/set", '{"mute": 1}', "ON"),
        ("tv/set/input", "d_sub", "D-SUB"),
        ("tv/get/power", "", "ON"),
        ("tv/power/get", "", "ON"),
        ("tv/get", '{"power": ""}', "ON"),
    ],
)
def test_the_forms_of_a_command(link, topic, payload, value):
    assert values(outcome_of(link, topic, payload)) == [value]


@pytest.mark.parametrize(
    ("topic", "payload", "words"),
    [
        ("tv/set/volume", "32", "0 to 31"),
        ("tv/set/volume", "12.5", "0 to 31"),
        ("tv/set/volume", "null", "0 to 31"),
        ("tv/set/volume", "NaN", "0 to 31"),
        ("tv/set/volume", "1e999", "0 to 31"),
        ("tv/set/volume", "9" * 5000, "0 to 31"),
        ("tv/set/volume", "1\r\nRSET0000", "0 to 31"),
        ("tv/set", '{"volume": NaN}', "0 to 31"),
        ("tv/set", '{"volume": 1e999}', "0 to 31"),
        ("tv/set", '{"volume": [[1]]}', "0 to 31"),
        ("tv/set", '{"volume": true}', "0 to 31"),
        ("tv/set", '{"volume": "\\ud800"}', "0 to 31"),
        ("tv/set", '{"power": "ON", "volume": 99}', "0 to 31"),
        ("tv/set/input", "HDMI 9", "HDMI 1"),
        ("tv/set/power", "maybe", "ON"),
        ("tv/set/auto_adjust", "maybe", "PRESS"),
        ("tv/set/volum", "1", "volume"),
        ("tv/set/volume/up", "1", "volume"),
        ("tv/set/model", "x", "can only be read"),
        ("tv/get/auto_adjust", "", "does not report it"),
        ("tb/set/volume", "1", "tv"),
        ("tv/set", "{}", '{"power": "ON"}'),
        ("tv/set", '{"volume": 1', '{"power": "ON"}'),
        ("tv/set", "null", '{"power": "ON"}'),
        ("tv/set", "[" * 60000, "send a JSON object"),
        ("tv/set", '{"volume": ' + "[" * 30000 + "]" * 30000 + "}", "0 to 31|nested too deeply"),
        ("tv/set", '{"volume": 1, "transaction": NaN}', "transaction"),
        ("tv/set", json.dumps(dict.fromkeys(range(501), 1)), "up to 500"),
        ("tv/set/volume", b"\xff\xfe1", "UTF-8"),
        ("tv/set/volume", " " * 65536 + "1", "64 KiB"),
    ],
    ids=lambda item: ascii(item)[:30],
)
def test_a_mistake_says_what_would_have_worked_and_nothing_is_sent(link, topic, payload, words):
    link.run(10)
    link.forget()
    result = outcome_of(link, topic, payload)
    error, message = failure(result) if result.get("outcomes") else (result["error"], result["message"])
    assert (result["status"], error) == ("error", "invalid")
    assert any(each in message for each in words.split("|")), message
    assert len(json.dumps(result, allow_nan=False)) < 2000
    assert not link.sent


def test_each_message_gets_one_result_after_its_states(chain, observer):
    observer.messages.clear()
    result = observer.ask("wall/set", {"volume": 3, "transaction": "t1"})
    outcomes = [{"display": name, "parameter": "volume", "value": 3} for name in ("wall_1", "wall_2")]
    assert result == {"status": "ok", "transaction": "t1", "outcomes": outcomes}
    topics = [topic for topic, _, _ in observer.messages if not topic.startswith("bridge/")]
    assert topics == ["wall/set", "wall_1/volume", "wall_2/volume", "wall/volume", "wall/result"]

    # The first is what clearing a retained message sends.
    for topic, payload in [("set/volume", ""), ("volume/set", "4"), ("set/nothing", "1"), ("set", "{")]:
        observer.publish(f"wall/{topic}", payload)
    observer.ask("wall_1/get/volume")
    statuses = sorted(json.loads(text)["status"] for text in observer.history("wall/result")[1:])
    assert (statuses, chain.monitors[1].values["VOLM"]) == (["error", "error", "ok"], 4)


def test_a_message_that_matches_two_filters_is_one_command(configure, serve, observer, tmp_path):
    service = serve(configure({"tv": {"profile": "sharp-pn", "port": str(tmp_path / "absent")}}))
    # Handed to paho directly, since some brokers would send a copy for each filter.
    service.gateway.connection.session.client._handle_on_message(
        MQTTMessage(topic=f"{observer.base}/tv/get/get".encode())
    )
    observer.ask("nobody/get")
    assert len(observer.history("tv/result")) == 1


def test_what_is_retained(chain, broker, observer):
    observer.ask("wall_2/set/volume", "3")
    wait_for(lambda: json.loads(observer.latest["bridge/health"])["links"]["wall"]["displays_online"] == 2)
    with Observer(broker.port, observer.base) as newcomer:
        newcomer.ask("nobody/get")
    stored = {topic: text for topic, text, is_stored in newcomer.messages if is_stored}
    assert {"wall_2/volume": "3", "wall/volume": "None"}.items() < stored.items()
    assert stored["wall_2/availability"] == stored["wall/availability"] == stored["bridge/state"] == "online"
    assert "wall_2/result" not in stored and "wall_2/auto_adjust" not in stored
    assert [display["name"] for display in json.loads(stored["bridge/displays"])] == ["wall_1", "wall_2"]
    assert json.loads(stored["bridge/info"])["version"]
    assert json.loads(stored["bridge/health"])["links"]["wall"]["exchanges"] > 0


def test_requests_that_are_turned_away(chain, observer):
    requests = [
        ("raw", {"display": "wall_1", "command": "VOLM0009"}, "allow_dangerous"),
        ("raw", {"display": "wall_1"}, "command"),
        ("raw", "[1]", "not an object"),
        ("row", {}, "raw"),
        ("accepts", {"display": "wall_1", "parameter": "volume"}, "cannot be asked"),
    ]
    for job, request, words in requests:
        response = observer.ask(f"bridge/request/{job}", request)
        assert (response["status"], response["error"]) == ("error", "invalid")
        assert words in response["message"]
    assert chain.monitors[0].values["VOLM"] != 9
