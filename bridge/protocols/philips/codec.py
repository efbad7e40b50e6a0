"""The three frames that carry Philips' Serial Interface Communication Protocol (SICP).

A frame holds a monitor ID and a body, which is a command code and its data. It ends with the XOR of its other bytes.

    group    size id group body xor             SICP 1.86 and later
    short    size id body xor                   up to SICP 1.85
    a6       A6 id 00 00 00 length 01 body xor  iiyama's request
             21 id 00 00 length 01 body xor     and its reply
"""

from dataclasses import dataclass
from functools import reduce
from operator import xor
from typing import Literal

from bridge.protocols.errors import Clamped, Garbled, Refused

Framing = Literal["group", "short", "a6"]

BROADCAST = 0
GET_POWER, GET_MODEL, GET_VERSION = b"\x19", b"\xa1\x00", b"\xa2\x00"
MAX_BODY = 36

_STATUS = 0x00
_UPDATE_STARTED = b"\x20\x06"
_A6_REQUEST, _A6_REPLY = 0xA6, 0x21
_REPLY_HEADER = {"group": 3, "short": 2, "a6": 6}
# A text of 36 characters makes a frame one byte longer than the manual's limit of 40.
_MAX_SIZE = 41

_DONE = {"group": 0x06, "short": 0x06, "a6": 0x00}
# By status: the error, what it means, and whether the request is worth sending again.
_SICP_REFUSALS = {
    0x18: (Refused, "the display does not have this command or value, or cannot take it at present (NAV)", False),
    0x15: (Refused, "the display does not know this command, or could not read the request (NACK)", True),
}
_A6_REFUSALS = {
    0x01: (Clamped, "the value is above the display's range (status 01)", False),
    0x02: (Clamped, "the value is below the display's range (status 02)", False),
    0x03: (Refused, "the display does not have this command or value, or cannot take it at present (status 03)", False),
    0x04: (Refused, "the display could not read the request (status 04)", True),
}


@dataclass(frozen=True)
class Reply:
    """A report, which repeats the code of a get, or a status, which does not say what it answers."""

    framing: Framing
    frame: bytes

    @property
    def id(self) -> int:
        return self.frame[1]

    @property
    def body(self) -> bytes:
        return self.frame[_REPLY_HEADER[self.framing] : -1]

    @property
    def data(self) -> bytes:
        return self.body[1:]

    @property
    def is_status(self) -> bool:
        return len(self.body) == 2 and self.body[0] == _STATUS

    @property
    def is_done(self) -> bool:
        return self.is_status and self.body[1] == _DONE[self.framing]

    @property
    def refusal(self) -> Refused | None:
        if not self.is_status or self.is_done:
            return None
        status, known = self.body[1], _A6_REFUSALS if self.framing == "a6" else _SICP_REFUSALS
        error, meaning, transient = known.get(status, (Refused, f"the display refused with status {status:02X}", False))
        return error(meaning, transient=transient)

    def answers_set(self, body: bytes) -> bool:
        """A firmware update is the one set that is acknowledged under its own code (SICP 2.10, 11.12)."""
        return self.is_status or (self.body == _UPDATE_STARTED and body[:1] == self.body[:1])

    def answers(self, get: bytes) -> bool:
        """Whether this is a report with the get's code, or a refusal. An acknowledgement never answers a get."""
        return self.body[:1] == get[:1] or self.refusal is not None


def request(framing: Framing, id_: int, body: bytes) -> bytes:
    """The group byte is always 0, since any other value addresses a whole group, which does not reply."""
    if framing == "a6":
        header = [_A6_REQUEST, id_, 0, 0, 0, len(body) + 2, 1]
    else:
        header = [len(body) + 4, id_, 0] if framing == "group" else [len(body) + 3, id_]
    frame = bytes(header) + body
    return frame + bytes([reduce(xor, frame)])


def body_of_request(framing: Framing, frame: bytes) -> bytes | None:
    """None unless these bytes are one whole request."""
    body = frame[len(request(framing, 0, b"")) - 1 : -1]
    return body if 0 < len(body) <= MAX_BODY and frame == request(framing, frame[1], body) else None


def take_reply(buffer: bytearray, framing: Framing, sent: bytes = b"") -> Reply | None:
    """Remove one reply. An echo of the request that was `sent` is dropped, as it could pass for a report.

    A frame is cut by its length alone. Searching for one would find look-alikes among the data of another.
    """
    while buffer:
        if sent and buffer.startswith(sent):
            del buffer[: len(sent)]
        elif sent.startswith(buffer):
            return None
        elif (size := _size(buffer, framing)) is None:
            del buffer[0]
        elif len(buffer) < size:
            return None
        else:
            frame = bytes(buffer[:size])
            del buffer[:size]
            if reduce(xor, frame):
                raise Garbled(f"the reply {frame[:12].hex(' ').upper()} has a wrong checksum")
            return Reply(framing, frame)
    return None


def _size(buffer: bytearray, framing: Framing) -> int | None:
    """How many bytes the frame at the start needs, as far as is known yet. None if no frame starts there."""
    header = _REPLY_HEADER[framing]
    if framing != "a6":
        return buffer[0] if header + 2 <= buffer[0] <= _MAX_SIZE else None
    if buffer[0] != _A6_REPLY or any(buffer[2:4]):
        return None
    if len(buffer) < header:
        return header
    return 5 + buffer[4] if buffer[5] == 1 and buffer[4] >= 3 else None
