"""Serial ports through pyserial: local ones, and those behind an RFC 2217 server."""

import errno
import os
import select
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from bridge.transports.base import TransportError
from bridge.transports.endpoint import Endpoint

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
# termios.error is no OSError, and pyserial raises ValueError for a setting that the port refuses.
_PORT_ERRORS = (OSError, termios.error, ValueError)
_HELD = "another program has it open"
_CAUSES: dict[object, str] = {
    errno.ENOENT: "there is no such device; is the adapter plugged in?",
    errno.EACCES: "permission denied; the user needs to be in the group dialout",
    errno.EBUSY: _HELD,
    errno.EAGAIN: _HELD,
}


class SerialTransport:
    def __init__(self, endpoint: Endpoint, baudrate: int, parity: str) -> None:
        self._endpoint, self._baudrate, self._parity = endpoint, baudrate, _PARITIES[parity]
        self._port: serial.Serial | None = None

    def open(self) -> None:
        try:
            self._port = self._open()
        except _PORT_ERRORS as error:
            cause = _CAUSES.get(getattr(error, "errno", None), error)
            raise TransportError(f"cannot open {self._endpoint}: {cause}") from error

    def close(self) -> None:
        if self._port:
            with suppress(*_PORT_ERRORS):
                self._port.close()
        self._port = None

    def write(self, data: bytes) -> None:
        with self._in_use() as port:
            port.write(data)

    def read(self, timeout_s: float) -> bytes:
        with self._in_use() as port:
            return port.read(4096) if select.select([port], [], [], timeout_s)[0] else b""

    def set_baudrate(self, baudrate: int) -> None:
        with self._in_use() as port:
            port.baudrate = baudrate

    def _open(self) -> serial.Serial:
        path = self._endpoint.address
        # A pseudo-terminal has no parity, and Linux refuses a second request for it.
        parity = serial.PARITY_NONE if os.path.realpath(path).startswith("/dev/pts/") else self._parity
        return serial.Serial(path, self._baudrate, parity=parity, timeout=0, write_timeout=2, exclusive=True)

    @contextmanager
    def _in_use(self) -> Iterator[serial.Serial]:
        if self._port is None:
            raise TransportError(f"{self._endpoint} is not open")
        try:
            yield self._port
        except _PORT_ERRORS as error:
            raise TransportError(f"lost {self._endpoint}: {error}") from error


class Rfc2217Transport(SerialTransport):
    """Each change of pyserial's timeout costs 100 ms here, so one short timeout is set for good."""

    def read(self, timeout_s: float) -> bytes:
        until = time.monotonic() + timeout_s
        with self._in_use() as port:
            while not (data := port.read(port.in_waiting or int(timeout_s > 0))) and time.monotonic() < until:
                pass
            return data

    def _open(self) -> serial.Serial:
        # No monitor uses the modem lines, and servers do not confirm a change of lines that their port lacks.
        url = f"rfc2217://{self._endpoint}?{self._endpoint.query or 'ign_set_control'}"
        return serial.serial_for_url(url, self._baudrate, parity=self._parity, timeout=0.01)
