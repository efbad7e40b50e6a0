"""Brokers that differ from a default Mosquitto: their version, limits and habits."""

import json
import socket
import time
import tracemalloc

import pytest
import zeroconf

from bridge.diagnosis.broker import visit_broker
from bridge.model.errors import FileMistakes
from bridge.mqtt import brokers, client, connection
from bridge.mqtt.client import BrokerError
from bridge.service.service import Service
from bridge.settings import MqttSettings, config_from
from tests.mqtt.relay import UNSUPPORTED_VERSION, Relay, packet, publish_packet
from tests.support.bridges import Process, cli, tables_for, write_config
from tests.support.brokers import PATIENCE_S, Mosquitto, Observer, wait_for
from tests.support.ports import free_port, is_listening

OPEN = "allow_anonymous true\n"


def works(observer):
    observer.wait("bridge/state", "online")
    return observer.ask("tv/set/volume", "7")["status"] == "ok" and observer.latest["tv/volume"] == "7"


@pytest.mark.parametrize(
    ("protocol", "to_mqtt5", "versions"),
    [
        ("auto", None, [5]),
        (5, None, [5]),
        ("3.1.1", None, [4]),
        ("auto", UNSUPPORTED_VERSION, [5, 4]),
        ("auto", b"", [5, 4]),
        ("auto", bytes.fromhex("20 02 00 02"), [5, 4]),
        ("auto", bytes.fromhex("20 03 00 84 00"), [5, 4]),
    ],
)
def test_the_version_of_mqtt(bridge, mosquitto, protocol, to_mqtt5, versions):
    with (
        Relay(mosquitto.port, to_mqtt5) as relay,
        Observer(mosquitto.port) as observer,
        bridge(relay.port, observer.base, protocol=protocol),
    ):
        assert works(observer)
        assert [body[6] for body in relay.connects] == versions
        assert {int.from_bytes(body[8:10]) for body in relay.connects} == {30}


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (UNSUPPORTED_VERSION, 'refused MQTT 5; set mqtt.protocol = "auto"'),
        (bytes.fromhex("20 03 00 8A 00"), "Banned"),
        (packet(0x20, bytes.fromhex("00 97 07 1F 00 04") + b"full"), "Quota exceeded .'full'."),
    ],
)
def test_a_refusal_is_put_in_words(mosquitto, answer, words):
    with Relay(mosquitto.port, answer) as relay, pytest.raises(BrokerError, match=words):
        visit_broker(MqttSettings(host="127.0.0.1", port=relay.port, protocol="5"))


def test_the_reason_for_a_disconnection_is_logged_in_words(bridge, mosquitto, caplog):
    with Relay(mosquitto.port) as relay, Observer(mosquitto.port) as observer, bridge(relay.port, observer.base):
        observer.wait("bridge/state", "online")
        relay.send(bytes.fromhex("E0 02 8E 00"))
        wait_for(lambda: "Session taken over; another client uses the same client ID" in caplog.text)


def test_a_stall_shorter_than_half_the_keep_alive_loses_nothing(bridge, mosquitto):
    """The defaults of 30 s and a stall of 13 s, at a tenth of the time."""
    with (
        Relay(mosquitto.port) as relay,
        Observer(mosquitto.port) as observer,
        bridge(relay.port, observer.base, keepalive_s=3),
    ):
        observer.wait("bridge/state", "online")
        relay.stall(1.3)
        assert works(observer)
        assert (len(relay.connects), observer.history("bridge/state")) == (1, ["online"])


def test_the_command_line_uses_the_keep_alive_and_leaves_the_client_id_to_the_service(links, mosquitto, tmp_path):
    with Relay(mosquitto.port) as relay, Observer(mosquitto.port) as observer:
        tables = tables_for(relay.port, observer.base, links, mqtt={"keepalive_s": 45, "client_id": "hall"})
        with Service(config_from(tables)):
            observer.wait("bridge/state", "online")
            assert b"\x00\x04hall" in relay.connects[-1]
            assert cli("set", "tv", "volume", "9", "--config", write_config(tmp_path / "c.toml", tables)).status == 0
            observer.wait("tv/volume", "9")
            assert observer.history("bridge/state") == ["online"]
        assert {int.from_bytes(body[8:10]) for body in relay.connects} == {45}


