"""The published state of every target: each display's own, and what a chain or group has in common."""

from collections.abc import Iterator

from bridge.links.listener import Listener
from bridge.links.state import Changes
from bridge.model.parameter import ON, POWER, Value
from bridge.model.site import Site, Target


class StateStore:
    def __init__(self) -> None:
        self.targets: dict[str, Target] = {}
        """The site's targets, with the options and ranges that their displays have reported."""
        self.values: dict[str, dict[str, Value | None]] = {}
        """By target and parameter; what is missing is not known."""
        self.online: dict[str, bool] = {}
        self._sets: dict[str, list[Target]] = {}
        """The chains and groups that each display is in."""

    def configure(self, site: Site, kept: set[str]) -> None:
        """Start anew, but for the displays in `kept`."""
        self.targets = dict(site.targets)
        self.values = {name: self.values[name] if name in kept else {} for name in site.targets}
        self.online = {name: name in kept and self.online[name] for name in site.targets}
        self._sets = {name: [] for name in site.targets}
        for target in site.targets.values():
            if not target.is_display:
                for _, display in target.members:
                    self._sets[display.name].append(target)
                self.online[target.name] = any(self._members_online(target))
                if self.online[target.name]:
                    self.values[target.name] = {name: self._common(target, name) for name in target.parameters}

    def apply(self, changes: Changes, listener: Listener) -> None:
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
            self._set_value(target.name, name, self._common(target, name), asked, listener)
        for target in regrouped.values():
            self._set_online(target.name, any(self._members_online(target)), listener)

    def _common(self, target: Target, name: str) -> Value | None:
        """Members that are away have no say, unless all are."""
        members = list(self._members_online(target)) or [display.name for _, display in target.members]
        values = {self.values[member].get(name) for member in members}
        if name == POWER and ON in values:
            return ON
        return values.pop() if len(values) == 1 else None

    def _members_online(self, target: Target) -> Iterator[str]:
        return (display.name for _, display in target.members if self.online[display.name])

    def _set_value(self, target: str, name: str, value: Value | None, asked: bool, listener: Listener) -> None:
        if asked or self.values[target].get(name) != value:
            self.values[target][name] = value
            listener.on_value(target, name, value)

    def _set_online(self, target: str, online: bool, listener: Listener) -> None:
        if self.online[target] != online:
            self.online[target] = online
            listener.on_availability(target, online)
