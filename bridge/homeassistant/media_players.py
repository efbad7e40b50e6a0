"""A `universal` media player for each display, built on its entities, since MQTT has no such platform."""

from typing import Any

from bridge.homeassistant.entities import MUTE, VOLUME
from bridge.homeassistant.naming import entity_id, title, unique_id
from bridge.model.parameter import INPUT, POWER
from bridge.model.site import Site, Target

_KINDS = {POWER: "switch", INPUT: "select", VOLUME: "number", MUTE: "switch"}


def media_players(site: Site, base_topic: str) -> dict[str, Any]:
    """A part of configuration.yaml."""
    players = (_player(target, base_topic) for target in site.targets.values() if target.is_display)
    return {"media_player": [player for player in players if player["commands"]]}


def _player(target: Target, base_topic: str) -> dict[str, Any]:
    entities = {
        name: entity_id(target, parameter)
        for name, kind in _KINDS.items()
        if (parameter := target.parameters.get(name)) and parameter.kind == kind
    }
    commands: dict[str, Any] = {}
    attributes: dict[str, str] = {}
    if power := entities.get(POWER):
        commands |= {"turn_on": _call("switch.turn_on", power), "turn_off": _call("switch.turn_off", power)}
        attributes["state"] = power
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
    player = {
        "platform": "universal",
        "name": title(target),
        "unique_id": unique_id(base_topic, target.name),
        "device_class": "tv",
        "commands": commands,
        "attributes": attributes,
    }
    if entities and not power:
        # A monitor with no power switch is on whenever it answers.
        witness = next(iter(entities.values()))
        player["state_template"] = f"{{{{ 'unavailable' if is_state('{witness}', 'unavailable') else 'on' }}}}"
    return player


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
