"""The command tables of the SICP manuals and of iiyama's application note. Version 2.07 is written as 207."""

from collections.abc import Collection
from typing import NamedTuple

from bridge.simulators.base import span

Accepts = Collection[int]


class Command(NamedTuple):
    """A setting of one or more bytes. The tables list it under the code that gets it."""

    set_code: int | None
    accepts: tuple[Accepts, ...]
    initial: tuple[int, ...]
    since: int = 0
    selectors: Accepts = ()
    """The values of the byte that follows the code, where the command covers several settings."""


class Action(NamedTuple):
    """A command that has no get."""

    accepts: tuple[Accepts, ...]
    since: int = 0


def _one(set_code: int | None, accepts: Accepts, initial: int = 0, since: int = 0) -> Command:
    return Command(set_code, (accepts,), (initial,), since)


FLAG, PERCENT, BYTE, ZERO = (0, 1), span(0, 100), span(0, 255), (0,)
HDMI_1 = 0x0D
SOURCES = (1, 2, 3, *span(0x05, 0x13), *span(0x16, 0x25))
IIYAMA_SOURCES = tuple(code for code in SOURCES if code <= 0x19)
# For each type and number of a set, the code of the report.
SOURCES_1_6 = {(5, 0): 0, (7, 1): 1, (6, 2): 2, (6, 3): 3, (9, 4): 4, (9, 5): 5}
SOURCES_1_87 = {
    **{(1, 0): 0x01, (1, 1): 0x02, (3, 0): 0x06, (5, 0): 0x08, (5, 1): 0x09, (9, 0): 0x0A, (9, 1): 0x0B},
    **{(7, 0): 0x0C, (7, 1): 0x0D, (8, 0): 0x0E, (8, 1): 0x0F, (6, 0): 0x10, (6, 1): 0x11},
}
_PIP_SOURCES = (1, 2, 3, *span(0x05, 0x13), *span(0x16, 0x18), *span(0x1A, 0x24))
_TAGS, _HOUR, _MINUTE, _PAGES = span(0, 8), span(0, 24), span(0, 60), span(1, 7)
_KELVINS = (0x00, 0x01, 0x03, 0x04, 0x05, 0x06, 0x09, 0x0A, 0x0D, 0x12)
_KEYS = (
    *(*span(0x00, 0x0A), 0x0D, 0x0F, 0x10, 0x11, 0x28, 0x2B, 0x2C, 0x30, 0x31, 0x38, 0x40, 0x54),
    *(*span(0x58, 0x5C), *span(0x6D, 0x70), 0x8B, 0x90, 0xBE, 0xBF, 0xF5),
)
_LIMITS = (PERCENT,) * 3
_SCHEDULE = (FLAG, _HOUR, _MINUTE, _HOUR, _MINUTE, (0, *SOURCES), BYTE, _TAGS)
_WINDOW = (span(0, 5), *[BYTE] * 8, span(0, 6))

