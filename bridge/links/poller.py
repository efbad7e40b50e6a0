"""When to read what, while nobody is asking for anything."""

import math
from dataclasses import dataclass, field

from bridge.clock import Clock
from bridge.links.reader import Reader
from bridge.links.state import DisplayState, Event, LinkState
from bridge.model.parameter import Parameter
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Interrupted, LinkError, Refused

_AT_ONCE, _NEVER = -math.inf, math.inf
_PROBE_S = 3
"""How often a display that is away is looked for, at the least."""
_AGAIN_S = 3
_RARE_S = 3600
_HEAD_START_S = 1e6
"""After a change the everyday controls are read first, even on a line that is minutes behind with the rest."""


@dataclass(eq=False)
class _Lane:
    """Displays that one read answers together, and when each register is next due."""

    displays: list[DisplayState]
    live: dict[str, float] = field(default_factory=dict)
    slow: dict[str, float] = field(default_factory=dict)
    parked: set[str] = field(default_factory=set)
    """What fell due during standby."""


class Poller:
    def __init__(self, driver: Driver, state: LinkState, reader: Reader, clock: Clock) -> None:
        self._state, self._reader, self._clock = state, reader, clock
        self._tuning, self._registers = driver.link.tuning, driver.link.profile.registers
        self._probe = driver.probe.register
        self._live = {key for key, group in self._registers.items() if any(each.poll == "live" for each in group)}
        displays = list(state.displays.values())
        self._lanes = [_Lane(displays)] if driver.chained else [_Lane([display]) for display in displays]
        self._lane_of = {display: lane for lane in self._lanes for display in lane.displays}
        for lane in self._lanes:
            lane.live[self._probe] = _AT_ONCE
        self._first_sweep = True
        self._rest_until = _AT_ONCE
        self._live_in_a_row = 0
        state.on_event = self._on_event

    def check(self, display: DisplayState, parameter: Parameter, in_s: float = 0) -> None:
        """Read this once, ahead of the slow ones, even where polling is off."""
        if parameter.register in self._registers:
            lane, at = self._lane_of[display], self._clock.now() + in_s
            due = lane.live.get(parameter.register, _NEVER)
            lane.live[parameter.register] = min(due, at)

    def refresh(self, display: DisplayState, *, live_only: bool = False) -> None:
        """Anything may have changed."""
        self._bring_forward(
            self._lane_of[display], [key for key in self._registers if key in self._live or not live_only]
        )

    def step(self) -> float:
        """Make the poll that is due, if any. Gives the time at which to ask again."""
        now = self._clock.now()
        live_at, live_lane, live_key = self._earliest(live=True)
        slow_at, slow_lane, slow_key = self._earliest(live=False)
        self._first_sweep &= _AT_ONCE in (live_at, slow_at)
        if live_at != _AT_ONCE and (at := max(min(live_at, slow_at), self._rest_until)) > now:
            return at
        # Neither kind may starve the other: a sweep takes minutes, and on a long chain the live ones are always due.
        slow_turn = self._live_in_a_row >= (1 if self._first_sweep else 2) and live_at != _AT_ONCE
        if slow_at <= now and (slow_turn or live_at > now):
            self._poll(slow_lane, slow_key, live=False)
        else:
            self._poll(live_lane, live_key, live=True)
        return now

    def _earliest(self, *, live: bool) -> tuple[float, _Lane, str]:
        best = (_NEVER, self._lanes[0], self._probe)
        for lane in self._lanes:
            due = lane.live if live else lane.slow
            if any(display.online for display in lane.displays):
                key = min(due, key=due.__getitem__, default=self._probe)
            else:
                key = self._probe
            # The probe first: what else is worth asking depends on it.
            if due.get(self._probe) == _AT_ONCE:
                key = self._probe
            if due.get(key, _NEVER) < best[0]:
                best = (due[key], lane, key)
        return best

    def _poll(self, lane: _Lane, key: str, *, live: bool) -> None:
        parameter, started = self._registers[key][0], self._clock.now()
        asked = [each for each in lane.displays if key == self._probe or (each.online and each.can_answer(parameter))]
        if not asked:
            self._schedule(lane, key, _NEVER)
            lane.parked.add(key)
            return
        try:
            readings = self._reader.read(parameter, asked, together=True)
        except Exception as error:
            # After a bug, go on to the next. An interrupted poll stays due.
            if not isinstance(error, Interrupted):
                self._schedule(lane, key, started + (self._usual_s(key) or _AGAIN_S))
            raise
        now = self._clock.now()
        failures = {display: found for display, found in readings.items() if isinstance(found, LinkError)}
        self._schedule(lane, key, now + self._interval_s(key, asked, failures))
        self._live_in_a_row = self._live_in_a_row + 1 if live else 0
        if not self._first_sweep:
            # As long a rest as the exchange and its gap took. Waiting in vain for a reply was rest enough.
            waited = any(not isinstance(error, Refused) for error in failures.values())
            busy_s = min(now - started, 1) if waited else now - started
            self._rest_until = now + busy_s + 2 * self._tuning.gap_s

    def _interval_s(self, key: str, asked: list[DisplayState], failures: dict[DisplayState, LinkError]) -> float:
        parameter = self._registers[key][0]
        usual = self._usual_s(key) or _NEVER
        if key == self._probe:
            if any(display.misses and display.online is not False for display in failures):
                return _AT_ONCE
            return min(usual, _PROBE_S) if failures else usual
        if any(not display.lacks(parameter) for display in failures):
            return min(usual, _AGAIN_S)
        if len(failures) == len(asked):
            return max(min(usual * min(display.rarity(parameter) for display in failures), _RARE_S), usual)
        return _NEVER if parameter.poll == "once" else usual

    def _usual_s(self, key: str) -> float:
        return self._tuning.poll_s if key in self._live else self._tuning.slow_poll_s

    def _schedule(self, lane: _Lane, key: str, at: float) -> None:
        lane.live.pop(key, None)
        lane.slow.pop(key, None)
        if at != _NEVER:
            (lane.live if key in self._live or key == self._probe else lane.slow)[key] = at

    def _bring_forward(self, lane: _Lane, keys: list[str], *, connecting: bool = False) -> None:
        at = _AT_ONCE if self._first_sweep else self._clock.now()
        for key in keys:
            if key in self._live and (self._tuning.poll_s or connecting or key in lane.parked):
                lane.live[key] = _AT_ONCE if connecting else min(lane.live.get(key, _NEVER), at)
            elif key not in self._live and self._tuning.slow_poll_s:
                is_control = any(each.category == "control" for each in self._registers[key])
                lane.slow[key] = min(lane.slow.get(key, _NEVER), at - _HEAD_START_S * is_control)
        lane.parked.difference_update(keys)

    def _on_event(self, display: DisplayState, event: Event) -> None:
        lane = self._lane_of[display]
        others = [key for key in self._registers if key != self._probe]
        if event == "miss":
            lane.live[self._probe] = _AT_ONCE
        elif event == "offline":
            lane.live[self._probe] = min(lane.live.get(self._probe, _NEVER), self._clock.now() + _PROBE_S)
        elif event == "input":
            stale = [key for key in others if any(each.per_input or each.by_input for each in self._registers[key])]
            self._bring_forward(lane, [key for key in others if key in stale or key in display.strikes])
        else:
            self._bring_forward(lane, others, connecting=event == "online")
