"""Reading many settings, and bringing them to given values, through the same queue as users' commands."""

from collections.abc import Iterable
from contextlib import suppress

from bridge.jobs.base import Json
from bridge.jobs.work import UNCHANGED, Work, error_of
from bridge.model.commands import Command, Outcome
from bridge.model.errors import InvalidValue
from bridge.model.parameter import Parameter, Value
from bridge.model.values import parse, payload
from bridge.protocols.mmib.jobs.board import save_pending

Wanted = dict[tuple[str, str], object]
"""Values by display and parameter, in the order in which to set them."""

_LOST = ("timeout", "unreachable", "expired", "busy")


class Adjuster:
    """Raises a `LinkError` when a monitor has gone. Any other failure is an outcome."""

    def __init__(self, work: Work) -> None:
        self._work, self._parameters = work, work.link.profile.parameters
        self._changed: dict[tuple[str, str], Json] = {}
        self._errors: dict[tuple[str, str], Outcome] = {}
        self._unsure: tuple[str, str] | None = None
        self._saved = work.link.profile.protocol != "mmib"

    def read(self, display: str, names: Iterable[str]) -> dict[str, Outcome]:
        groups = self._by_register((display, name) for name in names)
        self._work.expect(len(groups))
        found: dict[str, Outcome] = {}
        for group in groups:
            found |= self._get(group, insist=True)
            self._work.advance()
        return found

    def apply(self, wanted: Wanted) -> list[Json]:
        """Set what differs, and give what did not take.

        One setting may undo another, or be refused until another is made. So after changes a second round tries
        again, and the last word is a round in which nothing was set.
        """
        for may_set in (True, True, False):
            failed, any_set = self._round(wanted, may_set=may_set)
            if not any_set:
                break
        return failed

    def set(self, display: str, name: str, value: object, before: Value | None) -> Outcome:
        self._work.check_cancelled()
        self._unsure = key = (display, name)
        (outcome,) = self._work.command(Command(display, "set", {name: value}))
        if outcome.error in _LOST:
            self._check_present(display)
        self._unsure = None
        if outcome.error or outcome.superseded:
            self._errors[key] = outcome
        else:
            self._errors.pop(key, None)
        # A monitor may refuse a value, and apply its limit instead.
        now = self._get([key])[name].value if outcome.error and outcome.error != "invalid" else outcome.value
        if now is not None and now != before:
            self._changed.setdefault(key, {"display": display, "parameter": name, "from": before})["to"] = now
        return outcome

    def finish(self) -> list[Json]:
        """What was changed."""
        if self._changed and not self._saved:
            self._work.retried(save_pending)
        return self._changes()

    def state(self) -> str:
        """For the message of a failure."""
        changes = ", ".join(
            f"{each['display']}/{each['parameter']} to {payload(each['to'])}" for each in self._changes()
        )
        facts = [f"changed{'' if self._saved else ', but perhaps not saved to flash'}: {changes}"] if changes else []
        facts += [f"{'/'.join(self._unsure)} may have changed"] if self._unsure else []
        return "; ".join([*facts, "nothing else was set"]) if facts else UNCHANGED

    def _changes(self) -> list[Json]:
        return [change for change in self._changed.values() if change["from"] != change["to"]]

    def _round(self, wanted: Wanted, *, may_set: bool) -> tuple[list[Json], bool]:
        failed, any_set = [], False
        groups = self._by_register(wanted)
        self._work.expect(len(groups))
        for group in groups:
            # A monitor that is warming up may be silent. A set waits for it, and a get does not.
            found = self._get(group, insist=not self._changed or not may_set)
            for key in group:
                reading, value = found[key[1]], wanted[key]
                taken_unseen = reading.error and key in self._changed and key not in self._errors
                if same(self._parameters[key[1]], value, reading.value) or taken_unseen:
                    continue
                if may_set and not self.set(*key, value, reading.value).error:
                    any_set = True
                    continue
                cause = self._errors.get(key)
                message = (cause and cause.message) or f"the monitor reports {payload(reading.value)}"
                failed.append(failure(*key, value, (cause and cause.error) or "refused", message))
            self._work.advance()
        return failed, any_set

    def _get(self, group: list[tuple[str, str]], *, insist: bool = False) -> dict[str, Outcome]:
        command = Command(group[0][0], "get", {name: "" for _, name in group})
        outcomes = self._work.command(command)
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

    def _by_register(self, keys: Iterable[tuple[str, str]]) -> list[list[tuple[str, str]]]:
        groups: dict[tuple[str, str], list[tuple[str, str]]] = {}
        for display, name in keys:
            groups.setdefault((display, self._parameters[name].register), []).append((display, name))
        return list(groups.values())


def same(parameter: Parameter, given: object, reading: Value | None) -> bool:
    """A monitor may report a value that its profile would not let anyone set."""
    with suppress(InvalidValue):
        given = parse(parameter, given)
    return reading is not None and given == reading


def failure(display: str, parameter: str, wanted: object, error: str, message: str) -> Json:
    return {"display": display, "parameter": parameter, "wanted": wanted, "error": error, "message": message}
