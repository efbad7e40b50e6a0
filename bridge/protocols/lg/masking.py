"""Hiding the value in an LG reply."""

import re

from bridge.model.site import Link
from bridge.protocols.masking import blank

# Only a small x ends a reply. A capital one may be part of a serial number.
_REPLY = re.compile(rb"(?i:[a-z] [0-9a-f]{1,4} (?:OK|NG))([^x]*)x")


def mask_reply(data: bytes, link: Link) -> bytes | None:
    if not (reply := _REPLY.match(data)):
        return None
    return data[: reply.start(1)] + blank(reply[1], is_text=True) + b"x"
