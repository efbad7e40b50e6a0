"""The cable between a host and a simulator: its pace and its faults. No I/O, and the same seed gives the same run."""

import random
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from bridge.simulators.base import Emission, Simulator

Direction = Literal["request", "reply"]


class Fault(Enum):
    LOST_REQUEST = auto()
    LOST_REPLY = auto()
    LATE = auto()  # by `delay_s`; later replies queue behind it
    DOUBLED = auto()  # again, `delay_s` later
    SPLIT = auto()  # a byte at a time, spread over `delay_s`
    DAMAGED = auto()  # one byte garbled, so that the reply is ill-formed
    ALTERED = auto()  # one bit of the value flipped; only a checksum can show it
    TRUNCATED = auto()
    NOISE = auto()  # junk ahead of the reply
    NUL = auto()
    ECHO = auto()  # the request comes back ahead of the reply
    UNSOLICITED = auto()  # a well-formed stray message, `delay_s` after the reply
    ENDLESS = auto()  # babble in place of all replies, for `delay_s` or until the faults are cleared


_DEFAULT_DELAY_S = {Fault.LATE: 1.0, Fault.SPLIT: 0.02, Fault.UNSOLICITED: 0.02, Fault.ENDLESS: float("inf")}
# Neither text nor the start of any family's frame.
_NOISE = b"\x80\x9c\xbf\xf8\xfc\xfe\xff"
_BABBLE = b"1" * 32


@dataclass
class _Injection:
    fault: Fault
    count: int
    when: bytes
    delay_s: float
    after: int


