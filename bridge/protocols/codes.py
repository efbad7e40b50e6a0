"""For checking that a profile's values fit a protocol."""

from bridge.model.parameter import Parameter
from bridge.model.values import encode


def written_codes(parameter: Parameter) -> list[int]:
    """Every code that a set may write; of a range, its two ends."""
    if not parameter.writable or parameter.format:
        return []
    if parameter.kind == "button":
        return [parameter.press]
    if parameter.min is not None and parameter.max is not None and not parameter.options:
        whole = parameter.model_copy(update={"bit": None, "digits": None, "field": None})
        return [int(encode(whole, end)) for end in (parameter.min, parameter.max)]
    tables = (parameter.options, *(variant.options for variant in parameter.by_input))
    return [codes[0] for options in tables for codes in options.values()]
