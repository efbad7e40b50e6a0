"""The commands that a simulated display has, with the values that it takes and starts with.

A key is a command in hex, followed by its sub-command if it has one.
"""

from collections.abc import Container, Sequence

from bridge.simulators.base import Value, span

Allowed = Container[int]


def _codes(listing: str) -> frozenset[int]:
    """The codes of a listing such as "00 04-07"."""
    spans = (word.split("-") for word in listing.split())
    return frozenset(code for ends in spans for code in span(int(ends[0], 16), int(ends[-1], 16)))


NOT_SET = 0xFF
INPUTS = _codes("04 08 0C-0E 14 18 1E 20 21 23 25-27 30 31 33 40 50 55 56 60-66")
WITH_PC_SIGNAL = {0x21: 0x22, 0x23: 0x24, 0x31: 0x32, 0x33: 0x34}
"""The other code under which an HDMI input is reported, and which cannot be written."""
WITH_SUB_COMMAND = _codes("1B 1C 21 C6 C7 C8 C9 CA FE")
IN_STANDBY = ("00", "11", "36", "5D", "5F", "77")
NEED_THE_WALL = ("5C", "89")
CONDITIONS = {
    **dict.fromkeys(NEED_THE_WALL, ("84", 1)),
    **dict.fromkeys(("15", "18", "3C", "4C"), ("84", 0)),
    **dict.fromkeys(("40", "43"), ("3C", 1)),
    "3F": ("3E", 0x50),
}
"""The manual's working conditions: a set of each key is taken only while the other setting has this value."""

_FLAG, _PERCENT, _BYTE = span(0, 1), span(0, 100), span(0, 255)
_KEYS_BY_MAXIMUM = {
    1: "13,1D,1F,33,36,3C,47,5A,5C,5D,5F,68,70,76,77,78,84,86,90,9C,9E,B1,B3,B5,B8,F9,1B 85,21 06,21 50,21 53,21 56,"
    "C8 83,C9 81,CA 70,CA 81,CA 84,CA 85,CA 91,CA 92,CA 93",
    2: "48,4A,94,9D,C7 81,C8 85",
    3: "79,87,8F,95,1C 83,21 51,21 54,C8 81,C8 82,C8 84",
    4: "92,C6 81,CA A1",
    5: "73",
    6: "72",
    20: "51,52,53,54,55,C9 82,C9 83,C9 84,C9 85",
    100: "12,24,25,26,27,37,38,44,58",
    255: "CA 83,FE 81,FE 91,FE A1,FE B1,FE C1,FE D1",
}
SETTINGS: dict[str, Allowed] = {
    **{key: span(0, maximum) for maximum, keys in _KEYS_BY_MAXIMUM.items() for key in keys.split(",")},
    "14": INPUTS,
    "15": _codes("00 01 04-06 09 0B-10 18 20-22 31 32"),
    "18": _codes("01 04 0B 31"),
    "28": range(0, 101, 2),
    "3E": _codes("00-04 50"),
    "3F": (28, *range(30, 161, 5)),
    "40": INPUTS,
    "42": _codes("00 04-09 10"),
    "43": span(1, 4),
    "59": _codes("00-04 06 07 10 11"),
    "71": _codes("00-05 10-16 20-27 30 50"),
    "75": _codes("00-03 50"),
    "85": span(75, 124),
    "96": _codes("00-05 11-15 20"),
    "FE 51": (0x00, 0xFF),
}
"""Settings of one byte."""

_TIME = (span(1, 12), span(0, 59), _FLAG)
_TIMER_TIME = ((*span(1, 12), NOT_SET), (*span(0, 59), NOT_SET), (0, 1, NOT_SET), _FLAG)
_REPEAT = (span(0, 5), span(0, 127))
_TIMER_END = (_PERCENT, INPUTS, span(0, 3))
_CHANGEOVER = (span(0, 11), span(0, 4), span(0, 6), span(0, 23), span(0, 59))
_GRID = frozenset(rows << 4 | columns for rows in span(1, 15) for columns in span(1, 15))
TIMERS = ("A4", "A5", "A6", "AB", "AC", "AD", "AE")
OLD_TIMER = (*_TIMER_TIME, *_TIMER_TIME, *_REPEAT, *_TIMER_END)
_TICKER_MOTION = (_FLAG, span(0, 3), span(0, 2))
_TICKER_LOOK = (span(0, 2), span(0, 7), span(0, 7), span(3, 5), span(0, 2))

