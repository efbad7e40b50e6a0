"""Recognising a Sony panel, and telling its dialect."""

import re

from bridge.model.site import Link
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer
from bridge.protocols.sony import codec

_TRIES = 2
_POWER, _MODEL = b"\x00\x00", b"\x30\x00"
# The length byte counts the checksum, if there is one.
_POWER_REPLY = re.compile(rb"\x70\x00(\x01[\x00\x01]|\x02\x00\x72|\x02\x01\x73)")


def probe(link: Link, line: Line) -> Answer | None:
    # Without a checksum first: a PFM would take one for the start of another frame.
    for checksum in (False, *[True] * _TRIES):
        line.send(codec.enquiry(_POWER, checksum=checksum))
        if reply := line.listen(_take_power, link.tuning.timeout_s):
            break
    else:
        return None
    if reply[2] == 1:
        return Answer("sony-pfm")
    line.send(codec.enquiry(_MODEL, checksum=True))
    model = line.receive(lambda buffer: codec.take_answer(buffer, with_data=True, checksum=True))
    # A Bravia has no category 30, and calls the request malformed.
    return Answer("sony-bravia" if (model.header, model.code) == (codec.ANSWER, 4) else "sony-fwd")


def _take_power(buffer: bytearray) -> bytes | None:
    if not (match := _POWER_REPLY.search(bytes(buffer))):
        return None
    del buffer[: match.end()]
    return match[0]
