"""Class 2 notifications. They can be lost or forged, so one is only a cue to poll, and its value is never used.

Every device sends to the same UDP port, so the whole process shares one socket, and the sender's address tells the
device. There is no thread: the link that looks first reads all that has arrived, and marks the links that it is for.
"""

import ipaddress
import logging
import math
import socket
import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from bridge.clock import Clock
from bridge.protocols.pjlink import codec

log = logging.getLogger(__name__)

_RENEW_S = 60
"""How often the device's name is resolved, and a port that was taken is tried again."""
_MIN_INTERVAL_S = 1
"""A flood of notifications causes no more than one poll in this time."""
_MOST_AT_ONCE = 256


class _Listener:
    """The socket of one port. It closes when the last link lets go of it."""

    def __init__(self, port: int) -> None:
        self.links: weakref.WeakSet[Notifications] = weakref.WeakSet()
        self.host = "127.0.0.1"
        self._port = port
        self._socket: socket.socket | None = None
        self._closer = ExitStack()
        weakref.finalize(self, self._closer.close)

    def open(self) -> None:
        if self._socket is None:
            with ExitStack() as stack:
                udp = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                udp.setblocking(False)
                udp.bind((self.host, self._port))
                self._closer.push(stack.pop_all())
            self._socket = udp

    def close(self) -> None:
        self._closer.close()
        self._socket = None

    def deliver(self) -> None:
        if self._socket is None:
            return
        with suppress(OSError):
            for _ in range(_MOST_AT_ONCE):
                data, (sender, _) = self._socket.recvfrom(256)
                if codec.is_notification(data):
                    for link in self.links:
                        link.pending |= link.address == sender


_lock = threading.Lock()
_listeners: weakref.WeakValueDictionary[int, _Listener] = weakref.WeakValueDictionary()
_searches: list[object] = []


@contextmanager
def paused() -> Iterator[None]:
    """Free the port for a search, whose answers come to it too. Meanwhile, changes show at the next poll."""
    with _lock:
        _searches.append(object())
        for listener in _listeners.values():
            listener.close()
    try:
        yield
    finally:
        with _lock:
            _searches.pop()
            for listener in () if _searches else _listeners.values():
                with suppress(OSError):
                    listener.open()


class Notifications:
    """Those of one device."""

    def __init__(self, host: str, port: int, clock: Clock) -> None:
        self._host, self._port, self._clock = host, port, clock
        self.address: str | None = None
        self.pending = self._logged = False
        self._listener: _Listener | None = None
        self._renew_at = self._quiet_until = -math.inf

    def arrived(self) -> bool:
        """Whether one has come since the last time that this was true."""
        if (now := self._clock.now()) >= self._renew_at:
            self._renew_at = now + _RENEW_S
            self._listen()
        with _lock:
            if self._listener:
                self._listener.deliver()
            if not self.pending or now < self._quiet_until:
                return False
            self.pending, self._quiet_until = False, now + _MIN_INTERVAL_S
        return True

    def close(self) -> None:
        with _lock:
            self._listener = None

    def _listen(self) -> None:
        try:
            self.address = socket.gethostbyname(self._host)
        except (OSError, ValueError):
            return
        try:
            with _lock:
                self._listener = listener = _listeners.setdefault(self._port, _Listener(self._port))
                listener.links.add(self)
                # Only a device on the network is a reason to listen there; a simulator on this machine is not.
                if listener.host and not ipaddress.ip_address(self.address).is_loopback:
                    listener.close()
                    listener.host = ""
                if not _searches:
                    listener.open()
        except OSError as error:
            if not self._logged:
                message = "cannot listen on UDP port %d for PJLink notifications (%s); changes at %s show at each poll"
                log.info(message, self._port, error.strerror or error, self._host)
            self._logged = True