def test_the_brokers_own_keep_alive_is_used(bridge, tmp_path):
    with Mosquitto(tmp_path, OPEN + "max_keepalive 10") as broker, bridge(broker.port, "base") as service:
        assert wait_for(lambda: service.gateway.connection.session).client.keepalive == 10


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_broker_with_qos_0_only(bridge, tmp_path, protocol):
    with (
        Mosquitto(tmp_path, OPEN + "max_qos 0") as broker,
        Observer(broker.port, qos=0) as observer,
        Relay(broker.port) as relay,
        bridge(relay.port, observer.base, protocol=protocol),
    ):
        assert works(observer)
        relay.cut()
        wait_for(lambda: "offline" in observer.history("bridge/state"), "the last will")


@pytest.mark.parametrize("mqtt", [{}, {"protocol": "3.1.1", "retain": False}], ids=["announced", "configured"])
def test_a_broker_without_retained_messages(bridge, links, tmp_path, mqtt, caplog):
    with (
        Mosquitto(tmp_path, OPEN + "retain_available false") as broker,
        Observer(broker.port) as observer,
        bridge(broker.port, observer.base, **mqtt) as service,
    ):
        assert works(observer)
        assert ("does not allow retained messages" in caplog.text) == (not mqtt)
        visit = visit_broker(service.config.mqtt)
        assert (visit.bridge_online, "mqtt.retain = false" in visit.warning) == (True, not mqtt)
        # The command line finds the bridge although no state is retained.
        path = write_config(tmp_path / "c.toml", tables_for(broker.port, observer.base, links, mqtt=mqtt))
        assert cli("get", "tv", "volume", "--config", path).out == "7\n"
        wait_for(lambda: len(observer.history("tv/result")) == 2)
        assert ("mqtt.retain = false" in cli("doctor", "--config", path).out) == (not mqtt)


def test_with_mqtt_3_1_1_the_log_and_doctor_name_the_lack_of_retained_messages(bridge, tmp_path, caplog):
    with (
        Mosquitto(tmp_path, OPEN + "retain_available false") as broker,
        bridge(broker.port, "base", protocol="3.1.1") as service,
    ):
        wait_for(lambda: "set mqtt.retain = false" in caplog.text)
        assert "TLS" not in caplog.text
        with pytest.raises(BrokerError, match=r"set mqtt\.retain = false"):
            visit_broker(service.config.mqtt)


def test_retain_false_retains_nothing(bridge, mosquitto):
    with Observer(mosquitto.port) as observer, bridge(mosquitto.port, observer.base, retain=False):
        assert works(observer)
        with Observer(mosquitto.port, observer.base) as newcomer:
            newcomer.ask("nobody/get")
        assert [topic for topic, _, stored in newcomer.messages if stored] == []


def test_replayed_commands_never_run_and_one_sent_right_after_online_does(bridge, mosquitto, simulator):
    """As ioBroker replays them: after the subscription, and again two seconds after the connection."""
    with Observer(mosquitto.port) as observer:
        old = {
            "tv/set/power": b"OFF",
            "tv/contrast/set": b"9",
            "bridge/request/snapshot_save": b'{"display": "tv"}',
            "bridge/info": b'{"instance": "old", "started": "2020"}',
        }
        stored = b"".join(publish_packet(f"{observer.base}/{topic}", text) for topic, text in old.items())
        with (
            Relay(mosquitto.port, UNSUPPORTED_VERSION, [(0.2, stored), (2, stored)]) as relay,
            bridge(relay.port, observer.base) as service,
        ):
            for count in (1, 2):
                wait_for(lambda count=count: observer.history("bridge/state").count("online") >= count)
                assert works(observer)
                relay.cut()
            assert not service.gateway.rival
        assert (simulator.monitors[0].values["00 00"], len(observer.history("tv/result"))) == (1, 2)
        assert simulator.monitors[0].values["10 00"] != 9
        assert not observer.history("bridge/response/snapshot_save")


def test_a_huge_payload_is_refused_without_being_held_in_memory(bridge, mosquitto):
    with (
        Relay(mosquitto.port, UNSUPPORTED_VERSION) as relay,
        Observer(mosquitto.port) as observer,
        bridge(relay.port, observer.base),
    ):
        assert works(observer)
        huge = publish_packet(f"{observer.base}/tv/set", b" " * 40_000_000)
        tracemalloc.start()
        try:
            relay.send(huge)
            wait_for(lambda: "64 KiB" in observer.latest["tv/result"])
            assert tracemalloc.get_traced_memory()[1] < 8_000_000
        finally:
            tracemalloc.stop()
        assert works(observer)
        assert observer.history("bridge/state") == ["online"]


