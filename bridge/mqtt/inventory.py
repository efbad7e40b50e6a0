"""What a bridge has left on the broker. The service keeps nothing on disk, so this record is retained there too."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple, TypeVar

from pydantic import BaseModel, Field

from bridge.homeassistant.discovery import Entity, Platform, bridge_entities, long_tail, target_entities
from bridge.homeassistant.naming import BRIDGE, devices
from bridge.settings import Config
from bridge.settings.fields import Topic

K = TypeVar("K")
V = TypeVar("V", bound=Hashable)

Sets = dict[K, frozenset[V]]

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


class Record(BaseModel):
    """The payload of `bridge/inventory`. Targets with the same parameters share an entry."""

    instance: str
    states: list[_Topics] = []
    discovered: list[_Devices] = []
    removed: list[_Devices] = []
    disabled: list[_Devices] = []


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
    def of(cls, config: Config) -> "Inventory":
        site, settings = config.site, config.homeassistant
        states = _sets(
            (name, ["availability", *(each.name for each in target.parameters.values() if not each.action)])
            for name, target in site.targets.items()
        )
        if not settings.enabled:
            return cls(states)
        targets = {Device(settings.discovery_prefix, each.name): each for each in devices(site)}
        bridge, own = Device(settings.discovery_prefix, BRIDGE), bridge_entities(site)
        discovered = _sets((device, target_entities(each)) for device, each in targets.items())
        discovered[bridge] = frozenset(own)
        if settings.enable_all:
            return cls(states, discovered)
        disabled = _sets((device, long_tail(each)) for device, each in targets.items())
        disabled[bridge] = frozenset(entity for entity, enabled in own.items() if not enabled)
        return cls(states, discovered, disabled=disabled)

    @classmethod
    def from_record(cls, record: Record) -> "Inventory":
        states = _sets((name, each.topics) for each in record.states for name in each.targets if name != BRIDGE)
        return cls(states, *map(_read_devices, (record.discovered, record.removed, record.disabled)))

    def as_record(self, instance: str) -> Record:
        states = [_Topics(targets=names, topics=sorted(topics)) for topics, names in _grouped(self.states).items()]
        discovered, removed, disabled = map(_write_devices, (self.discovered, self.removed, self.disabled))
        return Record(instance=instance, states=states, discovered=discovered, removed=removed, disabled=disabled)

    def __or__(self, other: "Inventory") -> "Inventory":
        discovered = _combine(frozenset.union, self.discovered, other.discovered)
        removed = without(_combine(frozenset.union, self.removed, other.removed), discovered)
        disabled = _combine(frozenset.union, self.disabled, other.disabled)
        return Inventory(_combine(frozenset.union, self.states, other.states), discovered, removed, disabled)


def without(sets: Sets[K, V], others: Sets[K, V]) -> Sets[K, V]:
    return _combine(frozenset.difference, sets, others)


def _combine(
    operation: Callable[[frozenset[V], frozenset[V]], frozenset[V]], one: Sets[K, V], other: Sets[K, V]
) -> Sets[K, V]:
    return _sets((key, operation(one.get(key, frozenset()), other.get(key, frozenset()))) for key in one | other)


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
    return _sets(
        (
            Device(entry.discovery_prefix, name),
            (Entity(kind, key) for kind, keys in entry.entities.items() for key in keys),
        )
        for entry in entries
        for name in entry.devices
    )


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
