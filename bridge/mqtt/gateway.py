"""The bridge as the broker sees it."""

import logging
import secrets
import time

from paho.mqtt.client import MQTTMessage

from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.commands import BUG, Command, Result
from bridge.mqtt.connection import Connection
from bridge.mqtt.discovery import Discovery
from bridge.mqtt.errands import Errands
from bridge.mqtt.inbound import COMMAND_FILTERS, command_from
from bridge.mqtt.publisher import OFFLINE, Publisher
from bridge.mqtt.requests import Requests
from bridge.mqtt.status import Status
from bridge.settings import Config

log = logging.getLogger(__name__)

_ONLINE_WITHIN_S = 2
_MAX_WARNINGS = 1000


class Gateway:
    def __init__(self, config: Config, hub: Hub) -> None:
        self._base, self._hub = config.mqtt.base_topic, hub
        # Never the same for two processes, which would otherwise throw each other off the broker without a word.
        instance = secrets.token_hex(5)
        self.connection = Connection(config.mqtt, f"monitor2mqtt-{instance}", (f"{self._base}/bridge/state", OFFLINE))
        self._errands = Errands()
        self._publisher = Publisher(self._base, hub, self.connection)
        self._status = Status(self._base, instance, hub, self.connection, self._errands, self._republish)
        self._discovery = Discovery(config, hub, self.connection, self._publisher, self._errands)
        self._requests = Requests(self._base, hub, self.connection)
        self._listeners: list[Listener] = [self._publisher, self._status, self._discovery]
        self._warned: set[str] = set()
        self._last_command: MQTTMessage | None = None
        self.connection.on_connect = self._republish
        self.connection.subscribe(f"{self._base}/bridge/request/#", self._on_request)
        for topic in COMMAND_FILTERS:
            self.connection.subscribe(f"{self._base}/{topic}", self._on_command)

    def start(self) -> None:
        with self._hub.lock:
            self._hub.listeners += self._listeners
        self._errands.start()
        self.connection.start()

    def stop(self) -> None:
        self._errands.stop()
        self._requests.finish(0.2)
        with self._hub.lock:
            for listener in self._listeners:
                self._hub.listeners.remove(listener)
        self.connection.stop(0.4)

    def reconfigure(self, config: Config) -> None:
        """For a config with the same `mqtt` table, once the hub has taken it."""
        self._discovery.reconfigure(config)
        self._republish()

    def _republish(self) -> None:
        self._errands.later(self._publish_all)

    def _publish_all(self) -> None:
        """The whole retained tree, from memory. `online` comes last, unless the site is too large to wait for."""
        online_by: float | None = time.monotonic() + _ONLINE_WITHIN_S
        targets = list(self._hub.site.targets)
        self._status.describe()
        for name in targets:
            self._publisher.repeat_availability(name)
        for name in targets:
            self._publisher.repeat_values(name)
            if not self.connection.flush():
                return
            if online_by and time.monotonic() > online_by:
                self._status.go_online()
                online_by = None
        self.connection.release_held()
        try:
            self._discovery.publish_all()
        finally:
            self._status.go_online()

    def _on_command(self, message: MQTTMessage) -> None:
        levels = message.topic.removeprefix(f"{self._base}/").split("/")
        # paho hands over a message such as TARGET/set/set once for each filter that it matches.
        if levels[0] == "bridge" or message is self._last_command or self._is_stored(message):
            return
        self._last_command = message
        found = command_from(levels, bytes(message.payload))
        if isinstance(found, Command):
            self._submit(found)
        elif found:
            self._publisher.on_result(found)

    def _submit(self, command: Command) -> None:
        try:
            self._hub.submit(command)
        except Exception:
            self._publisher.on_result(
                Result(command.target, transaction=command.transaction, error="unreachable", message=BUG)
            )
            raise

    def _on_request(self, message: MQTTMessage) -> None:
        name = message.topic.removeprefix(f"{self._base}/bridge/request").removeprefix("/")
        # An empty payload is what clearing a retained message sends.
        if message.payload and not self._is_stored(message):
            self._requests.handle(name, bytes(message.payload))

    def _is_stored(self, message: MQTTMessage) -> bool:
        if message.retain and message.topic not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(message.topic)
            log.warning("ignoring the retained command on %r; publish commands without the retain flag", message.topic)
        return message.retain
