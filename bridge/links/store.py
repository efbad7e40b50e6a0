"""The published state of every target: each display's own, and what a chain or group has in common."""

from collections.abc import Iterator
from dataclasses import replace

from bridge.links.display import Changes
from bridge.links.listener import Listener
from bridge.model.parameter import ON, POWER, Parameter, Value
from bridge.model.site import Site, Target


class StateStore:
    def __init__(self) -> None:
        self.targets: dict[str, Target] = {}
        """The site's targets, with the options and ranges that their displays have reported."""
        self.values: dict[str, dict[str, Value | None]] = {}
        """By target and parameter; a key is missing until the monitor has been asked, and None if it proved unknown."""
        self.online: dict[str, bool] = {}
        self._reported: dict[str, dict[str, Parameter]] = {}
        self._sets: dict[str, list[Target]] = {}
        """The chains and groups that each display is in."""

    def configure(self, site: Site, kept: set[str]) -> None:
        """Start anew, but for the displays in `kept`."""
        self._reported = {name: own for name, own in self._reported.items() if name in kept}
        self.targets = {name: self._with_reported(target) for name, target in site.targets.items()}
        self.values = {name: self.values[name] if name in kept else {} for name in site.targets}
        self.online = {name: name in kept and self.online[name] for name in site.targets}
        self._sets = {name: [] for name in site.targets}
        for target in site.targets.values():
            if not target.is_display:
                for _, display in target.members:
                    self._sets[display.name].append(target)
                self.online[target.name] = any(self._members_online(target))
                if self.online[target.name]:
                    asked = (name for name in target.parameters if self._is_settled(target, name))
                    self.values[target.name] = {name: self._common(target, name) for name in asked}

    def apply(self, changes: Changes, listener: Listener) -> None:
        if changes.reported:
            self._take_reported(changes.reported, listener)
        changed = dict.fromkeys((*changes.values, *sorted(changes.asked)))
        # Each chain and group is worked out once, after all its members, so that it never shows a step between.
        shared: dict[tuple[str, str], tuple[Target, bool]] = {}
        for display, name in changed:
            if display in self.values:
                asked = (display, name) in changes.asked
                value = changes.values.get((display, name), self.values[display].get(name))
                self._set_value(display, name, value, asked, listener)
                for target in self._sets[display]:
                    if name in target.parameters and (asked or (target.name, name) not in shared):
                        shared[target.name, name] = (target, asked)
        regrouped: dict[str, Target] = {}
        for display, online in changes.online.items():
            if display in self.values:
                self._set_online(display, online, listener)
                regrouped |= {target.name: target for target in self._sets[display]}
        for target in regrouped.values():
            shared = {(target.name, name): (target, False) for name in target.parameters} | shared
        for (_, name), (target, asked) in shared.items():
            if asked or name in self.values[target.name] or self._is_settled(target, name):
                self._set_value(target.name, name, self._common(target, name), asked, listener)
        for target in regrouped.values():
            self._set_online(target.name, any(self._members_online(target)), listener)

    def _take_reported(self, reported: dict[str, dict[str, Parameter]], listener: Listener) -> None:
        known = {name: own for name, own in reported.items() if name in self.targets}
        self._reported |= known
        for name in dict.fromkeys([*known, *(target.name for display in known for target in self._sets[display])]):
            self.targets[name] = self._with_reported(self.targets[name])
            listener.on_parameters(name)

    def _with_reported(self, target: Target) -> Target:
        names = (display.name for _, display in target.members) if self._reported else ()
        reported = {name: self._reported[name] for name in names if name in self._reported}
        return replace(target, reported=reported) if reported else target

    def _deciding(self, target: Target) -> list[str]:
        """Members that are away have no say, unless all are."""
        return list(self._members_online(target)) or [display.name for _, display in target.members]

    def _is_settled(self, target: Target, name: str) -> bool:
        """Whether enough members have been asked to say what the target's value is."""
        asked = all(name in self.values[member] for member in self._deciding(target))
        return asked or (name == POWER and self._common(target, name) is not None)

    def _common(self, target: Target, name: str) -> Value | None:
        values = {self.values[member].get(name) for member in self._deciding(target)}
        if name == POWER and ON in values:
            return ON
        return values.pop() if len(values) == 1 else None

    def _members_online(self, target: Target) -> Iterator[str]:
        return (display.name for _, display in target.members if self.online[display.name])

    def _set_value(self, target: str, name: str, value: Value | None, asked: bool, listener: Listener) -> None:
        if asked or name not in self.values[target] or self.values[target][name] != value:
            self.values[target][name] = value
            listener.on_value(target, name, value)

    def _set_online(self, target: str, online: bool, listener: Listener) -> None:
        if self.online[target] != online:
            self.online[target] = online
            listener.on_availability(target, online)
