"""The time that a job has left, estimated from the pace of its steps so far."""

import time
from collections.abc import Callable

_MIN_SAMPLE_S = 0.5


class TimeLeft:
    """Use one for each run of a job, and call `update` with every progress report."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._first: tuple[float, int] | None = None

    def update(self, done: int, total: int) -> float | None:
        """The seconds left, or None while too little is done to tell."""
        now = self._now()
        # The pace counts from the end of the first step, which includes connecting and any warm-up.
        if self._first is None and done > 0:
            self._first = (now, done)
        if 0 < total <= done:
            return 0.0
        if self._first is None:
            return None
        elapsed_s, steps = now - self._first[0], done - self._first[1]
        if steps <= 0 or elapsed_s < _MIN_SAMPLE_S:
            return None
        return round((total - done) * elapsed_s / steps, 1)
