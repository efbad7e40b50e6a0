"""Hiding the value in an MDC reply."""

from dataclasses import replace

from bridge.model.site import Link
from bridge.protocols.errors import Garbled
from bridge.protocols.masking import blank
from bridge.protocols.samsung import codec
from bridge.protocols.samsung.values import WITH_SUB_COMMAND


def mask_reply(data: bytes, link: Link) -> bytes | None:
    try:
        reply = codec.take_reply(bytearray(data))
    except Garbled:
        return None
    if reply is None or not data.startswith(bytes(reply)):
        return None
    kept = int(reply.command in WITH_SUB_COMMAND)
    return bytes(replace(reply, data=reply.data[:kept] + blank(reply.data[kept:])))
