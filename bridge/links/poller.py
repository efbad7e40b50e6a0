"""When to read what, while nobody is asking for anything."""

from collections.abc import Collection
from dataclasses import dataclass, field

from bridge.clock import Clock
from bridge.links.access import GivesWay
from bridge.links.display import DisplayState
from bridge.links.reader import Reader
from bridge.links.state import Cue, Due, LinkState
from bridge.links.timetable import AT_ONCE, NEVER, Timetable
from bridge.model.parameter import Parameter
from bridge.model.status import Status
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Interrupted, LinkError, Refused

_PROBE_S = 3
"""How often a display that is away is looked for, at the least."""
_AGAIN_S = 3
_RAREST, _RARE_S = 20, 3600
"""What a model lacks is asked for up to so many times less often, but at least this often."""


@dataclass(eq=False)
class _Lane:
    """Displays that one read answers together, and when each register is next due."""

    displays: list[DisplayState]
    live: Timetable = field(default_factory=Timetable)
    controls: Timetable = field(default_factory=Timetable)
    """Everyday controls after a change or a failed read. They go ahead of a sweep, which may take minutes."""
    slow: Timetable = field(default_factory=Timetable)
    parked: set[str] = field(default_factory=set)
    """What fell due while the monitor could not answer it."""


_Entry = tuple[float, _Lane, str]
"""When a register is due, and in which lane."""


