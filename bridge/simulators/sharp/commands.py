"""The commands of the PN series. Where models differ, the ranges are those of the PN-R426 to R706."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum, auto
from re import fullmatch

from bridge.simulators.base import Value, span


class Standby(Enum):
    """When a command works although the monitor is off: the manuals' classes A, B and "-"."""

    ALWAYS = auto()
    UNLESS_LOW_POWER = auto()
    NEVER = auto()


@dataclass(frozen=True)
class Command:
    accepts: Container[int]  # empty if it can only be read
    initial: Value | None  # None for an action, which cannot be read
    standby: Standby = Standby.NEVER
    width: int = 4
    padded: bool = False  # a record of fields, read back with all its digits


class _Digits:
    """The numbers whose digits match a pattern."""

    def __init__(self, width: int, pattern: str) -> None:
        self._width, self._pattern = width, pattern

    def __contains__(self, value: object) -> bool:
        return fullmatch(self._pattern, f"{value:0{self._width}}") is not None


class _Dates:
    def __contains__(self, value: object) -> bool:
        year, *rest = (int(f"{value:010}"[place : place + 2]) for place in range(0, 10, 2))
        try:
            datetime(2000 + year, rest[0], rest[1], rest[2], rest[3])
        except ValueError:
            return False
        return True


def _each(
    names: str | Iterable[str], accepts: Container[int], initial: Value | None, standby: Standby = Standby.NEVER
) -> dict[str, Command]:
    return dict.fromkeys(names.split() if isinstance(names, str) else names, Command(accepts, initial, standby))


_A, _B = Standby.ALWAYS, Standby.UNLESS_LOW_POWER
_SWITCH = span(0, 1)
_INPUTS = (1, 2, 3, 4, 6, 7, 8, 9, 10, 12, 13, 14, 16, 17, 18, 21, 24)
_RECENT_INPUTS = (2, 10, 11, 13, 14, 18, 19, 20, 21, 24, 27, *span(51, 56))
_WALL = _Digits(2, "[1-5][1-5]")
_SCHEDULE = _Digits(10, r"[01][01][0-2][0-69]{2}([01]\d|2[0-3])[0-5]\d[0124678]")

ANALOG_RGB_INPUTS = (2, 6, 16)
ON_ANALOG_RGB = {"HPOS": span(0, 800), "VPOS": span(0, 200), "CONT": span(0, 127), "BLVL": span(0, 127)}
WORK_WITHOUT_SIGNAL = ("MUTE", "RSET")  # on the PN-E603, unless STANDBY MODE is LOW POWER
USER_WHITE_BALANCE_ONLY = ("CRTR", "CRTG", "CRTB", "OFSR", "OFSG", "OFSB")
# Commands that set two others at once: the first, the second, and the weight of the first.
PAIRS = {"ESTG": ("EMAG", "EPOS", 100), "ESHV": ("EMHV", "EPHV", 100), "MPOS": ("MHPS", "MVPS", 1000)}
# These writes take long enough for a WAIT to come first.
SLOW = {
    *("RSET", "INPS", "ASNC", "WIDE", "EMAG", "EPOS", "PXSL", "POWR", "AGIN"),
    *("MWIN", "MWIP", "MWPP", "ESTG", "EMHV", "EPHV", "ESHV", "ENLG"),
}
COLOR_MATCHING = {kind: [f"CM{letter}{color}" for color in "RYGCBM"] for kind, letter in enumerate("HSV", 1)}

_PICTURE = {
    **_each("VLMP", span(0, 31), 20, _B),
    **_each("CONT BLVL TINT COLR", span(0, 60), 30),
    **_each("SHRP", span(0, 24), 12),
    **_each("BMOD", (0, 2, 3, 4), 0),
    **_each("WHBL", span(0, 2), 2),
    **_each("CTMP", span(1, 28), 8),
    **_each("CRTR CRTG CRTB", span(0, 256), 256),
    **_each("OFSR OFSG OFSB", span(-127, 127), 0),
    **_each("GAMM", (0, 1, 2, 4, 5, 6, 7, 8, 9), 1),
    **_each("FLES TDNR INPR", span(0, 2), 0),
    **_each("MPNR YCSP ACNT", _SWITCH, 0),
    **_each((name for names in COLOR_MATCHING.values() for name in names), span(-10, 10), 0),
}
_SCREEN = {
    **_each("WIDE", span(1, 5), 1, _B),
    **_each("CLCK", span(0, 1200), 600),
    **_each("PHSE", span(0, 63), 32),
    **_each("HPOS VPOS HSIZ VSIZ", span(0, 100), 50),
    **_each("HRES", range(300, 1921, 2), 1920),
    **_each("VRES", span(200, 1200), 1080),
}
_AUDIO = {**_each("AUTR AUBS", span(-5, 5), 0), **_each("AUBL", span(-10, 10), 0)}
MENUS = {1: tuple(_SCREEN), 2: tuple(_PICTURE), 3: tuple(_AUDIO)}  # what ARST resets

