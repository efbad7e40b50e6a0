"""Notifications, the search, and the real service. Everything is on loopback."""

import json
import logging
import socket

import pytest

from bridge.protocols.pjlink import notifications
from bridge.protocols.pjlink.probe import parse_search_answer
from bridge.simulators import create
from tests.support.bridges import Process, cli, tables_for, write_config
from tests.support.brokers import wait_for

PASSWORD = "JBMIAProjectorLink"
RARE_POLLS = {"poll_s": 600, "slow_poll_s": 600}


def bound(host="127.0.0.1", port=0):
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind((host, port))
    return udp


@pytest.fixture
def udp_port():
    with bound() as udp:
        return udp.getsockname()[1]


@pytest.fixture
def listening(projector, udp_port):
    dialect = {"notifications": True, "notification_port": udp_port}
    return lambda host="127.0.0.1": projector(port=f"tcp://{host}:1", dialect=dialect, **RARE_POLLS)


def notify(port, data, sender="127.0.0.1"):
    with bound(sender) as udp:
        udp.sendto(data, ("127.0.0.1", port))


@pytest.mark.parametrize("name", ["LKUP", "POWR", "INPT", "ERST"])
def test_a_notification_causes_a_poll(listening, udp_port, name):
    link = listening()
    link.monitor.values.update(INPT="52", ERST="020000")
    notify(udp_port, link.simulator.notification(name))
    link.run(3)
    assert (link.state("tv", "input"), link.state("tv", "lamp_status")) == ("LAN", "Error")


def test_what_a_notification_says_is_not_believed(listening, udp_port):
    link = listening()
    notify(udp_port, b"%2POWR=0\r")
    link.run(3)
    assert b"%1POWR ?\r" in link.sent
    assert link.published == []


@pytest.mark.parametrize("data", [b"", b"\xff" * 2000, b"%2SRCH\r", b"%2ACKN=00:11:22:33:44:55\r"], ids=range(4))
def test_other_datagrams_are_ignored(listening, udp_port, data):
    link = listening()
    notify(udp_port, data)
    link.run(3)
    assert link.sent == []


def test_links_share_the_port_and_each_hears_its_own_device(listening, udp_port):
    first, second = listening("127.0.0.2"), listening("127.0.0.3")
    notify(udp_port, b"%2POWR=1\r", sender="127.0.0.3")
    first.run(3)
    second.run(3)
    assert (bool(first.sent), bool(second.sent)) == (False, True)


def test_a_flood_causes_one_poll_a_second(listening, udp_port):
    link = listening()
    for _ in range(100):
        notify(udp_port, b"%2POWR=1\r")
        link.run(0.05)
    assert 1 <= link.sent.count(b"%1POWR ?\r") <= 6


def test_a_port_that_is_taken_is_logged_once_and_tried_again(listening, udp_port, caplog):
    caplog.set_level(logging.INFO, "bridge")
    with bound(port=udp_port):
        link = listening()
        link.run(200)
        assert link.online("tv")
    assert caplog.text.count("cannot listen on UDP port") == 1
    link.run(61)
    link.forget()
    notify(udp_port, b"%2POWR=1\r")
    link.run(3)
    assert link.sent


def test_the_port_is_free_during_a_search_and_after_the_link_has_gone(listening, udp_port):
    link = listening()
    with notifications.paused():
        link.run(100)
        bound(port=udp_port).close()
    notify(udp_port, b"%2POWR=1\r")
    link.run(3)
    assert link.sent
    link.call(lambda driver: driver.close())
    bound(port=udp_port).close()


def test_answers_to_the_search():
    assert parse_search_answer(b"%2ACKN=00:1A:22:33:44:55\r", "127.0.0.2").mac == "00:1a:22:33:44:55"
    for other in (b"%2SRCH\r", b"%2LKUP=00:11:22:33:44:55\r", b'%2ACKN="\n[mqtt]\r'):
        assert parse_search_answer(other, "127.0.0.2") is None


def test_discover(rig):
    port = rig.udp(create("pjlink"))
    ran = cli("discover", "--address", f"127.0.0.1:{port.port}", "--json")
    (found,) = json.loads(ran.out)["data"]["monitors"]
    assert (found["address"], found["mac"]) == ("127.0.0.1", "02:00:00:00:43:52")
    assert 'profile = "pjlink"\nport = "tcp://127.0.0.1"' in found["config"]


def test_a_snapshot_is_restored_by_the_devices_input_names(rig, tmp_path):
    simulator = create("pjlink")
    values, snapshot = simulator.monitors[0].values, tmp_path / "snapshot.json"
    link = {"profile": "pjlink", "port": rig.tcp(simulator).url, "dialect": {"notifications": False}}
    config = write_config(tmp_path / "config.toml", {"links": {"hall": link}})
    values.update({"INPT": "31", "sound mute": 1})
    saved = dict(values)
    assert cli("snapshot", "save", "hall", snapshot, "--config", config).status == 0
    assert json.loads(snapshot.read_text())["settings"]["input"] == "DVI-D"
    values.update({"INPT": "52", "sound mute": 0, "picture mute": 1})
    ran = cli("snapshot", "restore", "hall", snapshot, "--config", config)
    assert (ran.status, values) == (0, saved), ran


def test_doctor_explains_a_wrong_password_once(rig, tmp_path, broker):
    port = rig.tcp(create("pjlink", password=PASSWORD, digests=["sha256"])).url
    link = {"profile": "pjlink", "port": port, "password": "an old one"}
    config = write_config(tmp_path / "config.toml", tables_for(broker.port, "doctor", {"hall": link}))
    ran = cli("doctor", "--config", config)
    assert ran.status == 1
    assert " ".join(ran.out.split()).count("PJLink password in the device's menu") == 1


def test_the_service(rig, broker, observer, tmp_path, udp_port):
    simulator = create("pjlink", password=PASSWORD, digests=["sha256"], quirks=["one command"])
    link = {"profile": "pjlink", "port": rig.tcp(simulator).url, "password": PASSWORD, **RARE_POLLS}
    link["dialect"] = {"notification_port": udp_port}
    prefix = {"discovery_prefix": f"{observer.base}/ha"}
    config = write_config(
        tmp_path / "config.toml", tables_for(broker.port, observer.base, {"hall": link}, homeassistant=prefix)
    )
    with Process(tmp_path / "log", "run", "--log-level", "debug", "--config", config) as bridge:
        observer.wait("hall/input", "HDMI 1")
        observer.wait("hall/lamp_hours", "1200")
        wait_for(lambda: any('"HDBaseT"' in text and '"SIMULATED"' in text for _, text, _ in observer.messages))
        assert observer.ask("hall/set/input", "DVI-D")["status"] == "ok"
        assert simulator.monitors[0].values["INPT"] == "31"
        simulator.monitors[0].values["ERST"] = "000010"
        notify(udp_port, simulator.notification("ERST"))
        observer.wait("hall/filter_status", "Warning")
        assert bridge.stop() == 0
    published = str(observer.messages)
    assert "%2INPT 31" in bridge.log and "WARNING" not in bridge.log
    digests = [request[32:96].decode() for request in simulator.requests if len(request) > 96]
    assert digests and not [secret for secret in (PASSWORD, *digests) if secret in bridge.log + published]