RECORDS: dict[str, Sequence[Allowed]] = {
    **dict.fromkeys(TIMERS, (*_TIMER_TIME, *_TIMER_TIME, *_REPEAT, *_REPEAT, *_TIMER_END)),
    "1B 82": (_BYTE,) * 16,
    "1B A2": (span(0, 127), span(0, 23), span(0, 59)),
    "4C": (_FLAG, span(0, 4), span(0, 4), span(1, 4)),
    "57": (*_TIME, _PERCENT, *_TIME, (*_PERCENT, NOT_SET)),
    "63": (_FLAG, *_TIME, *_TIME, span(0, 2), span(0, 2), *_TICKER_MOTION, *_TICKER_LOOK),
    "89": (_GRID, span(1, 225)),
    "A7": (span(1, 31), span(1, 12), span(0, 59), span(1, 12), _BYTE, _BYTE, _FLAG),
    "B6": (span(0, 2), *_CHANGEOVER, *_CHANGEOVER, _FLAG),
    "C5": (span(1, 31), span(1, 12), span(0, 59), span(0, 59), span(1, 12), _BYTE, _BYTE, _FLAG),
    "CA 82": (_FLAG, INPUTS | {0}, INPUTS),
}
"""Settings of several bytes, which a display keeps in hex. The ticker's text follows its bytes."""
WHOLE_WALL = (_FLAG, _FLAG, *RECORDS["89"], INPUTS)
HOLIDAY = (span(0, 2), span(0, 12), span(0, 31), span(0, 12), span(0, 31))
MAX_TICKER_BYTES = 128

TEXTS = {"67": 15, "1C 82": 252, "C7 82": 200}
"""Text settings, with their greatest lengths."""
IDENTITY = ("0B", "0E", "8A")

REMOTE_KEYS = _codes("01 02 04-12 14-16 1A 1F 23 24 2D 30 45-48 4A 4B 58 5B 60-62 65 68 6C 77 79 98 9F")
ACTIONS: dict[str, Sequence[Allowed]] = {
    **dict.fromkeys(("31", "32", "61", "62", "B9"), (_FLAG,)),
    **dict.fromkeys(("34", "3D"), ((0,),)),
    "9F": (span(0, 4),),
    "B0": (REMOTE_KEYS,),
    "FD": ((0x00, 0x01, 0x10, 0x11), span(0, 99)),
    "1C 81": (_BYTE, _BYTE),
}
"""Commands that cannot be read."""
TAGGED = {"1B 8A": (0x00, 0x01), "C7 53": (0x80,)}
"""Commands that take texts, each after a tag and a length."""

SUMMARIES: dict[str, Sequence[str | int]] = {
    "00": ("11", "12", "13", "14", "15", 0, 0),
    "04": ("24", "25", "26", "27", "28", "3E", "3F", 0),
    "06": ("37", "38", "3E", "3F", 0, "FE 81", "FE 91", "FE A1"),
    "07": ("42", "40", 0, 0),
    "08": ("11", "42", "40", "57", "58", 1, 1, 0, "84", "5C", "89"),
    "09": ("12", 50, "51", "52", "53", "54", "55", 0, 0, 0, "78"),
    "8B": ("84", "5C", "89", "14"),
}
"""Replies that are made of other settings, and of constant bytes."""

INITIAL: dict[str, Value] = {
    **dict.fromkeys(SETTINGS, 0),
    **dict.fromkeys(("24", "25", "26", "27", "28", "37", "38", "44"), 50),
    **dict.fromkeys(("51", "52", "53", "54", "55", "C9 82", "C9 83", "C9 84", "C9 85"), 10),
    **dict.fromkeys(("FE 81", "FE 91", "FE A1", "FE B1", "FE C1", "FE D1"), 128),
    **dict.fromkeys(("11", "18", "1D", "36", "43", "47", "70", "8F", "B5", "B8", "C7 81", "CA 91"), 1),
    **dict.fromkeys(TIMERS, "08 00 01 00 06 00 00 00 02 00 02 00 0A 21 00"),
    **{"12": 20, "14": 0x21, "15": 0x10, "3E": 2, "3F": 100, "40": 0x23, "58": 80, "71": 0x22, "85": 77},
    **{"19": 55, "A3": 0x1F, "FE 51": 0xFF},
    **{"0E": "S-KTM2ELAKUC-1110.5", "8A": "QM55R", "67": "Signage", "1C 82": "", "C7 82": "http://signage.example"},
    "0D": "00 00 02 00 26 02",
    "10": "02 5A 01",
    "83": "00 1C 20",
    "1B 82": "C0 A8 00 0A FF FF FF 00 C0 A8 00 01 C0 A8 00 01",
    "1B A2": "00 03 00",
    "4C": "00 01 01 04",
    "57": "08 00 01 64 08 00 00 FF",
    "63": "00 09 00 01 05 00 00 00 02 01 00 00 00 01 00 05 00",
    "89": "11 01",
    "A7": "18 07 1E 0C 07 EA 01",
    "B6": "00 02 04 00 02 00 09 04 00 03 00 00",
    "C5": "18 07 1E 00 0C 07 EA 01",
    "CA 82": "00 00 23",
}
