"""Keeping Home Assistant's discovery topics in step with the site."""

from bridge.homeassistant.discovery import DEVICE_FACTS, bridge_config, device_config
from bridge.homeassistant.naming import devices
from bridge.links.board import Listener
from bridge.links.hub import Hub
from bridge.model.parameter import Value
from bridge.model.site import Target
from bridge.mqtt.connection import Connection
from bridge.mqtt.errands import Errands
from bridge.mqtt.publisher import Publisher
from bridge.settings import Config

# A monitor's model, serial number and firmware are read one after the other, and are published together.
_FACTS_SETTLE_S = 2


class Discovery(Listener):
    def __init__(
        self, config: Config, hub: Hub, connection: Connection, publisher: Publisher, errands: Errands
    ) -> None:
        self._config, self._hub, self._connection = config, hub, connection
        self._publisher, self._errands = publisher, errands
        self._outdated: set[str] = set()

    def reconfigure(self, config: Config) -> None:
        self._config = config

    def publish_all(self) -> None:
        """Runs as an errand, after the states, on each connection and reload."""
        config = self._config
        if not config.homeassistant.enabled:
            return
        self._connection.publish(*bridge_config(config.site, config.mqtt.base_topic, config.homeassistant), retain=True)
        for target in devices(config.site):
            if not self._publish(target):
                return

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        if parameter in DEVICE_FACTS and self._config.homeassistant.enabled:
            self._outdated.add(target)
            self._errands.later(self._publish_outdated, _FACTS_SETTLE_S)

    def _publish_outdated(self) -> None:
        with self._hub.lock:
            outdated, self._outdated = self._outdated, set()
        for target in devices(self._config.site):
            if target.name in outdated and target.is_display:
                self._publish(target)

    def _publish(self, target: Target) -> bool:
        config = self._config
        with self._hub.lock:
            values = dict(self._hub.board.values.get(target.name, {}))
        self._connection.publish(
            *device_config(target, config.mqtt.base_topic, config.homeassistant, values), retain=True
        )
        return self._connection.flush()
