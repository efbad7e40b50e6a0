"""Narrowing a parameter to the range or the options that one display really has."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from bridge.model.parameter import Parameter, Raw, fold, is_option_name

_MAX_OPTIONS, _MAX_NAME = 100, 64

Options = dict[str, tuple[int, ...]]


@dataclass(frozen=True)
class Limits:
    """What a display says of one parameter, in wire codes."""

    min: int | None = None
    max: int | None = None
    codes: Collection[int] | None = None
    """The options that it has."""
    names: Mapping[int, str] = field(default_factory=dict)
    """Its own names for some of them."""


def narrowed(parameter: Parameter, limits: Limits) -> Parameter:
    """Limits that would leave no value at all are taken for a fault of the display, and ignored."""
    if parameter.kind == "number":
        ends = [
            None if code is None else _tidy(code * parameter.scale + parameter.offset)
            for code in (limits.min, limits.max)
        ]
        lowest, highest = ends if parameter.scale > 0 else ends[::-1]
        return _ranged(
            parameter, parameter.min if lowest is None else lowest, parameter.max if highest is None else highest
        )
    if parameter.kind != "switch" and limits.codes and (options := _options(parameter, limits)):
        return parameter.model_copy(update={"options": options})
    return parameter


def within(parameter: Parameter, lowest: float | None, highest: float | None) -> Parameter:
    """A number whose range is cut down to these ends."""
    if parameter.min is None or parameter.max is None or (lowest is None and highest is None):
        return parameter
    low = parameter.min if lowest is None else max(parameter.min, _tidy(lowest))
    high = parameter.max if highest is None else min(parameter.max, _tidy(highest))
    return _ranged(parameter, low, high)


def _ranged(parameter: Parameter, low: float | None, high: float | None) -> Parameter:
    if low is None or high is None or low >= high:
        return parameter
    return parameter.model_copy(update={"min": low, "max": high, "range_known": True})


def _tidy(number: float) -> float:
    return round(number) if number % 1 == 0 else round(number, 6)


def on_input(parameter: Parameter, input_code: Raw | None) -> Parameter:
    """A number with the range that it has on this input."""
    variants = (each for each in parameter.by_input if not each.inputs or input_code in each.inputs)
    variant = next(variants, None) if input_code is not None else None
    return within(parameter, variant.min, variant.max) if variant else parameter


def _options(parameter: Parameter, limits: Limits) -> Options:
    known, named = parameter.options, set()
    codes = list(dict.fromkeys(limits.codes or ()))[:_MAX_OPTIONS]
    spelling = {fold(option): option for option in known}
    options: Options = {}

    def add(name: str, listed: tuple[int, ...]) -> None:
        taken = {fold(option) for option in options}
        candidates = (name, *(f"{name} ({n})" for n in range(2, len(taken) + 2)))
        options[next(each for each in candidates if fold(each) not in taken)] = listed

    # The display's names come first, so that its "HDMI1" becomes the common "HDMI 1" whatever its code is.
    for code in codes:
        name = "".join(filter(str.isprintable, limits.names.get(code, "")))[:_MAX_NAME].strip()
        if is_option_name(name):
            named.add(code)
            if name := parameter.renamed.get(fold(name), name):
                add(spelling.get(fold(name), name), (code,))
    for option, listed in known.items():
        present = [code for code in listed if code in codes and code not in named]
        if present:
            add(option, (*present, *(code for code in listed if code not in present and code not in named)))
    return options
