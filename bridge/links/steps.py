"""What the procedure of a set can ask of the link. Equal requests for several displays may share one exchange."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bridge.links.reader import Expectation
from bridge.model.parameter import Parameter, Raw
from bridge.protocols.errors import LinkError


@dataclass(frozen=True, eq=False)
class Read:
    """Answered with the register's content, or with a `LinkError`."""

    parameter: Parameter
    expectation: Expectation = field(default_factory=Expectation)
    whole_chain: bool = False


@dataclass(frozen=True, eq=False)
class Write:
    """Answered with `Written`; or with None if another display went first, so that what was read may be out of date."""

    parameter: Parameter
    raw: Raw


class Written(NamedTuple):
    answer: bool | LinkError
    """Whether it was acknowledged, or why it failed."""
    broadcast: bool


@dataclass(frozen=True, eq=False)
class Call:
    """Any other dialogue with this one display. Answered with what the function gives."""

    function: Callable[[], LinkError | None]


@dataclass(frozen=True, eq=False)
class Wait:
    """The link does other work meanwhile."""

    seconds: float


Request = Read | Write | Call | Wait
Steps = Generator[Request, Any, None]
