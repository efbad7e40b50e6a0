"""`demo`, as a real process."""

import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bridge.service.service import Service
from bridge.settings import config_from
from bridge.simulators import create
from tests.support.bridges import QUICK, Process, cli
from tests.support.brokers import PATIENCE_S, Mosquitto, Observer, need
from tests.support.console import Client
from tests.support.ports import free_port

LOGIN = ("ha", 'se "sa\\me')


def offered(demo):
    """The commands to paste, which stand between the introduction and the first table."""
    demo.wait_for_log("\ndisplay ")
    return [shlex.split(line) for line in demo.log.partition("another terminal:\n")[2].split("\n\n")[0].splitlines()]


def console_url(demo):
    demo.wait_for_log("another terminal:")
    return re.search(r"in a browser: (http://127.0.0.1:\S+)", demo.log)[1]


def paste(command):
    return subprocess.run(command, cwd="/", capture_output=True, text=True, check=True, timeout=PATIENCE_S).stdout


def retained(port):
    """A broker keeps the order of messages, so our own comes after all that it held."""
    with Observer(port, "+", LOGIN) as everything, Observer(port, "end", LOGIN) as marker:
        marker.publish("mark", "x")
        everything.wait("end/mark")
    return {topic: text for topic, text, stored in everything.messages if stored}


@pytest.fixture
def guarded(tmp_path):
    """A broker that wants a login."""
    users = tmp_path / "users"
    subprocess.run([need("mosquitto_passwd"), "-c", "-b", users, *LOGIN], check=True)
    with Mosquitto(tmp_path, f"password_file {users}\nmax_queued_messages 0") as started:
        yield started


def test_the_script_plays_and_the_offered_commands_work(tmp_path):
    with Process(tmp_path / "log", "demo") as demo:
        demo.wait_for_log("ok: power OFF on plasma")
        to_wall, to_plasma, _ = offered(demo)
        assert paste(to_wall).splitlines() == [f"wall_{n}/volume 12" for n in (1, 2, 3, 4)]
        paste(to_plasma)
        demo.wait_for_log("ok: power ON on plasma")
        assert demo.stop() == 0

    chain = [r"-> VOLM030+\r\n", r"<- WAIT\r\n", *(rf"<- OK 00{n}\r\n" for n in (1, 2, 3, 4))]
    story = [
        "publish monitor2mqtt/wall/set/volume 30",
        *(f"  wire    wall {frame}" for frame in chain),
        *(f"  state   monitor2mqtt/wall_{n}/volume 30" for n in (1, 2, 3, 4)),
        "  result  ok: volume 30 on 4 displays",
    ]
    assert "\n".join(story) in demo.log
    assert "volume 99\n  result  error (invalid): volume takes a whole number from 0 to 31" in demo.log
    assert re.search(r"ok: brightness 25 on \d+ displays", demo.log)
    assert re.findall(r"  result  (?!ok).*", demo.log)[1:] == []
    assert "\x1b" not in demo.log
    last_table = [line.split() for line in demo.log.rpartition("\ndisplay ")[2].splitlines()[1:]]
    assert last_table[1] == ["wall_2", "sharp-pn", "ON", "DisplayPort", "12", "25"]
    assert not Path(to_wall[-1]).parent.exists()


def test_two_demos_that_start_together_each_have_a_console(tmp_path):
    with Process(tmp_path / "first", "demo") as first, Process(tmp_path / "second", "demo") as second:
        urls = {console_url(first), console_url(second)}
        assert len(urls) == 2
        for url in urls:
            console = Client(url)
            assert "<html" in console.get("/").text
            assert "wall_4" in console.get("/api/state").text


def test_a_users_broker_is_left_as_it_was_found_and_their_bridge_is_not_disturbed(guarded, rig, tmp_path):
    simulator = create("sharp-pn", gap_s=0)
    mqtt = {"host": "127.0.0.1", "port": guarded.port, "username": LOGIN[0], "password": LOGIN[1]}
    wall = {"profile": "sharp-pn-100", "port": rig.tcp(simulator).url} | QUICK
    (tmp_path / "password").write_text(LOGIN[1] + "\r\n")
    options = ["--broker", f"127.0.0.1:{guarded.port}", "--username", "ha", "--password-file", tmp_path / "password"]
    # The extra is not needed, and the settings of the user's own bridge must not be picked up.
    (tmp_path / "amqtt.py").write_text("raise ImportError")
    env = {"PYTHONPATH": str(tmp_path), "MONITOR2MQTT_MQTT__BASE_TOPIC": "monitor2mqtt"}

    with Service(config_from({"mqtt": mqtt, "links": {"wall": wall}})), Observer(guarded.port, "+", LOGIN) as seen:
        seen.wait("monitor2mqtt/bridge/state", "online")
        seen.wait("monitor2mqtt/wall/temperature_status", "Normal")
        seen.wait("monitor2mqtt/wall/volume", "15")
        before = retained(guarded.port)
        with Process(tmp_path / "log", "demo", *options, env=env) as demo:
            demo.wait_for_log("ok: volume 30 on 4 displays")
            seen.wait("monitor2mqtt_demo/bridge/inventory")
            seen.wait("homeassistant/device/monitor2mqtt_demo--demo_wall_1/config")
            assert "another demo is running" in cli("demo", *options).err
            demo.popen.send_signal(signal.SIGINT)
            assert demo.popen.wait(PATIENCE_S) == 0
        after = retained(guarded.port)

    assert not [topic for topic in after if "demo" in topic]
    assert before.keys() <= after.keys()
    assert "homeassistant/device/monitor2mqtt--wall/config" in after
    assert (after["monitor2mqtt/bridge/state"], simulator.monitors[0].values["VOLM"]) == ("online", 15)
    assert LOGIN[1] not in demo.log


def test_a_refused_login_names_the_option(guarded, monkeypatch):
    address = f"127.0.0.1:{guarded.port}"
    assert "give --username" in cli("demo", "--broker", address).err
    monkeypatch.setenv("MONITOR2MQTT_MQTT__PASSWORD", "wrong")
    assert "check --username and the password" in cli("demo", "--broker", address, "--username", "ha").err


def test_without_the_extra_it_says_how_to_go_on(monkeypatch):
    monkeypatch.setitem(sys.modules, "amqtt.broker", None)
    ran = cli("demo")
    assert ran.status == 1
    assert "pip install '.[demo]'" in ran.err
    assert "--broker HOST:PORT" in ran.err


def test_a_broker_that_is_not_there():
    ran = cli("demo", "--broker", f"127.0.0.1:{free_port()}")
    assert ran.status == 1
    assert "refused the connection; check --broker" in ran.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--seconds 0", "above 0"),
        ("--seconds nan", "above 0"),
        ("--broker 127.0.0.1:x", "HOST:PORT"),
        ("--broker 127.0.0.1:0", "HOST:PORT"),
        ("--broker ha:sesame@127.0.0.1", "give --username"),
        ("--username ha", "give --broker"),
    ],
)
def test_a_mistaken_option(arguments, words):
    ran = cli("demo", *arguments.split())
    assert ran.status == 1
    assert words in ran.err
    assert "sesame" not in ran.err
