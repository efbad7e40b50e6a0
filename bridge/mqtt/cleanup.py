"""Removing what has left the config, from the retained topics and from Home Assistant."""

import logging
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from bridge.homeassistant.discovery import DeviceConfig, Entity
from bridge.homeassistant.removal import removals, renewals
from bridge.mqtt.connection import Connection, Message
from bridge.mqtt.device_topics import DeviceTopics
from bridge.mqtt.inventory import Device, Inventory, Record, Sets, moved, without
from bridge.mqtt.rivals import Rivals
from bridge.mqtt.size_limit import SizeLimit, packet_size
from bridge.mqtt.stream import MAX_PACKET_BYTES

log = logging.getLogger(__name__)

# Home Assistant unloads an entity in the background, and until then refuses another with the same unique ID.
_UNLOAD_S = 1

Describe = Callable[[str], DeviceConfig]
"""Gives the discovery of a device that stays."""


class Cleanup:
    """The public methods run as tasks, and raise `ConnectionLost`."""

    def __init__(
        self, base_topic: str, connection: Connection, limit: SizeLimit, topics: DeviceTopics, rivals: Rivals
    ) -> None:
        self._base, self._connection, self._limit = base_topic, connection, limit
        self._topics, self._rivals = topics, rivals
        self._topic = f"{base_topic}/bridge/inventory"
        self._known = self._wanted = Inventory()
        self._found: deque[Record] = deque(maxlen=4)
        self._text = ""
        connection.subscribe(self._topic, self._on_message)

    def keep_only(self, wanted: Inventory, describe: Describe) -> None:
        self._wanted = wanted
        while self._found:
            record = self._found.pop()
            found = Inventory.from_record(record)
            self._known |= found
            self._topics.parts = dict.fromkeys(found.discovered, 1) | record.part_counts() | self._topics.parts
        self._known = known = self._known | wanted
        states, entities = without(known.states, wanted.states), without(known.discovered, wanted.discovered)
        enabled = without(known.disabled, wanted.disabled)
        if (states or entities or enabled) and not self._has_rival():
            others = self._hand_over(entities, describe)
            self._remove_entities(others, describe, rediscover=False)
            self._clear_states(states)
            self._enable(enabled, describe)
            self._known = wanted | Inventory(removed=known.removed) | Inventory(removed=entities)
            if gone := sorted(states.keys() - wanted.states.keys()):
                log.info("removed what is no longer in the config: %s", ", ".join(gone))
        self.write_record()

    def repeat_removals(self, describe: Describe) -> None:
        """Once Home Assistant has started: it keeps as unavailable whatever was removed while it was down."""
        if self._known.removed and not self._has_rival():
            self._remove_entities(self._known.removed, describe, rediscover=True)
            self._known = replace(self._known, removed={})
            self.write_record()

    def write_record(self) -> None:
        record = self._known.as_record(self._rivals.instance, self._topics.parts)
        text = record.as_text()
        # The next run must be able to receive it, too.
        if (size := packet_size(self._topic, text)) > MAX_PACKET_BYTES or not self._limit.fits(size):
            text = record.compressed().as_text()
        self._text = text if self._limit.publish(self._topic, text, retain=True) else ""

    def _has_rival(self) -> bool:
        """If another bridge runs on the same base topic after all, what seems left over is its own."""
        self._rivals.call_roll()
        return self._rivals.await_answer()

    def _hand_over(self, leaving: Sets[Device, Entity], describe: Describe) -> Sets[Device, Entity]:
        """Deal with the devices from which entities move to another device. Returns the rest of `leaving`."""
        if not (moving := moved(leaving, self._wanted.discovered)):
            return leaving
        staying = {device: leaving[device] for device in moving if device in self._wanted.discovered}
        for device in moving:
            # A device that goes has to lose its entities, or Home Assistant would keep it.
            (self._topics.unload if device in staying else self._topics.clear)(device)
        time.sleep(_UNLOAD_S)
        self._remove_entities(without(staying, moving), describe, rediscover=True)
        return {device: entities for device, entities in leaving.items() if device not in moving}

    def _remove_entities(self, entities: Sets[Device, Entity], describe: Describe, *, rediscover: bool) -> None:
        for device, gone in entities.items():
            current = describe(device.name).payload if device in self._wanted.discovered else None
            if current or rediscover:
                self._topics.send_changes(
                    device, removals(self._base, device.name, gone, current, rediscover=rediscover)
                )
            else:
                self._topics.clear(device)

    def _enable(self, entities: Sets[Device, Entity], describe: Describe) -> None:
        for device, listed in entities.items():
            if present := listed & self._wanted.discovered.get(device, frozenset()):
                self._topics.send_changes(device, renewals(present, describe(device.name).payload))

    def _clear_states(self, states: Sets[str, str]) -> None:
        for target, levels in states.items():
            for level in sorted(levels):
                self._connection.publish(f"{self._base}/{target}/{level}", "", retain=True)
            self._connection.keep_pace()

    def _on_message(self, message: Message) -> None:
        try:
            record = Record.parse(message.payload)
        except ValueError:
            if message.retained:
                log.warning(
                    "%s is damaged, probably because another client wrote there, and is being replaced; if displays "
                    "have left the config since the last run, delete their devices in Home Assistant",
                    self._topic,
                )
            return
        is_inventory = "states" in record.model_fields_set
        if message.is_old and is_inventory:
            if record.instance != self._rivals.instance:
                self._found.append(record)
            return
        self._rivals.heard(record.instance, with_inventory=is_inventory)
        if not is_inventory and record.instance != self._rivals.instance and self._connection.is_claimed:
            # Another bridge makes a roll call.
            if self._text:
                self._connection.publish(self._topic, self._text, retain=True)
            else:
                self._connection.publish(self._topic, {"instance": self._rivals.instance, "states": []})
