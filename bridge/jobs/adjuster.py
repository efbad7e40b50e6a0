"""Reading many settings, and bringing them to given values, through the same queue as users' commands."""

from collections.abc import Iterable
from contextlib import suppress

from bridge.jobs.base import Json
from bridge.jobs.work import UNCHANGED, Work, error_of
from bridge.model.commands import Command, Outcome
from bridge.model.errors import InvalidValue
from bridge.model.parameter import INPUT, POWER, Parameter, Value
from bridge.model.values import parse, payload

Key = tuple[str, str]
"""A display and a parameter."""
Wanted = dict[Key, object]
"""The values to have, in the order in which to set them."""

_LOST = ("timeout", "unreachable", "expired", "busy")


class Adjuster:
    """Raises a `LinkError` when a monitor has gone. Any other failure is an outcome."""

    def __init__(self, work: Work) -> None:
        self._work, self._parameters = work, work.link.profile.parameters
        self._changed: dict[Key, Json] = {}
        self._errors: dict[Key, Outcome] = {}
        self._unsure: list[Key] = []
        self._adjusted: set[str] = set()

    def read(self, display: str, names: Iterable[str]) -> dict[str, Outcome]:
        groups = self._by_register((display, name) for name in names)
        self._work.expect(len(groups))
        found: dict[str, Outcome] = {}
        for group in groups:
            found |= self._get(group, insist=True)
            self._work.advance()
        return found

    def check(self, display: str, names: Iterable[str]) -> dict[str, Outcome]:
        """As `read`, for a few values before or after the main work. It does not count as progress."""
        groups = self._by_register((display, name) for name in names)
        return {name: outcome for group in groups for name, outcome in self._get(group, insist=True).items()}

    def apply(self, wanted: Wanted) -> list[Json]:
        """Set what differs, and give what did not take.

        The first round reads everything once. One setting may undo another, or be refused until another is made,
        so a second round tries again whatever the writes have put in doubt, and a third only reads.
        """
        self._adjusted.update(display for display, _ in wanted)
        failed: dict[Key, Json] = {}
        due = set(wanted)
        for may_set in (True, True, False):
            due = self._round(wanted, due, failed, may_set=may_set)
        return [failed[key] for key in wanted if key in failed]

    def finish(self) -> list[Json]:
        """Save the settings where the family needs that, and give what was changed."""
        self._work.save(display for display in self._work.link.displays if display.name in self._adjusted)
        return self._changes()

    def state(self) -> str:
        """For the message of a failure."""
        changes = ", ".join(
            f"{each['display']}/{each['parameter']} to {payload(each['to'])}" for each in self._changes()
        )
        unsaved = ", but perhaps not saved to flash" if "save" in self._parameters else ""
        facts = [f"changed{unsaved}: {changes}"] if changes else []
        facts += [f"{', '.join(map('/'.join, self._unsure))} may have changed"] if self._unsure else []
        return "; ".join([*facts, "nothing else was set"]) if facts else UNCHANGED

    def _changes(self) -> list[Json]:
        return [change for change in self._changed.values() if change["from"] != change["to"]]

    def _round(self, wanted: Wanted, due: set[Key], failed: dict[Key, Json], *, may_set: bool) -> set[Key]:
        """Go through what is due, keeping `failed` up to date. Gives what is due in the next round."""
        groups, doubtful, passed = self._by_register(wanted), set[Key](), list[Key]()
        self._work.expect(sum(bool(due.intersection(group)) for group in groups))
        for place, group in enumerate(groups):
            if due.intersection(group) and self._adjust({key: wanted[key] for key in group}, failed, may_set):
                own = [key for key in passed if key[0] == group[0][0]]
                # A write may switch a mode, as setting a colour leaves its preset, or make a refused value possible.
                doubtful.update(group, (key for key in own if key in failed or self._is_mode(key)))
                if any(map(self._is_mode, group)):
                    doubtful.update(own)
                    later = [each for each in groups[place + 1 :] if each[0][0] == group[0][0]]
                    self._work.expect(sum(not due.intersection(each) for each in later))
                    due = due.union(*later)
            passed += group
        return doubtful

    def _is_mode(self, key: Key) -> bool:
        return is_mode(self._parameters[key[1]])

    def _adjust(self, wanted: Wanted, failed: dict[Key, Json], may_set: bool) -> bool:
        """Bring the parameters of one register to their values. True if any was written."""
        # A monitor that is warming up may be silent. A set waits for it, and a get does not.
        found = self._get(list(wanted), insist=not self._changed or not may_set)
        differing: Wanted = {}
        for key, value in wanted.items():
            failed.pop(key, None)
            taken_unseen = found[key[1]].error and key in self._changed and key not in self._errors
            if not (same(self._parameters[key[1]], value, found[key[1]].value) or taken_unseen):
                differing[key] = value
        taken = self._set(differing, found) if may_set and differing else []
        # The fields of a record go in one write, as some are only valid together. One bad field must not stop the rest.
        if may_set and len(differing) > 1:
            for key in [key for key in differing if key not in taken]:
                taken += self._set({key: differing[key]}, found)
        for key in (key for key in differing if key not in taken):
            cause = self._errors.get(key)
            message = (cause and cause.message) or f"the monitor reports {payload(found[key[1]].value)}"
            failed[key] = failure(*key, differing[key], (cause and cause.error) or "refused", message)
        self._work.advance()
        return bool(taken)

    def _set(self, values: Wanted, before: dict[str, Outcome]) -> list[Key]:
        """Gives those that were set."""
        self._work.check_cancelled()
        self._unsure, display = list(values), next(iter(values))[0]
        outcomes = self._work.command(Command(display, "set", {name: value for (_, name), value in values.items()}))
        if any(outcome.error in _LOST for outcome in outcomes):
            self._check_present(display)
        self._unsure = []
        for outcome in outcomes:
            key, name = (display, outcome.parameter), outcome.parameter
            if outcome.error or outcome.superseded:
                self._errors[key] = outcome
            else:
                self._errors.pop(key, None)
            # A monitor may refuse a value, and apply its limit instead.
            now = self._get([key])[name].value if outcome.error and outcome.error != "invalid" else outcome.value
            if now is not None and now != before[name].value:
                change = {"display": display, "parameter": name, "from": before[name].value}
                self._changed.setdefault(key, change)["to"] = now
        return [(display, outcome.parameter) for outcome in outcomes if not outcome.error]

    def _get(self, group: list[Key], *, insist: bool = False) -> dict[str, Outcome]:
        command = Command(group[0][0], "get", {name: "" for _, name in group})
        outcomes = self._work.read(command)
        if insist and any(outcome.error in _LOST for outcome in outcomes):
            self._check_present(command.target)
            outcomes = self._work.command(command)
        for outcome in outcomes:
            # A reading outranks an acknowledgement: a monitor may say OK, and keep its value or apply its limit.
            if outcome.value is not None and (change := self._changed.get((outcome.display, outcome.parameter))):
                change["to"] = outcome.value
        return {outcome.parameter: outcome for outcome in outcomes}

    def _check_present(self, display: str) -> None:
        """Silence may be about one parameter, which this model lacks."""
        probe = self._work.once(lambda driver: driver.probe.name)
        (outcome,) = self._work.command(Command(display, "get", {probe: ""}))
        if outcome.error in _LOST:
            raise error_of(outcome)

    def _by_register(self, keys: Iterable[Key]) -> list[list[Key]]:
        groups: dict[tuple[str, str], list[Key]] = {}
        for display, name in keys:
            groups.setdefault((display, self._parameters[name].register), []).append((display, name))
        return list(groups.values())


def is_mode(parameter: Parameter) -> bool:
    """Whether changing it may change other settings."""
    return parameter.refresh or parameter.name in (POWER, INPUT)


def same(parameter: Parameter, given: object, reading: Value | None) -> bool:
    """A monitor may report a value that its profile would not let anyone set, or call an option by its own name."""
    if reading is None:
        return False
    with suppress(InvalidValue):
        if parse(parameter, given) == reading:
            return True
    return given == reading


def failure(display: str, parameter: str, wanted: object, error: str, message: str) -> Json:
    return {"display": display, "parameter": parameter, "wanted": wanted, "error": error, "message": message}
