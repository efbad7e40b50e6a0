"""MMIB frames (manual, 7.2): ten bytes, words low byte first."""

import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from bridge.model.parameter import Frozen, Parameter
from bridge.protocols.codes import written_codes

READ, WRITE, KEY, REPEATED_KEY, SAVE, PING, NACK_COMMAND = 0x0000, 0x1000, 0x2000, 0x3000, 0x4000, 0x5000, 0xA000
COMMAND_MASK = 0xF000
RESTART = 0x6009
PING_VALUE = 0x5500
BROADCAST = 0
FROM_HOST, ACK, NACK = 0x00FF, 0x00FE, 0x0055

_START = b"\xaa\x55"
_LAYOUT = struct.Struct("<2sBHHBH")
_COMMUNICATION_LOST = (0xAAAA, 0x5555, 0xAA, NACK)


class Wire(Frozen):
    radio: bool = False
    unsigned: bool = False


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


def is_for_service(word: int) -> bool:
    """Whether it starts a firmware download, or writes to the file system. No MQTT message may do that directly."""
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
    elif parameter.writable and is_for_service(write_word(parameter.code)):
        yield "firmware and the file system have commands of their own, and cannot be parameters"
    if any(not -0x8000 <= code <= 0xFFFF for code in written_codes(parameter)):
        yield "its values do not fit into 16 bits"
