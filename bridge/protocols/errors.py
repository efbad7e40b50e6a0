"""The ways in which an exchange with a monitor fails."""

from typing import ClassVar

from bridge.model.commands import ErrorCode


class LinkError(Exception):
    code: ClassVar[ErrorCode] = "timeout"

    def __init__(self, message: str, *, transient: bool = True, uncertain: bool = False) -> None:
        super().__init__(message)
        self.transient = transient
        """Another attempt may succeed."""
        self.uncertain = uncertain
        """The monitor may have acted on the request all the same."""


class Silence(LinkError):
    """No reply came."""


class Garbled(LinkError):
    """Something came, but no reply that can be trusted."""


class Unreachable(LinkError):
    """The port cannot be opened, or was lost; only the latter is transient."""

    code = "unreachable"


class Refused(LinkError):
    """The monitor is there, and says no."""

    code = "refused"


class Clamped(Refused):
    """The value was out of the monitor's range, and it may have applied its limit instead."""


class NotNow(Refused):
    """The monitor is busy, and says so. A set waits for it, and a value that is known is kept."""

    def __init__(self, message: str, *, transient: bool = False, uncertain: bool = False) -> None:
        super().__init__(message, transient=transient, uncertain=uncertain)


class Unaddressable(LinkError):
    """The request cannot be put to this monitor, so nothing was sent."""

    code: ClassVar[ErrorCode] = "refused"


class Unsendable(Unaddressable):
    """The command cannot carry this value, so nothing was sent."""

    code = "invalid"

    def __init__(self, message: str) -> None:
        super().__init__(message, transient=False)


class Interrupted(Exception):
    """A dialogue gave way, between two exchanges, to something more urgent."""


class Stopped(Exception):
    """The link is being shut down."""
