"""What is known of one display, and what its link has to publish."""

import math
from dataclasses import dataclass, field

from bridge.links.lifecycle import Lifecycle
from bridge.links.reputation import Reputation
from bridge.model.parameter import Parameter, Raw, Value
from bridge.model.status import Status


@dataclass(eq=False)
class DisplayState:
    name: str
    id: int | None
    mac: str | None
    lifecycle: Lifecycle
    reputation: Reputation = field(default_factory=Reputation)
    met_at: float | None = None
    """When it last came online or was given up; None before either."""
    misses: int = 0
    """The requests in a row that it has not answered."""
    switched_off: bool = False
    """The last that is known of its power is that it was switched off, or that it was told to."""

    values: dict[str, Value | None] = field(default_factory=dict)
    """By parameter. A key is missing until the monitor has been asked."""
    raws: dict[str, Raw] = field(default_factory=dict)
    """By register."""
    confirmed_at: dict[str, float] = field(default_factory=dict)
    """When each parameter was last set."""
    reported: dict[str, Parameter] = field(default_factory=dict)
    """Those whose range or options differ from the profile's. Other threads read it, so it is replaced as a whole."""
    limits_asked: set[str] = field(default_factory=set)
    swept_at: float = -math.inf
    """When its failed reads were last tried again because one of them had begun to work."""

    @property
    def status(self) -> Status:
        return self.lifecycle.status

    @property
    def is_reachable(self) -> bool:
        return self.lifecycle.status is not Status.UNREACHABLE

    @property
    def is_away(self) -> bool:
        """It has been asked, and given up."""
        return self.met_at is not None and not self.is_reachable

    def own(self, parameter: Parameter) -> Parameter:
        """With the range and options that this display has reported."""
        return self.reported.get(parameter.name, parameter)


@dataclass
class Changes:
    """What is to be published together. Keys are a display's name, and a parameter's."""

    values: dict[tuple[str, str], Value | None] = field(default_factory=dict)
    asked: set[tuple[str, str]] = field(default_factory=set)
    """To be published even if unchanged."""
    online: dict[str, bool] = field(default_factory=dict)
    reported: dict[str, dict[str, Parameter]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.values or self.asked or self.online or self.reported)
