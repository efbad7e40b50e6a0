"""The frames of Samsung's MDC protocol. No I/O.

A request is `AA command id length data sum`, and a reply is `AA FF id length A|N command data sum`. Nothing is
escaped, so `AA` also occurs as an ID, a value and a checksum: a frame is cut by its length and proved by its sum.
"""

from dataclasses import dataclass

from bridge.protocols.errors import Garbled

HEADER = b"\xaa"
BROADCAST_ID = 0xFE
MAX_DATA_BYTES = 253
"""A reply has one byte for its length, and two bytes more than the request that it repeats."""

_REPLY = HEADER + b"\xff"
_ACK, _NAK = b"AN"
_OVERHEAD = 5


@dataclass(frozen=True)
class Reply:
    id: int
    accepted: bool
    command: int
    data: bytes
    """Any sub-command and then the values. In a NAK it is an error code, and never a value."""

    def answers(self, id_: int, code: bytes) -> bool:
        """Whether this is a reply to a command and its sub-command, if any. A NAK names only the command."""
        return (self.id, self.command) == (id_, code[0]) and (not self.accepted or self.data.startswith(code[1:]))

    def __bytes__(self) -> bytes:
        return frame(_REPLY[1:], self.id, bytes([_ACK if self.accepted else _NAK, self.command]) + self.data)


def frame(code: bytes, id_: int, values: bytes = b"") -> bytes:
    """`code` is a command and any sub-command. A frame without values is a get."""
    data = code[1:] + values
    summed = bytes([code[0], id_, len(data)]) + data
    return HEADER + summed + bytes([sum(summed) % 256])


def take_reply(buffer: bytearray) -> Reply | None:
    """Remove the first whole reply from the buffer, with whatever came before it.

    Raises `Garbled` for a reply with a wrong checksum, unless another may still follow in the buffer.
    """
    damaged = False
    while (start := buffer.find(_REPLY)) >= 0:
        del buffer[:start]
        if len(buffer) < _OVERHEAD:
            return None
        length = buffer[3] + _OVERHEAD
        if buffer[3] >= 2 and buffer[4] in (_ACK, _NAK):
            if len(buffer) < length:
                return None
            if sum(buffer[1 : length - 1]) % 256 == buffer[length - 1]:
                reply = Reply(buffer[2], buffer[4] == _ACK, buffer[5], bytes(buffer[6 : length - 1]))
                del buffer[:length]
                return reply
            damaged = True
        del buffer[0]
    if damaged:
        buffer.clear()
        raise Garbled("the reply has a wrong checksum")
    return None
