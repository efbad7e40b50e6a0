"""What all protocols share on a transport: the gap, timeouts, stray bytes and reconnecting."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from bridge.clock import Clock
from bridge.model.site import Link
from bridge.protocols.errors import Garbled, Interrupted, Silence, Stopped, Unreachable
from bridge.protocols.trace import MASK, UNASKED, Direction, ReplyTimes, Trace
from bridge.protocols.trace import show as show
from bridge.protocols.trust import Evidence, LineTrust
from bridge.transports import Transport, TransportError, endpoint_of

T = TypeVar("T")
Greeting = Callable[[], None]
"""What a driver does first on each new connection, such as logging in."""

# Waits are cut into slices, so that a stop is noticed and the watchdog is fed.
_SLICE_S = 0.25
_JUST_NOW_S = 0.001
# More than the longest real exchange: a chain of 255 that answers with text.
_MAX_EXCHANGE_BYTES = 16384
_MAX_FRAME_BYTES = 1024
LOG_IN = "log in"
"""The purpose of a greeting's frames in the trace."""
LISTEN_S = 0.25
"""The quiet after a reply that shows that no other is behind it."""


class Turn(NamedTuple):
    """The terms on which a driver has the line for one call."""

    purpose: str = ""
    """For the trace, such as "read volume of wall_1"."""
    gives_way: Callable[[], bool] | None = None
    """Asked before each request that can wait. If it says yes, `Interrupted` is raised."""
    longest_wait_s: float = math.inf
    """Shortens the timeouts, for a monitor that is known to be away."""


