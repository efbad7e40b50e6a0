"""A link's port, held for a moment by this process alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from bridge.clock import Clock
from bridge.model.site import Display, Link
from bridge.protocols.driver import Driver
from bridge.protocols.errors import LinkError
from bridge.protocols.line import Line
from bridge.protocols.probing import twice
from bridge.transports import transport_for

# A profile's timeout allows for the slowest command. This is for one read, with someone waiting.
_TIMEOUT_S = 3


@contextmanager
def line_to(link: Link) -> Iterator[Line]:
    """It opens with the first request."""
    line = Line(link, transport_for(link), Clock())
    try:
        yield line
    finally:
        line.close()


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
