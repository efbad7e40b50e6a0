"""A display that leaves the network in standby, and comes back when a Wake-on-LAN packet arrives.

A simulator keeps a `NetworkCard` as its `network`. A `WakePort` makes a real TCP port follow that card.
"""

import contextlib
import math
import socket
import time
from collections.abc import Callable

from bridge.simulators.loop import Loop
from bridge.simulators.ports import Port, TcpPort
from bridge.simulators.wire import Wire

MAC = "02:00:5e:10:00:01"
"""A locally administered address, which no real device has."""

_SYNC = b"\xff" * 6
_REPEATS = 16
_LOOK_EVERY_S = 0.02
_MAX_DATAGRAM = 2048


class NetworkCard:
    """The network interface of the first display on a link. It does no I/O, and the time is passed in.

    `stays_up` says whether the interface has power now: the display is on, or is set to stay on the network in
    standby. `switch_on` is called with the time when a packet wakes the display.
    """

    def __init__(
        self,
        stays_up: Callable[[], bool],
        switch_on: Callable[[float], None],
        mac: str = MAC,
        leaves_after_s: float = 0.5,
        returns_after_s: float = 2.0,
    ) -> None:
        self.mac = mac
        self.leaves_after_s, self.returns_after_s = leaves_after_s, returns_after_s
        self.wakes = True  # False for a display on which Wake-on-LAN is switched off
        self.packets: list[bytes] = []  # every datagram that came, whoever it was for
        self._stays_up, self._switch_on = stays_up, switch_on
        self._leaves_at = math.inf
        self._outage = (math.inf, math.inf)

    def present(self, now: float) -> bool:
        """Whether the display's TCP port is open. A change of power counts from the first call after it."""
        if not self._stays_up():
            self._leaves_at = min(self._leaves_at, now + self.leaves_after_s)
        elif self._leaves_at < math.inf:
            if now >= self._leaves_at:
                self.interrupt(now, self.returns_after_s)
            self._leaves_at = math.inf
        return now < self._leaves_at and not self._outage[0] <= now < self._outage[1]

    def interrupt(self, at: float, seconds: float) -> None:
        """Close the port for a while, as some displays do when they start."""
        self._outage = (at, at + seconds)

    def hear(self, datagram: bytes, now: float) -> None:
        """A magic packet is six FF bytes and then the address 16 times, anywhere in a datagram."""
        self.packets.append(datagram)
        address = bytes.fromhex(self.mac.replace(":", "").replace("-", ""))
        if self.wakes and _SYNC + address * _REPEATS in datagram:
            self.present(now)
            self._switch_on(now)
            self.present(now)


class WakePort(Port):
    """The UDP port at which Wake-on-LAN packets arrive. `address` is what a config gives as `wake_address`.

    While the display is off the network, its TCP port refuses connections.
    """

    def __init__(self, loop: Loop, tcp: TcpPort, port: int = 0) -> None:
        card = getattr(tcp.simulator, "network", None)
        if not isinstance(card, NetworkCard):
            raise TypeError("this simulator's display has no Wake-on-LAN")
        super().__init__(loop, Wire(tcp.simulator))
        self.host, self.port = tcp.host, port
        self._tcp, self._card = tcp, card
        self._present = True

    def _open(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((self.host, self.port))
        except OSError:
            self._socket.close()
            raise
        self.port = self._socket.getsockname()[1]
        self.address = f"{self.host}:{self.port}"
        self.url = f"udp://{self.address}"
        self._loop.watch(self._socket.fileno(), self._readable)
        self._follow(self._socket)

    def _shut(self) -> None:
        self._loop.forget(self._socket.fileno())
        self._socket.close()

    def _send(self, data: bytes) -> None:
        """A magic packet is never answered."""

    def _readable(self) -> None:
        with contextlib.suppress(OSError):
            datagram = self._socket.recv(_MAX_DATAGRAM)
            if not self.frozen:
                self._card.hear(datagram, time.monotonic())

    def _follow(self, listener: socket.socket) -> None:
        # The card is polled, since a test may switch the display from its own thread, as a remote control would.
        if listener.fileno() < 0:
            return
        now = time.monotonic()
        if (present := self._card.present(now)) != self._present:
            self._present = present
            self._tcp.plug() if present else self._tcp.unplug()
        self._loop.at(now + _LOOK_EVERY_S, lambda: self._follow(listener))
