"""A profile: a monitor family's protocol, line settings and parameters."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from bridge.model.errors import InvalidValue, quote, suggest
from bridge.model.parameter import POWER, Frozen, Parameter, Summary
from bridge.model.status import STATUS

MAX_ID = 1000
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
    release_after_s: Seconds = 0


class Timing(Frozen):
    """How the monitors behave around standby. The durations that a link may override are in `Tuning`."""

    silent_in_standby: bool = False
    """They may answer nothing in standby, so silence there does not show that they have gone."""
    standby_advice: Annotated[str, Field(max_length=500)] = ""
    """Which setting to change if a monitor cannot be reached in standby."""
    sleeps_without_signal: bool = False
    """With no signal they answer only what they answer in standby."""
    wake_s: Seconds = 60
    """How long the port may take to open after a Wake-on-LAN packet."""


class Addressing(Frozen):
    """How the monitors of a link are reached."""

    tcp_port: Annotated[int, Field(ge=1, le=65535)] | None = None
    max_displays: Annotated[int, Field(ge=1, le=MAX_ID)] = 1
    ids: tuple[int, int] | None = None
    default_id: int | None = None
    broadcast_id: Annotated[int, Field(ge=0)] | None = None
    """The ID that every monitor on the cable obeys and none answers."""
    independent: bool = False
    """The silence that one monitor needs does not hold up requests to the others."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ids and not 0 <= self.ids[0] <= self.ids[1] <= MAX_ID:
            raise ValueError(f"ids is [lowest, highest], within 0 to {MAX_ID}")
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
    timing: Timing = field(default_factory=Timing)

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

    @cached_property
    def display_parameters(self) -> dict[str, Parameter]:
        """With the status sensor. One table serves all displays, since 2,000 copies would take 13 MB."""
        return {**self.parameters, STATUS.name: STATUS} if self.has_status_sensor else self.parameters

    @property
    def has_status_sensor(self) -> bool:
        """A user's profile may have a parameter of that name, which then keeps it."""
        return STATUS.name not in self.parameters and STATUS.name not in self.withheld

    @cached_property
    def summaries(self) -> dict[str, Parameter]:
        """For each register that a summary carries too: a stand-in parameter, by which a driver reads that summary."""
        entry = {"name": "summary", "kind": "sensor", "field": (0, 1)}
        return {
            register: Parameter.model_validate(entry | {"code": each.summary.code, "wire": each.summary.wire})
            for register, group in self.registers.items()
            for each in group
            if each.summary
        }

    @cached_property
    def summarised(self) -> dict[str, dict[str, Summary]]:
        """For the register of each summary: the registers that it carries, and their places in it."""
        places: dict[str, dict[str, Summary]] = {}
        # The power first, since in standby the other fields may hold anything.
        for each in sorted(self.parameters.values(), key=lambda each: each.name != POWER):
            if each.summary:
                places.setdefault(self.summaries[each.register].register, {}).setdefault(each.register, each.summary)
        return places

    def parameter(self, name: str) -> Parameter:
        if name in self.withheld:
            raise InvalidValue(f"{name} can do harm, so it exists only on a link with allow_dangerous = true")
        if name not in self.parameters:
            raise InvalidValue(f"{self.name} has no parameter {quote(name)}; {suggest(name, self.parameters)}")
        return self.parameters[name]
