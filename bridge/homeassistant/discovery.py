"""Device discovery payloads: one for each display, chain and group, and the bridge's own."""

import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

from bridge import __version__
from bridge.homeassistant.bridge_entities import bridge_components
from bridge.homeassistant.entities import Component, can_wake, component, is_status, primary, within_options
from bridge.homeassistant.naming import BRIDGE, bridge_device, devices, is_link, slug, title, unique_id
from bridge.model.parameter import ON, POWER, Kind, Value
from bridge.model.site import Site, Target
from bridge.settings import HomeAssistantSettings

Payload = dict[str, Any]
Platform = Literal[Kind, "event"]

_PRODUCT = "monitor2mqtt"
ORIGIN = {"name": _PRODUCT, "sw_version": __version__}
_WAKE = unique_id(POWER, "on")
_DEVICE_KEYS = {
    "manufacturer": "manufacturer",
    "model": "model",
    "serial_number": "serial_number",
    "firmware": "sw_version",
}
DEVICE_FACTS = frozenset(_DEVICE_KEYS)
"""The parameters whose values are part of a display's payload."""

LINKS_PER_BRIDGE_DEVICE = 16
_MAX_TEMPLATES = 64
# Placeholders for a target's name in a topic, a unique ID and an entity ID. They are random, so no profile has them.
_NAME, _ID, _SLUG = (f"<{os.urandom(6).hex()}>" for _ in range(3))


class Entity(NamedTuple):
    """How Home Assistant tells apart the components of one device."""

    platform: Platform
    key: str


class DeviceConfig(NamedTuple):
    frame: Payload
    """The payload without its components."""
    components: str
    """As JSON, which is how a large site needs them."""

    @property
    def text(self) -> str:
        return f'{_compact(self.frame)[:-1]},"components":{self.components}}}'

    @property
    def payload(self) -> Payload:
        return self.frame | {"components": json.loads(self.components)}


class Entities:
    """The entities of a device. Targets with the same parameters share them, with placeholders for the name."""

    def __init__(self, components: dict[str, Component], *, only_enabled: bool) -> None:
        enabled = {key: each for key, each in components.items() if each.get("enabled_by_default", True)}
        kept = enabled if only_enabled else components
        self.text = _compact(kept)
        self.all = frozenset(Entity(each["platform"], key) for key, each in kept.items())
        self.disabled = frozenset(entity for entity in self.all if entity.key not in enabled)


class SiteDevices:
    """The devices of one config. `targets` are the site's, with what the displays have reported."""

    def __init__(
        self, site: Site, targets: Mapping[str, Target], base_topic: str, settings: HomeAssistantSettings
    ) -> None:
        self.targets = {name: targets.get(name, target) for name, target in site.targets.items()}
        self.settings, self._site, self._base = settings, site, base_topic
        links, step = list(site.links), LINKS_PER_BRIDGE_DEVICE
        self._links = {bridge_device(at // step): links[at : at + step] for at in range(0, len(links) or 1, step)}
        self._templates: dict[tuple[bool, tuple[int, ...]], tuple[Target, Entities]] = {}

    @cached_property
    def names(self) -> list[str]:
        return [*self._links, *(target.name for target in devices(self._site))] if self.settings.enabled else []

    def entities(self, name: str, target: Target | None = None) -> Entities:
        common = self.settings.entities == "common"
        if name in self._links:
            links, enable_all = self._links[name], self.settings.enable_all
            own = bridge_components(links, self._base, first=name == BRIDGE, enable_all=enable_all)
            return Entities(own, only_enabled=common)
        target = target or self.targets[name]
        key = (target.is_display, tuple(map(id, target.parameters.values())))
        if key not in self._templates:
            if len(self._templates) >= _MAX_TEMPLATES:
                self._templates.clear()
            # The target is kept too, so that the identities in the key are not used again.
            self._templates[key] = target, Entities(self._components(target), only_enabled=common)
        return self._templates[key][1]

    def describe(self, name: str, values: Mapping[str, Value | None], target: Target | None = None) -> DeviceConfig:
        """`values` is what is known of the device's state, and `target` a newer one than that in `targets`."""
        identifier, bridge_state = unique_id(self._base, name), _bridge_availability(self._base)
        device: Payload = {"identifiers": [identifier]}
        if name != BRIDGE:
            device["via_device"] = unique_id(self._base, BRIDGE)
        if name in self._links:
            return DeviceConfig(_frame(device | self._describe_bridge(name), [bridge_state]), self.entities(name).text)
        target = target or self.targets[name]
        frame = _frame(
            device | _describe(target, values), [bridge_state, {"topic": f"{self._base}/{name}/availability"}]
        )
        template = self.entities(name, target).text
        return DeviceConfig(frame, template.replace(_NAME, name).replace(_ID, identifier).replace(_SLUG, slug(name)))

    def _describe_bridge(self, name: str) -> Payload:
        label = "Monitor bridge" if self._base == _PRODUCT else f"Monitor bridge ({self._base})"
        if number := list(self._links).index(name):
            label += f", links {number * LINKS_PER_BRIDGE_DEVICE + 1} to {(number + 1) * LINKS_PER_BRIDGE_DEVICE}"
        return {"name": label, "manufacturer": _PRODUCT, "model": "Bridge", "sw_version": __version__}

    def _components(self, target: Target) -> dict[str, Component]:
        enabled = target.parameters if self.settings.enable_all else primary(target)
        components = {}
        for name, parameter in target.parameters.items():
            components[name] = config = component(parameter, f"{self._base}/{_NAME}")
            # As `unique_id` and `entity_id` would give them, since a parameter's name is plain.
            config["unique_id"] = f"{_ID}--{name}"
            config["default_entity_id"] = f"{parameter.kind}.{_SLUG}_{slug(name)}"
            if "options" in config and (parameter.reported or not target.is_display):
                config |= within_options(config["options"])
            if is_status(parameter):
                # It must be able to say "unreachable", so it does not depend on the display's availability.
                config["availability"] = [_bridge_availability(self._base)]
            elif name not in enabled:
                config["enabled_by_default"] = False
        if can_wake(target):
            components[_WAKE] = _wake_button(self._base)
        return components


def _compact(payload: Payload) -> str:
    return json.dumps(payload, separators=(",", ":"))


def _frame(device: Payload, availability: list[Payload]) -> Payload:
    # No `qos`: at QoS 1 a default Mosquitto drops the retained states beyond the first thousand.
    return {"device": device, "origin": ORIGIN, "availability": availability, "availability_mode": "all"}


def _bridge_availability(base_topic: str) -> Payload:
    return {"topic": f"{base_topic}/{BRIDGE}/state"}


def _wake_button(base_topic: str) -> Component:
    """Some monitors answer nothing or leave the network while off, and an unavailable switch cannot be operated."""
    return {
        "platform": "button",
        "name": "Wake",
        "icon": "mdi:sleep-off",
        "entity_category": "config",
        "command_topic": f"{base_topic}/{_NAME}/set/{POWER}",
        "payload_press": ON,
        "availability": [_bridge_availability(base_topic)],
        "unique_id": f"{_ID}--{_WAKE}",
        "default_entity_id": f"button.{_SLUG}_wake",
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
        facts |= {key: values[name] for name, key in _DEVICE_KEYS.items() if values.get(name) is not None}
        facts |= {"model_id": profile.name} if "model" in profile.parameters else {"model": profile.title}
    else:
        facts["model"] = f"{'Chain' if is_link(target) else 'Group'} of {len(target.members)}"
    return {key: str(value) for key, value in facts.items() if value not in (None, "")}


def _shared(values: Iterable[str | None]) -> str | None:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
