"""Hiding the value in a SICP report."""

from functools import reduce
from operator import xor

from bridge.model.site import Link
from bridge.protocols.errors import Garbled
from bridge.protocols.masking import blank
from bridge.protocols.philips import codec
from bridge.protocols.philips.layouts import Dialect

_GET_ADDRESS = b"\x82"
_BEFORE_ADDRESS = 3
"""The report of a network address says first which address it is."""


def mask_reply(data: bytes, link: Link) -> bytes | None:
    try:
        reply = codec.take_reply(bytearray(data), Dialect(**link.dialect).framing)
    except Garbled:
        return None
    if reply is None or not data.startswith(reply.frame):
        return None
    value = reply.data[_BEFORE_ADDRESS:] if reply.body.startswith(_GET_ADDRESS) else reply.data
    frame = reply.frame[: -1 - len(value)] + blank(value)
    return frame + bytes([reduce(xor, frame)])
