"""Taking in what the monitors of one link have said: into their lifecycles, their values, and the log."""

import logging
import math
from enum import Enum, auto
from typing import NamedTuple

from bridge.clock import Clock
from bridge.links.advice import explain
from bridge.links.display import Changes, DisplayState
from bridge.links.lifecycle import Event, Lifecycle
from bridge.model.limits import within
from bridge.model.parameter import INPUT, OFF, ON, POWER, Parameter, Raw, Value
from bridge.model.site import Link
from bridge.model.status import STATUS, Status
from bridge.model.values import UnknownCode, decode, part_of
from bridge.protocols.driver import NOTHING
from bridge.protocols.errors import LinkError, NotNow, Refused, Unaddressable, Unreachable

log = logging.getLogger(__name__)

_MAX_NOTED = 2000
_SWEEP_AGAIN_S = 60
_POWER_TRIES = 3
_REPORTS = {
    "starting": Event.REPORTS_STARTING,
    "stopping": Event.REPORTS_STOPPING,
    "no signal": Event.REPORTS_NO_SIGNAL,
}


class Due(Enum):
    """What should be read because of something that has happened."""

    PROBE_NOW = auto()
    PROBE_SOON = auto()
    FIRST_SWEEP = auto()
    SWEEP = auto()
    PER_INPUT = auto()
    POSTPONED = auto()
    """What fell due while the monitor could not answer it."""


class Cue(NamedTuple):
    display: DisplayState
    due: Due
    registers: tuple[str, ...] = ()
    """To be read as well."""


