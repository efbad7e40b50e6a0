"""Publishing a device's discovery, in several parts where the broker does not take it whole."""

from collections.abc import Iterable

from bridge.homeassistant.discovery import DeviceConfig, Payload
from bridge.homeassistant.naming import config_topic
from bridge.homeassistant.parts import MIGRATE, halves, split
from bridge.mqtt.connection import Connection, encode
from bridge.mqtt.inventory import Device
from bridge.mqtt.size_limit import SizeLimit, packet_size

_PART_COUNTS = tuple(2**power for power in range(1, 11))


class DeviceTopics:
    """Every method may wait for the broker, and raises `ConnectionLost`."""

    def __init__(self, base_topic: str, connection: Connection, limit: SizeLimit) -> None:
        self._base, self._connection, self._limit = base_topic, connection, limit
        self.parts: dict[Device, int] = {}
        """In how many parts each device on the broker is, also if an earlier run published it."""

    def publish(self, device: Device, config: DeviceConfig) -> bool:
        """Returns whether the number of parts has changed."""
        texts = self._texts(device, config)
        before = self.parts.get(device)
        if moved := before is not None and before != len(texts):
            self.unload(device)
        surplus = self._topics(device)[len(texts) :]
        self.parts[device] = len(texts)
        for topic, text in zip(self._topics(device), texts, strict=True):
            self._limit.publish(topic, text, retain=True)
        for topic in surplus:
            self._connection.publish(topic, "", retain=True)
        self._connection.keep_pace()
        return moved or (before is None and len(texts) > 1)

    def unload(self, device: Device) -> None:
        """Home Assistant ties an entity to its topic until it is told that the entity moves."""
        for topic in self._topics(device):
            self._connection.publish(topic, MIGRATE)

    def send_changes(self, device: Device, payloads: Iterable[Payload]) -> None:
        """Send payloads that remove or renew entities. They are not retained, and need not list every entity."""
        topics = self._topics(device)
        for payload in payloads:
            for topic, part in zip(topics, split(payload, len(topics)), strict=True):
                self._send_in_pieces(topic, part)
        self._connection.keep_pace()

    def clear(self, device: Device) -> None:
        for topic in self._topics(device):
            self._connection.publish(topic, "", retain=True)
        self._connection.keep_pace()
        self.parts.pop(device, None)

    def _topics(self, device: Device, count: int | None = None) -> list[str]:
        parts = range(count or self.parts.get(device, 1))
        return [config_topic(device.discovery_prefix, self._base, device.name, part) for part in parts]

    def _texts(self, device: Device, config: DeviceConfig) -> list[str]:
        """The fewest parts that fit. If no number does, the entities that are too large even alone are left out."""
        texts = [config.text]
        for count in _PART_COUNTS:
            sizes = [packet_size(*pair) for pair in zip(self._topics(device, len(texts)), texts, strict=True)]
            if self._limit.fits(max(sizes)):
                break
            texts = [encode(part) for part in split(config.payload, count)]
        return texts

    def _send_in_pieces(self, topic: str, payload: Payload) -> None:
        if len(payload["components"]) > 1 and not self._limit.fits(packet_size(topic, encode(payload))):
            for half in halves(payload):
                self._send_in_pieces(topic, half)
        elif payload["components"]:
            self._limit.publish(topic, payload)
