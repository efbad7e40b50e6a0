"""The entity that stands for one parameter of one target."""

import json
from collections.abc import Callable
from typing import Any

from bridge.model.parameter import INPUT, POWER, Parameter
from bridge.model.site import Target
from bridge.model.status import STATUS
from bridge.model.values import UNKNOWN

Component = dict[str, Any]

VOLUME, MUTE = "volume", "mute"
BASICS = (POWER, INPUT, VOLUME, MUTE, "backlight", "brightness", "contrast")
KEYPAD = (
    ("key_up",),
    ("key_left", "key_ok", "key_enter", "key_right"),
    ("key_down",),
    ("key_menu", "key_home", "key_back", "key_exit"),
)
"""The keys that work a monitor's menu, in rows as on a remote control."""

# Home Assistant has no way to reset a text, but shows this state as it shows any unknown one.
_UNKNOWN_TEXT = "unknown"
_TIME_LENGTHS = {"time": len("07:30:00"), "datetime": len("2026-12-24 07:30:00")}


def primary(target: Target) -> dict[str, Parameter]:
    """The parameters whose entities are enabled from the start, the basics first."""
    parameters = target.parameters
    chosen = [each for each in parameters.values() if each.primary]
    chosen = chosen or [parameters[name] for name in BASICS if name in parameters]
    if target.is_display:
        chosen += [parameters[name] for row in KEYPAD for name in row if name in parameters]
    else:
        # Temperatures and the like differ from monitor to monitor, so they would be unknown most of the time.
        chosen = [each for each in chosen if each.writable]
    chosen.sort(key=lambda each: BASICS.index(each.name) if each.name in BASICS else len(BASICS))
    return {each.name: each for each in chosen}


def is_status(parameter: Parameter) -> bool:
    """Whether it is the bridge's own sensor for a display's state, and not a profile's parameter of that name."""
    return parameter is STATUS


def can_wake(target: Target) -> bool:
    return POWER in target.parameters and target.parameters[POWER].kind == "switch"


def component(parameter: Parameter, target_topic: str) -> Component:
    """All of a parameter's entity but its IDs."""
    state_topic = f"{target_topic}/{parameter.name}"
    config: Component = {"platform": parameter.kind, "name": parameter.label}
    # An action gets one too, though nothing is published there: without it Home Assistant would assume a state.
    if parameter.kind != "button":
        config["state_topic"] = state_topic
    if parameter.writable:
        config["command_topic"] = f"{target_topic}/set/{parameter.name}"
    if parameter.category != "control":
        config["entity_category"] = parameter.category if parameter.writable else "diagnostic"
    if parameter.icon:
        config["icon"] = parameter.icon
    if parameter.device_class:
        config["device_class"] = parameter.device_class
    if by_kind := _BY_KIND.get(parameter.kind):
        config |= by_kind(parameter)
    if parameter.name == VOLUME and parameter.kind == "number" and parameter.min != parameter.max:
        config |= {"json_attributes_topic": state_topic, "json_attributes_template": _volume_level(parameter)}
    return config


def within_options(options: list[str]) -> Component:
    """Shows a value outside the options as unknown, where Home Assistant would log an error.

    A group has only the options that all its members have, and a display's own options arrive after its first value.
    """
    return {"value_template": f"{{{{ value if value in {json.dumps(options, ensure_ascii=False)} else None }}}}"}


def _number(parameter: Parameter) -> Component:
    config: Component = {
        "min": parameter.min,
        "max": parameter.max,
        "step": parameter.step,
        # Home Assistant would log an error for a value out of range, and go on showing the old one.
        "value_template": f"{{{{ value if {_in_range(parameter)} else None }}}}",
    }
    if not parameter.range_known:
        config["mode"] = "box"
    if parameter.unit:
        config["unit_of_measurement"] = parameter.unit
    return config


def _in_range(parameter: Parameter) -> str:
    return f"{parameter.min} <= value | float({(parameter.min or 0) - 1}) <= {parameter.max}"


def _volume_level(parameter: Parameter) -> str:
    """The volume from 0 to 1, which a universal media player needs and cannot work out."""
    low, high = parameter.min or 0, parameter.max or 0
    level = f"((value | float - {low}) / {high - low}) | round(3) if {_in_range(parameter)} else None"
    return f"{{{{ {{'volume_level': {level}}} | to_json }}}}"


def _select(parameter: Parameter) -> Component:
    return {"options": list(parameter.options)}


def _text(parameter: Parameter) -> Component:
    longest = max(_TIME_LENGTHS.get(str(parameter.format), parameter.max_length), len(_UNKNOWN_TEXT))
    return {
        "max": longest,
        "value_template": f"{{{{ '{_UNKNOWN_TEXT}' if value == '{UNKNOWN}' else value[:{longest}] }}}}",
        # As a JSON string, since the bridge ignores an empty payload.
        "command_template": "{{ value | to_json }}",
    }


def _sensor(parameter: Parameter) -> Component:
    if parameter.options:
        return {"device_class": "enum", "options": list(parameter.options)}
    if parameter.format or not (parameter.unit or parameter.state_class):
        return {}
    numeric = {
        "unit_of_measurement": parameter.unit,
        "state_class": parameter.state_class,
        "suggested_display_precision": len(f"{parameter.step:f}".rstrip("0").partition(".")[2]),
    }
    return {key: value for key, value in numeric.items() if value is not None}


_BY_KIND: dict[str, Callable[[Parameter], Component]] = {
    "number": _number,
    "select": _select,
    "text": _text,
    "sensor": _sensor,
}