class LinkState:
    def __init__(self, link: Link, probe: Parameter, clock: Clock) -> None:
        self._link, self._profile, self._probe, self._clock = link, link.profile, probe, clock
        lifecycle = Lifecycle(link.tuning, link.profile.timing)
        self.displays = {each.name: DisplayState(each.name, each.id, each.mac, lifecycle) for each in link.displays}
        self.all_silent_until = -math.inf
        """The end of the last required silence of any display."""
        self._telling = [each for each in link.profile.parameters.values() if each.states and each.readable]
        self._bounded = [each for each in link.profile.parameters.values() if each.max_from]
        self._plain = {
            register
            for register, group in link.profile.registers.items()
            if register != probe.register and not any(each.states or each.by_input or each.reported for each in group)
        }
        """The registers whose values say nothing about the display's state, and depend on nothing else."""
        self._changes = Changes()
        self._moved: dict[DisplayState, None] = {}
        self._cues: list[Cue] = []
        self._news: dict[tuple[int, str], list[str]] = {}
        self._noted: set[tuple[object, ...]] = set()

    @property
    def has_news(self) -> bool:
        """Whether there is something for `take_changes` or `take_cues`."""
        return bool(self._cues or self._moved or self._news or self._changes)

    def take_changes(self) -> Changes:
        for (level, news), names in self._news.items():
            log.log(level, "%s %s %s", ", ".join(names), "is" if len(names) == 1 else "are", news)
        self._news.clear()
        # Only the state in which a step ends is published, not those that it passed through.
        for display in self._moved if self._profile.has_status_sensor else ():
            self.set_value(display, STATUS, display.status.value)
        self._moved.clear()
        changes, self._changes = self._changes, Changes()
        return changes

    def take_cues(self) -> list[Cue]:
        cues, self._cues = self._cues, []
        return cues

    def silent_until(self, display: DisplayState) -> float:
        """On most links a request passes through other monitors, so the silence of one holds for all."""
        return display.lifecycle.silent_until if self._profile.addressing.independent else self.all_silent_until

    def is_waiting(self, display: DisplayState, error: LinkError | None = None) -> bool:
        """Whether a failure means "not yet". The network port of a chain goes away while its first monitor starts."""
        concerned = self.displays.values() if isinstance(error, Unreachable) else [display]
        return any(self._clock.now() < each.lifecycle.waits_until for each in concerned)

    def delays_others(self, display: DisplayState) -> bool:
        """Whether waiting for this display would keep live ones waiting in vain."""
        return (display.is_away or self.is_silent(display)) and any(
            other.is_reachable and not other.misses for other in self.displays.values()
        )

    @staticmethod
    def is_silent(display: DisplayState) -> bool:
        """Whether it counts as being there, though it does not answer."""
        return display.misses > 0 and (display.lifecycle.may_be_silent or display.status is Status.STARTING)

    def input_code(self, display: DisplayState) -> Raw | None:
        source = self._profile.parameters.get(INPUT)
        raw = display.raws.get(source.register) if source else None
        return part_of(source, raw) if source and raw is not None else None

    def explain(self, display: DisplayState, error: LinkError) -> str:
        return explain(self._link, display, error)

    def apply(self, display: DisplayState, event: Event, pause_s: float = 0) -> None:
        before = display.lifecycle
        after = display.lifecycle = before.after(event, self._clock.now(), pause_s)
        if event is Event.SWITCHED_OFF:
            display.switched_off = True
        if after is before:
            return
        if after.silent_until != before.silent_until:
            self.all_silent_until = max(each.lifecycle.silent_until for each in self.displays.values())
        if after.status is not before.status:
            self._on_new_status(display, before.status)

    def heard(self, display: DisplayState) -> None:
        display.misses = 0
        self.apply(display, Event.ANSWERED)

    def failed(self, display: DisplayState, error: LinkError, *, probing: bool = False) -> None:
        """Only a failed probe takes a display offline: silence about one parameter may be about that alone."""
        if isinstance(error, Refused):
            self.heard(display)
            if isinstance(error, NotNow) and probing:
                self.apply(display, Event.NOT_NOW)
            elif isinstance(error, NotNow):
                self._cues.append(Cue(display, Due.PROBE_NOW))
        elif isinstance(error, Unreachable) and not error.transient:
            waiting = self.is_waiting(display, error)
            for each in self.displays.values():
                each.misses += 1
                if not waiting or self.is_waiting(each):
                    self._give_up(each, Event.LOST, error)
        elif not (isinstance(error, Unaddressable) or display.is_away):
            display.misses += 1
            if probing and display.misses >= max(self._link.tuning.attempts, 2):
                self._give_up(display, Event.SILENT if display.values.get(POWER) == OFF else Event.LOST, error)
            elif not self.is_waiting(display):
                self._cues.append(Cue(display, Due.PROBE_NOW))

    def read_failed(self, display: DisplayState, parameter: Parameter, error: LinkError) -> None:
        """Count a failed read against a parameter, which this model may lack."""
        probing, now = parameter.register == self._probe.register, self._clock.now()
        self.failed(display, error, probing=probing)
        if display.met_at is None or not display.is_reachable or isinstance(error, Unreachable | Unaddressable):
            return
        # A monitor that is found switched on may have been so for only a moment.
        counts = display.lifecycle.refusal_counts(now) and now >= display.met_at + self._link.tuning.warm_up_s
        if not display.reputation.read_failed(parameter, refused=isinstance(error, Refused), counts=counts):
            return
        group = self._profile.registers.get(parameter.register, ())
        if probing or all(display.values.get(each.name) is None for each in group):
            self._mark_missing(display, parameter.register, str(error))
        else:
            # It may have gone into standby since its power was last read.
            display.reputation.suspected[parameter.register] = str(error)
            self._cues.append(Cue(display, Due.PROBE_NOW))

    def knows(self, display: DisplayState, parameter: Parameter, raw: object) -> bool:
        """Whether `record` would change nothing, as is the case for nearly every poll."""
        return (
            parameter.register in self._plain
            and raw == display.raws.get(parameter.register)
            and display.values.get(parameter.name) is not None
            and display.lifecycle.status is Status.ON
            and not display.misses
            and display.reputation.is_clear(parameter)
        )

    def record(self, display: DisplayState, parameter: Parameter, raw: Raw, *, read: bool = True) -> None:
        """Take in what a register holds, as it was `read` or else as it was acknowledged."""
        self.heard(display)
        register, now = parameter.register, self._clock.now()
        before, was_told = display.raws.get(register), self._told(display)
        if display.reputation.answered(parameter) and before is None and now > display.swept_at + _SWEEP_AGAIN_S:
            display.swept_at = now
            self._cues.append(Cue(display, Due.POSTPONED, tuple(display.reputation.failures)))
        display.raws[register] = raw
        for each in self._profile.registers[register]:
            value = display.values.get(each.name)
            if raw != before or value is None or each.by_input or each.reported:
                value = self._decode(display, each, raw)
            if display.reputation.read(each, value):
                message = "%s acknowledged a set of %s but reports another value; such sets are now read back"
                log.warning(message, display.name, each.name)
            self.set_value(display, each, value)
        if register == self._probe.register or any(each.register == register for each in self._telling):
            self._take_report(display, was_told, probed=read and register == self._probe.register)
        elif read and not parameter.standby and display.values.get(POWER) == ON:
            self.apply(display, Event.WORKS)
        elif read and not parameter.standby and display.status is Status.BUSY and self._withholds_power(display):
            self.apply(display, Event.REPORTS_ON)

    def _withholds_power(self, display: DisplayState) -> bool:
        """Some models never report it, and then only their other answers show that they are on."""
        failures = display.reputation.failures.get(self._probe.register)
        return self._probe.register not in display.raws and failures is not None and failures.count >= _POWER_TRIES

    def set_value(self, display: DisplayState, parameter: Parameter, value: Value | None) -> None:
        name, before = parameter.name, display.values.get(parameter.name)
        if value == before and name in display.values:
            return
        display.values[name] = self._changes.values[display.name, name] = value
        if value is None:
            return
        if name == POWER and before is not None:
            self.apply(display, Event.SWITCHED_OFF if value == OFF else Event.CAME_ON)
            self._reconsider(display, Due.SWEEP)
        elif name == INPUT and before is not None:
            self._reconsider(display, Due.PER_INPUT)
        for each in self._bounded:
            if each.max_from and each.max_from.parameter == name and not isinstance(value, str):
                self.set_limits(display, each, within(each, None, value + each.max_from.offset))

    def set_limits(self, display: DisplayState, parameter: Parameter, own: Parameter) -> None:
        current = display.own(parameter)
        if (own.min, own.max, own.options) != (current.min, current.max, current.options):
            display.reported = self._changes.reported[display.name] = display.reported | {parameter.name: own}

    def ask_to_publish(self, display: DisplayState, parameter: Parameter) -> None:
        if not parameter.action:
            self._changes.asked.add((display.name, parameter.name))

    def _told(self, display: DisplayState) -> Event | None:
        """What the last readings say beyond on and off, by the profile's `states`."""
        for each in self._telling:
            if (raw := display.raws.get(each.register)) is not None and not display.reputation.lacks(each):
                code = part_of(each, raw)
                if found := next((_REPORTS[name] for name, codes in each.states.items() if code in codes), None):
                    return found
        return None

    def _take_report(self, display: DisplayState, was_told: Event | None, *, probed: bool) -> None:
        told, is_off = self._told(display), display.values.get(POWER) == OFF
        if self._probe.register not in display.raws:
            return
        if told is None or (is_off and told is Event.REPORTS_NO_SIGNAL):
            told = Event.REPORTS_OFF if is_off else Event.REPORTS_ON
        display.switched_off = is_off
        self.apply(display, told)
        if was_told is Event.REPORTS_STARTING and told is Event.REPORTS_ON:
            self.apply(display, Event.WORKS)
        while probed and display.reputation.suspected:
            self._mark_missing(display, *display.reputation.suspected.popitem())

    def _on_new_status(self, display: DisplayState, before: Status) -> None:
        self._moved[display] = None
        if before is Status.UNREACHABLE:
            self._set_online(display, "online")
            self._reconsider(display, Due.FIRST_SWEEP)
        elif Status.NO_SIGNAL in (before, display.status) and display.status in (Status.ON, Status.NO_SIGNAL):
            self._reconsider(display, Due.SWEEP if display.status is Status.ON else Due.POSTPONED)
        else:
            self._cues.append(Cue(display, Due.POSTPONED, tuple(display.reputation.forgive(missing_too=False))))
        if display.status is Status.ON and before is not Status.BUSY:
            display.limits_asked.clear()
        if display.lifecycle.is_changing or not display.is_reachable:
            self._cues.append(Cue(display, Due.PROBE_NOW if display.status is Status.BUSY else Due.PROBE_SOON))

    def _reconsider(self, display: DisplayState, due: Due) -> None:
        """What the monitor has and allows may have changed."""
        self._cues.append(Cue(display, due, tuple(display.reputation.forgive(missing_too=True))))
        display.limits_asked &= {INPUT} if due is Due.PER_INPUT else set()

    def _give_up(self, display: DisplayState, event: Event, error: LinkError) -> None:
        was_away = display.is_away
        self.apply(display, event)
        if not display.is_reachable and not was_away:
            self._moved[display] = None
            self._set_online(display, f"offline: {self.explain(display, error)}")
        elif display.lifecycle.may_be_silent and self._is_new(display.name, "silent"):
            self._tell(logging.WARNING, display, f"not answering in standby: {self.explain(display, error)}")

    def _mark_missing(self, display: DisplayState, register: str, error: str) -> None:
        display.reputation.failures[register].missing = True
        group = self._profile.registers.get(register, ())
        for each in group:
            self.set_value(display, each, None)
        if group and self._is_new(display.name, register):
            news = f"not reporting {group[0].name}, which is now unknown and rarely asked for: {error}"
            self._tell(logging.INFO, display, news)

    def _decode(self, display: DisplayState, parameter: Parameter, raw: Raw) -> Value | None:
        try:
            return decode(display.own(parameter), raw, input_code=self.input_code(display))
        except UnknownCode as unknown:
            if raw != NOTHING and self._is_new(display.name, parameter.name, str(unknown)):
                message = "%s reports code %s for %s, which the profile lacks; a profile of your own can give it a name"
                log.warning(message, display.name, unknown, parameter.name)
            return None

    def _set_online(self, display: DisplayState, news: str) -> None:
        display.met_at = self._clock.now()
        self._changes.online[display.name] = display.is_reachable
        self._tell(logging.INFO if display.is_reachable else logging.WARNING, display, news)

    def _tell(self, level: int, display: DisplayState, news: str) -> None:
        """The same news about several displays makes one line of the log."""
        self._news.setdefault((level, news), []).append(display.name)

    def _is_new(self, *remark: object) -> bool:
        if remark in self._noted or len(self._noted) >= _MAX_NOTED * len(self.displays):
            return False
        self._noted.add(remark)
        return True
