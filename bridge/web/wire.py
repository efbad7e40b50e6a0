"""A link's frames and what the link made of them, gathered for someone who watches."""

import time
from collections import deque
from collections.abc import Callable

from bridge.jobs.base import Json
from bridge.protocols.trace import WireEvent, show
from bridge.web.backend import Bridge

MAX_WAITING = 1000


class Trace:
    """The link's thread only appends to a queue. When that is full, the oldest frames are dropped and counted."""

    def __init__(self, bridge: Bridge, link: str, wake: Callable[[], None], limit: int | None = None) -> None:
        self._link, self._mask, self._wake = link, bridge.mask, wake
        self._waiting: deque[tuple[int, float, WireEvent | str]] = deque(maxlen=limit or MAX_WAITING)
        self._seen = self._taken = 0
        self.stop: Callable[[], None] = bridge.hub.trace(link, self._observe, self._observe)

    def take(self) -> Json | None:
        """The frames since the last call."""
        waiting = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not waiting:
            return None
        dropped, self._taken = waiting[-1][0] - self._taken - len(waiting), waiting[-1][0]
        frames = [{"at": round(at, 3)} | self._described(event) for _, at, event in waiting]
        return {"link": self._link, "frames": frames, "dropped": dropped}

    def _described(self, event: WireEvent | str) -> Json:
        if isinstance(event, str):
            return {"direction": "=", "data": "", "meaning": self._mask(event)}
        data, meaning = self._mask(show(event.data)), self._mask(event.meaning)
        return {"direction": event.direction, "data": data, "meaning": meaning}

    def _observe(self, event: WireEvent | str) -> None:
        self._seen += 1
        self._waiting.append((self._seen, time.time(), event))
        self._wake()
