"""What other MQTT clients expect: relative commands, and the response topics of MQTT 5."""

import json
import queue
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from bridge.service.service import Service
from bridge.settings import config_from
from bridge.simulators import create
from tests.support.bridges import QUICK, tables_for
from tests.support.brokers import PATIENCE_S, Observer, need, wait_for


@pytest.fixture
def observer(bridge, mosquitto):
    with Observer(mosquitto.port) as observer, bridge(mosquitto.port, observer.base):
        observer.wait("bridge/state", "online")
        yield observer


@pytest.fixture
def request_to(mosquitto, observer):
    """Sends a request with a response topic, and gives the queue of what arrives with correlation data."""
    answers, client = queue.SimpleQueue(), Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)

    def on_message(_client, _userdata, message):
        if hasattr(message.properties, "CorrelationData") and not hasattr(message.properties, "ResponseTopic"):
            answers.put((message.topic, message.properties.CorrelationData, json.loads(message.payload)))

    def send(topic, payload, response_topic):
        properties = Properties(PacketTypes.PUBLISH)
        properties.ResponseTopic, properties.CorrelationData = response_topic, b"\x00\xff1"
        client.publish(f"{observer.base}/{topic}", payload, properties=properties)
        return answers

    client.on_message = on_message
    client.connect("127.0.0.1", mosquitto.port)
    client.subscribe("#")
    client.loop_start()
    yield send
    client.disconnect()
    client.loop_stop()


@pytest.mark.parametrize(
    ("topic", "payload", "usual", "status"),
    [
        ("tv/set/volume", "7", "tv/result", "ok"),
        ("tv/set", "{", "tv/result", "error"),
        ("nobody/get", "", "nobody/result", "error"),
        ("bridge/request/accepts", '{"display": "tv", "parameter": "volume"}', "bridge/response/accepts", "ok"),
        ("bridge/request/nothing", "{}", "bridge/response/nothing", "error"),
    ],
)
def test_the_answer_also_goes_to_the_response_topic(observer, request_to, topic, payload, usual, status):
    answer = request_to(topic, payload, "panel/answers").get(timeout=PATIENCE_S)
    assert answer == ("panel/answers", b"\x00\xff1", json.loads(observer.wait(usual)))
    assert answer[2]["status"] == status


def test_the_usual_topic_as_response_topic_gets_one_result(observer, request_to):
    assert request_to("tv/get/power", "", f"{observer.base}/tv/result").get(timeout=PATIENCE_S)[1] == b"\x00\xff1"
    observer.ask("nobody/get")
    assert len(observer.history("tv/result")) == 1


def test_a_response_topic_cannot_be_a_command_a_state_or_discovery(observer, request_to, caplog):
    own = [
        "tv/set/power",
        "tv/power/set",
        "tv/get",
        "tv/power",
        "tv/availability",
        "bridge/state",
        "bridge/request/raw",
    ]
    topics = [*(f"{observer.base}/{each}" for each in own), "homeassistant/device/x/config", "$SYS/x"]
    for topic in topics:
        answers = request_to("nobody/get", "", topic)
    request_to("nobody/get", "", f"{observer.base}/panel/answer")
    assert answers.get(timeout=PATIENCE_S)[0].endswith("/panel/answer")
    assert caplog.text.count("not answering on the response topic") == len(topics)


def test_relative_commands(observer):
    commands = [
        ("tv/set/volume", "20", 20),
        ("tv/set/volume", "INCREASE", 21),
        ("tv/volume/set", "DECREASE", 20),
        ("tv/set", '{"volume": {"step": -5}}', 15),
        ("tv/set/volume", '{"step": 3}', 18),
        ("tv/set/volume", '{"step": -90}', 0),
        ("tv/set/mute", "TOGGLE", "ON"),
        ("tv/set", '{"mute": "TOGGLE"}', "OFF"),
    ]
    for topic, payload, value in commands:
        assert observer.ask(topic, payload)["outcomes"][0].get("value") == value, payload
    assert "step" in observer.ask("tv/set/volume", "+5")["outcomes"][0]["message"]
    for _ in range(5):
        observer.publish("tv/set/volume", "INCREASE")
    observer.wait("tv/volume", "5")


def test_a_jobs_progress_has_the_time_left(observer):
    assert observer.ask("bridge/request/snapshot_save", {"display": "tv"})["status"] == "ok"
    last = json.loads(wait_for(lambda: observer.history("bridge/progress/snapshot_save"))[-1])
    assert last == {"done": last["total"], "total": last["total"], "remaining_s": 0}


def test_toggle_switches_a_group_off_if_any_member_is_on(rig, mosquitto):
    simulator = create("sharp-pn", 2, gap_s=0, latency_s=0)
    links = {"wall": {"profile": "sharp-pn", "port": rig.tcp(simulator).url, "displays": 2} | QUICK}
    with Observer(mosquitto.port) as observer, Service(config_from(tables_for(mosquitto.port, observer.base, links))):
        observer.wait("wall/mute", "OFF")
        # As by the remote control, so that only a fresh read can know.
        simulator.monitors[1].values |= {"MUTE": 1, "VOLM": 30}
        for expected in (0, 1):
            assert observer.ask("wall/set/mute", "TOGGLE")["status"] == "ok"
            assert [each.values["MUTE"] for each in simulator.monitors] == [expected] * 2
        outcomes = observer.ask("wall/set", {"volume": {"step": 5}})["outcomes"]
        assert [each["value"] for each in outcomes] == [20, 31]


def test_a_released_connection_is_opened_for_a_command_and_the_display_stays_online(rig, simulator, mosquitto):
    port = rig.tcp(simulator)
    links = {"tv": {"profile": "sony-pfm", "port": port.url, "release_after_s": 0.2} | QUICK}
    with (
        Observer(mosquitto.port) as observer,
        Service(config_from(tables_for(mosquitto.port, observer.base, links))) as service,
    ):
        observer.wait("tv/availability", "online")
        for volume in ("7", "8"):
            wait_for(lambda: not service.hub.workers["tv"].scheduler.line.connected)
            before = port.connections
            assert (observer.ask("tv/set/volume", volume)["status"], port.connections) == ("ok", before + 1)
        history = observer.history("tv/availability")
        assert "offline" not in history[history.index("online") :]


def test_the_commands_in_the_manual_work(rig, mosquitto):
    manual = (Path(__file__).parents[2] / "docs/mqtt.md").read_text("utf-8")
    commands = [shlex.split(line) for line in re.findall(r"^mosquitto_pub (.*)", manual, re.MULTILINE)]
    simulator = create("sharp-pn", 2, gap_s=0, latency_s=0)
    links = {
        "wall": {"profile": "sharp-pn", "port": rig.tcp(simulator).url, "displays": 2, "pause_after_on_s": 0} | QUICK
    }
    with (
        Observer(mosquitto.port, "monitor2mqtt") as observer,
        Service(config_from(tables_for(mosquitto.port, observer.base, links))),
    ):
        observer.wait("bridge/state", "online")
        for count, words in enumerate(commands, 1):
            subprocess.run([need("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(mosquitto.port), *words], check=True)
            wait_for(lambda count=count: len(observer.history("wall/result")) == count)
            assert json.loads(observer.latest["wall/result"])["status"] == "ok", words
        assert [observer.latest[f"wall/{name}"] for name in ("volume", "input", "mute")] == ["26", "DisplayPort", "ON"]
