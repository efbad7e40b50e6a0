"""The functions of the PFM and FWD panels, by category, function and any selector, as in "10 05 03"."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from bridge.simulators.base import Value, span


@dataclass(frozen=True)
class Function:
    # A range answers "limit over" and "limit under"; any other collection answers "cancelled". Empty: read only.
    accepts: Collection[int]
    initial: Value | None  # None for an action, which cannot be read
    size: int = 1
    standby: bool = False


def _each(
    category: int,
    functions: str | Iterable[int],
    accepts: Collection[int],
    initial: Value | None,
    size: int = 1,
    standby: bool = False,
) -> dict[str, Function]:
    numbers = bytes.fromhex(functions) if isinstance(functions, str) else functions
    return {f"{category:02X} {number:02X}": Function(accepts, initial, size, standby) for number in numbers}


def _choice(count: int) -> tuple[int, ...]:
    return tuple(range(count))


_SWITCH = _choice(2)
_LEVEL = span(0, 0x64)
_TIMES = frozenset(hour << 8 | minute for hour in range(24) for minute in range(60))
_DATES = frozenset(month << 8 | day for month in span(1, 12) for day in span(1, 31))
_ANY_NAME = range(1 << 48)
_EXECUTE = (0xFF,)
_USER_COLORS = (3, 4, 5)
_FWD_INPUTS = (*span(0x08, 0x13), 0x20, 0x30, 0x31, 0x44, 0x45, 0x54, 0x55, 0x84, 0x85)

POWER, INPUT = "00 00", "00 01"
GAINS = ("10 05", "10 06", "10 07")
# The manual prints these as disabled in every state, although it lists controls for them.
JUDGED_DISABLED = (*GAINS, "20 0A")
# What each function of category 50 restores, by the start of the keys.
RESETS = {"50 00": ("10 0", "10 1"), "50 01": ("10 3",), "50 02": ("20 00", "20 01", "20 02", "20 03")}
RESETS["50 03"] = ("20 07", "20 0A")

_SHARED = {
    **_each(0x00, "00", _SWITCH, 1, standby=True),
    **_each(0x00, "02 03", _SWITCH, 0),
    **_each(0x00, "05", _choice(5), 0),
    **_each(0x00, "06", _choice(8), 0),
    **_each(0x00, "1E 1F 20 21 22", _TIMES, 0x0C00, size=2, standby=True),
    **_each(0x10, "00 01 03 31 32 33", _LEVEL, 50),
    **_each(0x10, "30", _LEVEL, 15),
    **_each(0x10, "0A", _choice(4), 0),
    **_each(0x10, "0E 34", _choice(3), 0),
    **_each(0x10, "10", _choice(5), 0),
    **{f"{gain} {user:02X}": Function(tuple(span(0, 0x1E)), 15) for gain in GAINS for user in _USER_COLORS},
    **{f"10 08 {user:02X}": Function(_ANY_NAME, f"USER {user - 2}", size=6) for user in _USER_COLORS},
    **_each(0x20, "00 01 02 03", _LEVEL, 50),
    **_each(0x20, "04", _choice(5), 2),
    **_each(0x20, "05", _choice(4), 0),
    **_each(0x20, "06", _EXECUTE, None),
    **_each(0x20, "07", span(0, 0x1F), 16),
    **_each(0x20, "08 09", _SWITCH, 0),
    **_each(0x20, "0A", span(0x0190, 0x09C4), 1344, size=2),
    **_each(0x20, "0B", span(0, 3), 0),
    **_each(0x20, "0C", span(0, 8), 0),
    **_each(0x20, "0D", span(0, 15), 0),
    **_each(0x30, "01", (), 2_000_001, size=4, standby=True),
    **_each(0x30, "02", (), 4_444_200, size=4, standby=True),
    **_each(0x30, "03", (), 0x0100, size=2, standby=True),
    **_each(0x30, "04", (), 4836, size=2),
    **_each(0x30, "05", (), 5994, size=2),
    **_each(0x30, "06", (), 0),
    **_each(0x50, "00 01 02 03", _EXECUTE, None),
}

PFM: Mapping[str, Function] = {
    **_SHARED,
    **_each(0x00, "01", (0x08, 0x09, 0x0C, 0x0D, 0x20), 0x08),
    **_each(0x00, "04 07 08", _SWITCH, 0),
    **_each(0x00, "09", _choice(4), 3),
    **_each(0x10, "02", span(0, 0xC8), 100),
    **_each(0x10, "04", _choice(6), 1),
    **_each(0x10, "09", span(0, 0x14), 10),
    **_each(0x10, "0C", _SWITCH, 0),
    **_each(0x30, "00", (), 0x05, standby=True),  # the real model's code is not known
    **_each(0x40, "00 01", span(0, 19), None),
    **{f"40 02 {slot:02X}": Function(_ANY_NAME, f"MEM {slot + 1:02}", size=6, standby=True) for slot in range(20)},
}

# No one model has all of these. Picture ranges are those of the FWD-42PV1.
FWD: Mapping[str, Function] = {
    **_SHARED,
    **_each(0x00, "01", _FWD_INPUTS, 0x08),
    **_each(0x00, "04 7E", _SWITCH, 0, standby=True),
    **_each(0x00, "26 33 46 7F 8D", _SWITCH, 0),
    **_each(0x00, "30 31", _choice(3), 0),
    **_each(0x00, "32", span(0, 0x0E), 7),
    **_each(0x00, "34 40", _choice(4), 0),
    **_each(0x00, "35 36", (), 0x08),
    **_each(0x00, "43", _LEVEL, 80),
    **_each(0x00, "44", _choice(3), 1, standby=True),
    **_each(0x00, "45", _choice(5), 0),
    **_each(0x00, "75", (), 0),
    **_each(0x00, "81", span(0, 0x78), 0, standby=True),
    **_each(0x00, "85", {code << 8 | level for code in _FWD_INPUTS for level in _LEVEL}, None, size=2, standby=True),
    **{f"00 1D {format:02X} {input:02X}": Function(_SWITCH, 0) for format in range(4) for input in range(3)},
    **_each(0x00, "23", _choice(7), 0),
    **_each(0x00, span(0x50, 0x5F), _TIMES, 0x0C00, size=2),
    **_each(0x00, "47 48", (*span(0, 0x7F), 0xFF), 0),
    **_each(0x00, "7C", _DATES, 0x0101, size=2),
    **_each(0x10, "02", _LEVEL, 50),
    **_each(0x10, "04", _choice(4), 1),
    **_each(0x10, "09", span(0, 0xFF), 10),
    **_each(0x10, "0B 0D", _SWITCH, 0),
    **_each(0x10, "0C", _choice(3), 0),
    **_each(0x10, "38", (0x32, 0x46, 0x64), 0x64),
    **_each(0x30, "00", (), 0x29, standby=True),
    **_each(0x30, "07", (), 33, standby=True),
    **_each(0x30, "09", (), 50, standby=True),
    **_each(0x30, "0A 0B 0C", (), 38, standby=True),
    **_each(0x30, "0D 11 20", (), 0, standby=True),
    **_each(0x30, "0F", (), 0x0100, size=2, standby=True),
}
