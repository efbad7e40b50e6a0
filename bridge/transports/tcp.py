"""A plain TCP connection, to a monitor or to a serial server.

pyserial's socket:// is not used: it discards what arrives while it opens, which may be a login prompt.
"""

import select
import socket

from bridge.transports.base import TransportError
from bridge.transports.causes import CLOSED, why_lost, why_not_opened
from bridge.transports.endpoint import Endpoint

_CONNECT_TIMEOUT_S = 3
_WRITE_TIMEOUT_S = 2


class TcpTransport:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._socket: socket.socket | None = None
        self._poll = select.poll()

    def open(self) -> None:
        try:
            self._socket = socket.create_connection((self._endpoint.address, self._endpoint.port), _CONNECT_TIMEOUT_S)
            # Waiting with poll() takes a third of the system calls that a socket's own timeout does.
            self._socket.setblocking(False)
            self._poll = select.poll()
            self._poll.register(self._socket, select.POLLIN)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        except OSError as error:
            self.close()
            raise TransportError(
                f"cannot connect to {self._endpoint}: {why_not_opened(error, self._endpoint)}"
            ) from error

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def write(self, data: bytes) -> None:
        channel = self._connected()
        try:
            try:
                sent = channel.send(data)
            except BlockingIOError:
                sent = 0
            if sent < len(data):
                channel.settimeout(_WRITE_TIMEOUT_S)
                channel.sendall(data[sent:])
                channel.setblocking(False)
        except OSError as error:
            raise self._lost(error) from error

    def read(self, timeout_s: float) -> bytes:
        channel = self._connected()
        if not self._poll.poll(timeout_s * 1000):
            return b""
        try:
            data = channel.recv(4096)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._lost(error) from error
        if not data:
            raise TransportError(f"{self._endpoint} closed the connection: {CLOSED}")
        return data

    def set_baudrate(self, baudrate: int) -> None:
        raise TransportError(f"the baud rate of {self._endpoint} cannot be changed over plain TCP; use rfc2217://")

    def _connected(self) -> socket.socket:
        if self._socket is None:
            raise TransportError(f"{self._endpoint} is not connected")
        return self._socket

    def _lost(self, error: OSError) -> TransportError:
        return TransportError(f"lost the connection to {self._endpoint}: {why_lost(error, self._endpoint)}")
