"""NEC's frames: SOH, 0, destination, source, type, length, STX, message, ETX, check code, CR."""

import re
from dataclasses import dataclass
from functools import reduce
from operator import xor

from bridge.protocols.errors import Garbled

COMMAND, GET, SET = "A", "C", "E"
ALL = 0
"""Stands for the destination *, which is every monitor."""

_SOH, _ETX, _CR = 0x01, 0x03, 0x0D
_CONTROLLER, _EVERY_MONITOR, _ID_BASE = ord("0"), ord("*"), 0x40
_HEADER = re.compile(rb"\x010(.)(.)([A-F])([0-9A-Fa-f]{2})\x02", re.DOTALL)
_REPLY_TYPES = {COMMAND: "B", GET: "D", SET: "F"}
_AROUND_MESSAGE = 9


@dataclass(frozen=True)
class Frame:
    monitor_id: int
    type: str
    message: str

    @property
    def is_reply(self) -> bool:
        return self.type in _REPLY_TYPES.values()

    @property
    def is_null(self) -> bool:
        """The null message can answer a request of any type, and does not say which."""
        return (self.type, self.message) == (_REPLY_TYPES[COMMAND], "BE")

    def may_answer(self, request: "Frame") -> bool:
        return self.monitor_id == request.monitor_id and self.type == _REPLY_TYPES[request.type]

    def __bytes__(self) -> bytes:
        """As a request."""
        destination = _EVERY_MONITOR if self.monitor_id == ALL else _ID_BASE + self.monitor_id
        body = b"0%c0%s%02X\x02%s\x03" % (destination, self.type.encode(), len(self.message) + 2, self.message.encode())
        return bytes([_SOH, *body, reduce(xor, body), _CR])


def take_frame(buffer: bytearray) -> Frame | None:
    """Remove one frame, and whatever precedes it.

    It is cut by its length field, since the check code can be any byte, CR and SOH among them.
    """
    while header := _HEADER.search(bytes(buffer)):
        del buffer[: header.start()]
        size = _AROUND_MESSAGE + int(header[4], 16)
        frame = bytes(buffer[:size])
        if len(frame) == size and frame[-3:] == bytes([_ETX, reduce(xor, frame[1:-2]), _CR]):
            del buffer[:size]
            # A monitor is the source of its reply, but NEC's own SDK also allows for its ID as the destination.
            address = header[1][0] if header[2][0] == _CONTROLLER else header[2][0]
            return Frame(address - _ID_BASE, header[3].decode(), frame[8:-3].decode("latin-1"))
        if _HEADER.search(buffer, 1):
            # It broke off, and another follows.
            del buffer[0]
        elif len(frame) < size:
            return None
        else:
            del buffer[:size]
            raise Garbled("the reply has a wrong length or check code")
    return None