def test_with_mqtt_5_the_broker_is_told_the_largest_packet(bridge, mosquitto):
    with Relay(mosquitto.port) as relay, Observer(mosquitto.port) as observer, bridge(relay.port, observer.base):
        observer.wait("bridge/state", "online")
        assert relay.connects[0][10:16] == bytes.fromhex("05 27 00 10 00 00")
        observer.publish("tv/set", b" " * 2_000_000)
        assert works(observer)
        assert len(observer.history("tv/result")) == 1


@pytest.mark.parametrize("topic", ["{}/set", "tv/set/{}", "bridge/request/{}"])
def test_the_longest_topic_gives_one_log_line(bridge, mosquitto, caplog, topic):
    with Observer(mosquitto.port) as observer, bridge(mosquitto.port, observer.base):
        observer.wait("bridge/state", "online")
        observer.publish(topic.format("x" * (65535 - len(f"{observer.base}/{topic.format('')}"))), "{}")
        wait_for(lambda: caplog.messages)
        observer.ask("nobody/get")
        assert works(observer)
    assert [len(line) < 200 for line in caplog.messages] == [True]


def test_no_subscribe_packet_has_more_than_eight_filters(bridge, mosquitto):
    with Relay(mosquitto.port) as relay, Observer(mosquitto.port) as observer, bridge(relay.port, observer.base):
        assert works(observer)
    counts = [body.count(observer.base.encode()) for body in relay.subscribes]
    assert max(counts) == 8 < sum(counts)


def test_a_broker_that_keeps_hanging_up_is_tried_less_often_and_the_likely_cause_is_named(
    bridge, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(connection, "_REPLAY_S", 0)
    monkeypatch.setattr(connection, "_RETRY_AFTER_BRIEF_S", (0, 0, 0, 0, 600))
    with (
        Mosquitto(tmp_path, OPEN + "max_packet_size 300") as broker,
        Relay(broker.port) as relay,
        bridge(relay.port, "base", protocol="3.1.1"),
    ):
        wait_for(lambda: "max_packet_size" in caplog.text)
        attempts = len(relay.connects)
        time.sleep(0.3)
        assert len(relay.connects) == attempts


def test_systemds_status_line_and_the_log_name_a_refused_login(links, tmp_path):
    address = str(tmp_path / "notify")
    with (
        Mosquitto(tmp_path, "allow_anonymous false") as broker,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(address)
        systemd.settimeout(PATIENCE_S)
        tables = tables_for(broker.port, "base", links, mqtt={"username": "hall", "password": "sesame"})
        path = write_config(tmp_path / "c.toml", tables)
        with Process(tmp_path / "log", "run", "--config", path, env={"NOTIFY_SOCKET": address}) as process:
            while "not connected" not in (line := systemd.recv(4096).decode()):
                pass
        for text in (line, process.log):
            assert "refused the login of 'hall'" in text
            assert "sesame" not in text


def test_each_address_from_mdns_is_tried_and_a_malformed_announcement_is_skipped(monkeypatch, tmp_path):
    port = free_port()
    kind = "_mqtt._tcp.local."
    addresses = [socket.inet_aton(each) for each in ("127.0.0.1", "127.0.0.2")]

    class Network:
        def __enter__(self):
            return self

        def __exit__(self, *_):
            pass

        def get_service_info(self, kind, name, _timeout):
            return zeroconf.ServiceInfo(kind, name, port, addresses=addresses, server="pi.local.")

    class Browser:
        def __init__(self, _network, _kinds, handlers):
            for name in (f"bad\x01.{kind}", "other._http._tcp.local.", f"pi.{kind}"):
                handlers[0](service_type=kind, name=name)

        def cancel(self):
            pass

    monkeypatch.setattr(zeroconf, "Zeroconf", Network)
    monkeypatch.setattr(zeroconf, "ServiceBrowser", Browser)
    monkeypatch.setattr(client, "find_brokers", lambda: brokers.find_brokers(0))
    with Mosquitto(tmp_path, f"{OPEN}listener {port} 127.0.0.2"):
        wait_for(lambda: is_listening(port, "127.0.0.2"))
        assert visit_broker(MqttSettings()).address == f"127.0.0.2:{port}"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"protocol": "4"}, "3.1.1"),
        ({"keepalive_s": 0}, "keepalive_s"),
        ({"keepalive_s": 70000}, "65535"),
        ({"client_id": "a\nb"}, "client_id"),
        ({"transport": "ws"}, "websockets"),
        ({"websocket_path": "mqtt"}, "starts with /"),
        ({"websocket_path": "/a\r\nHost: b"}, "no spaces"),
    ],
    ids=json.dumps,
)
def test_a_wrong_setting_is_named(table, words):
    with pytest.raises(FileMistakes, match=words):
        config_from({"mqtt": table})
