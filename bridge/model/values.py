"""Between what a user sends (`parse`), a value, and what goes on the wire (`encode`, `decode`)."""

import math
import re
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from bridge.model.errors import InvalidValue, quote
from bridge.model.parameter import OFF, ON, PRESS, Parameter, Raw, Value, fold
from bridge.model.records import read_field, write_field

UNKNOWN = "None"
"""The payload of a value that is not known."""

_SWITCH_WORDS: dict[str | float, str] = {"true": ON, 1: ON, "false": OFF, 0: OFF}
# How a user may write a time, the first being how it is published; and its digits on the wire.
_TIME_FORMATS = {
    "time": (("%H:%M",), "%H%M"),
    "datetime": (("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M"), "%y%m%d%H%M"),
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


class UnknownCode(Exception):
    """The monitor reported something that the profile has no meaning for."""


def parse(parameter: Parameter, given: object) -> Value:
    """The value that a user means by `given`, a text or a JSON value. Raises `InvalidValue`."""
    value: Value | None = None
    if isinstance(given, str | int | float):
        text = str(given).lower() if isinstance(given, bool) else str(given)
        if parameter.kind == "button":
            value = PRESS if fold(text) == fold(PRESS) else None
        elif parameter.options:
            value = _parse_option(parameter, text)
        elif parameter.kind == "number":
            _refuse_plus(parameter, text)
            value = _parse_number(parameter, text)
        elif parameter.format == "text":
            value = text.rstrip() if _fits(parameter, text) else None
        else:
            value = _parse_time(parameter, text.strip())
    if value is None:
        shown = {type(None): "null", list: "a list", dict: "an object"}.get(type(given)) or quote(given)
        raise InvalidValue(f"{parameter.name} takes {accepted(parameter)}, not {shown}")
    return value


def accepted(parameter: Parameter) -> str:
    """In words, what `parse` takes."""
    if parameter.kind == "button":
        return PRESS
    if parameter.kind == "switch":
        return f"{ON} or {OFF}"
    if parameter.options:
        return "one of " + ", ".join(parameter.options)
    if parameter.kind == "number":
        span = f"from {parameter.min} to {parameter.max}"
        whole = parameter.step == 1 and (parameter.min or 0) % 1 == 0
        return f"a whole number {span}" if whole else f"a number {span} in steps of {parameter.step}"
    if parameter.format == "text":
        return f"up to {parameter.max_length} printable ASCII characters"
    return "a time such as 07:30" if parameter.format == "time" else "a date and time such as 2026-12-24 07:30"


def encode(parameter: Parameter, value: Value, *, register: Raw | None = None, input_code: Raw | None = None) -> Raw:
    """What to write. A part needs the `register` that it goes into, and `by_input` needs the `input_code`."""
    raw: Raw
    if parameter.format in _TIME_FORMATS:
        written, wire = _TIME_FORMATS[parameter.format]
        raw = datetime.strptime(str(value), written[0]).strftime(wire)
    elif parameter.kind == "button":
        raw = parameter.press
    elif parameter.options:
        options = parameter.options_on(input_code)
        if value not in options:
            raise InvalidValue(f"on this input, {parameter.name} takes one of {', '.join(options)}")
        raw = options[str(value)][0]
    elif parameter.format == "text":
        raw = str(value)
    else:
        raw = round((float(value) - parameter.offset) / parameter.scale)
    if parameter.field:
        record = register if isinstance(register, bytes) else bytes.fromhex(parameter.template or "")
        return write_field(parameter, record, raw)
    if parameter.bit is not None:
        return int(register or 0) & ~(1 << parameter.bit) | int(raw) << parameter.bit
    if parameter.digits:
        first, end = parameter.digits
        return f"{str(register)[:first]}{str(raw).zfill(end - first)}{str(register)[end:]}"
    return raw


def decode(parameter: Parameter, raw: Raw, *, input_code: Raw | None = None) -> Value | None:
    """The value that a register holds, or None where it says that there is none. Raises `UnknownCode`."""
    part = part_of(parameter, raw)
    if part is None:
        return None
    if parameter.format == "text":
        text = "".join(filter(str.isprintable, str(part)))
        # Spaces before a name that a user wrote are part of it; any others are padding.
        return (text.rstrip() if parameter.writable else text.strip())[:255]
    try:
        if parameter.format is not None:
            return _decode_time(parameter, str(part))
        code = int(part)
    except ValueError:
        raise UnknownCode(part) from None
    if code in parameter.unknown_codes:
        return None
    if not parameter.options:
        return _rounded(parameter, code * parameter.scale + parameter.offset)
    for option, codes in parameter.options_on(input_code).items():
        if code in codes:
            return option
    raise UnknownCode(code)


def time_value(parameter: Parameter, moment: datetime) -> str:
    """A moment as the value of a time or datetime parameter."""
    return moment.strftime(_TIME_FORMATS[str(parameter.format)][0][0])


def payload(value: Value | None) -> str:
    return UNKNOWN if value is None else str(value)


def part_of(parameter: Parameter, raw: Raw) -> Raw | None:
    """A parameter's own share of its register."""
    if parameter.field:
        return read_field(parameter, raw) if isinstance(raw, bytes) else None
    if parameter.bit is not None:
        return int(raw) >> parameter.bit & 1
    if parameter.digits:
        return str(raw)[slice(*parameter.digits)]
    if parameter.index is not None:
        items = str(raw).split(",")
        return items[parameter.index] if parameter.index < len(items) else None
    return raw


def _decode_time(parameter: Parameter, digits: str) -> str | None:
    if int(digits) in parameter.unknown_codes:
        return None
    wire = _TIME_FORMATS[str(parameter.format)][1]
    moment = datetime.strptime(digits, wire)
    # strptime also takes fields of one digit, which would shift the rest.
    if moment.strftime(wire) != digits:
        raise ValueError(digits)
    return time_value(parameter, moment)


def stepped(parameter: Parameter, value: float, step: float) -> int | float:
    """A number moved by a step, and held within the range."""
    low, high = parameter.min or 0, parameter.max or 0
    steps = round((min(max(value + step, low), high) - low) / parameter.step)
    return _rounded(parameter, min(low + steps * parameter.step, high))


def _rounded(parameter: Parameter, number: float) -> int | float:
    """A number with as many decimal places as the parameter's values can have."""
    places = _decimal_places(parameter.step, parameter.min or 0, parameter.offset)
    # Adding zero turns -0.0 into 0.0.
    return round(number, places) + 0.0 if places > 0 else round(number)


@lru_cache(maxsize=64)
def _decimal_places(*numbers: float) -> int:
    return max(-int(Decimal(str(each)).normalize().as_tuple().exponent) for each in numbers)


def _as_number(text: str, unit: str | None) -> float | None:
    text = text.strip().casefold().removesuffix((unit or "").casefold()).strip()
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def _refuse_plus(parameter: Parameter, text: str) -> None:
    """Where no value is negative, a plus sign can only mean a step, and must not be taken for the value itself."""
    if (
        text.strip().startswith("+")
        and (parameter.min or 0) >= 0
        and (step := _as_number(text, parameter.unit)) is not None
    ):
        example = f'{{"{parameter.name}": {{"step": {step:g}}}}}'
        raise InvalidValue(
            f"{parameter.name} takes {accepted(parameter)}, not {quote(text)}; "
            f"for a step up, send INCREASE, or {example} to TARGET/set"
        )


def _parse_number(parameter: Parameter, text: str) -> Value | None:
    number, low, high = _as_number(text, parameter.unit), parameter.min, parameter.max
    if number is None or low is None or high is None or not low - 1e-9 <= number <= high + 1e-9:
        return None
    steps = (number - low) / parameter.step
    # Home Assistant does not hold its users to a fractional step, so such a number is rounded.
    if parameter.step % 1 == 0 and abs(steps - round(steps)) > 1e-9:
        return None
    return _rounded(parameter, min(low + round(steps) * parameter.step, high))


def _parse_option(parameter: Parameter, text: str) -> str | None:
    # A number is compared as a number, so that 2.20 finds 2.2 and -1 does not find 1.
    number = _as_number(text, parameter.unit)
    for option in parameter.options:
        if fold(option) == fold(text) if number is None else _as_number(option, None) == number:
            return option
    # Makers print either name on the same connector, and one message may go to displays of several makes.
    if fold(text).startswith("vga"):
        return _parse_option(parameter, "D-SUB" + fold(text).removeprefix("vga"))
    # Among other options, 1 and 0 would read as wire codes.
    if number is not None and {fold(option) for option in parameter.options} != {fold(ON), fold(OFF)}:
        return None
    word = _SWITCH_WORDS.get(text.strip().lower() if number is None else number, "")
    return next((option for option in parameter.options if fold(option) == fold(word)), None)


def _fits(parameter: Parameter, text: str) -> bool:
    return text.isascii() and text.isprintable() and len(text.rstrip()) <= parameter.max_length


def _parse_time(parameter: Parameter, text: str) -> str | None:
    for written in _TIME_FORMATS[str(parameter.format)][0]:
        # Home Assistant's time pickers add seconds, which no monitor keeps.
        for pattern in (written, written + ":%S"):
            try:
                moment = datetime.strptime(text, pattern)
            except ValueError:
                continue
            # The wire has two digits for the year, and strptime reads 69 as 1969.
            if parameter.format == "time" or 2000 <= moment.year <= 2068:
                return time_value(parameter, moment)
    return None
