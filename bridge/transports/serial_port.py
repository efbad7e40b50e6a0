"""Serial ports through pyserial: local ones, and those behind an RFC 2217 server."""

import errno
import os
import re
import select
import termios
import time
from contextlib import suppress
from urllib.parse import parse_qsl, urlencode

import serial

from bridge.model.errors import quote
from bridge.transports.base import TransportError
from bridge.transports.causes import why_lost, why_not_opened
from bridge.transports.endpoint import Endpoint

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
# termios.error is no OSError, and pyserial raises ValueError for a setting that the port refuses.
_PORT_ERRORS = (OSError, termios.error, ValueError)
_RFC2217_OPTIONS = {
    "ign_set_control": ".*",
    "poll_modem": ".*",
    "timeout": r"\d+\.?\d*|\.\d+",
    "logging": "debug|info|warning|error",
}


class SerialTransport:
    def __init__(self, endpoint: Endpoint, baudrate: int, parity: str) -> None:
        self._endpoint, self._baudrate, self._parity = endpoint, baudrate, _PARITIES[parity]
        self._port: serial.Serial | None = None

    def open(self) -> None:
        try:
            self._port = self._open()
        except _PORT_ERRORS as error:
            cause = why_not_opened(error, self._endpoint)
            raise TransportError(f"cannot open {self._endpoint}: {cause}") from error

    def close(self) -> None:
        if self._port:
            with suppress(*_PORT_ERRORS):
                self._port.close()
        self._port = None

    def write(self, data: bytes) -> None:
        try:
            self._opened().write(data)
        except _PORT_ERRORS as error:
            raise self._lost(error) from error

    def read(self, timeout_s: float) -> bytes:
        try:
            return self._read(self._opened(), timeout_s)
        except _PORT_ERRORS as error:
            raise self._lost(error) from error

    def set_baudrate(self, baudrate: int) -> None:
        try:
            self._opened().baudrate = baudrate
        except _PORT_ERRORS as error:
            raise self._lost(error) from error

    def _read(self, port: serial.Serial, timeout_s: float) -> bytes:
        """From the file descriptor, since pyserial's `read` would wait for the port a second time."""
        if not select.select([descriptor := port.fileno()], [], [], timeout_s)[0]:
            return b""
        try:
            data = os.read(descriptor, 4096)
        except BlockingIOError:
            return b""
        if not data:
            # An unplugged adapter is always ready, and gives nothing.
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return data

    def _open(self) -> serial.Serial:
        path = self._endpoint.address
        # A pseudo-terminal has no parity, and Linux refuses a second request for it.
        parity = serial.PARITY_NONE if os.path.realpath(path).startswith("/dev/pts/") else self._parity
        return serial.Serial(path, self._baudrate, parity=parity, timeout=0, write_timeout=2, exclusive=True)

    def _opened(self) -> serial.Serial:
        if self._port is None:
            raise TransportError(f"{self._endpoint} is not open")
        return self._port

    def _lost(self, error: Exception) -> TransportError:
        return TransportError(f"lost {self._endpoint}: {why_lost(error, self._endpoint)}")


class Rfc2217Transport(SerialTransport):
    """Each change of pyserial's timeout costs 100 ms here, so one short timeout is set for good."""

    def _read(self, port: serial.Serial, timeout_s: float) -> bytes:
        until = time.monotonic() + timeout_s
        while not (data := port.read(port.in_waiting or int(timeout_s > 0))) and time.monotonic() < until:
            pass
        return data

    def _open(self) -> serial.Serial:
        # No monitor uses the modem lines, and servers do not confirm a change of lines that their port lacks.
        options = {"ign_set_control": ""} | dict(parse_qsl(self._endpoint.query, keep_blank_values=True))
        for name, value in options.items():
            if name not in _RFC2217_OPTIONS or not re.fullmatch(_RFC2217_OPTIONS[name], value):
                raise TransportError(
                    f"cannot open {self._endpoint}: the option {quote(name)} in the link's port is unknown or has a "
                    "wrong value; the options are timeout=SECONDS, poll_modem, ign_set_control and logging=debug"
                )
        url = f"rfc2217://{self._endpoint}?{urlencode(options)}"
        return serial.serial_for_url(url, self._baudrate, parity=self._parity, timeout=0.01)
