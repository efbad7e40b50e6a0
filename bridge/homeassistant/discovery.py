"""Device discovery payloads: one for the bridge, and one for each display, chain and group."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

from bridge import __version__
from bridge.homeassistant.bridge_entities import bridge_components
from bridge.homeassistant.entities import Component, can_wake, component, primary, within_options
from bridge.homeassistant.naming import BRIDGE, config_topic, entity_id, is_link, title, unique_id, wake_entity_id
from bridge.model.parameter import ON, POWER, Kind, Value
from bridge.model.site import Site, Target
from bridge.settings import HomeAssistantSettings

Payload = dict[str, Any]
Platform = Literal[Kind, "event"]

_PRODUCT = "monitor2mqtt"
ORIGIN = {"name": _PRODUCT, "sw_version": __version__}
_WAKE = unique_id(POWER, "on")
_DEVICE_KEYS = {"model": "model", "serial_number": "serial_number", "firmware": "sw_version"}
DEVICE_FACTS = frozenset(_DEVICE_KEYS)
"""The parameters whose values are part of a display's payload."""


class Entity(NamedTuple):
    """How Home Assistant tells apart the components of one device."""

    platform: Platform
    key: str


def target_entities(target: Target) -> Iterator[Entity]:
    """Those of `device_config`, without the cost of a payload."""
    yield from (Entity(parameter.kind, name) for name, parameter in target.parameters.items())
    if can_wake(target):
        yield Entity("button", _WAKE)


def long_tail(target: Target) -> Iterator[Entity]:
    """Those that are disabled without `enable_all`."""
    enabled = primary(target)
    return (Entity(parameter.kind, name) for name, parameter in target.parameters.items() if name not in enabled)


def bridge_entities(site: Site) -> dict[Entity, bool]:
    """With whether each is enabled without `enable_all`."""
    components = bridge_components(site, _PRODUCT, enable_all=False)
    return {Entity(config["platform"], key): config["enabled_by_default"] for key, config in components.items()}


def device_config(
    target: Target, base_topic: str, settings: HomeAssistantSettings, values: Mapping[str, Value | None]
) -> tuple[str, Payload]:
    """The topic and payload for a display, chain or group, given what is known of its state."""
    identifier, topic = unique_id(base_topic, target.name), f"{base_topic}/{target.name}"
    enabled = target.parameters if settings.enable_all else primary(target)
    components = {}
    for name, parameter in target.parameters.items():
        components[name] = config = component(parameter, topic)
        # As `unique_id` would give it, a parameter's name being plain.
        config["unique_id"] = f"{identifier}--{name}"
        config["default_entity_id"] = entity_id(target, parameter)
        if "options" in config and not target.is_display:
            config |= within_options(config["options"])
        if name not in enabled:
            config["enabled_by_default"] = False
    if can_wake(target):
        components[_WAKE] = _wake_button(target, base_topic)
    device = {"identifiers": [identifier], "via_device": unique_id(base_topic, BRIDGE)} | _describe(target, values)
    availability = [_bridge_availability(base_topic), {"topic": f"{topic}/availability"}]
    return config_topic(settings.discovery_prefix, base_topic, target.name), _payload(device, availability, components)


def bridge_config(site: Site, base_topic: str, settings: HomeAssistantSettings) -> tuple[str, Payload]:
    """The topic and payload for the bridge's own device."""
    device = {
        "identifiers": [unique_id(base_topic, BRIDGE)],
        "name": "Monitor bridge" if base_topic == _PRODUCT else f"Monitor bridge ({base_topic})",
        "manufacturer": _PRODUCT,
        "model": "Bridge",
        "sw_version": __version__,
    }
    components = bridge_components(site, base_topic, enable_all=settings.enable_all)
    payload = _payload(device, [_bridge_availability(base_topic)], components)
    return config_topic(settings.discovery_prefix, base_topic, BRIDGE), payload


def _payload(device: Payload, availability: list[Payload], components: dict[str, Component]) -> Payload:
    # No `qos`: at QoS 1 a default Mosquitto drops the retained states beyond the first thousand.
    return {
        "device": device,
        "origin": ORIGIN,
        "availability": availability,
        "availability_mode": "all",
        "components": components,
    }


def _bridge_availability(base_topic: str) -> Payload:
    return {"topic": f"{base_topic}/{BRIDGE}/state"}


def _wake_button(target: Target, base_topic: str) -> Component:
    """Some monitors answer nothing while off, and Home Assistant will not work a switch that is unavailable."""
    return {
        "platform": "button",
        "name": "Wake",
        "icon": "mdi:sleep-off",
        "entity_category": "config",
        "command_topic": f"{base_topic}/{target.name}/set/{POWER}",
        "payload_press": ON,
        "availability": [_bridge_availability(base_topic)],
        "unique_id": unique_id(base_topic, target.name, POWER, "on"),
        "default_entity_id": wake_entity_id(target),
    }


def _describe(target: Target, values: Mapping[str, Value | None]) -> dict[str, str]:
    """What is not known is left out, so that Home Assistant keeps what it was told while the monitor was there."""
    facts: dict[str, Value | None] = {
        "name": title(target),
        "manufacturer": ", ".join(sorted({link.profile.manufacturer or "" for link, _ in target.members} - {""})),
        "suggested_area": _shared(display.area for _, display in target.members),
    }
    if target.is_display:
        profile = target.members[0][0].profile
        facts |= {key: values.get(name) for name, key in _DEVICE_KEYS.items()}
        facts |= {"model_id": profile.name} if "model" in profile.parameters else {"model": profile.title}
    else:
        facts["model"] = f"{'Chain' if is_link(target) else 'Group'} of {len(target.members)}"
    return {key: str(value) for key, value in facts.items() if value not in (None, "")}


def _shared(values: Iterable[str | None]) -> str | None:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
