"""Real mDNS and the real broadcast search, each test on a network of its own."""

import os

import pytest

from bridge.mqtt import client
from bridge.mqtt.brokers import Broker
from bridge.settings import config_from, load_config
from tests.edge.network import Network
from tests.support.bridges import write_config
from tests.support.brokers import PATIENCE_S, need

LINKS = {"tv": {"profile": "sony-pfm", "port": "/dev/absent"}}


@pytest.fixture
def network(tmp_path):
    with Network(tmp_path) as made:
        yield made


@pytest.fixture
def neighbour(network, tmp_path):
    """Starts a host with a Mosquitto that announces these things, and gives its two processes."""

    def start(number, port, *offers):
        host, config = network.host(number), tmp_path / f"mosquitto-{number}.conf"
        config.write_text(f"user root\nlistener {port}\nallow_anonymous true\nlog_dest stderr\n")
        mosquitto = host.start(need("mosquitto"), "-c", config)
        announcer = host.python("-m", "tests.edge.neighbour", f"192.0.2.{number}", *offers)
        mosquitto.wait_for_log("running")
        announcer.wait_for_log("ready")
        return mosquitto, announcer

    return start


def test_the_service_refuses_several_brokers_takes_one_and_looks_again_when_it_is_lost(network, neighbour, tmp_path):
    first, second = neighbour(11, 1884, "mqtt"), neighbour(12, 1884, "mqtt")
    path = write_config(tmp_path / "config.toml", {"links": LINKS})
    bridge = network.host(2).python("-m", "bridge", "run", "--config", path)
    neighbour(13, 1883, "home-assistant")
    bridge.wait_for_log(
        "several brokers: 192.0.2.11:1884 (host11.local), 192.0.2.12:1884 (host12.local); set mqtt.host"
    )
    for process in second:
        process.stop()
    bridge.wait_for_log("connected to the broker at 192.0.2.11:1884")
    for process in first:
        process.stop()
    bridge.wait_for_log("connected to the broker at 192.0.2.13:1883")
    assert "New connection" not in second[0].log


def test_init_finds_broker_and_monitor_and_the_service_sends_a_password_only_with_consent(network, neighbour, tmp_path):
    """In one test, so that they listen for mDNS at the same time."""
    mosquitto, _ = neighbour(11, 1884, "mqtt", "qbtm")
    host, bridges = network.host(3), {}
    for name, consent in {"wary": False, "trusting": True}.items():
        mqtt = {"username": name, "password": "hunter2", "trust_discovered": consent}
        path = write_config(tmp_path / f"{name}.toml", {"mqtt": mqtt, "links": LINKS})
        bridges[name] = host.python("-m", "bridge", "run", "--config", path)

    path = tmp_path / "config.toml"
    # Without this machine's serial ports, the monitor is the first on the list.
    script = (
        "from unittest.mock import patch; patch('bridge.diagnosis.choices.serial_ports', list).start(); "
        "import bridge.cli; bridge.cli.main()"
    )
    init = network.host(2).python("-c", script, "init", "--config", path)
    init.popen.communicate(b"1\n1\nrack\n\n", PATIENCE_S)
    assert init.popen.returncode == 0, init.log
    config = load_config(path)
    assert (config.mqtt.host, config.mqtt.port) == ("192.0.2.11", 1884)
    assert config.site.links["rack"].port == "tcp://192.0.2.11:5009"

    mosquitto.wait_for_log("u'trusting'")
    assert bridges["wary"].popen.wait(PATIENCE_S) == os.EX_CONFIG
    assert "wary" not in mosquitto.log


def test_the_client_withholds_the_password_even_if_a_config_did_not(broker, monkeypatch):
    monkeypatch.setattr(client, "find_brokers", lambda: [Broker(False, "127.0.0.1", broker.port, "pi.local", "pi")])
    trusting = config_from({"mqtt": {"username": "me", "password": "hunter2", "trust_discovered": True}}).mqtt
    client.open_client(trusting, "trusting").disconnect()
    with pytest.raises(client.BrokerError, match="password is not sent"):
        client.open_client(trusting.model_copy(update={"trust_discovered": False}), "wary")
