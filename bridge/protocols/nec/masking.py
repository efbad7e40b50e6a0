"""Hiding the value in an NEC reply."""

import re
from functools import reduce
from operator import xor

from bridge.model.site import Link
from bridge.protocols.errors import Garbled
from bridge.protocols.masking import blank
from bridge.protocols.nec import frames

_HEADER_BYTES = 8
# What comes before the text in the replies that carry one: the serial number, the model, the MAC address, an input's
# name, the firmware and the capabilities.
_BEFORE_TEXT = re.compile(rb"C31[67]|C32000|CB0403....|CB02....|E3....", re.IGNORECASE)
_SPELLED = re.compile(rb"([0-9A-F]{2})+", re.IGNORECASE)


def mask_reply(data: bytes, link: Link) -> bytes | None:
    try:
        frame = frames.take_frame(bytearray(data))
    except Garbled:
        return None
    if frame is None or not data.startswith(b"\x02%s\x03" % (message := frame.message.encode("latin-1")), 7):
        return None
    if before := _BEFORE_TEXT.match(message):
        text = message[before.end() :]
        is_spelled = _SPELLED.fullmatch(text)
        hidden = blank(bytes.fromhex(text.decode())).hex().encode() if is_spelled else blank(text, is_text=True)
        message = before[0] + hidden
    body = data[1:_HEADER_BYTES] + message + b"\x03"
    return data[:1] + body + bytes([reduce(xor, body)]) + b"\r"
