"""A broker that is absent, restarted or cut off, and bugs of our own."""

import json
import socket
import threading
from contextlib import suppress
from select import select

import pytest

from bridge.links.hub import Hub
from bridge.mqtt import connection
from bridge.protocols.sony.driver import SonyDriver
from bridge.service.service import Service
from bridge.settings import config_from
from bridge.simulators import create
from tests.support.bridges import QUICK, tables_for
from tests.support.brokers import Mosquitto, Observer, wait_for


@pytest.fixture
def simulator():
    return create("sony-pfm", 1, gap_s=0, latency_s=0)


@pytest.fixture
def bridge(rig, simulator):
    def make(port, base, link=None, **more):
        links = {"tv": {"profile": "sony-pfm", "port": rig.tcp(simulator).url} | QUICK | (link or {})}
        return Service(config_from(tables_for(port, base, links, **more)))

    return make


def retained(port, base):
    """The tree as a newcomer gets it, once the bridge is online."""
    with Observer(port, base) as observer:
        observer.wait("bridge/state", "online")
    with Observer(port, base) as observer:
        observer.ask("nobody/get")
        return {topic: text for topic, text, stored in observer.messages if stored and topic != "bridge/health"}


class Cable:
    """Between the bridge and the broker, which both stay up while it is cut."""

    def __init__(self, port):
        self._listener, self._to = socket.create_server(("127.0.0.1", 0)), port
        self.port, self.is_cut = self._listener.getsockname()[1], False
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.is_cut = True
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()

    def _serve(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                with near, socket.create_connection(("127.0.0.1", self._to)) as far, suppress(OSError):
                    while not self.is_cut and self._carry(near, far):
                        pass

    @staticmethod
    def _carry(near, far):
        for end in select([near, far], [], [], 0.01)[0]:
            if not (data := end.recv(65536)):
                return False
            (far if end is near else near).sendall(data)
        return True


def test_a_broker_that_is_absent_at_start_and_then_restarts_empty(bridge, mosquitto, simulator, caplog):
    mosquitto.stop()
    with bridge(mosquitto.port, "base", homeassistant={"discovery_prefix": "base/ha"}) as service:
        wait_for(lambda: "trying again" in caplog.text and service.hub.store.values["tv"].get("volume") is not None)
        assert not service.dead_parts()
        mosquitto.start()
        with Observer(mosquitto.port, "base") as observer:
            observer.wait("bridge/state", "online")
            assert observer.ask("tv/get")["status"] == "ok"
        before, requests = retained(mosquitto.port, "base"), len(simulator.requests)
        assert before["tv/volume"] == str(simulator.monitors[0].values["10 30"])
        assert any(topic.startswith("ha/device/") for topic in before)
        mosquitto.stop()
        mosquitto.start()
        after = retained(mosquitto.port, "base")
        assert after.keys() == before.keys()
        # A device's config follows its model name after a delay.
        assert all(after[topic] == before[topic] for topic in before if not topic.startswith("ha/"))
        assert len(simulator.requests) == requests
        with Observer(mosquitto.port, "base") as observer:
            assert observer.ask("tv/set/volume", "7")["status"] == "ok"


def test_what_changed_while_the_broker_was_cut_off_is_current_afterwards(bridge, mosquitto, simulator):
    with (
        Cable(mosquitto.port) as cable,
        Observer(mosquitto.port) as observer,
        bridge(cable.port, observer.base, {"poll_s": 0.05}) as service,
    ):
        observer.wait("bridge/state", "online")
        observer.ask("tv/set/volume", "1")
        cable.is_cut = True
        observer.wait("bridge/state", "offline")
        observer.publish("tv/set/contrast", "9")
        for level in (2, 3, 4):
            simulator.monitors[0].values["10 30"] = level
            wait_for(lambda level=level: service.hub.store.values["tv"]["volume"] == level)
        observer.messages.clear()
        cable.is_cut = False
        observer.wait("bridge/state", "online")
        assert set(observer.history("tv/volume")) == {"4"}
        assert retained(mosquitto.port, observer.base)["tv/volume"] == "4"
        assert simulator.monitors[0].values["10 00"] != 9


def test_a_retained_command_is_not_run_at_start_or_at_a_reconnect(bridge, mosquitto, simulator, caplog):
    with Cable(mosquitto.port) as cable, Observer(mosquitto.port) as observer:
        observer.publish("tv/set/volume", "9", retain=True)
        observer.publish("bridge/request/raw", {"display": "tv", "command": "8C 10 30 01 09"}, retain=True)
        with bridge(cable.port, observer.base, {"allow_dangerous": True}):
            for _ in range(2):
                observer.wait("bridge/state", "online")
                observer.ask("tv/get/power")
                cable.is_cut = True
                observer.wait("bridge/state", "offline")
                cable.is_cut = False
        assert simulator.monitors[0].values["10 30"] != 9
        assert (len(observer.history("tv/result")), observer.history("bridge/response/raw")) == (2, [])
        assert len([message for message in caplog.messages if "tv/set/volume" in message]) == 1


def test_wrong_credentials_are_named_once(bridge, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(connection, "_RETRY_S", (0.01,))
    (tmp_path / "passwords").touch(0o600)
    with (
        Mosquitto(tmp_path, f"allow_anonymous false\npassword_file {tmp_path / 'passwords'}") as broker,
        bridge(broker.port, "base", mqtt={"username": "me", "password": "hunter22"}) as service,
    ):
        wait_for(lambda: service.gateway.connection._failures > 3)
    assert len(caplog.messages) == 1
    assert "password" in caplog.text and "hunter22" not in caplog.text


def test_two_bridges_share_a_broker(bridge, broker, observer, caplog):
    shared = {"homeassistant": {"discovery_prefix": f"{observer.base}/ha"}}
    with bridge(broker.port, f"{observer.base}/a", **shared), bridge(broker.port, f"{observer.base}/b", **shared):
        for base in "ab":
            observer.wait(f"{base}/bridge/state", "online")
        observer.publish("a/tv/get/volume")
        observer.wait("a/tv/result")
        configs = [json.loads(text) for topic, text in observer.latest.items() if topic.startswith("ha/device/")]
        entities = [entity for config in configs for entity in config["components"].values()]
        assert len(configs) == 4
        assert len({entity["unique_id"] for entity in entities}) == len(entities)
        assert "b/tv/result" not in observer.latest
        assert "offline" not in observer.history("a/bridge/state") + observer.history("b/bridge/state")
    assert not caplog.messages


@pytest.mark.parametrize(("owner", "name"), [(Hub, "submit"), (SonyDriver, "write")], ids=["callback", "link"])
def test_a_bug_is_logged_and_contained(owner, name, bridge, broker, observer, monkeypatch, bugs):
    with bridge(broker.port, observer.base) as service:
        observer.wait("bridge/state", "online")
        with monkeypatch.context() as planted:
            planted.setattr(owner, name, lambda *_: 1 / 0)
            assert "a bug in the bridge" in json.dumps(observer.ask("tv/set/volume", "1"))
        assert observer.ask("tv/set/volume", "2")["status"] == "ok"
        assert not service.dead_parts()
    assert len(bugs) == 1 and "ZeroDivisionError" in bugs.pop()
