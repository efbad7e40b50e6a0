"""The sockets and pseudo-terminals through which a host reaches a wire."""

import contextlib
import os
import socket
import termios
import time
import tty
from abc import ABC, abstractmethod
from pathlib import Path

from bridge.simulators.base import Simulator
from bridge.simulators.loop import Loop
from bridge.simulators.wire import Wire

_CHUNK = 4096
_CFLAG, _OSPEED = 2, 5  # places in the list of terminal attributes


class Port(ABC):
    """One link's far end. `url` is what a config gives as the link's `port`."""

    url: str

    def __init__(self, loop: Loop, wire: Wire) -> None:
        self.wire = wire
        self.simulator = wire.simulator
        self.plugged = False
        self.frozen = False
        self._loop = loop
        self._alarm_at: float | None = None
        wire.wake = lambda: loop.soon(self._pump)

    def plug(self) -> None:
        self._loop.call(lambda: self._set_plugged(True))

    def unplug(self) -> None:
        self._loop.call(lambda: self._set_plugged(False))

    def freeze(self) -> None:
        """Lose everything in both directions, and close nothing."""
        self.frozen = True

    def thaw(self) -> None:
        self.frozen = False

    def close(self) -> None:
        self.unplug()
        self.wire.wake = None

    def _set_plugged(self, plugged: bool) -> None:
        if plugged != self.plugged:
            self._open() if plugged else self._shut()
            self.plugged = plugged

    def _received(self, data: bytes) -> None:
        if not self.frozen:
            self.wire.write(data, time.monotonic())
            self._pump()

    def _pump(self) -> None:
        if (data := self.wire.read(time.monotonic())) and self.plugged and not self.frozen:
            # As on a real line, what the host does not collect is lost.
            with contextlib.suppress(OSError):
                self._send(data)
        due = self.wire.next_due()
        if due is not None and (self._alarm_at is None or due < self._alarm_at):
            self._alarm_at = due
            self._loop.at(due, lambda: self._alarm(due))

    def _alarm(self, due: float) -> None:
        if due == self._alarm_at:
            self._alarm_at = None
            self._pump()

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _shut(self) -> None: ...

    @abstractmethod
    def _send(self, data: bytes) -> None: ...


class PtyPort(Port):
    """A serial port. With a `link` it comes back under the same name, as a USB adapter does under /dev/serial."""

    def __init__(self, loop: Loop, wire: Wire, link: Path | None, check_baud: bool) -> None:
        super().__init__(loop, wire)
        self._link = link
        self._check_baud = check_baud

    def _open(self) -> None:
        # The host's end stays open here too, or the monitor's end would report a hang-up whenever no host has it.
        self._monitor_end, self._host_end = os.openpty()
        self.url = os.ttyname(self._host_end)
        if self._link:
            try:
                self._link.symlink_to(self.url)
            except OSError:
                os.close(self._monitor_end)
                os.close(self._host_end)
                raise
            self.url = str(self._link)
        tty.setraw(self._host_end)
        os.set_blocking(self._monitor_end, False)
        self._loop.watch(self._monitor_end, self._readable)

    def _shut(self) -> None:
        if self._link:
            self._link.unlink(missing_ok=True)
        self._loop.forget(self._monitor_end)
        os.close(self._monitor_end)
        os.close(self._host_end)

    def _send(self, data: bytes) -> None:
        os.write(self._monitor_end, data)

    def _readable(self) -> None:
        try:
            data = os.read(self._monitor_end, _CHUNK)
        except BlockingIOError:  # the host flushed its output
            return
        settings = termios.tcgetattr(self._host_end)
        if self.simulator.bits_per_byte > 10 and settings[_CFLAG] & termios.CLOCAL:
            # A pty drops parity, and the C library fails a change of settings in which nothing else changes. So
            # leave the next host that opens the port something to change.
            settings[_CFLAG] &= ~termios.CLOCAL
            termios.tcsetattr(self._host_end, termios.TCSANOW, settings)
        self._pump()  # a timeout may have changed the simulator's speed
        if not self._check_baud or settings[_OSPEED] == getattr(termios, f"B{self.simulator.baudrate}", None):
            self._received(data)