class Wire:
    def __init__(self, simulator: Simulator, paced: bool = False, seed: int = 0) -> None:
        self.simulator = simulator
        self.paced = paced
        self.tap: Callable[[Direction, bytes], None] | None = None
        self.struck: list[tuple[Fault, bytes]] = []  # each fault that happened, with its request
        self.wake: Callable[[], None] | None = None  # tells whoever polls the wire that `next_due` has moved
        self._random = random.Random(seed)
        self._injections: list[_Injection] = []
        self._replies: deque[Emission] = deque()  # timed by the arrival of their last byte
        self._sent_until = float("-inf")
        self._babble: tuple[float, float] | None = None  # its next burst, and its end
        # A test injects from its own thread while a rig moves the bytes.
        self._lock = threading.RLock()

    def inject(
        self, fault: Fault, count: int = 1, when: bytes | None = None, delay_s: float | None = None, after: int = 0
    ) -> None:
        """Of the exchanges that contain `when` and that the fault can affect, spare `after` and spoil `count`."""
        delay_s = _DEFAULT_DELAY_S.get(fault, 0.0) if delay_s is None else delay_s
        with self._lock:
            self._injections.append(_Injection(fault, count, when or b"", delay_s, after))

    def clear_faults(self) -> None:
        with self._lock:
            self._injections.clear()
            self._babble = None

    def send_unasked(self, data: bytes, now: float) -> None:
        with self._lock:
            self._queue([Emission(now, data)], self._byte_s())
        if self.wake:
            self.wake()

    def connect(self, now: float) -> None:
        """A new connection: what was on its way over the old one is gone."""
        with self._lock:
            self._replies.clear()
            self._queue(self.simulator.connect(now), self._byte_s())

    def write(self, data: bytes, now: float) -> None:
        with self._lock:
            if self.tap:
                self.tap("request", data)
            self._queue(self.simulator.expire(now), self._byte_s())
            self.simulator.feed(data)
            while (request := self.simulator.next_request(now)) is not None:
                self._exchange(request, now)

    def next_due(self) -> float | None:
        """When `read` may next have something to give."""
        with self._lock:
            times = (
                self._replies[0].at if self._replies else None,
                self._babble[0] if self._babble else None,
                self.simulator.deadline,
            )
            return min((time for time in times if time is not None), default=None)

    def read(self, now: float) -> bytes:
        with self._lock:
            self._queue(self.simulator.expire(now), self._byte_s())
            data = b""
            while self._replies and self._replies[0].at <= now:
                data += self._replies.popleft().data
            if self._babble and self._babble[0] <= now:
                burst_at = now + len(_BABBLE) * self.simulator.bits_per_byte / self.simulator.baudrate
                self._babble = (burst_at, self._babble[1]) if burst_at < self._babble[1] else None
                data += _BABBLE
            if data and self.tap:
                self.tap("reply", data)
            return data

    def _byte_s(self) -> float:
        return self.simulator.bits_per_byte / self.simulator.baudrate if self.paced else 0.0

    def _exchange(self, request: bytes, now: float) -> None:
        byte_s = self._byte_s()  # taken first, since the request may change the baud rate
        began = max(now, self._sent_until)
        self._sent_until = arrived = began + len(request) * byte_s
        if self._take(request, lambda fault: fault is Fault.LOST_REQUEST):
            return
        relayed_s = self.simulator.relays * len(request) * byte_s
        replies = [Emission(at + relayed_s, data) for at, data in self.simulator.answer(request, arrived, began)]
        if self._babble:
            return
        if injection := self._take(request, lambda fault: self._can_strike(fault, replies)):
            self._queue(self._spoil(injection, request, replies, arrived), byte_s)
        elif replies:
            behind_others = bool(self._replies)
            self._queue(replies, byte_s)
            if not behind_others:  # the gap counts from the reply's last byte
                self.simulator.replied_at = max(self.simulator.replied_at, self._replies[-1].at)

    def _queue(self, emissions: list[Emission], byte_s: float) -> None:
        for at, data in emissions:
            starts = max(at, self._replies[-1].at) if self._replies else at
            self._replies.append(Emission(starts + len(data) * byte_s, data))

    def _take(self, request: bytes, fits: Callable[[Fault], bool]) -> _Injection | None:
        for injection in self._injections:
            if injection.count > 0 and injection.when in request and fits(injection.fault):
                if injection.after > 0:
                    injection.after -= 1
                    continue
                injection.count -= 1
                self._injections = [waiting for waiting in self._injections if waiting.count > 0]
                self.struck.append((injection.fault, request))
                return injection
        return None

    def _can_strike(self, fault: Fault, replies: list[Emission]) -> bool:
        if fault is Fault.ALTERED:
            return any(self.simulator.data_bytes(reply.data) for reply in replies)
        return fault is Fault.ECHO or (bool(replies) and fault is not Fault.LOST_REQUEST)

    def _spoil(self, injection: _Injection, request: bytes, replies: list[Emission], now: float) -> list[Emission]:
        delay_s, first, last = injection.delay_s, replies[:1], replies[-1:]
        match injection.fault:
            case Fault.LATE:
                return [Emission(at + delay_s, data) for at, data in replies]
            case Fault.DOUBLED:
                return replies + [Emission(last[0].at + delay_s, data) for _, data in replies]
            case Fault.SPLIT:
                return [
                    Emission(at + delay_s * place / len(data), data[place : place + 1])
                    for at, data in replies
                    for place in range(len(data))
                ]
            case Fault.DAMAGED:
                # These masks turn no header into another header, and no text into text.
                return self._flip(replies, self.simulator.checked_bytes, self._random.randint(0x81, 0x8F))
            case Fault.ALTERED:
                return self._flip(replies, self.simulator.data_bytes, 0x01)
            case Fault.TRUNCATED:
                at, data = last[0]
                body = data.rstrip(b"\n")  # half of a CR LF is as good as all of it
                return [*replies[:-1], Emission(at, data[: self._random.randint(1, len(body) - 1) if body[1:] else 0])]
            case Fault.NOISE:
                noise = bytes(self._random.choices(_NOISE, k=self._random.randint(1, 6)))
                return [Emission(first[0].at, noise), *replies]
            case Fault.NUL:
                return [Emission(first[0].at, b"\0"), *replies]
            case Fault.ECHO:
                return [Emission(now, request), *replies]
            case Fault.UNSOLICITED:
                return [*replies, Emission(last[0].at + delay_s, self.simulator.stray())]
            case Fault.ENDLESS:
                self._babble = (first[0].at, first[0].at + delay_s)
        return []

    def _flip(self, replies: list[Emission], places: Callable[[bytes], Sequence[int]], mask: int) -> list[Emission]:
        line, place = self._random.choice(
            [(line, place) for line, reply in enumerate(replies) for place in places(reply.data)]
        )
        data = bytearray(replies[line].data)
        data[place] ^= mask
        return [*replies[:line], Emission(replies[line].at, bytes(data)), *replies[line + 1 :]]