PN: Mapping[str, Command] = {
    **_PICTURE,
    **_SCREEN,
    **_AUDIO,
    # Core
    **_each("POWR", _SWITCH, 1, _A),
    **_each("INPS", (0, *_INPUTS), 10, _A),
    **_each("VOLM", span(0, 31), 15, _B),
    **_each("MUTE", _SWITCH, 0),
    **_each("INF1", (), "PN-R556", _A),
    **_each("SRNO", (), "8B000000", _A),
    **_each("DSTA", (), 0, _A),
    **_each("ERRT", (), "35, 36, 37", _B),
    **_each("STCA", (0,), 0, _A),
    **_each("PXCK", (), "1920, 1080"),
    **_each("RESO", (), "1080p"),
    # Actions
    **_each("CPTU", (0,), None),
    **_each("CRST ARST", span(1, 3), None),
    **_each("ASNC AGIN", (1,), None),
    **_each("RSET", _SWITCH, None),
    **_each("UGSV UGRS", (0,), None, _B),
    # Test pattern and analog inputs
    **_each("PTDF", (0, 1, 2, 3, 4, 99), 0),
    **_each("PTDR PTDG PTDB PTDL", span(0, 255), 255),
    **_each("ANGA ANOF", span(0, 127), 64),
    **_each("PXSL", span(1, 10), 1),
    **_each("AADJ", _SWITCH, 1),
    **_each("AADD", span(10, 200), 10),
    # Audio routing
    **_each("AOUT", span(0, 2), 0),
    **_each("MONO AIVP ASHP AH2P", _SWITCH, 0),
    **_each("ASDI", (1, 3), 3),
    # Wall
    **_each("ENLG BZCO BZCT BZCB BZCR BZCL", _SWITCH, 0),
    **_each("EMAG", span(1, 4), 4),
    **_each("EPOS", span(0, 24), 0),
    **_each("EMHV", _WALL, 22),
    **_each("EPHV", _WALL, 11),
    "ESTG": Command(span(0, 9999), 400, padded=True),
    "ESHV": Command(span(0, 9999), 2211, padded=True),
    **_each("EPSH EPSV", span(-999, 999), 0),
    **_each("BZWT BZWB BZWR BZWL BEZH BEZV", span(0, 100), 0),
    # Picture in picture
    **_each("MWIN", span(0, 3), 0),
    **_each("MWIP", _INPUTS, 13),
    **_each("MWAD", span(1, 2), 1),
    **_each("MPSZ", span(1, 64), 32),
    **_each("MWBL", span(0, 7), 0),
    **_each("MHPS MVPS", span(0, 100), 100),
    "MPOS": Command(span(0, 999_999), 100_100, width=6, padded=True),
    **_each("MWPP MOFF", _SWITCH, 0),
    **_each("MW2P", span(0, 2), 0),
    # Power management
    **_each("STBM PODS PMNG PMAV ATOF AINC AICO AINO", _SWITCH, 0),
    **_each("PWOD", span(1, 60), 1),
    **_each("AOFT", span(1, 12), 4),
    **_each("SUIM", (1, 2, 3, 4, 6, 7, 10), 1),
    # Clock and schedules
    "DATE": Command(_Dates(), 26_01_01_12_00, width=10, padded=True),
    **_each("DTFT", span(0, 2), 0),
    **_each("TMFT", _SWITCH, 0),
    **{f"SC0{n}": Command(_SCHEDULE, int("0109900000"), width=10, padded=True) for n in span(1, 8)},
    **_each((f"SB0{n}" for n in span(1, 8)), (*span(0, 31), 99), 99),
    # Panel and link
    **_each("ALCK ALTG LOSD TALT SALT MLAY IDDP", span(0, 2), 0),
    **_each("OFLD STDR BTSC CTLS", _SWITCH, 0),
    **_each("LANG", (*span(1, 6), 14), 14),
    **_each("PFIL", (0, 3), 0),
    **_each("OSDH OSDV", span(0, 100), 50),
    **_each("SCSV", span(0, 4), 0),
    **_each("MTIM", span(0, 20), 1),
    **_each("MINT", span(0, 999), 10),  # the sources give no range
    **_each("BAUD", span(0, 2), 2),
}

PN_100: Mapping[str, Command] = {
    **PN,
    **{name: replace(PN[name], accepts=span(0, 100)) for name in ("VOLM", "VLMP", "CONT", "BLVL", "TINT", "COLR")},
    **_each("INPS", (0, *_RECENT_INPUTS), 10),
    **_each("MWIP", _RECENT_INPUTS, 13),
    **_each("WIDE", (1, 2, 3, 11, 12), 1, _B),
    **_each("BMOD", (0, 2, 3, 4, 8, 22, 23, 25), 0),
    **_each("INF1", (), "PN-L862B", _A),
}