class Poller:
    def __init__(self, driver: Driver, state: LinkState, reader: Reader, clock: Clock) -> None:
        self._state, self._reader, self._clock = state, reader, clock
        self._tuning, self._registers = driver.link.tuning, driver.link.profile.registers
        self._probe = driver.probe.register
        self._live = {key for key, group in self._registers.items() if any(each.poll == "live" for each in group)}
        self._controls = {
            key for key, group in self._registers.items() if any(each.category == "control" for each in group)
        }
        self._others = [key for key in self._registers if key != self._probe]
        self._per_input = [
            key for key in self._others if any(each.per_input or each.by_input for each in self._registers[key])
        ]
        displays = list(state.displays.values())
        self._lanes = [_Lane(displays)] if driver.chained else [_Lane([display]) for display in displays]
        self._lane_of = {display: lane for lane in self._lanes for display in lane.displays}
        for lane in self._lanes:
            lane.live.bring_forward(self._probe, AT_ONCE)
        self._first_sweep = True
        self._rest_until = AT_ONCE
        self._live_in_a_row = 0

    def check(self, display: DisplayState, parameter: Parameter, in_s: float = 0) -> None:
        """Read this once, ahead of the slow ones, even where polling is off."""
        if parameter.register in self._registers:
            self._lane_of[display].live.bring_forward(parameter.register, self._clock.now() + in_s)

    def refresh(self, display: DisplayState, *, live_only: bool = False) -> None:
        """Anything may have changed."""
        self._bring_forward(
            self._lane_of[display], [key for key in self._registers if key in self._live or not live_only]
        )

    def on_news(self, display: DisplayState) -> None:
        """The monitor has announced a change, without saying enough to be believed."""
        self._bring_forward(self._lane_of[display], [self._probe, *self._live], at_once=True)

    def take_cues(self) -> None:
        """Schedule the reads that the monitors' replies call for."""
        for cue in self._state.take_cues():
            self._follow(cue)

    def step(self, gives_way: GivesWay) -> float:
        """Make the poll that is due, if any. Gives the time at which to ask again."""
        now = self._clock.now()
        (live_at, live_lane, live_key), (slow_at, slow_lane, slow_key) = self._earliest(now)
        self._first_sweep &= AT_ONCE in (live_at, slow_at) or now < self._state.all_silent_until
        if live_at != AT_ONCE and (at := max(min(live_at, slow_at), self._rest_until)) > now:
            return at
        # Neither kind may starve the other: a sweep takes minutes, and on a long chain the live ones are always due.
        slow_turn = self._live_in_a_row >= (1 if self._first_sweep else 2) and live_at != AT_ONCE
        if slow_at <= now and (slow_turn or live_at > now):
            uneventful = self._poll(slow_lane, slow_key, gives_way, live=False)
        else:
            uneventful = self._poll(live_lane, live_key, gives_way, live=True)
        if not uneventful or self._first_sweep:
            return now
        # The usual case. The thread then sleeps once, through both the gap and the rest after it.
        (live_at, _, _), (slow_at, _, _) = self._earliest(self._clock.now())
        return now if live_at == AT_ONCE else max(min(live_at, slow_at), self._rest_until)

    def _earliest(self, now: float) -> tuple[_Entry, _Entry]:
        """The next live read, and the next of the others."""
        live = control = slow = (NEVER, self._lanes[0], self._probe)
        for lane in self._lanes:
            if now < self._state.silent_until(lane.displays[0]):
                continue
            probe_at, answers = lane.live.at(self._probe), any(map(self._answers, lane.displays))
            # The probe first: what else is worth asking depends on it.
            at, key = lane.live.earliest() if answers and probe_at != AT_ONCE else (probe_at, self._probe)
            live = (at, lane, key) if at < live[0] else live
            if answers:
                at, key = lane.controls.earliest()
                control = (at, lane, key) if at < control[0] else control
                at, key = lane.slow.earliest()
                slow = (at, lane, key) if at < slow[0] else slow
        if control[0] <= max(now, slow[0]):
            slow = (min(control[0], slow[0]), *control[1:])
        return live, slow

    def _answers(self, display: DisplayState) -> bool:
        return display.is_reachable and not (display.misses and self._state.is_silent(display))

    def _poll(self, lane: _Lane, key: str, gives_way: GivesWay, *, live: bool) -> bool:
        """True if the monitors answered, and told nothing new."""
        group, started = self._registers[key], self._clock.now()
        asked = [
            display
            for display in lane.displays
            if key == self._probe
            or (self._answers(display) and any(display.lifecycle.polls(each, started) for each in group))
        ]
        if not asked:
            self._schedule(lane, key, NEVER)
            lane.parked.add(key)
            return False
        try:
            covered, failures = self._read(group[0], asked, gives_way)
        except Exception as error:
            # After a bug, go on to the next. An interrupted poll stays due.
            if not isinstance(error, Interrupted):
                self._schedule(lane, key, started + (self._usual_s(key) or _AGAIN_S))
            raise
        if eventful := self._state.has_news:
            self.take_cues()
        now = self._clock.now()
        for each in covered:
            again_soon = bool(failures) and not all(one.reputation.lacks(group[0]) for one in failures)
            self._schedule(
                lane, each, now + self._interval_s(each, asked, failures), ahead=again_soon and each in self._controls
            )
        self._live_in_a_row = self._live_in_a_row + 1 if live else 0
        if not self._first_sweep:
            # As long a rest as the exchange and its gap took. Waiting in vain for a reply was rest enough.
            waited = failures and any(not isinstance(error, Refused) for error in failures.values())
            busy_s = min(now - started, 1) if waited else now - started
            self._rest_until = now + busy_s + 2 * self._tuning.gap_s
        return not (eventful or failures)

    def _read(
        self, parameter: Parameter, asked: list[DisplayState], gives_way: GivesWay
    ) -> tuple[list[str], dict[DisplayState, LinkError]]:
        """The registers that were read, and the failures."""
        display, covered = asked[0], []
        settled = display.status in (Status.ON, Status.STANDBY)
        if len(asked) == 1 and settled and self._reader.has_summary(parameter, display):
            covered = self._reader.read_summary(parameter, display, gives_way)
            if parameter.register in covered or self._clock.now() < self._state.silent_until(display):
                return covered, {}
        readings = self._reader.read(parameter, asked, together=True, gives_way=gives_way)
        return [parameter.register], {each: found for each, found in readings.items() if isinstance(found, LinkError)}

    def _interval_s(self, key: str, asked: list[DisplayState], failures: dict[DisplayState, LinkError]) -> float:
        usual = self._usual_s(key) or NEVER
        if key == self._probe:
            return min(self._probe_interval_s(display, usual, failed=display in failures) for display in asked)
        if len(failures) < len(asked) and self._registers[key][0].poll == "once":
            usual = NEVER
        if not failures:
            return usual
        waits = [self._retry_s(display, key) for display in failures]
        return min(waits if len(failures) == len(asked) else [usual, *waits])

    def _probe_interval_s(self, display: DisplayState, usual: float, *, failed: bool) -> float:
        if failed and 0 < display.misses < max(self._tuning.attempts, 2) and not display.is_away:
            return AT_ONCE
        if not display.lifecycle.is_changing:
            return min(usual, _PROBE_S) if failed else usual
        warm_up_left_s = display.lifecycle.ready_at - self._clock.now()
        return min(usual, _PROBE_S, warm_up_left_s if warm_up_left_s > 0 else _PROBE_S)

    def _retry_s(self, display: DisplayState, key: str) -> float:
        """A read that failed is made again soon, and then less and less often."""
        usual, failures = self._usual_s(key) or NEVER, display.reputation.failures.get(key)
        if failures is None or display.status is Status.STARTING:
            return min(usual, _AGAIN_S)
        backed_off = _AGAIN_S * 4.0 ** min(failures.count - 1, 6)
        if not failures.missing:
            return min(usual, backed_off, _RARE_S if display.status is not Status.ON else _PROBE_S * 4)
        # What it once reported may only have met a run of faults.
        wait_s = usual * 4 ** min(failures.beyond_doubt, 3) if key in display.raws else backed_off
        return min(wait_s, max(min(usual * _RAREST, _RARE_S), usual)) if usual < NEVER else NEVER

    def _usual_s(self, key: str) -> float:
        return self._tuning.poll_s if key in self._live else self._tuning.slow_poll_s

    def _schedule(self, lane: _Lane, key: str, at: float, *, ahead: bool = False) -> None:
        lane.live.remove(key)
        if key in self._live or key == self._probe:
            lane.live.bring_forward(key, at)
        else:
            lane.controls.remove(key)
            lane.slow.remove(key)
            (lane.controls if ahead else lane.slow).bring_forward(key, at)

    def _bring_forward(
        self, lane: _Lane, keys: Collection[str], *, at_once: bool = False, wanted: bool = False
    ) -> None:
        """Where polling is off, only a read that is `wanted` or was postponed is made."""
        at = AT_ONCE if self._first_sweep else self._clock.now()
        for key in keys:
            if key in self._live or key == self._probe:
                if self._tuning.poll_s or at_once or wanted or key in lane.parked:
                    lane.live.bring_forward(key, AT_ONCE if at_once else at)
            elif self._tuning.slow_poll_s and key in self._registers:
                (lane.controls if key in self._controls else lane.slow).bring_forward(key, at)
        lane.parked.difference_update(keys)

    def _follow(self, cue: Cue) -> None:
        lane = self._lane_of[cue.display]
        if cue.due is Due.PROBE_NOW:
            lane.live.bring_forward(self._probe, AT_ONCE)
            return
        if cue.due is Due.PROBE_SOON:
            now, silent_until = self._clock.now(), self._state.silent_until(cue.display)
            at = silent_until if silent_until > now else now + _PROBE_S
            lane.live.bring_forward(self._probe, at)
            return
        self._bring_forward(lane, [key for key in cue.registers if key != self._probe], wanted=True)
        if cue.due is Due.POSTPONED:
            self._bring_forward(lane, [key for key in self._others if key in lane.parked])
        else:
            keys = self._per_input if cue.due is Due.PER_INPUT else self._others
            self._bring_forward(lane, keys, at_once=cue.due is Due.FIRST_SWEEP)
