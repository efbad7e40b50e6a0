"""What a bridge has left on the broker. The service keeps nothing on disk, so this record is retained there too."""

import base64
import zlib
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, NamedTuple, TypeVar

from pydantic import BaseModel, Field

from bridge.homeassistant.discovery import Entity, Platform, SiteDevices
from bridge.homeassistant.naming import BRIDGE, owner
from bridge.settings.fields import Topic

K = TypeVar("K")
V = TypeVar("V", bound=Hashable)

Sets = dict[K, frozenset[V]]

_MAX_RECORD_BYTES = 16 * 1024 * 1024

# One topic level, so that a damaged record cannot name a topic outside this bridge's own.
_Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,255}$")]


class Device(NamedTuple):
    discovery_prefix: str
    name: str


class _Topics(BaseModel):
    targets: list[_Name]
    topics: list[_Name]


class _Devices(BaseModel):
    discovery_prefix: Topic
    devices: list[_Name]
    entities: dict[Platform, list[_Name]]


class _Parts(BaseModel):
    discovery_prefix: Topic
    devices: list[_Name]
    count: Annotated[int, Field(ge=2, le=1024)]


class Record(BaseModel):
    """The payload of `bridge/inventory`. Targets with the same parameters share an entry."""

    instance: str
    states: list[_Topics] = []
    discovered: list[_Devices] = []
    removed: list[_Devices] = []
    disabled: list[_Devices] = []
    parts: list[_Parts] = []
    """The devices whose discovery is split."""
    zlib_base64: str = ""
    """The whole record, where it is otherwise too large for the broker."""

    @classmethod
    def parse(cls, payload: bytes) -> "Record":
        """Raises ValueError if it is damaged."""
        record = cls.model_validate_json(payload)
        if not record.zlib_base64:
            return record
        try:
            text = zlib.decompressobj().decompress(base64.b64decode(record.zlib_base64), _MAX_RECORD_BYTES)
        except zlib.error as error:
            raise ValueError from error
        return cls.model_validate_json(text)

    def as_text(self) -> str:
        return self.model_dump_json(exclude={key for key in ("parts", "zlib_base64") if not getattr(self, key)})

    def compressed(self) -> "Record":
        packed = base64.b64encode(zlib.compress(self.as_text().encode(), 9))
        return Record(instance=self.instance, zlib_base64=packed.decode())

    def part_counts(self) -> dict[Device, int]:
        return {Device(each.discovery_prefix, name): each.count for each in self.parts for name in each.devices}


@dataclass(frozen=True)
class Inventory:
    states: Sets[str, str] = field(default_factory=dict)
    """The retained topics below each target."""
    discovered: Sets[Device, Entity] = field(default_factory=dict)
    removed: Sets[Device, Entity] = field(default_factory=dict)
    """Gone from the broker, but perhaps not from Home Assistant, which may have been down."""
    disabled: Sets[Device, Entity] = field(default_factory=dict)
    """Those of `discovered` that were published as disabled."""

    @classmethod
    def of(cls, devices: SiteDevices) -> "Inventory":
        states = _sets(
            (name, ["availability", *(each.name for each in target.parameters.values() if not each.action)])
            for name, target in devices.targets.items()
        )
        entities = {Device(devices.settings.discovery_prefix, name): devices.entities(name) for name in devices.names}
        discovered = _sets((device, each.all) for device, each in entities.items())
        return cls(states, discovered, disabled=_sets((device, each.disabled) for device, each in entities.items()))

    @classmethod
    def from_record(cls, record: Record) -> "Inventory":
        states = _sets((name, each.topics) for each in record.states for name in each.targets if name != BRIDGE)
        return cls(states, *map(_read_devices, (record.discovered, record.removed, record.disabled)))

    def as_record(self, instance: str, part_counts: dict[Device, int]) -> Record:
        states = [_Topics(targets=names, topics=sorted(topics)) for topics, names in _grouped(self.states).items()]
        discovered, removed, disabled = map(_write_devices, (self.discovered, self.removed, self.disabled))
        split: dict[tuple[str, int], list[str]] = {}
        for device, count in part_counts.items():
            if count > 1:
                split.setdefault((device.discovery_prefix, count), []).append(device.name)
        parts = [
            _Parts(discovery_prefix=prefix, devices=names, count=count) for (prefix, count), names in split.items()
        ]
        return Record(
            instance=instance, states=states, discovered=discovered, removed=removed, disabled=disabled, parts=parts
        )

    def __or__(self, other: "Inventory") -> "Inventory":
        discovered = _combine(frozenset.union, self.discovered, other.discovered)
        removed = without(_combine(frozenset.union, self.removed, other.removed), discovered)
        removed = without(removed, moved(removed, discovered))
        disabled = _combine(frozenset.union, self.disabled, other.disabled)
        return Inventory(_combine(frozenset.union, self.states, other.states), discovered, removed, disabled)


def without(sets: Sets[K, V], others: Sets[K, V]) -> Sets[K, V]:
    return _combine(frozenset.difference, sets, others)


def moved(removed: Sets[Device, Entity], discovered: Sets[Device, Entity]) -> Sets[Device, Entity]:
    """Those of `removed` that are only moving, as a link's entities can between the bridge's own devices."""
    own: dict[str, frozenset[Entity]] = {}
    for device, entities in discovered.items():
        if owner(device.name) == BRIDGE:
            own[device.discovery_prefix] = entities | own.get(device.discovery_prefix, frozenset())
    return _sets(
        (device, entities & own.get(device.discovery_prefix, frozenset()))
        for device, entities in removed.items()
        if owner(device.name) == BRIDGE
    )


def _combine(
    operation: Callable[[frozenset[V], frozenset[V]], frozenset[V]], one: Sets[K, V], other: Sets[K, V]
) -> Sets[K, V]:
    once = cache(operation)
    return _sets((key, once(one.get(key, frozenset()), other.get(key, frozenset()))) for key in one | other)


def _sets(pairs: Iterable[tuple[K, Iterable[V]]]) -> Sets[K, V]:
    """Without the empty ones. Hundreds of displays have the same few sets, which are held once."""
    seen: dict[frozenset[V], frozenset[V]] = {}
    return {key: seen.setdefault(items, items) for key, listed in pairs if (items := frozenset(listed))}


def _grouped(sets: Sets[K, V]) -> dict[frozenset[V], list[K]]:
    groups: dict[frozenset[V], list[K]] = {}
    for key, items in sets.items():
        groups.setdefault(items, []).append(key)
    return groups


def _read_devices(entries: list[_Devices]) -> Sets[Device, Entity]:
    found: Sets[Device, Entity] = {}
    for entry in entries:
        entities = frozenset(Entity(kind, key) for kind, keys in entry.entities.items() for key in keys)
        found |= {Device(entry.discovery_prefix, name): entities for name in entry.devices if entities}
    return found


def _write_devices(sets: Sets[Device, Entity]) -> list[_Devices]:
    entries = []
    for entities, found in _grouped(sets).items():
        keys: dict[Platform, list[str]] = {}
        for entity in sorted(entities):
            keys.setdefault(entity.platform, []).append(entity.key)
        for prefix in sorted({device.discovery_prefix for device in found}):
            names = [device.name for device in found if device.discovery_prefix == prefix]
            entries.append(_Devices(discovery_prefix=prefix, devices=names, entities=keys))
    return entries
