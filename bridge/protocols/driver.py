"""What a link asks of a protocol."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar, cast

from bridge.model.errors import UserError
from bridge.model.limits import Limits
from bridge.model.parameter import POWER, Frozen, Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.errors import LinkError, Refused, Unaddressable
from bridge.protocols.line import Line
from bridge.protocols.released import ReleasedLine

Address = int | None
"""A display's ID."""

NOTHING = ""
"""What is read where the monitor has no value to give, such as a radio group with no item set."""


class Driver(ABC):
    """Holds one link's dialogue. A method makes one attempt, and raises a `LinkError` if that fails."""

    Wire: ClassVar[type[Frozen]]
    """The fields of a parameter's `wire`."""
    Dialect: ClassVar[type[Frozen]]

    named_replies: ClassVar[bool] = False
    """A reply says which request it answers, so a stray one does no harm."""
    checked_replies: ClassVar[bool] = False
    """Replies are named and have a checksum, so a new value needs no second reading."""
    chained: ClassVar[bool] = False
    """`read_all` asks every monitor in one exchange."""
    impatient: ClassVar[bool] = False
    """Kept for drivers that were written for the first release. The line now shortens its own timeouts."""

    def __init__(self, link: Link, line: Line) -> None:
        self.link, self.line = link, line
        readable = [each for each in link.profile.parameters.values() if each.readable]
        self.probe = next((each for each in readable if each.name == POWER), readable[0])
        """What is asked to tell whether a monitor is there."""

    @classmethod
    def for_link(cls, link: Link, line: Line) -> "Driver":
        is_users = not cls.__module__.startswith(f"{__package__}.")
        return cls(link, cast(Line, ReleasedLine(line)) if is_users else line)

    @classmethod
    @abstractmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        """What keeps a profile's entry from working in this protocol. Its `wire` has been validated."""

    @abstractmethod
    def read(self, parameter: Parameter, address: Address) -> Raw: ...

    @abstractmethod
    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        """True if the monitor acknowledged it beyond doubt. Otherwise only a read can tell."""

    @abstractmethod
    def raw(self, command: str, address: Address) -> str:
        """Send a user's own command once, and give the reply. Raises `UserError` if it is not one command."""

    def read_all(self, parameter: Parameter) -> dict[Address, Raw | LinkError]:
        raise Unaddressable("this link cannot ask all its monitors at once", transient=False)

    def can_broadcast(self, parameter: Parameter, raw: Raw) -> bool:
        """Whether `broadcast` can carry this, and would reach the link's displays and no other monitor."""
        # The other fields of a record differ from one display to the next.
        if parameter.shape == "record" and not parameter.template:
            return False
        # Nobody answers it, so only a read of each display can confirm it.
        return self.link.broadcast and self.link.profile.addressing.broadcast_id is not None and parameter.readable

    def broadcast(self, parameter: Parameter, raw: Raw) -> dict[Address, bool | LinkError]:
        """What `write` gives, for each display."""
        self.send_to_all(parameter, raw)
        return {display.id: False for display in self.link.displays}

    def send_to_all(self, parameter: Parameter, raw: Raw) -> None:
        """Write to the profile's `broadcast_id`, which no monitor answers."""
        raise Unaddressable("this link cannot tell all its monitors at once", transient=False)

    def limits(self, parameter: Parameter, address: Address) -> Limits | None:
        """For a `reported` parameter, which has just been read: the range or options that the monitor gives.

        None, or a plain `Refused`, if this model does not say.
        """
        return None

    @property
    def needs_arming(self) -> bool:
        """Whether the monitor can be woken from standby only if `arm` was called while it was on."""
        return False

    def arm(self, address: Address) -> None:
        """Tell the monitor to listen in standby, and make sure that it has taken that."""
        return

    def news(self) -> bool:
        """Whether the monitor has announced a change since the last call. It must not block."""
        return False

    def check_address(self, address: Address) -> None:
        """Raise `Unaddressable` if this monitor cannot be singled out."""
        return

    def accepts(self, parameter: Parameter, address: Address) -> list[int] | None:
        """The codes that the monitor would take now; None for any."""
        raise UserError(f"{self.link.profile.name} monitors cannot be asked what they accept")

    def chore_at(self) -> float | None:
        """When `do_chore` is next due."""
        return None

    def do_chore(self) -> None:
        """Housekeeping. What is pending is also done before the link stops."""
        return

    def save(self, addresses: Iterable[Address]) -> dict[Address, LinkError]:
        """Make the changes to these monitors survive a power cut, now. Gives those that could not be saved."""
        return {}

    def assume_unsaved(self, addresses: Iterable[Address]) -> None:
        """Make the next `save` write even if this driver changed nothing: an earlier run may have failed before it."""
        return

    def close(self) -> None:
        """The link has stopped: release whatever the driver holds beside the line."""
        return


class at_risk:
    """Around a request that changes something: unless the monitor said no, a failure may hide a success."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, LinkError):
            error.uncertain |= not isinstance(error, Refused)


def from_hex(command: str, example: str) -> bytes:
    try:
        return bytes.fromhex(command)
    except ValueError:
        raise UserError(f"the command should be bytes in hex, such as {example}") from None