PHILIPS: dict[int, Command] = {
    0x0F: Command(None, (BYTE, BYTE), (0x09, 0x8D), selectors=(2,)),
    0x12: _one(0x11, span(20, 100), 65, 187),
    0x16: Command(0x17, (FLAG, FLAG, span(0, 3), FLAG, FLAG, FLAG, FLAG), (0,) * 7, 190),
    0x1B: _one(0x1A, (1, 2, 3, 4, 7), 1, 188),
    0x1D: _one(0x1C, span(1, 7), 1),
    0x1F: _one(0x1E, (0x00, 0x01, 0x10), 1, 180),
    0x23: Command(0x22, (FLAG, FLAG, span(1, 150), span(1, 150)), (0, 0, 1, 1)),
    0x25: _one(0x24, FLAG, 0, 180),
    0x27: _one(0x26, FLAG, 0, 180),
    0x29: _one(0x28, span(0, 3), 0, 180),
    0x2B: _one(0x2A, span(0, 4), 0, 185),
    0x2D: _one(0x2C, span(0, 60), 10, 185),
    0x2F: Command(None, (PERCENT, PERCENT), (28, 31)),
    0x31: _one(0x30, span(0, 2), 0, 209),
    0x33: Command(0x32, (*[PERCENT] * 6, span(1, 5)), (70, 55, 50, 20, 50, 45, 3)),
    0x35: _one(0x34, _KELVINS, 1, 182),
    0x37: Command(0x36, (BYTE,) * 6, (255, 255, 255, 128, 128, 128), 182),
    0x39: Command(0x38, (PERCENT,) * 4, (50,) * 4, 185),
    0x3B: _one(0x3A, span(0, 6), 3),
    0x3D: Command(0x3C, (span(0, 10), span(0, 4), ZERO, ZERO), (0,) * 4),
    0x3F: _one(0x3E, span(0, 2), 1, 187),
    0x43: Command(0x42, (PERCENT, PERCENT), (50, 50)),
    0x45: Command(0x44, (PERCENT, PERCENT), (20, 50)),
    0x46: _one(0x47, FLAG, 0, 200),
    0x48: _one(0x49, FLAG, 1, 208),
    0x4A: Command(0x4B, (FLAG, *[BYTE] * 10), (0, 0, 0, 0, 0, 0, 0, 0x80, 0x07, 0x38, 0x04), 190),
    0x4D: Command(0x40, (FLAG, span(1, 0x36)), (0, 1), 209),
    0x4E: _one(0x4F, span(0, 2), 0, 190),
    0x51: _one(0x50, span(0, 2), 2, 185),
    0x53: _one(0x52, FLAG, 0, 185),
    0x55: _one(0x54, BYTE, 0, 185),
    0x59: _one(None, FLAG, 1, 203),
    0x5B: Command(0x5A, _SCHEDULE, (0, 8, 0, 18, 0, HDMI_1, 0, 0), 186, _PAGES),
    0x5D: _one(0x5C, span(1, 254), 1, 186),
    0x5E: Command(0x5F, (PERCENT,), (0,), 204, span(0, 2)),
    0x62: _one(0x61, span(0, 4), 1, 187),
    0x63: _one(0x64, FLAG, 0, 200),
    0x65: _one(0x66, span(0, 10), 4, 203),
    0x67: Command(0x68, (PERCENT,), (0,), 204, span(0, 2)),
    0x6A: _one(0x6B, span(1, 3), 1, 206),
    0x6C: _one(0x6D, span(0, 11), 0, 206),
    0x6E: _one(0x6F, span(0, 2), 2, 208),
    0x71: _one(0x72, FLAG, 0, 203),
    0x74: _one(0x75, span(0, 2), 0, 204),
    0x76: _one(0x77, FLAG, 0, 206),
    0x78: _one(0x79, FLAG, 0, 208),
    0x7A: _one(0x7B, FLAG, 0, 209),
    0x7C: Command(0x7D, ((*PERCENT, 0xFF),), (0xFF,), 209, _PAGES),
    0x85: Command(0x84, ((0xFD,), *[_PIP_SOURCES] * 3), (0xFD, 0x06, 0x0A, 0x0E)),
    0x87: Command(0x86, (span(0, 23), span(0, 59)), (8, 6), 207),
    0x89: _one(0x88, FLAG, 0, 207),
    0x8B: _one(0x8A, span(1, 0x55), 0x1D, 207),
    0x8D: _one(0x8C, FLAG, 0, 207),
    0x8F: _one(0x8E, FLAG, 1, 207),
    0x91: _one(0x92, span(0, 24), 0, 199),
    0x93: _one(0x94, FLAG, 0, 207),
    0x95: Command(0x96, (span(1, 31), span(1, 12), span(0, 99), span(0, 99)), (10, 4, 21, 20), 207),
    0x9A: _one(0x9B, span(0, 2), 1, 207),
    0x9C: _one(0x9D, FLAG, 1, 207),
    0x9E: Command(0x9F, (FLAG, _HOUR, _MINUTE), (0, 3, 0), 207),
    0xA4: _one(0xA3, span(0, 2), 2),
    0xA6: Command(0xA5, (span(0, 0x1F),) * 14, tuple(range(14)), 187),
    0xA7: _one(0xA8, span(1, 0x17), 1, 207),
    0xAD: Command(0xAC, (SOURCES, _TAGS, FLAG, ZERO), (HDMI_1, 0, 1, 0)),
    0xAF: _one(0xAE, (0, 1, 3, 4, 5)),
    0xB1: _one(0xB2, span(0, 0x5B), 0, 199),
    0xB3: _one(0xB4, span(0, 6), 0, 199),
    0xB6: Command(0xB8, _LIMITS, (0, 100, 20)),
    0xB7: Command(0xB9, _LIMITS, (0, 100, 50), 188),
    0xBA: Command(0xBB, ((0, *SOURCES), _TAGS), (0, 0), 205),
    0xBC: _one(0xBD, (0x00, 0x01, 0x11), 0, 207),
    0xBE: _one(0xBF, FLAG, 0, 207),
    0xC1: Command(0xC2, (span(0, 0x27), BYTE), (0, 1), 207),
    0xD1: _one(0xD0, span(0, 3), 3, 187),
    0xD3: _one(0xD2, span(0, 7), 7, 187),
    0xDE: _one(0xDD, span(0, 3)),
    0xF2: _one(0xF1, FLAG, 0, 197),
    0xF4: Command(0xF3, (FLAG, BYTE, BYTE, BYTE), (0,) * 4, 197),
    0xFD: Command(0xFC, _WINDOW, (0, 0, 0, 0, 0, 0x07, 0x80, 0x04, 0x38, 3), 188, span(0, 3)),
}
# These gets are younger than their sets.
GET_SINCE = {0xA4: 170, 0x3D: 170, 0xDE: 170, 0xB6: 188}