class TcpPort(Port):
    """A monitor's LAN port, or a serial server. It serves one connection: a new one replaces the old."""

    def __init__(self, loop: Loop, wire: Wire, host: str, port: int, idle_drop_s: float | None) -> None:
        super().__init__(loop, wire)
        self.host, self.port = host, port
        self.connections = 0  # how many it has accepted
        self._idle_drop_s = idle_drop_s
        self._active_at = 0.0
        self._client: socket.socket | None = None
        self._listener = self._bind()
        self.port = self._listener.getsockname()[1]
        self.url = f"tcp://{host}:{self.port}"

    def drop(self) -> None:
        """Close the connection, and go on listening."""
        self._loop.call(self._drop)

    def close(self) -> None:
        super().close()
        self._listener.close()

    def _bind(self) -> socket.socket:
        listener = socket.socket()
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setblocking(False)
        try:
            listener.bind((self.host, self.port))
        except OSError:
            listener.close()
            raise
        return listener

    def _open(self) -> None:
        self._listener.listen()
        self._loop.watch(self._listener.fileno(), self._accept)

    def _shut(self) -> None:
        self._drop()
        self._loop.forget(self._listener.fileno())
        self._listener.close()
        self._listener = self._bind()  # refuses connections, and keeps the number from being handed out

    def _accept(self) -> None:
        try:
            client, _ = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        self._drop()
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client = client
        self.connections += 1
        self._loop.watch(client.fileno(), lambda: self._readable(client))
        self._active_at = time.monotonic()
        self._drop_if_idle(client)
        self.wire.connect(self._active_at)
        self._pump()

    def _readable(self, client: socket.socket) -> None:
        try:
            data = client.recv(_CHUNK)
        except OSError:
            data = b""
        if data:
            self._active_at = time.monotonic()
            self._received(data)
        else:
            self._drop()

    def _send(self, data: bytes) -> None:
        if self._client:
            self._active_at = time.monotonic()
            self._client.send(data)

    def _pump(self) -> None:
        super()._pump()
        if self.simulator.hung_up and self.wire.next_due() is None:
            self._drop()

    def _drop_if_idle(self, client: socket.socket) -> None:
        if self._idle_drop_s is None or client is not self._client:
            return
        if time.monotonic() < (due := self._active_at + self._idle_drop_s):
            self._loop.at(due, lambda: self._drop_if_idle(client))
        else:
            self._drop()

    def _drop(self) -> None:
        if self._client:
            self._loop.forget(self._client.fileno())
            self._client.close()
            self._client = None


class SearchPort(Port):
    """Where a monitor listens for the UDP search. It answers to the sender's address and port."""

    def __init__(self, loop: Loop, simulator: Simulator, host: str, port: int) -> None:
        super().__init__(loop, Wire(simulator))
        self.host, self.port = host, port
        self._search = simulator.search

    def _open(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        if self.port:  # a host on this machine searches from the same port number
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            self._socket.bind((self.host, self.port))
        except OSError:
            self._socket.close()
            raise
        self.port = self._socket.getsockname()[1]
        self.url = f"udp://{self.host}:{self.port}"
        self._sender = (self.host, 0)
        self._loop.watch(self._socket.fileno(), self._readable)

    def _shut(self) -> None:
        self._loop.forget(self._socket.fileno())
        self._socket.close()

    def _readable(self) -> None:
        with contextlib.suppress(OSError):
            datagram, self._sender = self._socket.recvfrom(_CHUNK)
            if not self.frozen and (reply := self._search(datagram)):
                self._send(reply)

    def _send(self, data: bytes) -> None:
        self._socket.sendto(data, self._sender)
