"""ID Talk (SDCP), the envelope in which an FWD display's LAN port carries serial frames."""

from bridge.protocols.errors import Garbled, Refused

START = b"\x02\x10"
_FRAME_ITEM = b"\xf1\x00"
HEADER_BYTES = 10
_FAILURES = {
    0x01: "the display does not take this item now",
    0x02: "the community is not the display's",
    0x10: "the display could not read the request",
    0x20: "network timeout",
    0xF0: "the display's network board got no good answer from the panel",
    0xF1: "memory fault",
}


def wrap(frame: bytes, community: str) -> bytes:
    """Always as a set (00), even for an enquiry."""
    return START + community.encode("ascii") + b"\x00" + _FRAME_ITEM + bytes([len(frame)]) + frame


def take_frame(buffer: bytearray) -> bytes | None:
    """Remove one response, and give the serial answer in it."""
    start = buffer.find(START)
    del buffer[: start if start >= 0 else -1]
    if start < 0 or len(buffer) < HEADER_BYTES or len(buffer) < (end := HEADER_BYTES + buffer[9]):
        return None
    result, item, data = buffer[6], buffer[7:9], bytes(buffer[HEADER_BYTES:end])
    del buffer[:end]
    if result == 1 and item == _FRAME_ITEM:
        return data
    if result != 0 or len(data) != 2 or data[0] not in _FAILURES:
        raise Garbled("damaged ID Talk response")
    passing = data[0] in (0x10, 0x20, 0xF0)
    raise Refused(f"ID Talk: {_FAILURES[data[0]]} ({data.hex(' ').upper()})", transient=passing, uncertain=passing)
