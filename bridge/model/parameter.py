"""A parameter: one thing that a monitor can report or be told."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Kind = Literal["switch", "number", "select", "text", "button", "sensor", "binary_sensor"]
Value = str | int | float
"""What a person would say: `ON`, `SDI 1`, 59.94."""
Raw = int | str | bytes
"""What a driver sends or has read: a wire code, text, or a whole record."""

ON, OFF, PRESS = "ON", "OFF", "PRESS"
POWER, INPUT = "power", "input"

# These are topic levels or JSON keys beside the parameter names.
_RESERVED_NAMES = frozenset({"set", "get", "result", "availability", "transaction", "event"})
# Home Assistant shows an entity as unknown or unavailable when its state is one of these.
_RESERVED_OPTIONS = frozenset({"", "none", "unknown", "unavailable"})
_SENSORS = ("sensor", "binary_sensor")
_TIME_DIGITS = {"time": 4, "datetime": 10}


def _listed(value: object) -> object:
    if not isinstance(value, int | list | tuple):
        raise ValueError("a code is a whole number without quotes, such as 12 or 0x0C, or a list of them")
    return [value] if isinstance(value, int) else value


Codes = Annotated[tuple[int, ...], BeforeValidator(_listed), Field(min_length=1)]
"""The wire codes of one option. The first is written; the others are only read."""
Number = Annotated[int | float, Field(allow_inf_nan=False, ge=-1e15, le=1e15)]
Span = tuple[Annotated[int, Field(ge=0)], Annotated[int, Field(le=1024)]]
"""The first, and one past the last, counted from 0."""
Wait = Annotated[float, Field(ge=0, le=600)]


def is_option_name(name: str) -> bool:
    return fold(name) not in _RESERVED_OPTIONS and name.isprintable() and len(name) <= 255


def fold(option: str) -> str:
    """An option without what does not matter on input: case, spaces, `_` and `-`, unless that is a minus sign."""
    return re.sub(r"[\s_]|(?!^-\d)-", "", option.strip()).casefold()


class Frozen(BaseModel):
    # A validator is built when it is first used, since most commands use only a few.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class InputOptions(Frozen):
    """Other codes for the options, or a narrower range, in force while one of these inputs is selected."""

    inputs: Annotated[tuple[int, ...], BeforeValidator(_listed)] = ()
    """Empty for all inputs that no earlier entry lists."""
    options: dict[str, Codes] = {}
    min: Number | None = None
    max: Number | None = None


class Summary(Frozen):
    """A read-only record that carries a parameter's code beside those of others."""

    code: str
    wire: dict[str, Any] = {}
    field: Span
    standby: bool = False
    """The field is true in standby too, although the parameter's own command does not work then."""


class MaxFrom(Frozen):
    """The top of a range is another parameter's value plus `offset`."""

    parameter: str
    offset: Number = 0


