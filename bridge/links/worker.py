"""The thread that owns one link."""

import math
import threading
from contextlib import suppress

from bridge.clock import Clock
from bridge.links.scheduler import Scheduler

# At a stop, the exchange in flight may finish and then the driver's chore; together they must stay within 3 s.
_FINISH_S, _CHORE_S = 0.4, 1.4
_STUCK_S = 120
"""Longer than a name lookup can take, which is the one wait that does not renew the heartbeat."""
# Home Assistant sends an area's command as one message for each monitor. A moment's wait lets them be merged.
_BURST_GAP_S, _BURST_S = 0.008, 0.2


class Worker:
    def __init__(self, scheduler: Scheduler, clock: Clock) -> None:
        self.scheduler, self._clock = scheduler, clock
        self._asleep = threading.Lock()
        """Released to wake the thread. A bare lock costs much less to wait on than an `Event`."""
        self._idle = True
        self._burst = self._stopping = False
        self._thread = threading.Thread(target=self._run, name=f"link {scheduler.link.name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self, *, more_may_come: bool = False) -> None:
        self._burst = more_may_come
        with suppress(RuntimeError):
            self._asleep.release()

    def stop(self) -> None:
        self.scheduler.line.stop_at = self._clock.now() + _FINISH_S
        self._stopping = True
        self.wake()

    def join(self, until: float) -> None:
        """A step that must not be cut short moves the line's `stop_at` on, for as long as the monitor answers."""
        while (
            self._thread.is_alive() and (left := max(until, self.scheduler.line.stop_at + 0.2) - self._clock.now()) > 0
        ):
            self._thread.join(left)

    @property
    def is_alive(self) -> bool:
        """A monitor that is away does not count against this: waiting for one renews the heartbeat."""
        return self._thread.is_alive() and (self._idle or self._clock.now() - self.scheduler.line.heartbeat < _STUCK_S)

    def _run(self) -> None:
        try:
            while not self._stopping:
                self.scheduler.line.heartbeat, self._idle = self._clock.now(), False
                self._asleep.acquire(blocking=False)
                wait_s = self.scheduler.step() - self._clock.now()
                if wait_s > 0 and not self._stopping:
                    self._idle = True
                    if self._asleep.acquire(timeout=-1 if wait_s == math.inf else wait_s):
                        self._let_burst_arrive()
        finally:
            self.scheduler.close(_CHORE_S)

    def _let_burst_arrive(self) -> None:
        """Only a set for one more display prolongs the wait, so a slider does not."""
        until, seen = self._clock.now() + _BURST_S, -1
        queue, displays = self.scheduler.queue, len(self.scheduler.link.displays)
        while self._burst and seen < queue.displays_to_set < displays and self._clock.now() < until:
            seen = queue.displays_to_set
            self._clock.sleep(_BURST_GAP_S)
