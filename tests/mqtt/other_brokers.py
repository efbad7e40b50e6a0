"""The main job on RabbitMQ, on NATS and over WebSockets. `.ci/brokers` runs this in a network namespace of its own."""

import json
import os
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from bridge.simulators import create
from tests.support.bridges import QUICK, Process, cli, tables_for, write_config
from tests.support.brokers import PATIENCE_S, Mosquitto, Observer, need, wait_for
from tests.support.ports import free_port, is_listening

pytestmark = pytest.mark.timeout(600)

RABBITMQ = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")


@contextmanager
def running(command, port, folder, environment=None):
    with (folder / "broker.log").open("wb") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=folder, env=os.environ | (environment or {}))
    try:
        wait_for(lambda: is_listening(port) or process.poll() is not None, command[0], timeout_s=300)
        assert process.poll() is None, (folder / "broker.log").read_text()
        yield
    finally:
        process.terminate()
        process.wait(120)


@contextmanager
def rabbitmq(folder):
    # Erlang's port mapper listens on every interface.
    assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == [], "use .ci/brokers"
    port = free_port()
    (folder / "rabbitmq.conf").write_text(f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{port}\n")
    (folder / "plugins").write_text("[rabbitmq_mqtt].\n")
    places = {"CONFIG_FILE": "rabbitmq.conf", "ENABLED_PLUGINS_FILE": "plugins", "MNESIA_BASE": "db", "LOG_BASE": "log"}
    environment = {f"RABBITMQ_{key}": str(folder / name) for key, name in places.items()}
    environment |= {"HOME": str(folder), "RABBITMQ_NODENAME": "test@localhost", "ERL_EPMD_ADDRESS": "127.0.0.1"}
    with running([RABBITMQ], port, folder, environment):
        yield port, {}


@contextmanager
def nats(folder):
    port = free_port()
    (folder / "nats.conf").write_text(
        f'server_name: test\nlisten: "127.0.0.1:{free_port()}"\njetstream {{ store_dir: "{folder}" }}\n'
        f'mqtt {{ listen: "127.0.0.1:{port}" }}\n'
    )
    with running([need("nats-server"), "-c", "nats.conf"], port, folder):
        yield port, {}


@contextmanager
def websockets(folder, protocol="auto", limit=""):
    port = free_port()
    listener = f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4"
    with Mosquitto(folder, f"allow_anonymous true\n{limit}\n{listener}") as broker:
        wait_for(lambda: is_listening(port))
        yield broker.port, {"port": port, "transport": "websockets", "protocol": protocol}


BROKERS = {
    "rabbitmq": rabbitmq,
    "nats": nats,
    "websockets": websockets,
    "websockets with 3.1.1": lambda folder: websockets(folder, "3.1.1"),
    "websockets with a limit": lambda folder: websockets(folder, limit="max_packet_size 65536"),
}


@pytest.mark.parametrize("name", BROKERS)
def test_the_main_job(name, rig, tmp_path):
    wall, cam = create("sharp-pn", 2, gap_s=0, latency_s=0), create("qbtm", latency_s=0)
    links = {
        "wall": {"profile": "sharp-pn", "port": rig.tcp(wall).url, "displays": 2} | QUICK,
        "cam": {"profile": "qbtm", "port": rig.tcp(cam).url} | QUICK,
    }
    with (
        BROKERS[name](tmp_path) as (port, mqtt),
        Observer(port, "monitor2mqtt") as observer,
        Observer(port, "homeassistant") as home_assistant,
    ):

        def run(log, *names):
            tables = tables_for(port, observer.base, {each: links[each] for each in names}, mqtt=mqtt, homeassistant={})
            return Process(tmp_path / log, "run", "--config", write_config(tmp_path / "config.toml", tables))

        observer.publish("wall/set/power", "OFF", retain=True)
        with run("first", "wall", "cam") as first:
            observer.wait("bridge/state", "online")
            observer.wait("wall_2/power", "ON")
            assert json.loads(home_assistant.wait("device/monitor2mqtt--wall_1/config"))["components"]

            result = observer.ask("wall/set", {"volume": 7, "transaction": "t1"})
            assert (result["status"], result["transaction"], observer.latest["wall/volume"]) == ("ok", "t1", "7")
            assert [each.values["VOLM"] for each in wall.monitors] == [7, 7]
            assert observer.ask("cam/volume/set", "9")["status"] == "ok"
            assert observer.ask("bridge/request/snapshot_save", {"display": "cam"})["status"] == "ok"

            assert cli("get", "wall_1", "volume", "--config", tmp_path / "config.toml").out == "7\n"
            observer.wait("wall_1/result")
            doctor = cli("doctor", "--config", tmp_path / "config.toml")
            assert (doctor.status, "the bridge is running" in doctor.out) == (0, True), doctor.out

            with run("second", "wall") as second:
                assert second.popen.wait(PATIENCE_S) == 1, second.log
            assert "offline" not in observer.history("bridge/state")
        # It was killed, so this is the last will.
        observer.wait("bridge/state", "offline")

        with run("third", "wall") as third:
            observer.wait("bridge/state", "online")
            home_assistant.wait("device/monitor2mqtt--cam/config", "")
            assert third.stop() == 0
            observer.wait("bridge/state", "offline")
        assert [each.values["POWR"] for each in wall.monitors] == [1, 1]
        for log in (first.log, third.log):
            assert "Traceback" not in log and "trying again" not in log, log
