"""What all simulated monitors share. There is no I/O and no clock here: bytes and the time are passed in."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypedDict

Value = int | str

# A host that waits exactly as long as it must is not early because of a rounded sum.
_ROUNDING_S = 1e-6


def span(lowest: int, highest: int) -> range:
    """A range as the manuals print it, with both ends included."""
    return range(lowest, highest + 1)


class Emission(NamedTuple):
    """Bytes that a monitor starts to send at a given time."""

    at: float
    data: bytes


class Timing(TypedDict, total=False):
    """The options that every simulator takes."""

    gap_s: float
    latency_s: float
    warm_up_s: float
    baudrate: int


class Monitor:
    """One monitor: its settings as wire codes, and the ways in which a test can make it misbehave."""

    def __init__(self, values: Mapping[str, Value], id: int = 0) -> None:
        self.values = dict(values)
        self.id = id
        self.mute = False  # answers nothing, but passes the chain on
        self.ignores: set[str] = set()  # acknowledged and not done
        self.refuses: set[str] = set()
        self.clamps: dict[str, tuple[int, int]] = {}
        self.presses: list[str] = []  # the keys and actions that ran
        self.warm_at = float("-inf")
        self._mains = True

    @property
    def mains(self) -> bool:
        return self._mains

    @mains.setter
    def mains(self, present: bool) -> None:
        if not present:
            self.power_cycle()
        self._mains = present

    def power_cycle(self) -> None:
        """Forget what a power cut erases."""
        self.warm_at = float("-inf")

    def number(self, key: str) -> int:
        return int(self.values[key])

    def store(self, key: str, value: Value) -> None:
        """Take a setting that has passed the protocol's checks."""
        if key in self.ignores:
            return
        if key in self.clamps and isinstance(value, int):
            lowest, highest = self.clamps[key]
            value = min(max(value, lowest), highest)
        self.values[key] = value

    def press(self, key: str) -> bool:
        """Record a key or an action. False if the monitor ignores it."""
        if key in self.ignores:
            return False
        self.presses.append(key)
        return True

    def switch(self, key: str, on: int, warm_at: float) -> None:
        """Set the power, which starts a warm-up if the monitor was in standby."""
        was_on = self.values[key]
        self.store(key, on)
        if self.values[key] and not was_on:
            self.warm_at = warm_at


class Simulator(ABC):
    """The monitors at the far end of one link."""

    monitors: Sequence[Monitor]
    baudrate = 9600
    bits_per_byte = 10
    gap_s = 0.0
    latency_s = 0.01
    warm_up_s = 0.0
    max_displays = 1
    # How long a request may stay unfinished; None if for ever.
    patience_s: float | None = None

    def __init__(self, displays: int, timing: Timing) -> None:
        if not 1 <= displays <= self.max_displays:
            most = "one display" if self.max_displays == 1 else f"1 to {self.max_displays} displays"
            raise ValueError(f"this link takes {most}, not {displays}")
        if unknown := timing.keys() - Timing.__optional_keys__:
            raise TypeError(f"this simulator has no option {', '.join(sorted(unknown))}")
        vars(self).update(timing)
        self.requests: list[bytes] = []
        self.early: list[bytes] = []
        self.cut_after: int | None = None
        self.replied_at = float("-inf")  # when the last reply ends
        self.deadline: float | None = None  # when `expire` has something to do
        self.hung_up = False  # the monitor wants the connection closed
        self._buffer = bytearray()

    def receive(self, data: bytes, now: float) -> list[Emission]:
        emissions = self.expire(now)
        self.feed(data)
        while (request := self.next_request(now)) is not None:
            emissions += self.answer(request, now)
        return emissions

    def connect(self, now: float) -> list[Emission]:
        """A new TCP connection, to which half a request on the old one means nothing."""
        self._buffer.clear()
        self.hung_up = False
        return []

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next_request(self, now: float) -> bytes | None:
        """Take the next whole request out of what was fed."""
        length = self._frame(self._buffer) if self._buffer else 0
        request = bytes(self._buffer[:length])
        del self._buffer[:length]
        if self.patience_s is not None:
            self.deadline = now + self.patience_s if self._buffer else None
        return request or None

    def answer(self, request: bytes, now: float, began: float | None = None) -> list[Emission]:
        """Act on one whole request. On a slow line its first byte `began` before `now`."""
        self.requests.append(request)
        if (now if began is None else began) + _ROUNDING_S < self.replied_at + self.gap_s:
            self.early.append(request)
        emissions = self._handle(request, now) if self.reachable() else []
        if emissions:
            self.replied_at = max(self.replied_at, emissions[-1].at)
        return emissions

    def expire(self, now: float) -> list[Emission]:
        """Give up on a request that was left unfinished."""
        if self.deadline is None or now < self.deadline:
            return []
        at, self.deadline = self.deadline, None
        complaint = self._gave_up()
        self._buffer.clear()
        return [Emission(at, complaint)] if complaint and self.reachable() else []

    def search(self, datagram: bytes) -> bytes:
        """The answer to a UDP datagram, in families that can be searched for on the network."""
        return b""

    def reachable(self) -> Sequence[Monitor]:
        """The monitors ahead of the first break in the cable, which a monitor without mains is too."""
        monitors = self.monitors[: self.cut_after]
        return next((monitors[:place] for place, monitor in enumerate(monitors) if not monitor.mains), monitors)

    @property
    def relays(self) -> int:
        """How often a frame is repeated from one monitor to the next before it comes back."""
        return 0

    def checked_bytes(self, reply: bytes) -> Sequence[int]:
        """The places in a reply where a garbled byte makes it ill-formed."""
        return range(len(reply))

    @abstractmethod
    def data_bytes(self, reply: bytes) -> Sequence[int]:
        """The places in a reply that carry a value."""

    @abstractmethod
    def stray(self) -> bytes:
        """A well-formed message that nobody asked for."""

    @abstractmethod
    def _frame(self, buffer: bytearray) -> int:
        """The length of the request at the start of the buffer, or 0 until it is whole. May drop leading junk."""

    @abstractmethod
    def _handle(self, request: bytes, now: float) -> list[Emission]: ...

    def _gave_up(self) -> bytes:
        return b""

    def _reply(self, now: float, *messages: bytes) -> list[Emission]:
        """Messages one after another, each after the time that a monitor takes to think."""
        return [Emission(now + turn * self.latency_s, data) for turn, data in enumerate(filter(None, messages), 1)]


def given_ids(ids: Iterable[int] | None, default: Iterable[int], displays: int) -> list[int]:
    chosen = list(default if ids is None else ids)
    if len(chosen) != displays:
        raise ValueError(f"{len(chosen)} IDs were given for {displays} displays")
    return chosen


def align(buffer: bytearray, prefix: bytes) -> None:
    """Drop the bytes ahead of the first place where a frame with this prefix may start."""
    while not prefix.startswith(buffer[: len(prefix)]):
        del buffer[0]
