"""Keeping Home Assistant's discovery topics in step with the site. Nothing here asks a monitor for anything."""

import json

from paho.mqtt.client import MQTTMessage

from bridge.homeassistant.discovery import DEVICE_FACTS, Payload, bridge_config, device_config
from bridge.homeassistant.naming import BRIDGE, devices
from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.parameter import Value
from bridge.mqtt.connection import Connection
from bridge.mqtt.errands import Errands
from bridge.mqtt.inventory import Inventory
from bridge.mqtt.publisher import ONLINE, Publisher
from bridge.mqtt.removal import Removal
from bridge.settings import Config

# A monitor's model, serial number and firmware are read one after the other, and are published together.
_FACTS_SETTLE_S = 2
# Home Assistant keeps this default when its discovery prefix is changed.
_BIRTH_TOPIC = "homeassistant/status"


class Discovery(Listener):
    def __init__(
        self, config: Config, hub: Hub, connection: Connection, publisher: Publisher, errands: Errands
    ) -> None:
        self._hub, self._connection, self._publisher, self._errands = hub, connection, publisher, errands
        self._removal = Removal(config.mqtt.base_topic, connection, errands, lambda name: self._describe(name)[1])
        self._config = config
        """What is published. Only errands change it, so that none sees two configs."""
        self._outdated: set[str] = set()
        self._devices: dict[str, Payload] = {}
        self._components: dict[str, int] = {}
        """As last published, as are the devices; a hash will do."""
        self._birth_topics: set[str] = set()
        self.reconfigure(config)

    def reconfigure(self, config: Config) -> None:
        self._next_config, settings = config, config.homeassistant
        topics = {_BIRTH_TOPIC, f"{settings.discovery_prefix}/status"} if settings.enabled else set()
        for topic in self._birth_topics - topics:
            self._connection.unsubscribe(topic)
        for topic in topics - self._birth_topics:
            self._connection.subscribe(topic, self._on_status)
        self._birth_topics = topics

    def publish_all(self) -> None:
        """Runs as an errand, after the states, on each connection and reload."""
        self._config = self._next_config
        # What is gone goes first, as something new may want its entity IDs.
        self._removal.keep_only(Inventory.of(self._config))
        self._publish_devices()

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        if parameter in DEVICE_FACTS and value is not None:
            self._outdated.add(target)
            self._errands.later(self._publish_outdated, _FACTS_SETTLE_S)

    def _on_status(self, message: MQTTMessage) -> None:
        # A retained one is no news, and comes on connecting, when all is published anyway.
        if message.payload == ONLINE.encode() and not message.retain:
            self._errands.later(self._greet)

    def _greet(self) -> None:
        """All is retained, so this is for what was lost or deleted since."""
        self._removal.repeat_for_home_assistant()
        self._components.clear()
        self._publish_devices()

    def _publish_devices(self) -> None:
        if self._config.homeassistant.enabled:
            for name in (BRIDGE, *(target.name for target in devices(self._config.site))):
                if not self._publish(name, *self._describe(name)):
                    return

    def _publish_outdated(self) -> None:
        with self._hub.lock:
            outdated, self._outdated = self._outdated, set()
        for name in sorted(outdated & self._devices.keys() & self._config.site.targets.keys()):
            if self._config.homeassistant.enabled and self._config.site.targets[name].is_display:
                topic, payload = self._describe(name)
                if payload["device"] != self._devices[name]:
                    self._publish(name, topic, payload)

    def _describe(self, name: str) -> tuple[str, Payload]:
        config = self._config
        if name == BRIDGE:
            return bridge_config(config.site, config.mqtt.base_topic, config.homeassistant)
        with self._hub.lock:
            values = dict(self._hub.store.values.get(name, {}))
        return device_config(config.site.targets[name], config.mqtt.base_topic, config.homeassistant, values)

    def _publish(self, name: str, topic: str, payload: Payload) -> bool:
        """False if the connection was lost meanwhile."""
        self._connection.publish(topic, payload, retain=True)
        self._devices[name] = payload["device"]
        components = hash(json.dumps(payload["components"]))
        if self._components.get(name) != components:
            self._components[name] = components
            self._repeat_state(name)
        return self._connection.flush()

    def _repeat_state(self, name: str) -> None:
        """Home Assistant does not read a retained state again when an entity's range or options have changed."""
        with self._hub.lock:
            for parameter, value in self._hub.store.values.get(name, {}).items():
                if value is not None:
                    self._publisher.on_value(name, parameter, value)
