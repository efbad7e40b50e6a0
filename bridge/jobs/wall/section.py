"""The part of a wall that is on one link.

Whatever is the same for all displays of the link is read or set in one command, which a chain does in one exchange.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from bridge.jobs.adjuster import failure, same
from bridge.jobs.base import Json
from bridge.jobs.wall.layout import tiling_of
from bridge.jobs.work import Work, error_of
from bridge.model.commands import Command, Outcome
from bridge.model.errors import UserError
from bridge.model.parameter import OFF, POWER, Value
from bridge.model.site import Display
from bridge.model.values import payload
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Refused, Silence
from bridge.protocols.tiling import Step, Tile

Key = tuple[str, str]
"""A display and a parameter."""

_LOST = ("timeout", "unreachable", "expired", "busy")


class Section:
    def __init__(self, work: Work, lead: Work, displays: list[Display]) -> None:
        """`work` is this link's. `lead` sends the commands, and counts the progress of the whole wall."""
        self.link, self._work, self._lead, self._displays = work.link, work, lead, displays
        self._parameters, self._tiling = work.link.profile.parameters, tiling_of(work.link)
        self._names = [display.name for display in displays]
        self._steps: dict[str, list[Step]] = {}
        self._readings: dict[Key, Outcome] = {}
        self._before: dict[Key, Value | None] = {}
        self._now: dict[Key, Value | None] = {}
        self._errors: dict[Key, Outcome] = {}
        self._probe = POWER
        self._written = False
        self._applied: set[str] = set()
        """The displays whose latest write was a step that is always set."""
        self.unsure: list[str] = []
        """The settings whose write may have arrived, though it was not confirmed."""
        self.switched: dict[str, str] = {}

    def check_ready(self, *, one_by_one: bool) -> None:
        """Raise unless every monitor answers and, if they are to be set `one_by_one`, can be addressed."""
        self._probe = self._work.once(lambda driver: driver.probe.name)
        self._check_present(self._names)

        def check_addresses(driver: Driver) -> None:
            for display in self._displays:
                driver.check_address(display.id)

        if one_by_one:
            self._work.retried(check_addresses)

    def in_cable_order(self) -> list[Display]:
        """In the order of the IDs, where the protocol does not tell."""
        by_id = {display.id: display for display in self._displays}
        order = self._work.retried(self._tiling.cable_order) if len(by_id) > 1 else None
        if order is None:
            return sorted(self._displays, key=lambda display: display.id or 0)
        if absent := [display.name for display in self._displays if display.id not in order]:
            raise Silence(f"no answer from {', '.join(absent)}", transient=False)
        return [by_id[address] for address in dict.fromkeys(order) if address in by_id]

    def plan(self, tiles: Mapping[str, Tile | None]) -> None:
        """Choose the steps that suit each model, and read their present values. Raises if a monitor cannot tile."""
        for name in (name for name in tiles if name in self._names):
            steps = self._tiling.steps(tile) if (tile := tiles[name]) else self._tiling.off()
            given = ({key: value for key, value in step.values.items() if value is not None} for step in steps)
            self._steps[name] = [replace(step, values=values) for step, values in zip(steps, given, strict=True)]
        self._lead.expect(2 + len(self._steps[self._names[0]]))
        self._choose()
        self._read(key for key in self._wanted() if key not in self._readings)
        for name, steps in self._steps.items():
            self._check_able(name, steps)
        self._before = dict(self._now)
        self._lead.advance()

    def write(self, *, last: bool) -> None:
        """Set what differs: each step on all monitors, and then the next step."""
        for place in range(max(map(len, self._steps.values()))):
            steps = {
                name: each[place] for name, each in self._steps.items() if each[place:] and each[place].last == last
            }
            due = {name: values for name, step in steps.items() if (values := self._due(name, step))}
            alike = len(steps) == len(self._names) and all(step == steps[self._names[0]] for step in steps.values())
            if alike and len(due) > 1 and self._is_whole_link(self._names):
                self._set(
                    self.link.name, list(steps), {key: value for each in due.values() for key, value in each.items()}
                )
            else:
                for name, values in due.items():
                    self._set(name, [name], values)
            self._applied -= due.keys()
            self._applied |= {name for name in due if steps[name].always}
            if due:
                self._lead.advance()

    def read_back(self) -> None:
        """A monitor may acknowledge a value and keep the old one, so all is read again after a write."""
        if self._written:
            self._written = False
            self._read(self._wanted())

    def switch(self, parameter: str, state: str) -> None:
        """Set a parameter that is no part of the layout, on every display."""
        self.switched[parameter] = state if state != OFF else self.switched.get(parameter, state)
        targets = [self.link.name] if self._is_whole_link(self._names) else self._names
        outcomes = [
            each for target in targets for each in self._lead.command(Command(target, "set", {parameter: state}))
        ]
        if failed := next((each for each in outcomes if each.error), None):
            raise error_of(failed)
        self.switched[parameter] = state

    def save(self) -> None:
        """Even if nothing was changed, since an earlier run may have failed before its save."""
        self._work.save(self._displays)
        self._lead.advance()

    def changes(self) -> list[Json]:
        return [
            {"display": display, "parameter": name, "from": self._before.get((display, name)), "to": now}
            for display, name in (self._wanted() if self._before else ())
            if (now := self._now.get((display, name))) not in (None, self._before.get((display, name)))
        ]

    def failures(self) -> list[Json]:
        failed = []
        for key, value in self._wanted().items():
            if not self._holds(key, value):
                cause, reported = self._errors.get(key), f"the monitor reports {payload(self._now.get(key))}"
                error, message = (cause.error, cause.message) if cause else (None, None)
                failed.append(failure(*key, value, error or "refused", message or reported))
        return failed

    def _choose(self) -> None:
        """The first parameter of a step shows whether the model has that step, or needs the other way."""
        for place in range(max(map(len, self._steps.values()))):
            choices = {name: steps[place] for name, steps in self._steps.items() if steps[place:]}
            choices = {name: step for name, step in choices.items() if step.otherwise is not None and step.values}
            known = {name: step for name, step in choices.items() if step.values.keys() <= self._parameters.keys()}
            self._read((name, next(iter(step.values))) for name, step in known.items())
            for name, step in choices.items():
                reading = self._readings.get((name, next(iter(step.values))))
                if name not in known or (reading and reading.error):
                    self._steps[name][place] = replace(step, values=step.otherwise or {}, otherwise=None)
        if lacking := [name for _, name in self._wanted() if name not in self._parameters]:
            raise UserError(f"the profile {self.link.profile.name} lacks {lacking[0]}, which this wall needs")

    def _check_able(self, display: str, steps: list[Step]) -> None:
        names = [name for step in steps for name in step.values]
        if self._now.get((display, POWER)) == OFF and not all(self._parameters[name].standby for name in names):
            raise Refused(f"{display} is in standby; switch it on")
        # Some monitors report their place only once the wall is on, so one refusal proves nothing.
        readings = [self._readings[display, name] for name in names if (display, name) in self._readings]
        if readings and all(reading.error for reading in readings):
            raise error_of(readings[0])
        if required := next(
            (each for each in readings if each.error and each.parameter in self._tiling.required), None
        ):
            raise error_of(required)

    def _wanted(self) -> dict[Key, object]:
        return {
            (display, name): value
            for display, steps in self._steps.items()
            for step in steps
            for name, value in step.values.items()
        }

    def _holds(self, key: Key, value: object) -> bool:
        return same(self._parameters[key[1]], value, self._now.get(key))

    def _due(self, display: str, step: Step) -> dict[str, object]:
        """What differs, with the rest of the same registers, which then need not be read before they are written."""
        values = step.values
        if step.always and display not in self._applied:
            return dict(values)
        registers = {
            self._parameters[name].register for name in values if not self._holds((display, name), values[name])
        }
        return {name: value for name, value in values.items() if self._parameters[name].register in registers}

    def _set(self, target: str, displays: list[str], values: dict[str, object]) -> None:
        self._written = True
        outcomes = self._lead.command(Command(target, "set", values, sender_reads_back=True))
        for outcome in outcomes:
            key = outcome.display, outcome.parameter
            if outcome.error or outcome.superseded:
                self._errors[key] = outcome
            else:
                self._errors.pop(key, None)
                self._now[key] = outcome.value
        if lost := [outcome for outcome in outcomes if outcome.error in _LOST]:
            self.unsure = [f"{outcome.display}/{outcome.parameter}" for outcome in lost]
            self._check_present([name for name in displays if any(each.display == name for each in lost)])
            self.unsure = []

    def _read(self, keys: Iterable[Key]) -> None:
        names: dict[str, dict[str, object]] = {}
        for display, name in keys:
            if self._parameters[name].readable:
                names.setdefault(display, {})[name] = ""
        shared = dict.fromkeys(next(iter(names.values())), "") if self._is_whole_link(list(names)) else {}
        shared = {name: "" for name in shared if all(name in each for each in names.values())}
        commands = [Command(self.link.name, "get", dict(shared))] if shared else []
        own = {display: {name: "" for name in each if name not in shared} for display, each in names.items()}
        commands += [Command(display, "get", dict(each)) for display, each in own.items() if each]
        outcomes = [outcome for command in commands for outcome in self._lead.command(command)]
        for outcome in outcomes:
            self._readings[outcome.display, outcome.parameter] = outcome
            if not outcome.error:
                self._now[outcome.display, outcome.parameter] = outcome.value
        lost = [outcome for outcome in outcomes if outcome.error in _LOST]
        if gone := next((each for each in lost if each.parameter == self._probe or each.error != "timeout"), None):
            raise error_of(gone)
        # Silence may be about one parameter, which this model lacks.
        self._check_present(list(dict.fromkeys(outcome.display for outcome in lost)))

    def _check_present(self, displays: list[str]) -> None:
        if displays:
            self._read((display, self._probe) for display in displays)

    def _is_whole_link(self, displays: list[str]) -> bool:
        return len(displays) == len(self.link.displays)
