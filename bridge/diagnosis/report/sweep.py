"""Reading every parameter of a link once, and keeping the frames of each read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from bridge.diagnosis.lines import impatient
from bridge.diagnosis.report.privacy import is_private, is_withheld
from bridge.model.limits import Limits
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Display, Link
from bridge.protocols import driver_for
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Garbled, LinkError, Refused, Stopped, Unaddressable
from bridge.protocols.line import Line, Turn
from bridge.protocols.trace import ConnectionEvent, WireEvent

Event = WireEvent | ConnectionEvent
Answer = Raw | Limits | LinkError | None
Purpose = Literal["value", "limits", "presence"]
Register = tuple[Parameter, ...]
WithLine = Callable[[Callable[[Line], None]], None]
"""Runs one step on the thread that owns the line. A running bridge does its other work between two steps."""
Progress = Callable[[int, int], None]


@dataclass
class Read:
    """One attempt, on one display or on a whole chain."""

    purpose: Purpose
    parameters: Register
    private: bool
    events: list[Event] = field(default_factory=list)
    answers: dict[Display, Answer] = field(default_factory=dict)
    repeated: bool = False
    """A later attempt takes its place."""


def is_failure(answer: Answer) -> bool:
    """A refusal is none: it shows that the monitor is there."""
    return isinstance(answer, LinkError) and not isinstance(answer, Refused | Unaddressable)


class Sweep:
    """It only reads. If `run` is interrupted, `reads` has what was read until then."""

    def __init__(self, link: Link, with_line: WithLine) -> None:
        self.link, self._with_line = link, with_line
        self.reads: list[Read] = []
        self.given_up: dict[Display, LinkError] = {}
        self.finished = False
        self._driver: Driver
        self._private = False

    def run(self, progress: Progress = lambda done, total: None) -> None:
        self._with_line(self._make_driver)
        try:
            plan = self._plan()
            for done, (register, displays) in enumerate(plan):
                progress(done, len(plan))
                self._private |= is_private(self.link, register)
                if present := [display for display in displays if display not in self.given_up]:
                    self._with_line(partial(self._step, register, present))
            progress(len(plan), len(plan))
            self.finished = True
        finally:
            self._driver.close()

    def _make_driver(self, line: Line) -> None:
        # A running bridge's own driver would leave out what it has asked before, and a replay needs that too.
        self._driver = driver_for(impatient(self.link), line)

    def _plan(self) -> list[tuple[Register, tuple[Display, ...]]]:
        """Private values come last, so that a late reply with one can only arrive while all replies are masked."""
        link, profile = self.link, self.link.profile
        probe = profile.registers[self._driver.probe.register]
        summaries = {each.register: (each,) for each in profile.summaries.values()}
        registers = [each for each in profile.registers.values() if each is not probe and not is_withheld(link, each)]
        private = [each for each in registers if is_private(link, each)]
        public = [probe, *(each for each in registers if each not in private), *summaries.values()]
        groups = [link.displays] if self._driver.chained else [(display,) for display in link.displays]
        return [(register, group) for part in (public, private) for group in groups for register in part]

    def _step(self, register: Register, displays: list[Display], line: Line) -> None:
        if not self.reads:
            # A new connection, so that the greeting and the login are recorded.
            line.close()
        try:
            self._read_register(register, displays)
        finally:
            line.trace.recorder = None

    def _read_register(self, register: Register, displays: list[Display]) -> None:
        is_probe = register[0].register == self._driver.probe.register
        read = self._attempt("value", register, displays)
        # A monitor may meet an unknown parameter with silence. Only if it is gone is the rest given up.
        failed = _failed(read)
        # A login that was refused is not transient, and must not be tried again: some monitors then lock.
        if failed and (any(each.transient for each in failed.values()) if is_probe else self._still_there(failed)):
            read.repeated = True
            read = self._attempt("value", register, displays)
            if (failed := _failed(read)) and not is_probe:
                self._still_there(failed)
        if is_probe:
            self.given_up |= failed
        for parameter in (each for each in register if each.reported):
            for display in (each for each in displays if not isinstance(read.answers[each], LinkError)):
                if failed := _failed(self._attempt("limits", (parameter,), [display])):
                    self._still_there(failed)

    def _still_there(self, displays: Iterable[Display]) -> bool:
        """Whether any of them answers. This also clears the line of a late reply before anyone else uses it."""
        asked, probe = list(displays), (self._driver.probe,)
        if failed := _failed(self._attempt("presence", probe, asked)):
            failed = _failed(self._attempt("presence", probe, list(failed)))
        self.given_up |= failed
        return len(failed) < len(asked)

    def _attempt(self, purpose: Purpose, register: Register, displays: list[Display]) -> Read:
        driver, parameter, read = self._driver, register[0], Read(purpose, register, self._private)
        self.reads.append(read)
        driver.line.trace.recorder = read.events.append
        whom = displays[0].name if len(displays) == 1 else "all displays"
        turn = Turn(f"read {parameter.name} of {whom}, for a report", longest_wait_s=driver.link.tuning.timeout_s)
        try:
            read.answers = driver.line.during(turn, partial(self._ask, purpose, parameter, displays))
        except LinkError as error:
            read.answers = dict.fromkeys(displays, error)
        except Stopped:
            raise
        except Exception as error:
            # A reply that a driver cannot cope with is the one that a report most needs to keep.
            driver.line.close()
            driver.line.trust.fault()
            read.answers = dict.fromkeys(displays, Garbled(f"a bug in the driver: {error!r}"))
        return read

    def _ask(self, purpose: Purpose, parameter: Parameter, displays: list[Display]) -> dict[Display, Answer]:
        if purpose == "limits":
            return {each: self._driver.limits(parameter, each.id) for each in displays}
        if not self._driver.chained:
            return {each: self._driver.read(parameter, each.id) for each in displays}
        answers = self._driver.read_all(parameter)
        return {each: answers[each.id] for each in displays}


def _failed(read: Read) -> dict[Display, LinkError]:
    return {each: error for each, error in read.answers.items() if isinstance(error, LinkError) and is_failure(error)}
