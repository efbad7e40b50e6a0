"""The manners that all protocols share on a transport: the gap, timeouts, stray bytes and reconnecting."""

import logging
import math
from collections.abc import Callable
from typing import Literal, TypeVar

from bridge.clock import Clock
from bridge.model.site import Link
from bridge.protocols.errors import Garbled, Interrupted, Silence, Stopped, Unreachable
from bridge.transports import Transport, TransportError, endpoint_of

T = TypeVar("T")
Direction = Literal[">", "<"]

wire_log = logging.getLogger("bridge.wire")

# Waits are cut into slices, so that a stop is noticed and the watchdog is fed.
_SLICE_S = 0.25
# More than the longest real exchange: a chain of 255 that answers with text.
_MAX_EXCHANGE_BYTES = 16384
_MAX_FRAME_BYTES = 1024
_NOISY_S = 3600
LISTEN_S = 0.25
"""The quiet after a reply that shows that no other is behind it."""


def show(data: bytes) -> str:
    """Bytes as a manual would print them: text as text, anything else in hex."""
    if data.isascii() and data.translate(None, b"\r\n").decode().isprintable():
        return data.decode().replace("\r", "\\r").replace("\n", "\\n")
    return data.hex(" ").upper()


class Line:
    """Used by one thread. Other threads only read the counters, and set `stop_at`."""

    def __init__(self, link: Link, transport: Transport, clock: Clock) -> None:
        self.clock, self.endpoint = clock, endpoint_of(link)
        self._link, self._transport, self._tuning = link, transport, link.tuning
        self.connected = False
        self.in_step = True
        """False once a reply may be under way that no request is waiting for. The driver sets it again."""
        self.exchanges = self.timeouts = self.faults = 0
        self.heartbeat = clock.now()
        self.stop_at = math.inf

        self.on_connect: Callable[[], None] = lambda: None
        self.on_stray: Callable[[bytes], None] = lambda data: None
        self.padding = b"\0"
        """Bytes that mean nothing between replies."""
        self.interrupt: Callable[[], bool] = lambda: False
        """Asked before each request that can wait."""
        self.tap: Callable[[Direction, bytes], None] | None = None
        """Is shown each frame, as the debug log is."""

        self._buffer = bytearray()
        self._heard = bytearray()
        self._active_at = self._stray_at = -math.inf
        self._silences = 0

    def open(self) -> None:
        if self.connected:
            return
        self._check_stop()
        try:
            self._transport.open()
        except TransportError as error:
            raise Unreachable(str(error), transient=False) from error
        self.connected, self._silences = True, 0
        self._heard.clear()
        try:
            self.on_connect()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._transport.close()
        self.connected = False
        self._buffer.clear()

    def set_baudrate(self, baudrate: int) -> None:
        try:
            self._transport.set_baudrate(baudrate)
        except TransportError as error:
            raise Unreachable(str(error), transient=False) from error

    def lose_step(self) -> None:
        self.in_step = False
        self.faults += 1

    def rest(self) -> None:
        """Wait out the gap. A connection that was dropped while idle is no fault: the next request opens it again."""
        if self.connected:
            try:
                self._drain(self._tuning.gap_s)
            except TransportError:
                self.close()

    def make_ready(self) -> None:
        """Be connected, with the gap kept and nothing unread."""
        self.rest()
        self.open()

    def send(self, data: bytes, *, urgent: bool = False, secret: bool = False) -> None:
        """Begin an exchange. An urgent request belongs to the one before it, and gives way to nothing."""
        self.make_ready()
        if not urgent and self.interrupt():
            raise Interrupted
        self.exchanges += 1
        self.write(data, secret=secret)

    def write(self, data: bytes, *, secret: bool = False) -> None:
        """Bytes at once, with no gap."""
        self._trace(">", b"********" if secret else data)
        self._heard.clear()
        try:
            self._transport.write(data)
        except TransportError as error:
            raise self._lost(error) from error
        self._active_at = self.clock.now()
        if self.endpoint.kind != "tcp":
            # The write returns while the bytes are still leaving, at up to 11 bits each.
            self._active_at += len(data) * 11 / self._tuning.baudrate

    def receive(self, take: Callable[[bytearray], T | None], timeout_s: float | None = None) -> T:
        """The next frame. `take` removes one from the buffer, or gives None while there is none."""
        timeout_s = timeout_s or self._tuning.timeout_s
        if (frame := self.listen(take, timeout_s)) is not None:
            return frame
        self.timeouts += 1
        self.lose_step()
        self._active_at = self.clock.now()
        if self._buffer.strip(self.padding):
            raise Garbled(f"the reply broke off after {show(bytes(self._buffer[:20]))}")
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
                until = min(max(started, self._active_at), started + timeout_s) + timeout_s
                if len(self._buffer) > _MAX_FRAME_BYTES or len(self._heard) > _MAX_EXCHANGE_BYTES:
                    raise Garbled("the reply does not end")
                if not self._read(until) or self.clock.now() > started + 2 * timeout_s:
                    return self._take(take)
        except Garbled:
            self.lose_step()
            raise
        except TransportError as error:
            raise self._lost(error) from error
        return frame

    def settle(self, quiet_s: float) -> None:
        """Discard all that comes, until the line has been quiet for so long."""
        try:
            if not self._drain(quiet_s):
                raise Garbled("the line does not fall silent")
        except TransportError as error:
            raise self._lost(error) from error

    @property
    def is_noisy(self) -> bool:
        """Whether something has lately come unasked, and so the next might pass for a reply."""
        return self.clock.now() < self._stray_at + _NOISY_S

    def contradicted(self, *, listen: bool = False) -> bool:
        """Whether more follows the reply just taken than a copy of it.

        To `listen` costs no time on the line: the gap has to be waited out anyway, and in it the true reply may
        follow a false one.
        """
        taken = bytes(self._heard[: max(len(self._heard) - len(self._buffer), 0)])
        until = self._active_at + listen * min(self._tuning.gap_s, LISTEN_S)
        try:
            while len(self._buffer) < _MAX_FRAME_BYTES and self._read(until):
                pass
        except TransportError:
            self.close()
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
                self._active_at, self._silences = self.clock.now(), 0
                return True
            if left <= _SLICE_S:
                return False

    def _drain(self, quiet_s: float) -> bool:
        give_up_at = self.clock.now() + quiet_s + min(self._tuning.timeout_s, 2)
        quiet, stray = False, bytes(self._buffer)
        try:
            while not quiet and self.clock.now() <= give_up_at:
                self._buffer.clear()
                quiet = not self._read(self._active_at + quiet_s)
                stray = (stray + self._buffer)[-_MAX_FRAME_BYTES:]
        finally:
            self._buffer.clear()
            if stray.strip(self.padding):
                self._trace("<", stray)
                self._stray_at = self.clock.now()
                self.lose_step()
                self.on_stray(stray)
        return quiet

    def _check_stop(self) -> float:
        self.heartbeat = now = self.clock.now()
        if now >= self.stop_at:
            raise Stopped
        return now

    def _lost(self, error: TransportError) -> Unreachable:
        self.close()
        self.lose_step()
        return Unreachable(str(error))

    def _trace(self, direction: Direction, data: bytes) -> None:
        if not (self.tap or wire_log.isEnabledFor(logging.DEBUG)) or not data.strip(b"\r\n"):
            return
        # A monitor may echo what is typed at its prompt.
        if self._link.password:
            data = data.replace(self._link.password.encode(), b"********")
        wire_log.debug("%s %s %s", self._link.name, direction, show(data))
        if self.tap:
            self.tap(direction, data)
