"""A profile: a monitor family's protocol, line settings and parameters."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from bridge.model.errors import InvalidValue, quote, suggest
from bridge.model.parameter import Frozen, Parameter

Seconds = Annotated[float, Field(ge=0, le=7 * 86400)]


class Tuning(Frozen):
    """The settings of a link for which its profile has defaults."""

    baudrate: Annotated[int, Field(ge=50, le=4_000_000)] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    timeout_s: Annotated[float, Field(gt=0, le=600)] = 2
    gap_s: Annotated[float, Field(ge=0, le=10)] = 0
    attempts: Annotated[int, Field(ge=1, le=10)] = 3
    poll_s: Seconds = 3
    slow_poll_s: Seconds = 300
    read_back: bool = False
    warm_up_s: Seconds = 20
    pause_after_on_s: Seconds = 0
    pause_after_off_s: Seconds = 0


class Addressing(Frozen):
    """How the monitors of a link are reached."""

    tcp_port: Annotated[int, Field(ge=1, le=65535)] | None = None
    max_displays: Annotated[int, Field(ge=1, le=255)] = 1
    ids: tuple[int, int] | None = None
    default_id: int | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ids and not 0 <= self.ids[0] <= self.ids[1] <= 255:
            raise ValueError("ids is [lowest, highest], within 0 to 255")
        if self.default_id is not None and not (self.ids and self.ids[0] <= self.default_id <= self.ids[1]):
            raise ValueError("default_id must be within ids")
        return self


@dataclass(frozen=True)
class Profile:
    name: str
    origin: str
    """The file, for messages."""
    family: str
    """The shipped profile that this one is or extends, if any; its simulator has the same name."""
    title: str
    manufacturer: str
    protocol: str
    dialect: dict[str, Any]
    tuning: Tuning
    addressing: Addressing
    parameters: dict[str, Parameter]
    withheld: frozenset[str] = frozenset()
    """The dangerous parameters that `harmless` left out."""

    @cached_property
    def harmless(self) -> "Profile":
        """The profile as it is without `allow_dangerous`."""
        kept = {
            name: parameter.without_codes(parameter.dangerous_codes) if parameter.dangerous_codes else parameter
            for name, parameter in self.parameters.items()
            if not parameter.dangerous
        }
        kept = {name: each for name, each in kept.items() if each.options or each.kind != "select"}
        return replace(self, parameters=kept, withheld=frozenset(self.parameters) - frozenset(kept))

    @cached_property
    def registers(self) -> dict[str, tuple[Parameter, ...]]:
        """The readable parameters, grouped by the read that answers them."""
        grouped: dict[str, tuple[Parameter, ...]] = {}
        for parameter in self.parameters.values():
            if parameter.readable:
                grouped[parameter.register] = (*grouped.get(parameter.register, ()), parameter)
        return grouped

    def parameter(self, name: str) -> Parameter:
        if name in self.withheld:
            raise InvalidValue(f"{name} can do harm, so it exists only on a link with allow_dangerous = true")
        if name not in self.parameters:
            raise InvalidValue(f"{self.name} has no parameter {quote(name)}; {suggest(name, self.parameters)}")
        return self.parameters[name]
