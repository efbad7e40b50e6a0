"""A link's port, held for a moment by this process alone."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from bridge.clock import Clock
from bridge.model.site import Display, Link
from bridge.protocols.driver import Driver
from bridge.protocols.errors import LinkError
from bridge.protocols.line import Line
from bridge.protocols.probing import twice
from bridge.transports import Transport, TransportError, transport_for

# A profile's timeout allows for the slowest command. This is for one read, with someone waiting.
_TIMEOUT_S = 3
_FIRST_BYTES = 8


class _Listening:
    """A transport that keeps the first bytes that it receives."""

    def __init__(self, transport: Transport, heard: bytearray) -> None:
        self._transport, self._heard = transport, heard

    def open(self) -> None:
        self._transport.open()

    def close(self) -> None:
        self._transport.close()

    def write(self, data: bytes) -> None:
        self._transport.write(data)

    def read(self, timeout_s: float) -> bytes:
        data = self._transport.read(timeout_s)
        self._heard += data[: _FIRST_BYTES - len(self._heard)]
        return data

    def set_baudrate(self, baudrate: int) -> None:
        self._transport.set_baudrate(baudrate)


@contextmanager
def line_to(link: Link, heard: bytearray | None = None) -> Iterator[Line]:
    """It opens with the first request. The first bytes that arrive are added to `heard`."""
    transport = transport_for(link)
    with closing(Line(link, transport if heard is None else _Listening(transport, heard), Clock())) as line:
        yield line
        # Whoever opens the port next does not know that a gap is still due.
        line.rest()


def first_bytes(link: Link, patience_s: float) -> bytes | None:
    """What a port sends before it is sent anything. None if it does not open, or closes again."""
    with closing(transport_for(link)) as transport:
        try:
            transport.open()
            return transport.read(patience_s) + transport.read(patience_s / 10)
        except TransportError:
            return None


def tuned(link: Link, **settings: object) -> Link:
    return replace(link, tuning=link.tuning.model_copy(update=settings))


def impatient(link: Link) -> Link:
    """A timeout that the config sets is kept."""
    if link.tuning.timeout_s != link.profile.tuning.timeout_s:
        return link
    return tuned(link, timeout_s=min(link.tuning.timeout_s, _TIMEOUT_S))


def failure_of(driver: Driver, display: Display) -> LinkError | None:
    """None if the monitor answers."""
    try:
        twice(lambda: driver.read(driver.probe, display.id))
    except LinkError as error:
        return error
    return None