class Line:
    """Used by one thread. Other threads only read the counters, observe the trace, and set `stop_at`."""

    def __init__(self, link: Link, transport: Transport, clock: Clock) -> None:
        self.clock, self.endpoint = clock, endpoint_of(link)
        self._plain, self._transport, self._tuning = transport, transport, link.tuning
        self.connected = False
        self.trust = LineTrust()
        self.trace = Trace(link.name, link.password)
        self.exchanges = self.timeouts = 0
        self.connections = 0
        """How often the port has been opened."""
        self.reply_times = ReplyTimes()
        self.heartbeat = clock.now()
        self.stop_at = math.inf
        self.padding = b"\0"
        """Bytes that mean nothing between replies."""
        self.active_at = -math.inf
        """When the last byte was sent or received."""

        self._turn = Turn()
        self._buffer = bytearray()
        self._heard = bytearray()
        self._stray = b""
        self._greeted = False
        self._sent_at: float | None = None
        self._rested_at = -math.inf
        self._silences = 0

    @property
    def evidence(self) -> Evidence:
        return self.trust.evidence(self.clock.now())

    def during(self, turn: Turn, call: Callable[[], T]) -> T:
        outer, self._turn = self._turn, turn
        try:
            return call()
        finally:
            self._turn = outer

    def open(self, greet: Greeting | None = None) -> None:
        if not self.connected:
            self._check_stop()
            try:
                self._transport.open()
            except TransportError as error:
                raise Unreachable(str(error), transient=False) from error
            self.connected, self._greeted, self._silences, self._stray = True, False, 0, b""
            self.connections += 1
            self._rested_at = -math.inf
            self.trace.connection(self.clock.now(), "connected")
            self._heard.clear()
        if greet and not self._greeted:
            self._greeted = True
            try:
                self.during(Turn(LOG_IN), greet)
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        if self._buffer.strip(self.padding):
            self._trace("<", bytes(self._buffer), UNASKED)
        self._transport.close()
        self._transport, self.connected = self._plain, False
        self._buffer.clear()

    def wrap(self, wrapper: Callable[[Transport], Transport]) -> None:
        """Pass the rest of this connection through another layer, such as TLS."""
        self._transport = wrapper(self._transport)
        self.trace.connection(self.clock.now(), "encrypted")
        self._buffer.clear()

    def set_baudrate(self, baudrate: int) -> None:
        try:
            self._transport.set_baudrate(baudrate)
        except TransportError as error:
            raise Unreachable(str(error), transient=False) from error

    def rest(self) -> None:
        """Wait out the gap. A connection that was dropped while idle is no fault: the next request opens it again."""
        # Several layers ask for this before one request, and the port is looked at only for the first.
        if self.connected and not self.active_at < self._rested_at > self.clock.now() - _JUST_NOW_S:
            try:
                if self._drain(self._tuning.gap_s):
                    self._rested_at = self.clock.now()
            except TransportError:
                self._disconnected()

    def make_ready(self, greet: Greeting | None = None) -> None:
        """Be connected, with the gap kept and nothing unread."""
        self.rest()
        self.open(greet)

    def send(self, data: bytes, *, urgent: bool = False, secret: bool = False, greet: Greeting | None = None) -> None:
        """Begin an exchange. An urgent request belongs to the one before it, and gives way to nothing."""
        self.make_ready(greet)
        if not urgent and self._turn.gives_way and self._turn.gives_way():
            raise Interrupted
        self.exchanges += 1
        self.write(data, secret=secret)
        self._sent_at = self.clock.now()

    def write(self, data: bytes, *, secret: bool = False) -> None:
        """Bytes at once, with no gap."""
        self._trace(">", MASK if secret else data)
        self._heard.clear()
        try:
            self._transport.write(data)
        except TransportError as error:
            raise self._lost(error) from error
        self.active_at = self.clock.now()
        if self.endpoint.kind != "tcp":
            # The write returns while the bytes are still leaving, at up to 11 bits each.
            self.active_at += len(data) * 11 / self._tuning.baudrate

    def receive(self, take: Callable[[bytearray], T | None], timeout_s: float | None = None) -> T:
        """The next frame. `take` removes one from the buffer, or gives None while there is none."""
        timeout_s = min(timeout_s or self._tuning.timeout_s, self._turn.longest_wait_s)
        sent_at, self._sent_at = self._sent_at, None
        if (frame := self.listen(take, timeout_s)) is not None:
            if sent_at is not None:
                self.reply_times.add(self.clock.now() - sent_at)
            return frame
        self.timeouts += 1
        self.trust.fault()
        self.active_at = self.clock.now()
        if self._buffer.strip(self.padding):
            raise Garbled(f"the reply broke off after {show(self.trace.masked(bytes(self._buffer))[:20])}")
        self._silences += not self._heard
        # A serial server can go mute without closing, and only a new connection wakes it.
        if self._silences >= 2 and self.endpoint.kind != "serial":
            self.close()
        raise Silence(f"no reply in {timeout_s:g} s")

    def listen(self, take: Callable[[bytearray], T | None], timeout_s: float) -> T | None:
        """As `receive`, for a frame that need not come."""
        started = self.clock.now()
        try:
            while (frame := self._take(take)) is None:
                # Each byte renews the patience, but a trickle must end some time.
                until = min(max(started, self.active_at), started + timeout_s) + timeout_s
                if len(self._buffer) > _MAX_FRAME_BYTES or len(self._heard) > _MAX_EXCHANGE_BYTES:
                    raise Garbled("the reply does not end")
                if not self._read(until) or self.clock.now() > started + 2 * timeout_s:
                    return self._take(take)
        except Garbled:
            self.trust.fault()
            raise
        except TransportError as error:
            raise self._lost(error) from error
        return frame

    def settle(self, quiet_s: float) -> None:
        """Discard all that comes, until the line has been quiet for so long."""
        try:
            if not self._drain(quiet_s):
                raise Garbled("bytes keep arriving that nobody asked for")
        except TransportError as error:
            raise self._lost(error) from error

    def take_stray(self) -> bytes:
        """The latest bytes that came unasked on this connection, once."""
        stray, self._stray = self._stray, b""
        return stray

    def contradicted(self, *, listen: bool = False) -> bool:
        """Whether more follows the reply just taken than a copy of it.

        To `listen` costs no time on the line: the gap has to be waited out anyway, and in it the true reply may
        follow a false one.
        """
        taken = bytes(self._heard[: max(len(self._heard) - len(self._buffer), 0)])
        until = self.active_at + listen * min(self._tuning.gap_s, LISTEN_S)
        try:
            while len(self._buffer) < _MAX_FRAME_BYTES and self._read(until):
                pass
        except TransportError:
            self._disconnected()
        return self._buffer.strip(self.padding) not in taken * 2

    def _take(self, take: Callable[[bytearray], T | None]) -> T | None:
        if not self._buffer:
            return None
        before = bytes(self._buffer)
        try:
            return take(self._buffer)
        finally:
            self._trace("<", before[: len(before) - len(self._buffer)])

    def _read(self, until: float) -> bool:
        """Add to the buffer what comes first. False if nothing has by `until`."""
        while True:
            left = until - self._check_stop()
            if data := self._transport.read(min(max(left, 0), _SLICE_S)):
                self._buffer += data
                self._heard += data[: _MAX_EXCHANGE_BYTES + 1 - len(self._heard)]
                self.active_at, self._silences = self.clock.now(), 0
                return True
            if left <= _SLICE_S:
                return False

    def _drain(self, quiet_s: float) -> bool:
        give_up_at = self.clock.now() + quiet_s + min(self._tuning.timeout_s, 2)
        quiet, stray = False, bytes(self._buffer)
        try:
            while not quiet and self.clock.now() <= give_up_at:
                self._buffer.clear()
                quiet = not self._read(self.active_at + quiet_s)
                stray = (stray + self._buffer)[-_MAX_FRAME_BYTES:]
        finally:
            self._buffer.clear()
            if stray.strip(self.padding):
                self._trace("<", stray, UNASKED)
                self.trust.noise(self.clock.now())
                self._stray = (self._stray + stray)[-_MAX_FRAME_BYTES:]
        return quiet

    def _check_stop(self) -> float:
        self.heartbeat = now = self.clock.now()
        if now >= self.stop_at:
            raise Stopped
        return now

    def _disconnected(self) -> None:
        self.close()
        self.trace.connection(self.clock.now(), "disconnected")

    def _lost(self, error: TransportError) -> Unreachable:
        self._disconnected()
        self.trust.fault()
        return Unreachable(str(error))

    def _trace(self, direction: Direction, data: bytes, meaning: str | None = None) -> None:
        self.trace.frame(self.clock.now(), direction, data, meaning or self._turn.purpose)
