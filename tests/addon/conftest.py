from contextlib import ExitStack

import pytest

from tests.support.bridges import Process
from tests.support.brokers import wait_for
from tests.support.console import Client
from tests.support.ports import free_port, is_listening
from tests.support.supervisor import TOKEN, Supervisor


@pytest.fixture
def supervisor():
    with Supervisor() as started:
        yield started


class AddOn:
    """`monitor2mqtt run` as the Supervisor starts it, but on loopback. `panel` connects as ingress does."""

    PEER = "127.0.0.2"

    def __init__(self, folder, supervisor, stack):
        self._folder, self._stack, self.port = folder, stack, free_port()
        self.config = folder / "config" / "config.toml"
        self.config.parent.mkdir()
        self.panel = Client(f"http://127.0.0.1:{self.port}/", {"Host": "homeassistant.local:8123"}, self.PEER)
        self.variables = {
            "SUPERVISOR_TOKEN": TOKEN,
            "SUPERVISOR_API": supervisor.url,
            "MONITOR2MQTT_CONFIG": str(self.config),
            "MONITOR2MQTT_HEALTH_FILE": str(folder / "health"),
            "MONITOR2MQTT_INGRESS_LISTEN": f"127.0.0.1:{self.port}",
            "MONITOR2MQTT_INGRESS_PEER": self.PEER,
        }

    def start(self):
        process = Process(self._folder / "log", "run", "--log-level", "debug", env=self.variables)
        self.process = self._stack.enter_context(process)
        wait_for(lambda: is_listening(self.port), "the panel")
        return process


@pytest.fixture
def add_on(tmp_path, supervisor, rig):
    with ExitStack() as stack:
        yield (made := AddOn(tmp_path, supervisor, stack))
        assert "Traceback" not in made.process.log
