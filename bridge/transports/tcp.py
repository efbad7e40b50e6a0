"""A plain TCP connection, to a monitor or to a serial server.

pyserial's socket:// is not used: it discards what arrives while it opens, which may be a login prompt.
"""

import socket

from bridge.transports.base import TransportError
from bridge.transports.causes import why_not_opened
from bridge.transports.endpoint import Endpoint

_CONNECT_TIMEOUT_S = 3
_WRITE_TIMEOUT_S = 2


class TcpTransport:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._socket: socket.socket | None = None

    def open(self) -> None:
        try:
            self._socket = socket.create_connection((self._endpoint.address, self._endpoint.port), _CONNECT_TIMEOUT_S)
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
        try:
            self._with_timeout(_WRITE_TIMEOUT_S).sendall(data)
        except OSError as error:
            raise self._lost(error) from error

    def read(self, timeout_s: float) -> bytes:
        try:
            data = self._with_timeout(timeout_s).recv(4096)
        except (TimeoutError, BlockingIOError) as error:
            # The kernel's ETIMEDOUT, from keep-alive, has a number; the end of our own wait has none.
            if isinstance(error, TimeoutError) and error.errno:
                raise self._lost(error) from error
            return b""
        except OSError as error:
            raise self._lost(error) from error
        if not data:
            raise TransportError(f"{self._endpoint} closed the connection")
        return data

    def set_baudrate(self, baudrate: int) -> None:
        raise TransportError(f"the baud rate of {self._endpoint} cannot be changed over plain TCP; use rfc2217://")

    def _with_timeout(self, timeout_s: float) -> socket.socket:
        if self._socket is None:
            raise TransportError(f"{self._endpoint} is not connected")
        self._socket.settimeout(timeout_s)
        return self._socket

    def _lost(self, error: OSError) -> TransportError:
        return TransportError(f"lost the connection to {self._endpoint}: {error.strerror or error}")
