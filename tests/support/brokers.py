"""Brokers on loopback, and a client that watches one as a user would."""

import json
import os
import shutil
import subprocess
import threading
import time
import uuid

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.ports import free_port, is_listening

PATIENCE_S = 30


def find_program(name):
    """Debian keeps daemons in sbin, which is not on a user's PATH."""
    return shutil.which(name) or shutil.which(name, path="/usr/sbin")


def need(name):
    """The path of a program. Without it the test is skipped; in CI it fails."""
    if path := find_program(name):
        return path
    if os.environ.get("REQUIRE_PROGRAMS"):
        pytest.fail(f"{name} is not installed")
    return pytest.skip(f"{name} is not installed")


def wait_for(condition, what="the condition", timeout_s=PATIENCE_S):
    until = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < until, f"gave up waiting for {what}"
        time.sleep(0.01)
    return found


class Mosquitto:
    """Keeps nothing across a restart. `settings` are further lines of its config."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self._program, self.port = need("mosquitto"), free_port()
        self._config = folder / f"mosquitto-{self.port}.conf"
        # As root it would change to a user who cannot read the test's files.
        user = "user root\n" if os.geteuid() == 0 else ""
        self._config.write_text(f"{user}listener {self.port} 127.0.0.1\nlog_dest none\n{settings}\n")
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._process = subprocess.Popen([self._program, "-c", self._config])
        wait_for(lambda: is_listening(self.port), "Mosquitto")

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()


class Observer:
    """Sees everything under a base topic. Topics are given without it."""

    def __init__(self, port, base=None, login=None, qos=1):
        self._qos = qos
        self.base = base or f"test{uuid.uuid4().hex[:8]}"
        self.messages = []  # (topic, text, whether it was a stored one)
        self.latest = {}
        subscribed = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe(f"{self.base}/#")
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = self._note
        client.reconnect_delay_set(0.1, 0.1)
        if login:
            client.username_pw_set(*login)
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert subscribed.wait(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic, payload="", retain=False):
        payload = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self._client.publish(f"{self.base}/{topic}", payload, self._qos, retain=retain).wait_for_publish(PATIENCE_S)

    def history(self, topic):
        return [text for seen, text, _ in list(self.messages) if seen == topic]

    def wait(self, topic, text=None):
        """Until the topic's latest payload is this one, or any."""
        wait_for(lambda: topic in self.latest and text in (None, self.latest[topic]), f"{topic} to be {text!r}")
        return self.latest[topic]

    def ask(self, topic, payload=""):
        """Publish a command or a request, and give its result or response."""
        answer = f"{topic.split('/')[0]}/result"
        if topic.startswith("bridge/request/"):
            answer = topic.replace("/request/", "/response/")
        before = len(self.history(answer))
        self.publish(topic, payload)
        return json.loads(wait_for(lambda: self.history(answer)[before:], answer)[0])

    def _note(self, _client, _userdata, message):
        topic, text = message.topic.removeprefix(f"{self.base}/"), message.payload.decode(errors="replace")
        self.messages.append((topic, text, message.retain))
        self.latest[topic] = text
