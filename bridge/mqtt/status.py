"""The bridge's own topics, and noticing another bridge that writes to them."""

import json
import logging
import socket
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import MQTTMessage

from bridge import __version__
from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.errors import quote
from bridge.mqtt.connection import Connection
from bridge.mqtt.errands import Errands
from bridge.mqtt.publisher import OFFLINE, ONLINE

log = logging.getLogger(__name__)

_HEALTH_S = 5


class Status(Listener):
    def __init__(
        self,
        base_topic: str,
        instance: str,
        hub: Hub,
        connection: Connection,
        errands: Errands,
        overwritten: Callable[[], None],
    ) -> None:
        self._topic, self._instance, self._overwritten = f"{base_topic}/bridge", instance, overwritten
        self._hub, self._connection, self._errands = hub, connection, errands
        self._health: object = None
        self._rival: object = None
        connection.subscribe(f"{self._topic}/info", self._on_info)
        connection.subscribe(f"{self._topic}/state", self._on_state)

    def describe(self) -> None:
        site = self._hub.site
        displays = [
            {
                "name": display.name,
                "link": link.name,
                "profile": link.profile.name,
                "id": display.id,
                "label": display.label,
                "area": display.area,
                "groups": [group for group, members in site.groups.items() if display.name in members],
            }
            for link in site.links.values()
            for display in link.displays
        ]
        self._publish_info()
        self._connection.publish(f"{self._topic}/displays", displays, retain=True)
        self._health = None
        self._publish_health()

    def go_online(self) -> None:
        self._connection.publish(f"{self._topic}/state", ONLINE, retain=True)

    def on_availability(self, target: str, online: bool) -> None:
        self._errands.later(self._publish_health, 1)

    def _publish_info(self) -> None:
        info = {"version": __version__, "instance": self._instance, "host": socket.gethostname()}
        self._connection.publish(f"{self._topic}/info", info, retain=True)

    def _publish_health(self) -> None:
        self._errands.later(self._publish_health, _HEALTH_S)
        if (health := self._hub.health()) != self._health:
            self._health = health
            self._connection.publish(f"{self._topic}/health", {"links": health}, retain=True)

    def _on_info(self, message: MQTTMessage) -> None:
        """A retained one may be from our own last run. A live one is another bridge's, which is told in turn."""
        try:
            info: dict[str, Any] = dict(json.loads(message.payload[:1024]))
        except (ValueError, TypeError, RecursionError):
            return
        if not message.retain and info.get("instance") not in (self._instance, self._rival, None):
            self._rival = info["instance"]
            log.error(
                "another bridge, on host %s, uses the same base topic %s; give each its own mqtt.base_topic",
                quote(info.get("host")),
                self._topic.removesuffix("/bridge"),
            )
            self._publish_info()

    def _on_state(self, message: MQTTMessage) -> None:
        # The will of an earlier run can fire after this one has connected.
        if not message.retain and message.payload == OFFLINE.encode():
            self._overwritten()
