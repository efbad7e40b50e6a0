"""When a command that runs until further notice is to end."""

import math
import os
import signal
import sys
import time
from typing import Self

from bridge.model.errors import UserError

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Ending:
    """Within the `with` block a signal is only noted, so that it cannot cut a clean-up short."""

    def __init__(self, seconds: float | None) -> None:
        if seconds is not None and not 0 < seconds < math.inf:
            raise UserError(f"--seconds should be a number above 0, not {seconds:g}")
        self._seconds = seconds or math.inf
        self._at = math.inf

    def __enter__(self) -> Self:
        # What is ignored stays so, as `nohup` expects.
        numbers = [each for each in _SIGNALS if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN]
        self._before = {number: signal.signal(number, self.end) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._at

    def start_counting(self) -> None:
        self._at = min(self._at, time.monotonic() + self._seconds)

    def end(self, *_: object) -> None:
        self._at = -math.inf

    def print(self, *lines: str) -> None:
        """Print at once, and end if nobody reads any more, as after `| head`."""
        try:
            print(*lines, sep="\n", flush=True)
        except OSError:
            # Python would fail again on flushing at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            self.end()
