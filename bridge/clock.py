"""Time, behind an interface that tests can replace."""

import time
from datetime import datetime


class Clock:
    now = staticmethod(time.monotonic)
    """Seconds on a scale that never jumps."""

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def local_time(self) -> datetime:
        return datetime.now()
