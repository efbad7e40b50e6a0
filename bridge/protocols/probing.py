"""What the families' probes share. A probe asks a port whether its family is there.

It sends only requests that change nothing, in its own family or in any other. It gives None, or raises `Silence` or
`Garbled`, if the family is not there. It asks more than once, as the monitor may still hold the bytes of another
family's probe. It must recognise a monitor in standby or starting up, and must not be fooled by an echo.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from bridge.model.errors import UserError
from bridge.model.site import Link
from bridge.protocols import driver_for
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.line import Line

T = TypeVar("T")


class LoginNeeded(UserError):
    """A monitor is there, and wants another user name or password."""

    def __init__(self, message: str, *, needs_username: bool = True) -> None:
        super().__init__(message)
        self.needs_username = needs_username
        self.profile: str | None = None
        """The profile whose probe was asked for the login. Whoever runs the probe fills it in."""


@dataclass(frozen=True)
class Answer:
    profile: str
    ids: tuple[int | None, ...] = (None,)
    """Each monitor's ID, in cable order; None if it has none."""
    model: str = ""
    remark: str = ""
    """Something that the monitor said and the user should know, such as that control is locked."""
    dialect: dict[str, Any] = field(default_factory=dict)
    """What the link's config needs in `dialect`, beyond the profile's."""
    alternatives: tuple[str, ...] = ()
    """Other profiles that the monitor's answers do not rule out, as when it is in standby."""


def twice(request: Callable[[], T]) -> T:
    """Repeat a request that is lost: the monitor may be holding the remains of another, or waking up."""
    try:
        return request()
    except LinkError as error:
        if not error.transient:
            raise
    return request()


def probe_by_driver(link: Link, line: Line) -> Answer | None:
    """A probe for a family whose replies cannot be mistaken: whether its driver gets an answer at the default ID."""
    driver, address = driver_for(link, line), link.profile.addressing.default_id
    try:
        twice(lambda: driver.read(driver.probe, address))
    except Refused as refusal:
        return Answer(link.profile.name, (address,), remark=str(refusal))
    return Answer(link.profile.name, (address,))
