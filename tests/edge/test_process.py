"""The real process, with this test in the place of systemd."""

import logging
import queue
import signal
import socket
import uuid

import pytest

from bridge.service import process as supervision
from bridge.simulators import create
from tests.support.bridges import QUICK, Process, tables_for, write_config
from tests.support.brokers import PATIENCE_S, Observer, wait_for
from tests.support.ports import free_port

MMIB_SAVE = bytes.fromhex("AA 55 01 00 40 00 00 41 FF 00")


class Systemd:
    def __init__(self, channel, name):
        self._channel = channel
        self.environment = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "150000"}

    def wait(self, start):
        """Gives the next message that starts so."""
        while not (message := self._channel.recv(1000).decode()).startswith(start):
            pass
        return message

    def reload(self, process):
        process.popen.send_signal(signal.SIGHUP)
        self.wait("RELOADING=1\nMONOTONIC_USEC=")
        return self.wait("READY=1")


@pytest.fixture
def systemd():
    name = f"monitor2mqtt-test-{uuid.uuid4().hex}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.bind(f"\0{name}")
        channel.settimeout(PATIENCE_S)
        yield Systemd(channel, name)


def test_reload_and_stop(rig, configure, observer, systemd, tmp_path):
    ring, rack, new = rig.tcp(create("mmib")), rig.tcp(create("qbtm")), rig.tcp(create("qbtm"))
    links = {
        "ring": {"profile": "mmib", "port": ring.url, "dialect": {"save_after_s": 3600}} | QUICK,
        "rack": {"profile": "qbtm", "port": rack.url} | QUICK,
    }
    path = configure(links)
    with Process(tmp_path / "log", "run", "--config", path, env=systemd.environment) as process:
        assert systemd.wait("READY=1") == "READY=1\nSTATUS=2 displays on 2 links"
        observer.wait("bridge/state", "online")
        assert observer.ask("ring/set/brightness", "40")["status"] == "ok"

        configure({"ring": links["ring"], "new": links["rack"] | {"port": new.url}})
        systemd.reload(process)
        assert observer.ask("new/set/volume", "7")["status"] == "ok"
        assert observer.ask("rack/set/volume", "7")["error"] == "invalid"

        path.write_text("[links.ring\n")
        assert "2 displays on 2 links; the last reload failed" in systemd.reload(process)
        assert "the old one stays in force" in process.log
        assert observer.ask("new/set/volume", "8")["status"] == "ok"
        assert (ring.connections, new.connections) == (1, 1)
        history = observer.history("ring/availability")
        assert "offline" not in history[history.index("online") :] + observer.history("bridge/state")

        assert MMIB_SAVE not in ring.simulator.requests
        process.popen.terminate()
        systemd.wait("STOPPING=1")
        observer.wait("bridge/state", "offline")
        assert ring.simulator.requests[-1] == MMIB_SAVE
        assert process.popen.wait(PATIENCE_S) == 0
    assert "Traceback" not in process.log


def test_the_watchdog_is_fed_with_broker_and_monitor_away_and_a_reload_mends_the_broker(broker, systemd, tmp_path):
    links = {"tv": {"profile": "sony-pfm", "port": "/dev/absent"}}
    with Observer(broker.port) as observer:
        path = write_config(tmp_path / "config.toml", tables_for(free_port(), observer.base, links))
        with Process(tmp_path / "log", "run", "--config", path, env=systemd.environment) as process:
            systemd.wait("READY=1")
            wait_for(lambda: systemd.wait("WATCHDOG=1") and "refused the connection" in process.log)
            for _ in range(3):
                systemd.wait("WATCHDOG=1")
            write_config(path, tables_for(broker.port, observer.base, links))
            systemd.reload(process)
            observer.wait("bridge/state", "online")


@pytest.mark.parametrize("part", ["link tv", "the MQTT loop"])
def test_a_dead_part_ends_the_feeding_and_the_process(configure, serve, monkeypatch, caplog, part):
    service = serve(configure({"tv": {"profile": "sony-pfm", "port": "/dev/absent"}}))
    feeds = []

    def feed(message):
        feeds.append(message)
        service.hub.workers["tv"].stop() if part == "link tv" else service.gateway.connection.stop(PATIENCE_S)
        wait_for(service.dead_parts)

    monkeypatch.setenv("WATCHDOG_USEC", "3000")
    monkeypatch.setattr(supervision, "notify", feed)
    with caplog.at_level(logging.CRITICAL):
        assert supervision._supervise(service, queue.SimpleQueue()) == 1
    assert feeds == ["WATCHDOG=1"]
    assert f"{part} no longer runs" in caplog.text
