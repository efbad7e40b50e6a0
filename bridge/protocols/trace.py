"""Watching a line: each frame for the debug log and for observers, with secrets masked, and the times of replies."""

import bisect
import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

Direction = Literal[">", "<"]
ConnectionChange = Literal["connected", "encrypted", "disconnected"]
"""A connection that we close ourselves is not reported as disconnected."""

MASK = b"********"
UNASKED = "not asked for"
"""The meaning of bytes that were not taken as a reply."""
REPLY_BUCKETS_S = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)

wire_log = logging.getLogger("bridge.wire")
log = logging.getLogger(__name__)


def show(data: bytes) -> str:
    """Bytes as a manual would print them: text as text, anything else in hex."""
    if data.isascii() and data.translate(None, b"\r\n").decode().isprintable():
        return data.decode().replace("\r", "\\r").replace("\n", "\\n")
    return data.hex(" ").upper()


@dataclass(frozen=True)
class WireEvent:
    at: float
    """On the link's clock, which counts seconds from an arbitrary start."""
    direction: Direction
    data: bytes
    meaning: str
    """What the exchange was for, such as "read volume of wall_1"; empty if that is not known."""


@dataclass(frozen=True)
class ConnectionEvent:
    at: float
    change: ConnectionChange


Observer = Callable[[WireEvent], None]
Recorder = Callable[[WireEvent | ConnectionEvent], None]


class Trace:
    """Observers may be added and removed by any thread. They are called on the link's, and must not block."""

    def __init__(self, link_name: str, password: str | None) -> None:
        self._link_name = link_name
        self.result_observers: list[Callable[[str], None]] = []
        """Told in words what the link has made of an exchange, such as "wall_1: volume is 30"."""
        self._password = password.encode() if password else b""
        self._secrets: deque[bytes] = deque(maxlen=8)
        self.observers: list[Observer] = []
        self.recorder: Recorder | None = None
        """Set on the link's thread. It gets frames with their checksums intact, so it must itself mask a password
        that the monitor echoes. What is sent as a secret, or was given to `conceal`, is masked already."""

    def result(self, display: str, text: str) -> None:
        for observer in tuple(self.result_observers):
            observer(f"{display}: {text}")

    def conceal(self, secret: bytes) -> None:
        """Mask this too from now on: a digest of the password, for instance."""
        if secret:
            self._secrets.append(secret)

    def masked(self, data: bytes) -> bytes:
        # Replies are masked too, since a monitor may echo what is typed at its prompt.
        data = self._concealed(data)
        return data.replace(self._password, MASK) if self._password else data

    def connection(self, at: float, change: ConnectionChange) -> None:
        if self.recorder:
            self.recorder(ConnectionEvent(at, change))

    def frame(self, at: float, direction: Direction, data: bytes, meaning: str) -> None:
        if self.recorder and data:
            self.recorder(WireEvent(at, direction, self._concealed(data), meaning))
        if not (self.observers or wire_log.isEnabledFor(logging.DEBUG)) or not data.strip(b"\r\n"):
            return
        event = WireEvent(at, direction, self.masked(data), meaning)
        wire_log.debug("%s %s %s", self._link_name, direction, show(event.data))
        for observer in tuple(self.observers):
            try:
                observer(event)
            except Exception:
                log.exception("a bug in the bridge; it carries on")

    def _concealed(self, data: bytes) -> bytes:
        for secret in self._secrets:
            data = data.replace(secret, MASK)
        return data


@dataclass
class ReplyTimes:
    """A histogram of the time from a request to its first reply."""

    counts: list[int] = field(default_factory=lambda: [0] * (len(REPLY_BUCKETS_S) + 1))
    """For each of `REPLY_BUCKETS_S`, the replies above the bucket before it and within it; then the slower ones."""
    total_s: float = 0

    @property
    def typical_s(self) -> float:
        return self.total_s / max(sum(self.counts), 1)

    def add(self, seconds: float) -> None:
        self.counts[bisect.bisect_left(REPLY_BUCKETS_S, seconds)] += 1
        self.total_s += seconds
