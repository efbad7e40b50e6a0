"""A `universal` media player for each display, built on its entities, since MQTT has no such platform."""

from typing import Any

from bridge.homeassistant.entities import MUTE, VOLUME
from bridge.homeassistant.naming import entity_id, title, unique_id, wake_entity_id
from bridge.model.parameter import INPUT, POWER
from bridge.model.site import Site, Target

_KINDS = {POWER: "switch", INPUT: "select", VOLUME: "number", MUTE: "switch"}


def media_players(site: Site, base_topic: str) -> dict[str, Any]:
    """A part of configuration.yaml."""
    found = ((target, _entities(target)) for target in site.targets.values() if target.is_display)
    return {"media_player": [_player(target, entities, base_topic) for target, entities in found if entities]}


def _entities(target: Target) -> dict[str, str]:
    return {
        name: entity_id(target, parameter)
        for name, kind in _KINDS.items()
        if (parameter := target.parameters.get(name)) and parameter.kind == kind
    }


def _player(target: Target, entities: dict[str, str], base_topic: str) -> dict[str, Any]:
    commands: dict[str, Any] = {}
    attributes: dict[str, str] = {}
    if power := entities.get(POWER):
        wake = wake_entity_id(target)
        commands |= {"turn_on": _call("button.press", wake), "turn_off": _call("switch.turn_off", power)}
    if source := entities.get(INPUT):
        # The whole of the data is the template: alone, a name such as "2.10" would be turned into a number.
        commands["select_source"] = _call("select.select_option", source) | {"data": "{{ {'option': source} }}"}
        attributes |= {"source": source, "source_list": f"{source}|options"}
    if volume := entities.get(VOLUME):
        commands |= _volume_commands(target, volume)
        attributes["volume_level"] = f"{volume}|volume_level"
    if mute := entities.get(MUTE):
        commands["volume_mute"] = _call("switch.turn_{{ 'on' if is_volume_muted else 'off' }}", mute)
        attributes["is_volume_muted"] = mute
    return {
        "platform": "universal",
        "name": title(target),
        "unique_id": unique_id(base_topic, target.name),
        "device_class": "tv",
        "state_template": _state_template(target, entities),
        "commands": commands,
        "attributes": attributes,
    }


def _state_template(target: Target, entities: dict[str, str]) -> str:
    if power := entities.get(POWER):
        # A monitor that does not answer counts as off: an unavailable player would have no button to switch it on.
        away = f"is_state('{power}', 'unavailable') and not is_state('{wake_entity_id(target)}', 'unavailable')"
        return f"{{{{ 'off' if {away} else states('{power}') }}}}"
    # A monitor with no power switch is on whenever it answers.
    return f"{{{{ 'unavailable' if is_state('{next(iter(entities.values()))}', 'unavailable') else 'on' }}}}"


def _volume_commands(target: Target, entity: str) -> dict[str, Any]:
    volume = target.parameters[VOLUME]
    low, high, step = volume.min or 0, volume.max or 0, volume.step
    now = f"states('{entity}') | float"
    values = {
        "volume_set": f"{low} + (volume_level * {int((high - low) / step + 1e-9)}) | round * {step}",
        "volume_up": f"[{now} + {step}, {high}] | min",
        "volume_down": f"[{now} - {step}, {low}] | max",
    }
    call = _call("number.set_value", entity)
    return {name: call | {"data": {"value": f"{{{{ {value} }}}}"}} for name, value in values.items()}


def _call(action: str, entity: str) -> dict[str, Any]:
    return {"action": action, "target": {"entity_id": entity}}
