"""A monitor that gives the replies of a recording, each after its recorded delay. It knows no protocol."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.simulators.base import Emission, Monitor, Simulator

_LINE_ENDS = b"\r\n"
_TYPED_LINE = re.compile(rb"\n?[^\r\n]*[\r\n]\n?")
_LONGEST_REQUEST = 4096
# Replies keep their order, so a longer delay would hold up all that follow.
_LONGEST_DELAY_S = 60


class Recorded(NamedTuple):
    at: float
    mark: str
    """request, reply, secret (a line of a login, with no data), connected, encrypted or disconnected."""
    data: bytes


@dataclass
class Exchange:
    request: bytes
    replies: list[Emission] = field(default_factory=list)
    """Timed from the request."""
    hangs_up: bool = False
    after: bytes | None = None
    """It is played only straight after this request."""


Derive = Callable[[list[Exchange]], Iterable[Exchange]]
"""Gives further exchanges that follow from the recorded ones."""


class Replay(Simulator):
    """A request that was recorded several times gets those replies in turn, and from then on the last that came.

    A login takes any name and password. One that was encrypted is left out, since a recording has no keys.
    """

    patience_s = 0.1

    def __init__(self, events: Iterable[Recorded], derive: Derive | None = None) -> None:
        super().__init__(1, {})
        self.monitors = [Monitor({})]
        self.on_unknown: Callable[[bytes], None] = lambda request: None
        """Told of each request that the recording lacks. It gets no reply."""
        self._logins, exchanges = _split(events)
        self._exchanges: dict[tuple[bytes | None, bytes], list[Exchange]] = {}
        for each in [*exchanges, *(derive(exchanges) if derive else ())]:
            self._exchanges.setdefault((each.after and _key(each.after), _key(each.request)), []).append(each)
        self._played = dict.fromkeys(self._exchanges, 0)
        self._known = {key for _, key in self._exchanges}
        self._lengths = sorted({len(key) for key in self._known}, reverse=True)
        self._connections = 0
        self._to_be_typed: deque[Exchange] = deque()
        self._previous = b""

    def connect(self, now: float) -> list[Emission]:
        super().connect(now)
        if not self._logins:
            return []
        greeting, *typed = self._logins[min(self._connections, len(self._logins) - 1)]
        self._connections += 1
        self._to_be_typed = deque(typed)
        return self._play(greeting, now)

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return ()

    def stray(self) -> bytes:
        return b""

    def _frame(self, buffer: bytearray) -> int:
        if self._to_be_typed:
            return line.end() if (line := _TYPED_LINE.match(buffer)) else 0
        del buffer[:-_LONGEST_REQUEST]
        # What stands before a known request is a digest of the password, or the rest of an unknown one.
        data = bytes(buffer)
        for start in range(len(data)):
            for length in self._lengths:
                if _key(candidate := data[start : start + length]) in self._known:
                    del buffer[:start]
                    return len(candidate)
        return 0

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        if self._to_be_typed:
            return self._play(self._to_be_typed.popleft(), now)
        previous, self._previous = self._previous, _key(request)
        key = next(
            (each for each in ((previous, self._previous), (None, self._previous)) if each in self._played), None
        )
        if key is None:
            self.on_unknown(request)
            return []
        recorded, turn = self._exchanges[key], self._played[key]
        self._played[key] += 1
        answered = [each for each in recorded if each.replies] or recorded
        return self._play(recorded[turn] if turn < len(recorded) else answered[-1], now)

    def _gave_up(self) -> bytes:
        if self._buffer.strip(_LINE_ENDS) and not self._to_be_typed:
            self._previous = b""
            self.on_unknown(bytes(self._buffer).lstrip(b"\n"))
        return b""

    def _play(self, exchange: Exchange, now: float) -> list[Emission]:
        self.hung_up = exchange.hangs_up
        return [Emission(now + delay_s, data) for delay_s, data in exchange.replies]


def _key(request: bytes) -> bytes:
    """A line of text is the same request whether it ends with CR or with CR LF."""
    return request[:-1] if request.endswith(_LINE_ENDS) and request[:-2].isascii() else request


def _split(events: Iterable[Recorded]) -> tuple[list[list[Exchange]], list[Exchange]]:
    """For each connection its greeting and the lines of its login; and all other exchanges."""
    logins: list[list[Exchange]] = []
    exchanges: list[Exchange] = []
    current, began, is_encrypted = Exchange(b""), 0.0, False
    for at, mark, data in events:
        if mark == "reply":
            current.replies.append(Emission(min(max(at - began, 0), _LONGEST_DELAY_S), data))
        elif mark == "disconnected":
            current.hangs_up = True
        elif mark == "encrypted":
            logins[-1:], is_encrypted = [[Exchange(b"")]], True
        else:
            current, began = Exchange(data), at
            if mark == "connected":
                logins.append([current])
                is_encrypted = False
            elif mark == "request":
                exchanges.append(current)
            elif logins and not is_encrypted:
                logins[-1].append(current)
    return logins, exchanges
