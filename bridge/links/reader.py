"""Reading a register until the trust policy accepts the reply."""

from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple

from bridge.links.access import Access, GivesWay
from bridge.links.display import DisplayState
from bridge.links.state import LinkState
from bridge.model.limits import narrowed
from bridge.model.parameter import INPUT, Parameter, Raw
from bridge.model.status import Status
from bridge.protocols.errors import Garbled, LinkError, NotNow, Refused
from bridge.protocols.trust import Evidence, Question, Verdict, judge, when

Readings = dict[DisplayState, Raw | LinkError]

_MAX_READINGS = 4
_SUMMARY_FAILURES = 2
_NOT_READY = (Status.STANDBY, Status.STARTING, Status.STOPPING)


class Expectation(NamedTuple):
    """What the caller knows that bears on a reply."""

    evidence: Evidence = Evidence.NONE
    raw: Raw | None = None
    """What has just been written."""


@cache
def _accepts_known(line: Evidence) -> bool:
    return Evidence.NOISE not in line and judge(Question.READING, line | Evidence.KNOWN) is Verdict.ACCEPT


class Reader:
    def __init__(self, access: Access, state: LinkState) -> None:
        self._access, self._state = access, state
        self._driver, self._line, self._profile = access.driver, access.line, access.driver.link.profile
        self._protocol = when(self._driver.checked_replies, Evidence.CHECKSUM)
        source, registers = self._profile.parameters.get(INPUT), self._profile.registers
        self._read_after = {
            register: source
            for register, group in registers.items()
            if source and source.readable and source.register != register
            if any(each.codes_follow_input for each in group)
        }
        """The input is read ahead of a register whose codes depend on it."""

    def read(
        self,
        parameter: Parameter,
        displays: list[DisplayState],
        *,
        together: bool,
        expectations: Mapping[DisplayState, Expectation] | None = None,
        gives_way: GivesWay = None,
    ) -> Readings:
        """One attempt, whose findings go into the state. `together` asks a whole chain, where there is one."""
        readings: Readings = {}
        rest = displays
        if source := self._read_after.get(parameter.register):
            inputs = self.read(source, displays, together=together, gives_way=gives_way)
            readings = {display: found for display, found in inputs.items() if isinstance(found, LinkError)}
            rest = [each for each in displays if each not in readings]
        for display, raw in self._believed(parameter, rest, together, expectations or {}, gives_way).items():
            error = raw if isinstance(raw, LinkError) else self._take_in(display, parameter, raw)
            if error:
                self._state.read_failed(display, parameter, error)
            readings[display] = error or raw
        return readings

    def has_summary(self, parameter: Parameter, display: DisplayState) -> bool:
        summary = self._profile.summaries.get(parameter.register)
        if summary is None or display.misses or display.is_away:
            return False
        failures = display.reputation.failures.get(summary.register)
        return failures is None or failures.count < _SUMMARY_FAILURES

    def needs_summary(self, parameter: Parameter, display: DisplayState) -> bool:
        """Whether the display is in standby, where only the summary gives this parameter."""
        given_in_standby = parameter.summary is not None and parameter.summary.standby
        return given_in_standby and display.lifecycle.is_asleep and self.has_summary(parameter, display)

    def read_summary(self, parameter: Parameter, display: DisplayState, gives_way: GivesWay = None) -> list[str]:
        """Read the summary that carries this parameter. Gives the registers that it has answered, perhaps none."""
        summary, covered = self._profile.summaries[parameter.register], []
        record = self._believed(summary, [display], False, {}, gives_way)[display]
        if not isinstance(record, bytes):
            self._state.read_failed(display, summary, record if isinstance(record, LinkError) else Garbled("no record"))
            return []
        display.raws[summary.register] = record
        display.reputation.answered(summary)
        now = self._line.clock.now()
        for register, place in self._profile.summarised[summary.register].items():
            parameter, (first, end), lifecycle = self._profile.registers[register][0], place.field, display.lifecycle
            valid = parameter.standby or lifecycle.refusal_counts(now) or (place.standby and lifecycle.is_asleep)
            raw = int.from_bytes(record[first:end])
            if end <= len(record) and valid and self._take_in(display, parameter, raw) is None:
                covered.append(register)
        if not covered:
            display.reputation.read_failed(summary, refused=True, counts=False)
        return covered

    def learn_limits(self, parameter: Parameter, display: DisplayState) -> LinkError | None:
        """Ask for a `reported` range or options, unless that has been done. A refusal leaves the profile's in force."""
        if not parameter.reported or parameter.name in display.limits_asked:
            return None
        what = f"read the limits of {parameter.name}"
        limits = self._access.one(display, what, lambda: self._driver.limits(parameter, display.id))
        if isinstance(limits, LinkError) and not isinstance(limits, Refused):
            return limits
        if not isinstance(limits, NotNow):
            display.limits_asked.add(parameter.name)
        elif parameter.options and display.status in _NOT_READY:
            # It will tell once it is on, and the profile's names may stand for other codes than its own.
            return limits
        if limits and not isinstance(limits, LinkError):
            self._state.set_limits(display, parameter, narrowed(parameter, limits))
        return None

    def _take_in(self, display: DisplayState, parameter: Parameter, raw: Raw) -> LinkError | None:
        """Record a reading. Gives an error instead if the display has not told what its codes mean."""
        group = self._profile.registers[parameter.register]
        if not self._state.knows(display, parameter, raw):
            if error := self._learn_meanings(display, group):
                return error
            self._state.record(display, parameter, raw)
        if self._line.trace.result_observers:
            values = ((each.name, display.values.get(each.name)) for each in group)
            words = (f"{name} is {'unknown' if value is None else value}" for name, value in values)
            self._line.trace.result(display.name, ", ".join(words))
        return None

    def _learn_meanings(self, display: DisplayState, group: tuple[Parameter, ...]) -> LinkError | None:
        """A code is not decoded before the display has had the chance to say what it means."""
        for each in group:
            if each.reported and (error := self.learn_limits(each, display)) and each.options:
                # A model that never answers the question must not lose the parameter for it.
                failures = display.reputation.failures.get(each.register)
                if failures is None or isinstance(error, NotNow):
                    return error
                display.limits_asked.add(each.name)
        return None

    def _believed(
        self,
        parameter: Parameter,
        displays: list[DisplayState],
        together: bool,
        expectations: Mapping[DisplayState, Expectation],
        gives_way: GivesWay,
    ) -> Readings:
        replies = self._ask(parameter, displays, together, gives_way) if displays else {}
        if not expectations and self._nothing_is_new(parameter, replies):
            return replies
        settled: Readings = {}
        seen: dict[DisplayState, list[Raw]] = {display: [] for display in displays}
        for reading in range(_MAX_READINGS):
            if not (pending := [display for display in displays if display not in settled]):
                break
            heard: dict[DisplayState, tuple[Raw, Evidence]] = {}
            replies = self._ask(parameter, pending, together, gives_way) if reading else replies
            for display, raw in replies.items():
                if isinstance(raw, LinkError):
                    settled[display] = raw
                else:
                    expectation = expectations.get(display) or Expectation()
                    heard[display] = (
                        raw,
                        self._evidence(display.raws.get(parameter.register), raw, seen[display], expectation),
                    )
            contradiction = when(self._is_contradicted([found for _, found in heard.values()]), Evidence.CONTRADICTED)
            verdicts = {
                display: judge(Question.READING, found | contradiction) for display, (_, found) in heard.items()
            }
            if Verdict.RESYNCHRONISE in verdicts.values():
                self._line.trust.fault()
                continue
            for display, (raw, _) in heard.items():
                seen[display].append(raw)
                if verdicts[display] is Verdict.ACCEPT:
                    settled[display] = raw
        return {display: settled.get(display, Garbled("no two replies agree")) for display in displays}

    def _nothing_is_new(self, parameter: Parameter, replies: Readings) -> bool:
        """Nearly every poll ends here, so this case is judged once for all replies."""
        for display, raw in replies.items():
            if raw != display.raws.get(parameter.register):
                return False
        return _accepts_known(self._line.evidence)

    def _evidence(self, known: Raw | None, raw: Raw, seen: list[Raw], expectation: Expectation) -> Evidence:
        evidence = self._protocol | self._line.evidence | expectation.evidence
        if known is None or raw == known:
            evidence |= Evidence.FIRST if known is None else Evidence.KNOWN
        if raw == expectation.raw:
            evidence |= Evidence.EXPECTED
        elif expectation.raw is not None and raw != known:
            evidence |= Evidence.UNEXPECTED
        if seen:
            evidence |= Evidence.REPEATED if raw in seen else Evidence.DIFFERS
        return evidence

    def _is_contradicted(self, replies: list[Evidence]) -> bool:
        """Listening through the gap delays the result, so it is left out for a foreseen reply on a quiet line."""

        def is_foreseen(evidence: Evidence) -> bool:
            expected = Evidence.EXPECTED in evidence and judge(Question.READING, evidence) is Verdict.ACCEPT
            return Evidence.NOISE not in evidence and (Evidence.KNOWN in evidence or expected)

        if self._driver.named_replies or self._driver.checked_replies or all(map(is_foreseen, replies)):
            return False
        return self._line.contradicted(listen=True)

    def _ask(self, parameter: Parameter, displays: list[DisplayState], together: bool, gives_way: GivesWay) -> Readings:
        what = f"read {parameter.name}"
        if together and self._driver.chained:
            return self._access.all(displays, what, lambda: self._driver.read_all(parameter), gives_way)
        return {
            display: self._access.one(display, what, partial(self._driver.read, parameter, display.id), gives_way)
            for display in displays
        }