class Parameter(Frozen):
    """One entry of a profile. docs/profiles.md describes the fields."""

    name: str
    kind: Kind
    label: str
    code: str
    set_code: str | None = None
    wire: dict[str, Any] = {}
    summary: Summary | None = None
    note: str = ""

    category: Literal["control", "config", "diagnostic"] = "config"
    source: Literal["manual", "driver", "inferred"] = "inferred"
    standby: bool = False
    dangerous: bool = False
    dangerous_codes: tuple[int, ...] = ()
    calibration: bool = False

    readable: bool
    writable: bool
    action: bool
    poll: Literal["live", "slow", "once"] = "slow"
    read_back: bool = False
    per_input: bool = False
    refresh: bool = False
    pause_after_s: Wait = 0
    pause_after_next_on_s: Wait = 0
    takes_effect_s: Wait | None = None
    states: dict[Literal["starting", "stopping", "no signal"], Codes] = {}

    min: Number | None = None
    max: Number | None = None
    range_known: bool = True
    reported: bool = False
    named_by_display: bool = False
    """With `reported`: a display may give its options names that the profile does not have."""
    renamed: dict[str, str] = {}
    """Set by `rename` and `hide` (to ""), so that they also hold for the names that a display reports."""
    max_from: MaxFrom | None = None
    only_with: Annotated[dict[str, str], Field(max_length=1)] = {}
    """The option that another parameter must have for a set to be taken. It orders the sets of one message."""
    step: Annotated[Number, Field(ge=0.001)] = 1
    scale: Number = 1
    offset: Number = 0
    unit: str | None = None
    options: dict[str, Codes] = {}
    by_input: tuple[InputOptions, ...] = ()
    unknown_codes: tuple[int, ...] = ()
    format: Literal["text", "time", "datetime"] | None = None
    max_length: Annotated[int, Field(ge=1, le=255)] = 255
    press: int = 0

    bit: Annotated[int, Field(ge=0, le=31)] | None = None
    digits: tuple[int, int] | None = None
    whole_with: tuple[str, ...] = ()
    """The other `digits` parts which, set in the same message, make up the whole value, so that no read is needed."""
    index: Annotated[int, Field(ge=0)] | None = None
    field: Span | None = None
    bits: Span | None = None
    signed: bool = False
    template: Annotated[str, Field(pattern=r"^[0-9A-Fa-f]{2}( [0-9A-Fa-f]{2})*$")] | None = None

    primary: bool = False
    icon: str | None = None
    device_class: str | None = None
    state_class: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, entry: dict[str, Any]) -> dict[str, Any]:
        kind = entry.get("kind")
        action = entry.get("action", kind == "button")
        implied: dict[str, Any] = {
            "label": str(entry.get("name", "")).replace("_", " ").capitalize(),
            "action": action,
            "readable": not action,
            "writable": kind not in _SENSORS,
        }
        if kind in ("switch", "binary_sensor"):
            implied["options"] = {ON: 1, OFF: 0}
        if kind == "text":
            implied["format"] = "text"
        # One wire code is one step, or else a value would be rounded without a word.
        if isinstance(scale := entry.get("scale"), int | float) and 0.001 <= abs(scale) < math.inf:
            implied["step"] = abs(scale)
        return implied | entry

    @model_validator(mode="after")
    def _check(self) -> Self:
        if mistakes := list(self._mistakes()):
            raise ValueError("; ".join(mistakes))
        if self._overflows_part():
            raise ValueError(f"its values do not fit its {'field' if self.field else 'bit or digits'}")
        return self

    def _mistakes(self) -> Iterable[str]:
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,63}", self.name) or self.name in _RESERVED_NAMES:
            yield f"the name must be snake_case, and none of {', '.join(sorted(_RESERVED_NAMES))}"
        if (self.kind in _SENSORS) == self.writable:
            yield "a sensor or binary_sensor is read-only, and every other kind is writable"
        if not (self.readable or self.writable):
            yield "it is neither readable nor writable"
        if (self.action and self.readable) or (self.kind == "button" and not self.action):
            yield "a button is an action, and an action cannot be read"
        if self.kind == "number" and (self.min is None or self.max is None):
            yield "a number needs min and max"
        if self.min is not None and self.max is not None and self.min > self.max:
            yield f"min ({self.min}) is above max ({self.max})"
        if self.kind != "number" and (self.min is not None or self.max is not None):
            yield f"a {self.kind} has no min or max"
        if abs(self.scale) < 1e-9:
            yield "scale cannot be 0"
        if self.dangerous_codes and self.kind != "select":
            yield f"dangerous_codes is for a select; a {self.kind} needs dangerous = true"
        if self.icon is not None and not re.fullmatch(r"[\w-]+:[\w-]+", self.icon):
            yield "an icon is written like mdi:monitor"
        if self.kind == "select" and not self.options:
            yield "a select needs options"
        if self.kind in ("number", "text", "button") and self.options:
            yield f"a {self.kind} has no options"
        if self.kind in ("switch", "binary_sensor") and set(self.options) != {ON, OFF}:
            yield "its options must be ON and OFF"
        if self.format and self.kind not in ("text", "sensor", "button"):
            yield f"a {self.kind} has no format"
        if self.kind == "button" and self.format == "text":
            yield "a button's format is time or datetime"
        if sum(part is not None for part in (self.bit, self.digits, self.index)) > 1:
            yield "bit, digits and index exclude one another"
        yield from self._record_mistakes()
        if self.max_from and self.kind != "number":
            yield f"max_from is for a number, not a {self.kind}"
        if self.is_part and not (self.readable or self.template):
            yield "a part of a larger value must be readable, so that the rest can be kept"
        if self.index is not None and self.writable:
            yield "an item of a list is read-only"
        if self.digits and not 0 <= self.digits[0] < self.digits[1]:
            yield "digits is [first, one past the last], counted from 0"
        for options in self._option_tables:
            yield from self._option_mistakes(options)

    def _record_mistakes(self) -> Iterable[str]:
        spans = {"field": self.field, "bits": self.bits, "summary.field": self.summary and self.summary.field}
        for key, span in spans.items():
            if span and span[0] >= span[1]:
                yield f"{key} is [first, one past the last], counted from 0"
        if self.summary and (self.shape != "number" or not self.readable):
            yield "summary is for a readable number, switch or choice that is no field of a record"
        if not self.field:
            if self.bits or self.signed or self.template:
                yield "bits, signed and template need field"
            return
        width = self.field[1] - self.field[0]
        if any(part is not None for part in (self.bit, self.digits, self.index)):
            yield "field excludes bit, digits and index; for a flag in a field, use bits"
        if self.bits and (self.bits[1] > 8 * width or self.signed):
            yield "bits must lie within the field, and cannot be signed"
        if self.format == "datetime" or (self.format == "time" and width not in (2, 3)):
            yield "a time in a field has 2 bytes (hour, minute) or 3 (hour, minute, AM), and no date"
        if self.template and len(bytes.fromhex(self.template)) < self.field[self.format != "text"]:
            yield "the template is shorter than the field"

    def _overflows_part(self) -> bool:
        """Whether writing this bit or field could spill into its neighbours."""
        if not (self.writable and self.is_part):
            return False
        width = self.digits[1] - self.digits[0] if self.digits else 0
        if self.format:
            return not self.field and width != _TIME_DIGITS.get(self.format)
        written = [listed[0] for options in self._option_tables for listed in options.values()]
        written += [round((end - self.offset) / self.scale) for end in (self.min, self.max) if end is not None]
        if self.field:
            size = self.bits[1] - self.bits[0] if self.bits else 8 * (self.field[1] - self.field[0])
            lowest = -(1 << size - 1) if self.signed else 0
            return any(not lowest <= code < lowest + (1 << size) for code in [*written, self.press])
        return any(code < 0 or (len(str(code)) > width if self.digits else code > 1) for code in written)

    @property
    def _option_tables(self) -> tuple[dict[str, tuple[int, ...]], ...]:
        return (self.options, *(variant.options for variant in self.by_input))

    def _option_mistakes(self, options: dict[str, tuple[int, ...]]) -> Iterable[str]:
        codes = [code for listed in options.values() for code in listed]
        if len(set(codes)) < len(codes):
            yield "two options have the same code"
        if len({fold(option) for option in options}) < len(options):
            yield "two options differ only in case, spaces, _ or -"
        for option in options:
            if not is_option_name(option):
                yield f"an option cannot be called {option!r}"
            elif option != option.strip():
                yield f"option {option!r} begins or ends with a space"
            elif option not in self.options:
                yield f"by_input names {option!r}, which is not among the options"

    @cached_property
    def register(self) -> str:
        """Equal for parameters that one read answers together, such as the flags of one word."""
        return f"{self.code} {sorted(self.wire.items())}"

    @property
    def write_code(self) -> str:
        return self.set_code or self.code

    @property
    def is_part(self) -> bool:
        return self.bit is not None or self.digits is not None or self.index is not None or self.field is not None

    @property
    def codes_follow_input(self) -> bool:
        return any(variant.options for variant in self.by_input)

    @property
    def shape(self) -> Literal["number", "text", "digits", "list", "record"]:
        """What the register holds. A driver gives an int for a number, bytes for a record, and a str for the rest."""
        if self.field is not None:
            return "record"
        if self.index is not None:
            return "list"
        if self.digits is not None or self.format in ("time", "datetime"):
            return "digits"
        return "text" if self.format == "text" else "number"

    def options_on(self, input_code: Raw | None) -> dict[str, tuple[int, ...]]:
        variants = (each for each in self.by_input if not each.inputs or input_code in each.inputs)
        return next((each.options for each in variants), self.options) if self.codes_follow_input else self.options

    def without_codes(self, codes: Iterable[int]) -> "Parameter":
        """This parameter less the options that would write one of these codes."""
        barred = set(codes)
        gone = {option for options in self._option_tables for option, listed in options.items() if listed[0] in barred}

        def kept(options: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
            return {option: listed for option, listed in options.items() if option not in gone}

        by_input = tuple(each.model_copy(update={"options": kept(each.options)}) for each in self.by_input)
        update = {"options": kept(self.options), "by_input": by_input, "dangerous_codes": ()}
        # A monitor may still report such a code, which is then no gap in the profile.
        meaningless = barred.difference(*kept(self.options).values())
        return self.model_copy(update=update | {"unknown_codes": (*self.unknown_codes, *sorted(meaningless))})

    def describe(self) -> dict[str, Any]:
        """The public description, as `parameters --json` prints it."""
        always = ("name", "label", "kind", "readable", "writable", "dangerous", "category", "standby", "source")
        described = {key: getattr(self, key) for key in always}
        if self.kind == "number":
            described |= {"min": self.min, "max": self.max, "step": self.step, "range_known": self.range_known}
        if self.unit:
            described["unit"] = self.unit
        if self.options and self.kind in ("select", "sensor"):
            described["options"] = list(self.options)
        if self.dangerous_codes:
            safe = self.without_codes(self.dangerous_codes).options
            described["dangerous_options"] = [option for option in self.options if option not in safe]
        if self.kind == "text":
            described |= {"format": self.format, "max_length": self.max_length}
        return described
