"""States, availability and results, as topics."""

from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.commands import Result
from bridge.model.parameter import Value
from bridge.model.values import payload
from bridge.mqtt.connection import Connection

ONLINE, OFFLINE = "online", "offline"


class Publisher(Listener):
    def __init__(self, base_topic: str, hub: Hub, connection: Connection) -> None:
        self._base, self._hub, self._connection = base_topic, hub, connection

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        self._connection.publish(f"{self._base}/{target}/{parameter}", payload(value), retain=True)

    def on_availability(self, target: str, online: bool) -> None:
        self._connection.publish(f"{self._base}/{target}/availability", ONLINE if online else OFFLINE, retain=True)

    def on_result(self, result: Result) -> None:
        self._connection.publish(f"{self._base}/{result.target}/result", result.as_json())

    def repeat_availability(self, name: str) -> None:
        with self._hub.lock:
            if name in self._hub.site.targets:
                self.on_availability(name, self._hub.store.online[name])

    def repeat_values(self, name: str) -> None:
        """All of a target's, from memory. Unknown ones too, or what an earlier run left would pass for current."""
        with self._hub.lock:
            if target := self._hub.site.targets.get(name):
                for parameter in target.parameters.values():
                    if not parameter.action:
                        self.on_value(name, parameter.name, self._hub.store.values[name].get(parameter.name))
