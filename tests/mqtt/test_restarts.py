"""A second bridge on one base topic, and what a restart leaves alone."""

import json

import pytest

from bridge.mqtt.rivals import AlreadyRunning
from bridge.service.service import Service
from bridge.settings import config_from
from bridge.simulators import create
from tests.support.bridges import QUICK, Process, tables_for
from tests.support.brokers import PATIENCE_S, Observer, wait_for


@pytest.mark.parametrize("mqtt", [{}, {"protocol": "3.1.1"}, {"client_id": "hall"}, {"retain": False}], ids=json.dumps)
def test_a_second_bridge_changes_nothing(bridge, rig, mosquitto, mqtt, caplog):
    other = rig.tcp(create("qbtm"))
    with Observer(mosquitto.port) as observer, bridge(mosquitto.port, observer.base, **mqtt):
        observer.wait("bridge/state", "online")
        observer.ask("tv/get")
        before, since = dict(observer.latest), len(observer.messages)
        links = {name: {"profile": "qbtm", "port": url} for name, url in (("tv", "/dev/absent"), ("cam", other.url))}

        with pytest.raises(AlreadyRunning, match=f"already running.*{observer.base}"):
            Service(config_from(tables_for(mosquitto.port, observer.base, links, mqtt=mqtt))).start()

        observer.ask("nobody/get")
        changed = {topic for topic, text, _ in observer.messages[since:] if before.get(topic) != text}
        assert changed - {"bridge/health", "nobody/get", "nobody/result"} == {"bridge/inventory"}
        assert observer.latest["bridge/inventory"] == before["bridge/inventory"]
        assert (other.connections, caplog.messages) == (0, [])


def test_a_second_run_exits_and_says_why(configure, serve, links, tmp_path):
    serve(path := configure(links))
    with Process(tmp_path / "log", "run", "--config", path) as second:
        assert second.popen.wait(PATIENCE_S) == 1
    assert "another bridge is already running on host" in second.log
    assert "Traceback" not in second.log


def test_of_two_bridges_that_reach_the_broker_together_the_younger_stops(bridge, mosquitto):
    with Observer(mosquitto.port) as observer, bridge(mosquitto.port, observer.base) as service:
        observer.wait("bridge/state", "online")
        observer.publish("bridge/info", {"instance": "younger", "started": "2999"})
        wait_for(lambda: len(observer.history("bridge/state")) == 2, "everything to be published again")
        assert not service.gateway.rival
        observer.publish("bridge/info", {"instance": "older", "started": "2000", "host": "pi"})
        wait_for(lambda: "on host 'pi'" in service.gateway.rival and not service.gateway.connection.is_alive)
    with Observer(mosquitto.port, observer.base) as newcomer:
        assert newcomer.wait("bridge/state") == "online"


def test_an_online_left_by_a_crash_does_not_block_a_start(bridge, broker, observer):
    observer.publish("bridge/state", "online", retain=True)
    observer.publish("bridge/info", {"instance": "crashed", "started": "2000"}, retain=True)
    observer.publish("bridge/inventory", {"instance": "crashed", "states": []}, retain=True)
    with bridge(broker.port, observer.base):
        assert observer.ask("tv/set/volume", "7")["status"] == "ok"


def test_a_restart_leaves_each_value_until_the_monitor_has_been_asked(rig, broker, observer):
    simulator = create("sharp-pn", 2, gap_s=0, latency_s=0)
    links = {"wall": {"profile": "sharp-pn", "port": rig.tcp(simulator).url, "displays": 2} | QUICK}
    config = config_from(tables_for(broker.port, observer.base, links))
    with Service(config):
        observer.wait("bridge/state", "online")
        observer.ask("wall/get", dict.fromkeys(["power", "input", "volume", "contrast", "sharpness"], ""))
    observer.wait("bridge/state", "offline")
    known = {topic for topic, text in observer.latest.items() if text != "None"}
    assert {"wall_1/contrast", "wall/contrast", "wall_2/sharpness"} <= known
    simulator.monitors[1].refuses.add("SHRP")
    observer.messages.clear()

    with Service(config):
        observer.wait("bridge/state", "online")
        observer.ask("wall/get", {"sharpness": "", "contrast": ""})
        observer.wait("wall_2/sharpness", "None")

    reset = {topic for topic, text, _ in observer.messages if text == "None"}
    assert reset & known == {"wall_2/sharpness", "wall/sharpness"}
