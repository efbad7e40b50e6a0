"""Removing what has left the config, from the retained topics and from Home Assistant."""

import logging
import secrets
import threading
from collections.abc import Callable
from dataclasses import replace

from paho.mqtt.client import MQTTMessage
from pydantic import ValidationError

from bridge.homeassistant.discovery import Entity, Payload
from bridge.homeassistant.naming import config_topic
from bridge.homeassistant.removal import removals, renewals
from bridge.mqtt.connection import Connection
from bridge.mqtt.errands import Errands
from bridge.mqtt.inventory import Device, Inventory, Record, Sets, without

log = logging.getLogger(__name__)

_ANSWER_S = 1
"""How long the broker, or another bridge on the same base topic, is given to answer a roll call."""


class Removal:
    """All but `_on_message` runs as errands. `payload_of` gives the payload of a device that stays."""

    def __init__(
        self, base_topic: str, connection: Connection, errands: Errands, payload_of: Callable[[str], Payload]
    ) -> None:
        self._base, self._connection, self._errands, self._payload_of = base_topic, connection, errands, payload_of
        self._topic = f"{base_topic}/bridge/inventory"
        self._instance = secrets.token_hex(5)
        self._known = Inventory()
        self._wanted: Inventory | None = None
        self._found: list[Inventory] = []
        self._record = ""
        self._heard, self._rival = threading.Event(), threading.Event()
        connection.subscribe(self._topic, self._on_message)

    def keep_only(self, wanted: Inventory) -> None:
        if not self._heard.is_set():
            # A broker does not say that nothing is retained, but the echo of a roll call comes after what is.
            self._call_roll()
            self._heard.wait(_ANSWER_S)
        self._wanted = wanted
        self._tidy(again=True)

    def repeat_for_home_assistant(self) -> None:
        """Once it has started: it keeps as unavailable whatever was removed while it was down."""
        removed = self._known.removed
        if removed and not self._has_rival() and self._remove_entities(removed, rediscover=True):
            self._known = replace(self._known, removed={})
            self._write()

    def _tidy(self, again: bool = False) -> None:
        if (wanted := self._wanted) is None or not (again or self._found):
            return
        known = self._known | wanted
        while self._found:
            known |= self._found.pop()
        self._known = known
        states, entities = without(known.states, wanted.states), without(known.discovered, wanted.discovered)
        enabled = without(known.disabled, wanted.disabled)
        if (states or entities or enabled) and not self._has_rival():
            removed = self._remove_entities(entities, rediscover=False) and self._clear_states(states)
            if not (removed and self._enable(enabled, wanted)):
                return
            self._known = wanted | Inventory(removed=known.removed) | Inventory(removed=entities)
            if gone := sorted(states.keys() - wanted.states.keys()):
                log.info("removed what is no longer in the config: %s", ", ".join(gone))
        self._write()

    def _has_rival(self) -> bool:
        """Whether a running bridge was given the same base topic by mistake: what seems left over is then its own."""
        self._rival.clear()
        self._call_roll()
        return self._rival.wait(_ANSWER_S)

    def _remove_entities(self, entities: Sets[Device, Entity], *, rediscover: bool) -> bool:
        """False if the connection was lost meanwhile."""
        for device, gone in entities.items():
            topic = config_topic(device.discovery_prefix, self._base, device.name)
            current = self._payload_of(device.name) if self._wanted and device in self._wanted.discovered else None
            if current or rediscover:
                for payload in removals(self._base, device.name, gone, current, rediscover=rediscover):
                    self._connection.publish(topic, payload)
            else:
                self._connection.publish(topic, "", retain=True)
            if not self._connection.flush():
                return False
        return True

    def _enable(self, entities: Sets[Device, Entity], wanted: Inventory) -> bool:
        for device, listed in entities.items():
            if present := listed & wanted.discovered.get(device, frozenset()):
                topic = config_topic(device.discovery_prefix, self._base, device.name)
                for payload in renewals(present, self._payload_of(device.name)):
                    self._connection.publish(topic, payload)
            if not self._connection.flush():
                return False
        return True

    def _clear_states(self, states: Sets[str, str]) -> bool:
        for target, levels in states.items():
            for level in sorted(levels):
                self._connection.publish(f"{self._base}/{target}/{level}", "", retain=True)
            if not self._connection.flush():
                return False
        return True

    def _call_roll(self) -> None:
        """Unretained, so the record stays."""
        self._connection.publish(self._topic, {"instance": self._instance})

    def _write(self) -> None:
        self._record = self._known.as_record(self._instance).model_dump_json()
        self._connection.publish(self._topic, self._record, retain=True)

    def _on_message(self, message: MQTTMessage) -> None:
        try:
            record = Record.model_validate_json(message.payload)
        except ValidationError:
            if message.retain:
                log.warning("%s is damaged, so what earlier runs have left cannot be removed", self._topic)
            return
        if message.retain:
            self._found.append(Inventory.from_record(record))
            self._errands.later(self._tidy)
        elif record.instance != self._instance:
            if "states" in record.model_fields_set:
                self._rival.set()
            elif self._record:
                self._connection.publish(self._topic, self._record, retain=True)
            return
        self._heard.set()
