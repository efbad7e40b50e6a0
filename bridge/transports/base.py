"""What every transport offers: bytes in, bytes out."""

from typing import Protocol


class TransportError(Exception):
    """The port cannot be opened, or has gone. The message names the cause."""


class Transport(Protocol):
    """Every method but `close` raises `TransportError`."""

    def open(self) -> None: ...

    def close(self) -> None: ...

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """Whatever has arrived, as soon as there is any; empty after `timeout_s`."""

    def set_baudrate(self, baudrate: int) -> None: ...
