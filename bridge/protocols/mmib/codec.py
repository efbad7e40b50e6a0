"""MMIB frames (manual, 7.2): ten bytes, words low byte first."""

import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from bridge.model.parameter import OFF, ON, Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes

READ, WRITE, KEY, REPEATED_KEY, SAVE, PING, NACK_COMMAND = 0x0000, 0x1000, 0x2000, 0x3000, 0x4000, 0x5000, 0xA000
COMMAND_MASK = 0xF000
RESTART = 0x6009
WALL, LAST_WALL_COMMAND = 0x3000, 0x3401
"""Table 7.3. The item is the board's place in the wall, and 0 leaves that as it is."""
WALL_ITEMS = (0xAC8, 0xAC9, 0xACC)
"""The columns, the rows and the switch, all of which the wall command sets."""
LARGEST_WALL = 0x3F
PING_VALUE = 0x5500
BROADCAST = 0
FROM_HOST, ACK, NACK = 0x00FF, 0x00FE, 0x0055

_START = b"\xaa\x55"
_LAYOUT = struct.Struct("<2sBHHBH")
_COMMUNICATION_LOST = (0xAAAA, 0x5555, 0xAA, NACK)


class Wire(Frozen):
    radio: bool = False
    unsigned: bool = False
    force_black: bool = False


class Dialect(Frozen):
    save_after_s: Annotated[float, Field(ge=0, le=3600)] = 3


@dataclass(frozen=True)
class Frame:
    address: int
    word: int
    """The command in the top four bits, and the item."""
    value: int = 0
    """Unsigned."""
    stop: int = FROM_HOST

    @property
    def failed(self) -> bool:
        return self.stop == NACK or self.word & COMMAND_MASK == NACK_COMMAND

    @property
    def checksum(self) -> int:
        return sum(struct.pack("<BHH", self.address, self.word, self.value)) % 256

    def __bytes__(self) -> bytes:
        return _LAYOUT.pack(_START, self.address, self.word, self.value, self.checksum, self.stop)


def take_frame(buffer: bytearray) -> Frame | None:
    """Remove one intact frame, and whatever stands before it."""
    while (start := buffer.find(_START)) >= 0:
        del buffer[:start]
        if len(buffer) < _LAYOUT.size:
            return None
        _, address, word, value, checksum, stop = _LAYOUT.unpack_from(buffer)
        frame = Frame(address, word, value, stop)
        # The "communication lost" frame is fixed, and does not follow the checksum rule.
        lost = (word, value, checksum, stop) == _COMMUNICATION_LOST
        if lost or (checksum == frame.checksum and stop in (FROM_HOST, ACK, NACK)):
            del buffer[: _LAYOUT.size]
            return frame
        del buffer[:1]
    del buffer[:-1]
    return None


def signed(value: int) -> int:
    return value - 0x10000 if value & 0x8000 else value


def write_word(code: str) -> int:
    """A profile's code is an item, or else a whole command word."""
    return int(code, 16) | (WRITE if len(code) == 3 else 0)


def word_and_value(parameter: Parameter, raw: Raw) -> tuple[int, int]:
    """An option of a radio group is an item of its own, which is chosen by writing 1 to it."""
    if parameter.wire.get("radio"):
        return WRITE | int(raw), 1
    return write_word(parameter.code), int(raw)


def is_boolean(parameter: Parameter) -> bool:
    """Whether it enables a function. Such an item reads as 0, or as any value from 0001 to FFFF (section 7.2)."""
    options = parameter.options
    return set(options) == {ON, OFF} and options[OFF] == (0,) and not (parameter.is_part or parameter.wire.get("radio"))


def wall_value(columns: int, rows: int, *, enabled: bool, black: bool) -> int:
    return columns | rows << 8 | black << 14 | enabled << 15


def changes_settings(word: int) -> bool:
    """Whether a Save after it may have something to save."""
    return word & COMMAND_MASK not in (READ, SAVE, PING, 0x6000, 0x8000) or word == 0x6008


def writes_firmware_or_files(word: int) -> bool:
    """Beside `_is_for_service`, two commands of table 7.4 store timings in the file system."""
    return _is_for_service(word) or word in (0x600A, 0x600C)


def _is_for_service(word: int) -> bool:
    """Whether it starts a firmware download, or is one step of writing a block. No profile may offer those."""
    return word & COMMAND_MASK == 0x7000 or word in (0x6002, 0x6003, 0x6004, WRITE | 0x48C)


def mistakes(parameter: Parameter) -> Iterable[str]:
    if parameter.shape != "number":
        yield "this protocol carries only numbers and choices"
    if parameter.wire.get("radio"):
        if not parameter.options or any(not 0 <= codes[0] <= 0xFFF for codes in parameter.options.values()):
            yield "a radio group needs options whose codes are items, up to 0xFFF"
    elif not re.fullmatch(r"[0-9A-Fa-f]{3,4}", parameter.code):
        yield 'code should be an item, such as "3A9", or a command word, such as "208C"'
    elif len(parameter.code) == 4 and parameter.readable:
        yield "a command word cannot be read: set readable = false"
    elif parameter.writable and _is_for_service(write_word(parameter.code)):
        yield "firmware and the file system have commands of their own, and cannot be parameters"
    if any(not -0x8000 <= code <= 0xFFFF for code in written_codes(parameter)):
        yield "its values do not fit into 16 bits"
