"""The payloads that take entities out of Home Assistant. Leaving one out of its device's payload does not."""

from collections.abc import Iterable, Iterator

from bridge.homeassistant.discovery import ORIGIN, Entity, Payload
from bridge.homeassistant.entities import Component
from bridge.homeassistant.naming import BRIDGE, owner, unique_id, words

# What a platform requires besides its topics.
_REQUIRED: dict[str, Component] = {"select": {"options": ["removed"]}, "event": {"event_types": ["removed"]}}


def removals(
    base_topic: str, name: str, entities: Iterable[Entity], current: Payload | None, *, rediscover: bool
) -> Iterator[Payload]:
    """To be sent unretained, in turn. `current` is the payload of a device that stays.

    Home Assistant removes only what it has discovered since it started, hence `rediscover`.
    """
    identifier = unique_id(base_topic, name)
    frame = current or {"device": {"identifiers": [identifier], "name": words(name)}, "origin": ORIGIN}
    kept = frame.get("components", {})
    for batch in _batches(entities):
        if rediscover:
            stand_ins = {each.key: _stand_in(each, unique_id(base_topic, owner(name)), base_topic) for each in batch}
            yield frame | {"components": kept | stand_ins}
        yield frame | {"components": kept | {each.key: {"platform": each.platform} for each in batch}}


def renewals(entities: Iterable[Entity], current: Payload) -> Iterator[Payload]:
    """To be sent unretained, in turn. Home Assistant heeds `enabled_by_default` only when it adds an entity."""
    components = current["components"]
    keys = sorted(entity.key for entity in entities)
    yield current | {"components": components | {key: {"platform": components[key]["platform"]} for key in keys}}
    # With a default ID, an entity that returns would lose the ID that a user gave it.
    returning = {
        key: {name: each for name, each in components[key].items() if name != "default_entity_id"} for key in keys
    }
    yield current | {"components": components | returning}


def _stand_in(entity: Entity, identifier: str, base_topic: str) -> Component:
    # Nobody listens there, so it cannot work a monitor in the moment for which it exists.
    nowhere = f"{base_topic}/{BRIDGE}/removed"
    return _REQUIRED.get(entity.platform, {}) | {
        "platform": entity.platform,
        "unique_id": f"{identifier}--{entity.key}",
        "state_topic": nowhere,
        "command_topic": nowhere,
        "enabled_by_default": False,
    }


def _batches(entities: Iterable[Entity]) -> Iterator[list[Entity]]:
    """One key may have been on several platforms, but a payload has room for it once."""
    left = set(entities)
    while left:
        batch = list({entity.key: entity for entity in sorted(left)}.values())
        left.difference_update(batch)
        yield batch