ACTIONS: dict[int, Action] = {
    0x20: Action((BYTE,), 206),
    0x2E: Action((span(0, 3),), 209),
    0x41: Action((span(0, 2), span(0, 2)), 187),
    0x4C: Action((BYTE,), 190),
    0x56: Action((), 185),
    0x57: Action((FLAG,), 202),
    0x58: Action((), 202),
    0x60: Action((span(0, 7),), 209),
    0x69: Action((span(1, 255),), 203),
    0x70: Action(((0x40,), ZERO)),
    0x73: Action((), 204),
    0x81: Action(((0, 1, 0xFF), FLAG, span(0, 5), *[(0, *b"0123456789")] * 12), 210),
    0xC0: Action((span(1, 255), span(1, 254)), 190),
    0xC3: Action((FLAG,), 207),
    0xFE: Action((_KEYS, ZERO), 210),
}


def _narrowed(code: int, accepts: tuple[Accepts, ...], initial: tuple[int, ...] = ()) -> dict[int, Command]:
    command = PHILIPS[code]
    return {code: command._replace(accepts=accepts, initial=initial or command.initial[: len(accepts)])}


def small_walls() -> dict[int, Command]:
    """Models that have a bezel tile up to 5 x 5."""
    return _narrowed(0x23, (FLAG, FLAG, span(1, 25), span(1, 25)))


def philips(version: int, platform: str) -> dict[int, Command]:
    """The settings of one display."""
    table = dict(PHILIPS)
    if version < 192:
        table |= _narrowed(0x5B, _SCHEDULE[:7])
    if version < 188 or platform == "Eagle":
        table |= _narrowed(0x45, (PERCENT,))
    if version < 186:
        table |= _narrowed(0x33, (PERCENT,) * 5) | _narrowed(0x2F, (PERCENT,)) | small_walls()
        table |= _narrowed(0x1D, (span(0, 3),), (3,)) | _narrowed(0x3D, (FLAG, span(0, 3), ZERO, ZERO))
        table |= _narrowed(0x85, ((0xFD,), *[span(0, 5)] * 3), (0xFD, 0, 1, 4))
    if platform == "Phoenix":
        tone, tint = (*span(0, 8), *span(0xF8, 0xFF)), (*span(0, 50), *span(0xCE, 0xFF))
        picture = (PERCENT, PERCENT, PERCENT, span(0, 10), tint, PERCENT, span(1, 5))
        table |= _narrowed(0x45, (span(0, 60),) * 2) | _narrowed(0x43, (tone, tone), (0, 0))
        table |= _narrowed(0x33, picture, (70, 55, 50, 5, 0, 45, 3))
    return {code: command for code, command in table.items() if command.since <= version}


def iiyama() -> dict[int, Command]:
    shared = (0x0F, 0x1B, 0x1D, 0x33, 0x35, 0x37, 0x3B, 0x45, 0x5B, 0xA4, 0xB1, 0xB6)
    table = {code: PHILIPS[code] for code in shared}
    table |= _narrowed(0x43, (span(0, 10),) * 2, (5, 5))
    table |= _narrowed(0xAD, (IIYAMA_SOURCES, _TAGS, FLAG, ZERO), (HDMI_1, 0, 0, 0))
    return table | {0xC0: _one(0xC1, (0, 1, 3, 4, 5))}
