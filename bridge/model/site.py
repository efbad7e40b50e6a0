"""What the bridge serves: links, their displays, and groups."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

from bridge.model.errors import UserError, quote, suggest
from bridge.model.parameter import Parameter
from bridge.model.profile import Profile, Tuning

WAKE_ADDRESS = ("255.255.255.255", 9)


@dataclass(frozen=True)
class Display:
    name: str
    """Its name as a target, and in topics."""
    id: int | None = None
    label: str | None = None
    """The `name` of the config, for people."""
    area: str | None = None
    mac: str | None = None
    """For Wake-on-LAN, as twelve hex digits."""


@dataclass(frozen=True)
class Link:
    name: str
    profile: Profile
    """Without what is dangerous, unless `allow_dangerous` is set."""
    port: str
    displays: tuple[Display, ...]
    tuning: Tuning
    dialect: dict[str, Any] = field(default_factory=dict)
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    allow_dangerous: bool = False
    broadcast: bool = False
    """The config lists every monitor on the cable, so a request to all of them reaches no other."""
    wake_address: tuple[str, int] = WAKE_ADDRESS


@dataclass(frozen=True)
class Target:
    """A display, a link or a group, as something to send commands to."""

    name: str
    members: tuple[tuple[Link, Display], ...]
    reported: Mapping[str, Mapping[str, Parameter]] = field(default_factory=dict, compare=False)
    """By display, the parameters whose range or options it has given itself."""

    @property
    def is_display(self) -> bool:
        return self.members[0][1].name == self.name

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """What all members have, narrowed to the values that all of them take."""
        profiles = list({id(link.profile): link.profile for link, _ in self.members}.values())
        shared = profiles[0].display_parameters if self.is_display else profiles[0].parameters
        for profile in profiles[1:]:
            pairs = ((each, profile.parameters[name]) for name, each in shared.items() if name in profile.parameters)
            shared = {both.name: both for pair in pairs if (both := _common(*pair))}
        for name in {name for own in self.reported.values() for name in own} & shared.keys():
            owns = (
                self.reported.get(each.name, {}).get(name, link.profile.parameters[name]) for link, each in self.members
            )
            shared = {**shared, name: reduce(lambda one, other: _common(one, other) or one, owns)}
        return shared


@dataclass(frozen=True)
class Site:
    links: dict[str, Link]
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The names of each group's displays."""

    @cached_property
    def targets(self) -> dict[str, Target]:
        """Displays first, then the links that are not named as their only display, then groups."""
        places = {display.name: (link, display) for link in self.links.values() for display in link.displays}
        targets = {name: Target(name, (place,)) for name, place in places.items()}
        for link in self.links.values():
            targets.setdefault(link.name, Target(link.name, tuple((link, display) for display in link.displays)))
        for name, members in self.groups.items():
            targets[name] = Target(name, tuple(places[member] for member in members))
        return targets

    def target(self, name: str) -> Target:
        if name not in self.targets:
            raise UserError(f"there is no display, link or group {quote(name)}; {suggest(name, self.targets)}")
        return self.targets[name]

    def display(self, name: str) -> tuple[Link, Display]:
        """The one display that `name` stands for."""
        members = self.target(name).members
        if len(members) > 1:
            raise UserError(f"{name} has several displays; name one, such as {members[0][1].name}")
        return members[0]


def _common(one: Parameter, other: Parameter) -> Parameter | None:
    if any(getattr(one, key) != getattr(other, key) for key in ("kind", "unit", "step", "format", "action")):
        return None
    narrowed: dict[str, Any] = {
        "readable": one.readable and other.readable,
        "max_length": min(one.max_length, other.max_length),
        "options": {option: codes for option, codes in one.options.items() if option in other.options},
    }
    if (one.options or other.options) and not narrowed["options"]:
        return None
    if one.min is not None and one.max is not None and other.min is not None and other.max is not None:
        narrowed |= {"min": max(one.min, other.min), "max": min(one.max, other.max)}
        narrowed["range_known"] = one.range_known or other.range_known
        if narrowed["min"] > narrowed["max"]:
            return None
    return one.model_copy(update=narrowed)
