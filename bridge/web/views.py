"""The hub's state as the JSON that browsers and scripts get. Whoever passes a store holds the hub's lock."""

from collections import Counter
from collections.abc import Iterable

from bridge.jobs.base import Json
from bridge.links.hub import Hub
from bridge.links.store import StateStore
from bridge.model.parameter import INPUT, ON, POWER, Parameter, Value
from bridge.model.site import Display, Site, Target
from bridge.transports import endpoint_of
from bridge.web.jobs import jobs_of
from bridge.web.walls import walls_view

_VOLUME = "volume"
TILE_VALUES = (POWER, INPUT, _VOLUME, "status")
# A group may have thousands of members, so only the commonest values, and the first few members with each, are named.
_MAX_VALUES, _MAX_NAMED = 50, 6


def site_view(site: Site) -> Json:
    return {
        "links": [
            {
                "name": link.name,
                "profile": link.profile.name,
                "title": link.profile.title,
                "endpoint": str(endpoint_of(link)),
                "jobs": jobs_of(link),
                "displays": list(map(_display_view, link.displays)),
            }
            for link in site.links.values()
        ],
        # Pairs, because JavaScript would reorder the keys of an object that look like numbers.
        "groups": list(site.groups.items()),
        "walls": walls_view(site),
    }


def _display_view(display: Display) -> Json:
    about = {"name": display.name, "label": display.label, "area": display.area, "id": display.id}
    return about | ({"can_wake": True} if display.mac else {})


def state_view(store: StateStore, target: str) -> Json:
    return {"availability": "online" if store.online[target] else "offline", "values": dict(store.values[target])}


def is_alarm(parameter: Parameter) -> bool:
    return parameter.device_class == "problem"


def tile_view(store: StateStore, display: str) -> Json:
    values, parameters = store.values[display], store.targets[display].parameters
    raised = (parameters[name] for name, value in values.items() if value == ON and name in parameters)
    alarms = [parameter.label for parameter in raised if is_alarm(parameter)]
    return {name: values.get(name) for name in TILE_VALUES} | {"online": store.online[display], "alarms": alarms}


def choices_view(store: StateStore, displays: Iterable[str]) -> Json:
    """What a selection can be set to: each input with how many displays have it, and the volumes that all take."""
    found = [store.targets[name].parameters for name in displays if name in store.targets]
    inputs = Counter(
        option for each in found if INPUT in each and each[INPUT].writable for option in each[INPUT].options
    )
    volumes = [each[_VOLUME] for each in found if _VOLUME in each and each[_VOLUME].kind == "number"]
    span = [max(each.min or 0 for each in volumes), min(each.max or 0 for each in volumes)] if volumes else None
    return {"inputs": inputs.most_common(), "volume": span}


def parameters_view(target: Target) -> Json:
    profiles = {id(link.profile): link.profile for link, _ in target.members}.values()
    described = []
    for parameter in target.parameters.values():
        entry = parameter.describe() | {"note": parameter.note, "alarm": is_alarm(parameter)}
        entry |= {"action": parameter.action, "primary": parameter.primary}
        # A group's parameter is its first member's, and may do harm on another member only.
        own = [each.parameters[parameter.name].describe() for each in profiles if parameter.name in each.parameters]
        entry["dangerous"] = any(each["dangerous"] for each in own)
        entry["dangerous_options"] = [option for each in own for option in each.get("dangerous_options", ())]
        described.append(entry)
    return {"parameters": described, "withheld": sorted({name for each in profiles for name in each.withheld})}


def readings_view(hub: Hub, target: Target, names: Iterable[str]) -> Json:
    """For each parameter its value, and the values of the members where those differ. Takes the lock itself."""
    with hub.lock:
        shared, online = dict(hub.store.values.get(target.name, {})), hub.store.online
        members = [display.name for _, display in target.members if display.name in online]
        present = {name: hub.store.values[name] for name in [name for name in members if online[name]] or members}
    readings: Json = {}
    # Comparing thousands of members takes too long to hold the lock. A value that changes meanwhile is sent again.
    for name in filter(target.parameters.__contains__, names):
        by_value: dict[Value, list[str]] = {}
        for member, values in present.items():
            if (value := values.get(name)) is not None:
                by_value.setdefault(value, []).append(member)
        readings[name] = {"value": shared.get(name)}
        if len(by_value) > 1:
            readings[name]["differs"] = [
                {"value": value, "count": len(holders), "displays": holders[:_MAX_NAMED]}
                for value, holders in sorted(by_value.items(), key=lambda item: -len(item[1]))[:_MAX_VALUES]
            ]
            readings[name]["value_count"] = len(by_value)
    return readings
