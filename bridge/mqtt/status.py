"""The bridge's own topics: its state, its displays and its health."""

from collections.abc import Callable

from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.mqtt.connection import Connection, Message
from bridge.mqtt.size_limit import SizeLimit
from bridge.mqtt.tasks import TaskQueue
from bridge.mqtt.topics import OFFLINE, ONLINE, PING, STATE

_HEALTH_S = 5


class Status(Listener):
    """`overwritten` is called when someone else has declared this bridge offline."""

    def __init__(
        self,
        base_topic: str,
        hub: Hub,
        connection: Connection,
        limit: SizeLimit,
        tasks: TaskQueue,
        overwritten: Callable[[], None],
    ) -> None:
        self._base, self._overwritten = base_topic, overwritten
        self._hub, self._connection, self._limit, self._tasks = hub, connection, limit, tasks
        self.was_online = False
        """Whether the last state on the broker was `online`."""
        self._health: object = None
        connection.subscribe(f"{base_topic}/{STATE}", self._on_state)
        connection.subscribe(f"{base_topic}/{PING}", self._on_ping)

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
        self._publish("displays", displays)
        self._health = None
        self._publish_health()

    def go_online(self) -> None:
        if self._connection.is_ready:
            self._connection.publish(f"{self._base}/{STATE}", ONLINE, retain=True)

    def on_availability(self, target: str, online: bool) -> None:
        self._tasks.schedule(self._publish_health, 1)

    def _publish_health(self) -> None:
        self._tasks.schedule(self._publish_health, _HEALTH_S)
        if (health := self._hub.health()) != self._health:
            self._publish("health", {"links": health})
            self._health = health

    def _publish(self, level: str, payload: object) -> None:
        topic = f"{self._base}/bridge/{level}"
        if not self._limit.publish(topic, payload, retain=True) and level == "displays":
            # An older, shorter list would pass for current.
            self._connection.publish(topic, "", retain=True)

    def _on_state(self, message: Message) -> None:
        self.was_online = message.payload == ONLINE.encode()
        # The will of an earlier connection can fire after this one has been made.
        if not message.is_old and message.payload == OFFLINE.encode() and self._connection.is_claimed:
            self._overwritten()

    def _on_ping(self, message: Message) -> None:
        if not message.is_old:
            self.go_online()
