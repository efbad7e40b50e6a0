"""Time, behind an interface that tests can replace."""

import time
from datetime import datetime


class Clock:
    def now(self) -> float:
        """Seconds on a scale that never jumps."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def local_time(self) -> datetime:
        return datetime.now()
