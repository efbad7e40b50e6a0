"""The codes and names of PJLink inputs.

On the wire an input is a type (1 to 6) and a number (1 to 9, then A to Z). In a profile it is a whole number: the two
digits as they are, or, for a letter, the type followed by 10 to 35. So 3A is 310.
"""

import re
from collections.abc import Mapping

from bridge.model.parameter import fold

_NUMBERS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_TYPES = {"1": "RGB", "2": "Video", "3": "Digital", "4": "Storage", "5": "Network", "6": "Internal"}
# Home Assistant takes these for the state of an entity, not for an option.
_UNUSABLE_NAMES = ("", "none", "unknown", "unavailable")
_MAX_NAME = 64


def from_wire(text: str) -> int | None:
    if not re.fullmatch(r"[1-6][1-9A-Za-z]", text):
        return None
    return int(f"{text[0]}{int(text[1], 36)}")


def to_wire(code: int) -> str:
    return str(code) if code < 100 else f"{code // 100}{_NUMBERS[code % 100]}"


def is_code(code: int) -> bool:
    return code % 100 < len(_NUMBERS) if 110 <= code < 700 and code % 100 >= 10 else from_wire(str(code)) is not None


def needs_class_2(code: int) -> bool:
    return code > 59


def parse_list(text: str) -> list[int]:
    """The inputs in a reply to INST. An entry that is no input costs only itself."""
    return list(dict.fromkeys(code for word in text.split() if (code := from_wire(word))))


def labels(names: Mapping[int, str], defaults: Mapping[int, str]) -> dict[int, str]:
    """A distinct label for each input: the device's name for it, or else the profile's, or else its type and number."""
    given = {code: name for code, text in names.items() if (name := _tidy(text))}
    # A device's only HDMI socket is often called just that. As "HDMI 1" it fits into a group with other makes.
    bare = [code for code, name in given.items() if name.upper() == "HDMI"]
    if not any(fold(name) == "hdmi1" for name in given.values()):
        given |= {code: f"HDMI {number}" for number, code in enumerate(bare, 1)}
    chosen: dict[int, str] = {}
    # Names from the device choose first, so that a default never takes one of them.
    for code in sorted(names, key=lambda code: code not in given):
        wire = to_wire(code)
        plain = f"{_TYPES[wire[0]]} {wire[1]}"
        taken = {fold(label) for label in chosen.values()}
        label = given.get(code) or defaults.get(code, plain)
        if fold(label) in taken and code not in given:
            label = plain
        while fold(label) in taken:
            label += f" ({wire})"
        chosen[code] = label
    return {code: chosen[code] for code in names}


def _tidy(text: str) -> str:
    name = " ".join("".join(filter(str.isprintable, text))[:_MAX_NAME].split())
    if hdmi := re.fullmatch(r"HDMI[ _-]?(\d)", name, re.IGNORECASE):
        return f"HDMI {hdmi[1]}"
    return "" if fold(name) in _UNUSABLE_NAMES else name
