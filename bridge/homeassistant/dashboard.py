"""A dashboard of built-in cards. It uses none that renders templates or Markdown, so names stay plain text."""

from typing import Any

from bridge.homeassistant.entities import KEYPAD, MUTE, VOLUME, can_wake, primary
from bridge.homeassistant.naming import bridge_entity_id, devices, entity_id, is_link, title, wake_entity_id, words
from bridge.model.parameter import INPUT, POWER, Parameter
from bridge.model.site import Link, Site, Target

Card = dict[str, Any]

_COLUMNS = 3
_KEYS = frozenset(name for row in KEYPAD for name in row)
_ARROWS = frozenset({"key_up", "key_down", "key_left", "key_right"})
_OWN_CONTROLS = (POWER, INPUT, VOLUME, MUTE)
"""What a monitor of a chain has on its own card. The chain's controls have the rest."""
_TILE_FEATURES: dict[str, Card] = {
    "switch": {"type": "toggle"},
    "number": {"type": "numeric-input", "style": "slider"},
    "select": {"type": "select-options"},
    "button": {"type": "button"},
}


def dashboard(site: Site, base_topic: str) -> dict[str, Any]:
    """A whole dashboard, for Home Assistant's raw configuration editor. It uses only entities that start enabled."""
    sections = [_link_section(site, link, base_topic) for link in site.links.values()]
    groups = [target for target in devices(site) if not target.is_display and not is_link(target)]
    if cards := [card for group in groups for card in _controls(group, title(group), brief=False)]:
        sections.append(_section([_heading("Groups", "mdi:group"), *cards], len(cards)))
    bridge = {"type": "entity", "entity": bridge_entity_id("binary_sensor", base_topic, "connectivity")}
    view = {
        "title": "Monitors",
        "path": "monitors",
        "type": "sections",
        "max_columns": _COLUMNS,
        "dense_section_placement": True,
        "badges": [bridge | {"name": "Bridge", "show_name": True}],
        "sections": sections,
    }
    return {"title": "Monitors", "views": [view]}


def _link_section(site: Site, link: Link, base_topic: str) -> Card:
    connected = {"type": "entity", "entity": bridge_entity_id("binary_sensor", base_topic, link.name, "connected")}
    cards = [_heading(words(link.name), "mdi:monitor") | {"badges": [connected]}]
    if len(link.displays) > 1:
        chain = site.targets[link.name]
        cards.append(_subheading(f"All {len(link.displays)} monitors"))
        cards += [_tile(chain, parameter) for parameter in primary(chain).values()]
        cards.append(_subheading("Each monitor"))
    cards += [_display_card(site.targets[display.name], link) for display in link.displays]
    return _section(cards, len(link.displays))


def _section(cards: list[Card], abreast: int) -> Card:
    # Four monitors look better as two and two than as three and one.
    return {"type": "grid", "column_span": 2 if abreast == 4 else min(abreast, _COLUMNS), "cards": cards}


def _heading(text: str, icon: str) -> Card:
    return {"type": "heading", "heading": text, "icon": icon}


def _subheading(text: str) -> Card:
    return {"type": "heading", "heading": text, "heading_style": "subtitle"}


def _tile(target: Target, parameter: Parameter) -> Card:
    tile: Card = {"type": "tile", "entity": entity_id(target, parameter), "name": parameter.label}
    if feature := _TILE_FEATURES.get(parameter.kind):
        tile |= {"features": [feature], "features_position": "inline"}
    return tile | {"grid_options": {"columns": 12}}


def _display_card(target: Target, link: Link) -> Card:
    # The section's heading has said the link's name already.
    name = None if title(target) == words(link.name) else title(target)
    return {"type": "vertical-stack", "cards": _controls(target, name, brief=len(link.displays) > 1) + _keypad(target)}


def _controls(target: Target, name: str | None, *, brief: bool) -> list[Card]:
    shown = [each for each in primary(target).values() if each.name not in _KEYS]
    if brief:
        shown = [each for each in shown if each.name in _OWN_CONTROLS or _is_alarm(each) or each.state_class]
    rows = [_row(target, parameter) for parameter in shown]
    if can_wake(target):
        wake = {"entity": wake_entity_id(target), "name": "Wake"}
        rows.insert(0, _only_while(entity_id(target, target.parameters[POWER]), "unavailable", wake))
    card = {"type": "entities"} | ({"title": name} if name else {}) | {"show_header_toggle": False, "entities": rows}
    return [card] if rows else []


def _row(target: Target, parameter: Parameter) -> Card:
    row = {"entity": entity_id(target, parameter), "name": parameter.label}
    return _only_while(row["entity"], "on", row) if _is_alarm(parameter) else row


def _is_alarm(parameter: Parameter) -> bool:
    return parameter.device_class == "problem"


def _only_while(entity: str, state: str, row: Card) -> Card:
    return {"type": "conditional", "conditions": [{"entity": entity, "state": state}], "row": row}


def _keypad(target: Target) -> list[Card]:
    keys = {name: each for name in _KEYS if (each := target.parameters.get(name)) and each.kind == "button"}
    # Without left and right there is no cross to draw.
    layout = KEYPAD if "key_left" in keys else (sum(KEYPAD, ()),)
    rows = ([_key(target, keys[name]) for name in row if name in keys] for row in layout)
    return [{"type": "horizontal-stack", "cards": row} for row in rows if row]


def _key(target: Target, key: Parameter) -> Card:
    entity = entity_id(target, key)
    name = words(key.label.removeprefix("Key "))
    press = {"action": "perform-action", "perform_action": "button.press", "target": {"entity_id": entity}}
    # An arrow says it all.
    look = {"show_name": False, "icon_height": "28px"} if key.name in _ARROWS else {"show_icon": False}
    return {"type": "button", "entity": entity, "name": name, **look, "tap_action": press}
