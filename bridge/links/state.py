"""What the monitors of one link have said, and whether they answer."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from bridge.clock import Clock
from bridge.model.parameter import INPUT, OFF, ON, POWER, Parameter, Raw, Value
from bridge.model.site import Link
from bridge.model.values import UnknownCode, decode
from bridge.protocols.driver import NOTHING
from bridge.protocols.errors import LinkError, Refused, Unaddressable, Unreachable

log = logging.getLogger(__name__)

Event = Literal["online", "offline", "power", "input", "miss"]

# A refusal is a whole strike against a parameter. Silence is half of one, since it is more often the cable's fault.
_STRIKES = 2
_RAREST = 20
_MAX_NOTED = 2000


@dataclass(eq=False)
class DisplayState:
    name: str
    id: int | None
    online: bool | None = None
    """None until it has answered or been given up."""
    misses: int = 0
    warm_until: float = -math.inf
    values: dict[str, Value | None] = field(default_factory=dict)
    raws: dict[str, Raw] = field(default_factory=dict)
    """By register, as are the strikes."""
    strikes: dict[str, float] = field(default_factory=dict)
    confirmed_at: dict[str, float] = field(default_factory=dict)
    """When each parameter was last set."""
    unchecked: dict[str, Raw] = field(default_factory=dict)
    """Registers that were published on an acknowledgement, and not read since."""
    distrusted: set[str] = field(default_factory=set)
    """Registers whose acknowledgement once proved empty."""

    def can_answer(self, parameter: Parameter) -> bool:
        return parameter.standby or self.values.get(POWER) != OFF

    def lacks(self, parameter: Parameter) -> bool:
        return self.strikes.get(parameter.register, 0) >= _STRIKES

    def rarity(self, parameter: Parameter) -> float:
        """How far to stretch the polls of what it lacks. What it once reported may only have met a run of faults."""
        excess = self.strikes.get(parameter.register, 0) - _STRIKES
        return min(4 ** min(excess, 3), _RAREST) if parameter.register in self.raws else _RAREST


@dataclass
class Changes:
    """What is to be published together. Keys are a display's name, and a parameter's."""

    values: dict[tuple[str, str], Value | None] = field(default_factory=dict)
    asked: set[tuple[str, str]] = field(default_factory=set)
    """To be published even if unchanged."""
    online: dict[str, bool] = field(default_factory=dict)


class LinkState:
    def __init__(self, link: Link, clock: Clock) -> None:
        self._link, self._clock = link, clock
        self.displays = {display.name: DisplayState(display.name, display.id) for display in link.displays}
        self.paused_until = -math.inf
        """Some manuals forbid requests for a while after a change of power."""
        self.on_event: Callable[[DisplayState, Event], None] = lambda display, event: None
        self._changes = Changes()
        self._news: dict[tuple[int, str], list[str]] = {}
        self._noted: set[tuple[object, ...]] = set()

    def take_changes(self) -> Changes:
        for (level, news), names in self._news.items():
            log.log(level, "%s %s %s", ", ".join(names), "is" if len(names) == 1 else "are", news)
        self._news.clear()
        changes, self._changes = self._changes, Changes()
        return changes

    def is_warming(self, display: DisplayState) -> bool:
        return self._clock.now() < display.warm_until

    def delays_others(self, display: DisplayState) -> bool:
        """Whether waiting for this display would keep live ones waiting in vain."""
        return display.online is False and any(other.online for other in self.displays.values())

    def input_code(self, display: DisplayState) -> Raw | None:
        source = self._link.profile.parameters.get(INPUT)
        return display.raws.get(source.register) if source else None

    def heard(self, display: DisplayState) -> None:
        display.misses = 0
        if not display.online:
            self._set_online(display, True, "online")
            display.strikes.clear()

    def failed(self, display: DisplayState, error: LinkError, *, probing: bool = False) -> None:
        """Only a failed probe takes a display offline: silence about one parameter may be about that alone."""
        if isinstance(error, Refused):
            self.heard(display)
        elif isinstance(error, Unreachable) and not error.transient:
            for each in self.displays.values():
                self._set_online(each, False, f"offline: {error}")
        elif not (isinstance(error, Unaddressable) or self.is_warming(display) or display.online is False):
            display.misses += 1
            if probing and display.misses >= max(self._link.tuning.attempts, 2):
                self._set_online(display, False, f"offline: {error}")
            else:
                self.on_event(display, "miss")

    def strike(self, display: DisplayState, parameter: Parameter, error: LinkError) -> None:
        """Count a failed read against a parameter, which this model may lack."""
        excused = not display.online or self.is_warming(display) or not display.can_answer(parameter)
        if excused or isinstance(error, Unreachable | Unaddressable):
            return
        register = parameter.register
        display.strikes[register] = display.strikes.get(register, 0) + (1 if isinstance(error, Refused) else 0.5)
        if display.lacks(parameter):
            for each in self._link.profile.registers[register]:
                self.set_value(display, each, None)
            if self._is_new(display.name, register):
                news = f"not reporting {parameter.name}, which is now unknown and rarely asked for: {error}"
                self._news.setdefault((logging.INFO, news), []).append(display.name)

    def record(self, display: DisplayState, parameter: Parameter, raw: Raw) -> None:
        """Take in what a register holds, as read or as acknowledged."""
        self.heard(display)
        register = parameter.register
        display.strikes.pop(register, None)
        if display.unchecked.pop(register, raw) != raw and register not in display.distrusted:
            display.distrusted.add(register)
            message = "%s acknowledged a set of %s but reports another value; such sets are now read back"
            log.warning(message, display.name, parameter.name)
        unchanged = display.raws.get(register) == raw
        display.raws[register] = raw
        for each in self._link.profile.registers[register]:
            if not unchanged or each.by_input or display.values.get(each.name) is None:
                self.set_value(display, each, self._decode(display, each, raw))

    def set_value(self, display: DisplayState, parameter: Parameter, value: Value | None) -> None:
        name, before = parameter.name, display.values.get(parameter.name)
        if value == before:
            return
        display.values[name] = self._changes.values[display.name, name] = value
        if name == POWER and before is not None and value is not None and not self.is_warming(display):
            self.power_changes(display, value)
        if name in (POWER, INPUT) and (before is not None or display.strikes) and value is not None:
            self.on_event(display, "power" if name == POWER else "input")
            display.strikes.clear()

    def power_changes(self, display: DisplayState, value: Value) -> None:
        now, tuning = self._clock.now(), self._link.tuning
        display.warm_until = now + tuning.warm_up_s if value == ON else min(now, display.warm_until)
        self.paused_until = now + (tuning.pause_after_on_s if value == ON else tuning.pause_after_off_s)

    def end_warm_up(self, display: DisplayState) -> None:
        display.warm_until = min(display.warm_until, self._clock.now())

    def ask_to_publish(self, display: DisplayState, parameter: Parameter) -> None:
        if not parameter.action:
            self._changes.asked.add((display.name, parameter.name))

    def _decode(self, display: DisplayState, parameter: Parameter, raw: Raw) -> Value | None:
        try:
            return decode(parameter, raw, input_code=self.input_code(display))
        except UnknownCode as unknown:
            if raw != NOTHING and self._is_new(display.name, parameter.name, str(unknown)):
                log.warning("%s reports code %s for %s, which the profile lacks", display.name, unknown, parameter.name)
            return None

    def _set_online(self, display: DisplayState, online: bool, news: str) -> None:
        if display.online is not online:
            display.online = self._changes.online[display.name] = online
            self._news.setdefault((logging.INFO if online else logging.WARNING, news), []).append(display.name)
            self.on_event(display, "online" if online else "offline")

    def _is_new(self, *remark: object) -> bool:
        if remark in self._noted or len(self._noted) >= _MAX_NOTED * len(self.displays):
            return False
        self._noted.add(remark)
        return True
