"""The lifecycle of one display: a pure state machine. docs/architecture.md draws it.

It alone decides what may be sent, what is polled, what waits and what a refusal means. The state changes only on
something that the monitor said or failed to say. The passing of time ends a wait, but never changes the state.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from bridge.model.parameter import Parameter
from bridge.model.profile import Timing, Tuning
from bridge.model.status import Status

_ASK_AGAIN_S = 1
"""The silence after a monitor has said that it is busy."""
_BUSY_S = 10
"""How long its word that it is busy, warming or cooling holds, unless it says so again."""


class Event(Enum):
    ANSWERED = auto()
    """Any reply, even a refusal."""
    WORKS = auto()
    """It answered a read that needs it to be on."""
    TOOK_A_SET = auto()
    """It confirmed a set that needs it to be on."""
    NOT_NOW = auto()
    """Asked for its power, it said that it is busy."""

    REPORTS_ON = auto()
    REPORTS_OFF = auto()
    REPORTS_NO_SIGNAL = auto()
    REPORTS_STARTING = auto()
    REPORTS_STOPPING = auto()

    SWITCHED_ON = auto()
    """It acknowledged a power-on."""
    WAKE_SENT = auto()
    """A power-on or a Wake-on-LAN packet was sent, and nothing has answered it."""
    CAME_ON = auto()
    """It was off, and now reports that it is on."""
    SWITCHED_OFF = auto()
    """By us or by anyone else."""
    PAUSE = auto()
    """It was sent something after which it needs silence, such as a reset."""
    PAUSE_LATER = auto()
    """It was sent something after which it needs silence when it next comes on."""

    SILENT = auto()
    """It was switched off, and has stopped answering."""
    LOST = auto()
    """It has stopped answering while not known to be off, or its port cannot be opened."""

    # Members are singletons, and this is several times quicker than Enum's own hash.
    __hash__ = object.__hash__


class When(Enum):
    ALWAYS = auto()
    IN_SILENCE = auto()
    WARMING_UP = auto()
    WAITING = auto()
    """Warming up, or busy by its own word."""
    MAY_BE_SILENT = auto()
    """The profile says that it may answer nothing in standby."""


class Timer(Enum):
    KEEP = auto()
    POWER_ON = auto()
    POWER_OFF = auto()
    PAUSE = auto()
    PAUSE_LATER = auto()
    NOT_NOW = auto()
    BUSY = auto()
    NOT_BUSY = auto()
    READY = auto()


class Transition(NamedTuple):
    events: Collection[Event]
    sources: Collection[Status]
    when: When
    target: Status | None
    """None to stay."""
    timer: Timer = Timer.KEEP


S, E = Status, Event
_ANY = frozenset(S)
_NOT_ON = {S.UNREACHABLE, S.STANDBY, S.STOPPING, S.BUSY}
_RUNNING = {S.STARTING, S.ON, S.NO_SIGNAL, S.BUSY}
_REPORTS = {E.REPORTS_ON, E.REPORTS_OFF, E.REPORTS_NO_SIGNAL, E.REPORTS_STARTING, E.REPORTS_STOPPING}

# The first row that fits is taken. An event that no row fits changes nothing.
TRANSITIONS = (
    Transition({E.ANSWERED}, {S.UNREACHABLE}, When.ALWAYS, S.BUSY),
    # During a required silence, a "report" can only be the acknowledgement that began it.
    Transition(_REPORTS, _ANY, When.IN_SILENCE, None),
    Transition({E.REPORTS_ON}, {S.STARTING, S.BUSY}, When.WARMING_UP, S.STARTING, Timer.NOT_BUSY),
    Transition({E.REPORTS_ON}, _ANY, When.ALWAYS, S.ON, Timer.NOT_BUSY),
    Transition({E.REPORTS_OFF}, {S.STARTING}, When.WARMING_UP, None),
    Transition({E.REPORTS_OFF}, _ANY, When.ALWAYS, S.STANDBY, Timer.NOT_BUSY),
    Transition({E.REPORTS_NO_SIGNAL}, _ANY, When.ALWAYS, S.NO_SIGNAL, Timer.NOT_BUSY),
    Transition({E.REPORTS_STARTING}, _ANY, When.ALWAYS, S.STARTING, Timer.BUSY),
    Transition({E.REPORTS_STOPPING}, _ANY, When.ALWAYS, S.STOPPING, Timer.BUSY),
    Transition({E.WORKS}, {S.STARTING}, When.ALWAYS, S.ON),
    Transition({E.TOOK_A_SET}, {S.STARTING, S.ON}, When.ALWAYS, S.ON, Timer.READY),
    Transition({E.SWITCHED_ON}, _NOT_ON, When.ALWAYS, S.STARTING, Timer.POWER_ON),
    Transition({E.WAKE_SENT}, _NOT_ON, When.WARMING_UP, None),
    Transition({E.WAKE_SENT}, _NOT_ON, When.ALWAYS, None, Timer.POWER_ON),
    Transition({E.CAME_ON}, _NOT_ON, When.WARMING_UP, S.STARTING),
    Transition({E.CAME_ON}, _NOT_ON, When.ALWAYS, S.STARTING, Timer.POWER_ON),
    Transition({E.SWITCHED_OFF}, _RUNNING, When.ALWAYS, S.STOPPING, Timer.POWER_OFF),
    Transition({E.NOT_NOW}, {S.STARTING, S.STOPPING}, When.ALWAYS, None, Timer.NOT_NOW),
    Transition({E.NOT_NOW}, _ANY, When.ALWAYS, S.BUSY, Timer.NOT_NOW),
    Transition({E.PAUSE}, {S.UNREACHABLE, S.STARTING, S.STOPPING}, When.ALWAYS, None, Timer.PAUSE),
    Transition({E.PAUSE}, _ANY, When.ALWAYS, S.BUSY, Timer.PAUSE),
    Transition({E.PAUSE_LATER}, _ANY, When.ALWAYS, None, Timer.PAUSE_LATER),
    Transition({E.SILENT, E.LOST}, _RUNNING, When.WARMING_UP, S.STARTING),
    Transition({E.SILENT, E.LOST}, _ANY, When.WAITING, None),
    Transition({E.SILENT}, {S.STANDBY, S.STOPPING}, When.MAY_BE_SILENT, S.STANDBY),
    Transition({E.SILENT, E.LOST}, _ANY, When.ALWAYS, S.UNREACHABLE),
)
_ROWS = {
    (event, status): [row for row in TRANSITIONS if event in row.events and status in row.sources]
    for event in Event
    for status in Status
}


class Polled(Enum):
    """What is polled beside the power."""

    NOTHING = auto()
    STANDBY = auto()
    """What the profile says works in standby."""
    LIVE = auto()
    """The few live parameters, whose answers show that the monitor has started."""
    EVERYTHING = auto()


_POLLED = {
    S.UNREACHABLE: Polled.NOTHING,
    S.STANDBY: Polled.STANDBY,
    S.STARTING: Polled.LIVE,
    S.ON: Polled.EVERYTHING,
    S.NO_SIGNAL: Polled.EVERYTHING,
    S.STOPPING: Polled.NOTHING,
    S.BUSY: Polled.EVERYTHING,
}


@dataclass(frozen=True)
class Lifecycle:
    tuning: Tuning
    timing: Timing
    status: Status = Status.UNREACHABLE
    silent_until: float = -math.inf
    """Nothing may be sent before this time."""
    ready_at: float = -math.inf
    """The end of the warm-up."""
    busy_until: float = -math.inf
    pause_at_next_on_s: float = 0

    def after(self, event: Event, now: float, pause_s: float = 0) -> "Lifecycle":
        for row in _ROWS[event, self.status]:
            if row.when is When.ALWAYS or self._holds(row.when, now):
                changes: dict[str, object] = {**self._timers(row.timer, now, pause_s)}
                if row.target and row.target is not self.status:
                    changes["status"] = row.target
                return replace(self, **changes) if changes else self  # type: ignore[arg-type]
        return self

    @property
    def waits_until(self) -> float:
        """Before this time a refusal, silence or a lost connection means "not yet", and a set waits."""
        return max(self.ready_at, self.busy_until)

    @property
    def is_asleep(self) -> bool:
        """Whether only what works in standby can be expected to work."""
        sleeps_without_signal = self.status is S.NO_SIGNAL and self.timing.sleeps_without_signal
        return sleeps_without_signal or self.status in (S.STANDBY, S.STOPPING)

    @property
    def may_be_silent(self) -> bool:
        return self.timing.silent_in_standby and self.status in (S.STANDBY, S.STOPPING)

    @property
    def is_changing(self) -> bool:
        """Whether the power must be polled to see this state end, even where polling is off."""
        return self.status in (S.STARTING, S.STOPPING, S.BUSY)

    def serves(self, parameter: Parameter) -> bool:
        return parameter.standby or not self.is_asleep

    def polls(self, parameter: Parameter, now: float) -> bool:
        polled = _POLLED[self.status]
        if polled is Polled.NOTHING or now < self.busy_until:
            return False
        return parameter.poll == "live" if polled is Polled.LIVE else self.serves(parameter)

    def refusal_counts(self, now: float) -> bool:
        """Whether a refusal says something about the parameter, and not only about the moment."""
        return self.status is S.ON and now >= self.waits_until

    def _holds(self, when: When, now: float) -> bool:
        match when:
            case When.IN_SILENCE:
                return now < self.silent_until
            case When.WARMING_UP:
                return now < self.ready_at
            case When.WAITING:
                return now < self.waits_until
            case When.MAY_BE_SILENT:
                return self.timing.silent_in_standby
        return True

    def _timers(self, timer: Timer, now: float, pause_s: float) -> dict[str, float]:
        match timer:
            case Timer.POWER_ON:
                silent_until = now + max(self.tuning.pause_after_on_s, self.pause_at_next_on_s)
                return {"silent_until": silent_until, "ready_at": now + self.tuning.warm_up_s, "pause_at_next_on_s": 0}
            case Timer.PAUSE_LATER:
                return {"pause_at_next_on_s": pause_s}
            case Timer.POWER_OFF:
                return {"silent_until": now + self.tuning.pause_after_off_s, "ready_at": min(now, self.ready_at)}
            case Timer.PAUSE:
                return {"silent_until": max(now + pause_s, self.silent_until)}
            case Timer.NOT_NOW:
                return {"silent_until": max(now + _ASK_AGAIN_S, self.silent_until), "busy_until": now + _BUSY_S}
            case Timer.BUSY:
                return {"busy_until": now + _BUSY_S}
            case Timer.NOT_BUSY if self.busy_until > now:
                return {"busy_until": now}
            case Timer.READY if self.ready_at > now:
                return {"ready_at": now}
        return {}
