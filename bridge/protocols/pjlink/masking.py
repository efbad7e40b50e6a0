"""Hiding the value in a PJLink reply."""

import re

from bridge.model.site import Link
from bridge.protocols.masking import blank
from bridge.protocols.pjlink import codec

_REPLY = re.compile(rb"(%[12]\w{4}=)([^\r]*)\r")
# An older device may answer the question about SHA-256 with a refusal or with its greeting.
_LOGIN = re.compile(rb"PJLINK (0|1 [!-~]{8}|2 [0-9a-f]{32}|ERRA)\r", re.IGNORECASE)


def mask_reply(data: bytes, link: Link) -> bytes | None:
    if login := _LOGIN.match(data):
        return login[0]
    if not (line := _REPLY.match(data)):
        return None
    reply = codec.parse_reply(line[0][:-1])
    if codec.is_password_refusal(line[0][:-1]) or (reply and not reply.is_value):
        return line[0]
    return line[1] + blank(line[2], is_text=True) + b"\r"
