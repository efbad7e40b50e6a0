"""The input codes from before SICP 1.88.

Those versions select an input by a type and a number, and report it as FD and a third code. Profiles use the single
codes of later versions throughout, and these tables translate them.
"""

from typing import Literal, NamedTuple

from bridge.protocols.errors import Unsendable

Numbering = Literal["1.6", "1.87", "current"]

_OLD_REPORT = 0xFD


class _Old(NamedTuple):
    type: int
    number: int
    reported: int


_TABLES: dict[Numbering, dict[int, _Old]] = {
    "1.6": {
        0x05: _Old(0x05, 0, 0x00),  # VGA
        0x0E: _Old(0x07, 1, 0x01),  # DVI
        0x0D: _Old(0x06, 2, 0x02),  # HDMI 1
        0x06: _Old(0x06, 3, 0x03),  # HDMI 2
        0x0A: _Old(0x09, 4, 0x04),  # DisplayPort
        0x07: _Old(0x09, 5, 0x05),  # Mini DisplayPort
    },
    "1.87": {
        0x01: _Old(0x01, 0, 0x01),  # Video
        0x02: _Old(0x01, 1, 0x02),  # S-Video
        0x03: _Old(0x03, 0, 0x06),  # Component
        0x05: _Old(0x05, 0, 0x08),  # VGA
        0x06: _Old(0x05, 1, 0x09),  # HDMI 2
        0x0D: _Old(0x09, 0, 0x0A),  # HDMI 1
        0x0E: _Old(0x09, 1, 0x0B),  # DVI
        0x09: _Old(0x07, 0, 0x0C),  # Card DVI
        0x0A: _Old(0x07, 1, 0x0D),  # DisplayPort
        0x0B: _Old(0x08, 0, 0x0E),  # OPS
        0x0C: _Old(0x08, 1, 0x0F),  # USB 1
        0x08: _Old(0x06, 0, 0x10),  # USB 2
        0x07: _Old(0x06, 1, 0x11),  # DisplayPort 2
    },
}


def numbering_of(report: bytes, likeliest: Numbering) -> Numbering:
    """Both old tables have the codes 01 and 02, so the `likeliest` one holds until a code rules it out."""
    if report[0] != _OLD_REPORT:
        return "current"
    fitting = [name for name in _TABLES if _current_code(report, name) is not None]
    return likeliest if likeliest in fitting or not fitting else fitting[0]


def from_report(report: bytes, numbering: Numbering) -> bytes:
    """The record as later versions send it. An unknown old code becomes FD, which is no input in any profile."""
    return report if numbering == "current" else bytes([_current_code(report, numbering) or _OLD_REPORT])


def to_set(record: bytes, numbering: Numbering) -> bytes:
    if numbering == "current":
        return record
    if (old := _TABLES[numbering].get(record[0])) is None:
        raise Unsendable(f"this display numbers its inputs as SICP {numbering} does, which does not have this one")
    return bytes([old.type, old.number, 1, 0])


def codes_in(numbering: Numbering) -> list[int] | None:
    """The inputs that an old table can select."""
    return list(_TABLES[numbering]) if numbering in _TABLES else None


def _current_code(report: bytes, numbering: Numbering) -> int | None:
    return next((code for code, old in _TABLES[numbering].items() if report[1:2] == bytes([old.reported])), None)
