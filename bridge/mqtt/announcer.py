"""Keeping Home Assistant's discovery topics in step with the site. Nothing here asks a monitor for anything."""

import time
from collections.abc import Callable

from bridge.homeassistant.discovery import DEVICE_FACTS, DeviceConfig, Payload, SiteDevices
from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.parameter import Value
from bridge.mqtt.cleanup import Cleanup
from bridge.mqtt.connection import Connection, Message
from bridge.mqtt.device_topics import DeviceTopics
from bridge.mqtt.inventory import Device, Inventory
from bridge.mqtt.tasks import TaskQueue
from bridge.mqtt.topics import ONLINE
from bridge.settings import Config

# A monitor's model, serial number and firmware are read one after the other, and are published together.
_FACTS_SETTLE_S = 2
# Some monitors report a range for each of a hundred parameters, one by one, and every update is the whole device.
_PARAMETERS_SETTLE_S, _UPDATE_INTERVAL_S = 0.2, 3
# Home Assistant applies an update in the background, and meanwhile checks states against the old options and range.
_APPLIED_S = 2
# Home Assistant keeps this default when its discovery prefix is changed.
_BIRTH_TOPIC = "homeassistant/status"


class Announcer(Listener):
    """`repeat_states` is called with the names of devices whose entities have changed."""

    def __init__(
        self,
        config: Config,
        hub: Hub,
        connection: Connection,
        topics: DeviceTopics,
        cleanup: Cleanup,
        tasks: TaskQueue,
        repeat_states: Callable[[list[str]], None],
    ) -> None:
        self._hub, self._connection, self._topics = hub, connection, topics
        self._cleanup, self._tasks, self._repeat_states = cleanup, tasks, repeat_states
        self._devices: SiteDevices | None = None
        """What is published. Only tasks change it, so that none of them sees two configs."""
        self._outdated: set[str] = set()
        self._published: dict[str, tuple[Payload, int]] = {}
        """By device: its description, and a hash of its entities."""
        self._updated: set[str] = set()
        """The devices whose entities have changed in the last moments."""
        self._next_update = 0.0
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

    def publish_all(self, between_devices: Callable[[], None]) -> None:
        """Runs as a task, after the states, on each connection and reload."""
        config = self._next_config
        with self._hub.lock:
            targets = dict(self._hub.store.targets)
        self._devices = devices = SiteDevices(config.site, targets, config.mqtt.base_topic, config.homeassistant)
        if not self._connection.retains:
            self._published.clear()
        # What is gone is removed first, as something new may want its entity IDs.
        self._cleanup.keep_only(Inventory.of(devices), self._describe)
        self._publish(devices.names, between_devices=between_devices)

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        if parameter in DEVICE_FACTS and value is not None:
            self._outdated.add(target)
            self._tasks.schedule(self._publish_outdated, _FACTS_SETTLE_S)

    def on_parameters(self, target: str) -> None:
        self._outdated.add(target)
        self._tasks.schedule(self._publish_outdated, max(_PARAMETERS_SETTLE_S, self._next_update - time.monotonic()))

    def _on_status(self, message: Message) -> None:
        # An old message comes on connecting, when everything is published anyway.
        if message.payload == ONLINE.encode() and not message.is_old:
            self._tasks.schedule(self._greet)

    def _greet(self) -> None:
        """Home Assistant has started. It reads what is retained, so this is for what was lost or deleted since."""
        if self._devices:
            self._cleanup.repeat_removals(self._describe)
            self._published.clear()
            self._publish(self._devices.names)

    def _publish_outdated(self) -> None:
        with self._hub.lock:
            outdated, self._outdated = self._outdated, set()
            self._next_update = time.monotonic() + _UPDATE_INTERVAL_S
        if self._devices:
            self._publish([name for name in self._devices.names if name in outdated], only_changed=True)

    def _describe(self, name: str) -> DeviceConfig:
        assert self._devices
        # Without the hub's lock, which is slow to get on a busy site. A change meanwhile marks the device as outdated.
        store = self._hub.store
        facts = {key: store.values.get(name, {}).get(key) for key in DEVICE_FACTS}
        return self._devices.describe(name, facts, store.targets.get(name))

    def _publish(
        self, names: list[str], *, only_changed: bool = False, between_devices: Callable[[], None] = lambda: None
    ) -> None:
        assert self._devices
        parts_changed, changed = False, []
        try:
            for name in names:
                config, before = self._describe(name), self._published.get(name)
                now = (config.frame["device"], hash(config.components))
                if only_changed and now == before:
                    continue
                moved = self._topics.publish(Device(self._devices.settings.discovery_prefix, name), config)
                self._published[name], parts_changed = now, parts_changed or moved
                if moved or (before and before[1] != now[1]):
                    self._updated.add(name)
                if name in self._updated or before is None:
                    changed.append(name)
                between_devices()
        finally:
            if self._updated:
                self._tasks.schedule(self._repeat_updated, _APPLIED_S)
            if parts_changed:
                self._cleanup.write_record()
        if changed:
            self._repeat_states(changed)

    def _repeat_updated(self) -> None:
        updated, self._updated = self._updated, set()
        self._repeat_states(sorted(updated))
