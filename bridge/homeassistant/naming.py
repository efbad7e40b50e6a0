"""What things are called in Home Assistant. Users' registries hold these IDs, so their form must never change."""

import re

from bridge.model.parameter import Parameter
from bridge.model.site import Site, Target

BRIDGE = "bridge"
"""Stands in for a target's name in the bridge's own IDs; no target may be called so."""

_NOT_PLAIN = re.compile(r"[^A-Za-z0-9_]")
_NOT_SLUG = re.compile(r"[^a-z0-9]+")


def unique_id(*parts: str) -> str:
    """An ID that fits a discovery topic, and that no other parts give: `a/b`, `tv` is `a-2fb--tv`."""
    return "--".join(_NOT_PLAIN.sub(lambda found: "-" + found[0].encode().hex("-"), part) for part in parts)


def config_topic(discovery_prefix: str, base_topic: str, device: str, part: int = 0) -> str:
    """Parts count from 0. A device has more than one only where the broker limits the size of a message."""
    suffix = f"--part{part + 1}" if part else ""
    return f"{discovery_prefix}/device/{unique_id(base_topic, device)}{suffix}/config"


def bridge_device(number: int) -> str:
    """The name of one of the bridge's own devices, from 0. No target can have such a name."""
    return f"{BRIDGE}__{number + 1}" if number else BRIDGE


def owner(device: str) -> str:
    """The name in the unique IDs of a device's entities, which is the same for all of the bridge's own devices."""
    return BRIDGE if device.startswith(f"{BRIDGE}__") else device


def slug(text: str) -> str:
    return _NOT_SLUG.sub("_", text.lower()).strip("_")


def entity_id(target: Target, parameter: Parameter) -> str:
    return f"{parameter.kind}.{slug(f'{target.name}_{parameter.name}')}"


def wake_entity_id(target: Target) -> str:
    return f"button.{slug(f'{target.name}_wake')}"


def bridge_entity_id(platform: str, base_topic: str, *parts: str) -> str:
    return f"{platform}.{slug('_'.join((base_topic, BRIDGE, *parts)))}"


def words(name: str) -> str:
    """A name from the config, for people: `wall_1` is `Wall 1`."""
    spaced = re.sub(r"\btv\b", "TV", name.replace("_", " "))
    return spaced[:1].upper() + spaced[1:]


def title(target: Target) -> str:
    label = target.members[0][1].label if target.is_display else None
    return label or words(target.name)


def is_link(target: Target) -> bool:
    return target.members[0][0].name == target.name and not target.is_display


def devices(site: Site) -> list[Target]:
    """The targets that get a device: all but a link with one display, which would only repeat that display."""
    return [target for target in site.targets.values() if len(target.members) > 1 or not is_link(target)]
