"""Hiding the value in a Sony answer, which may be inside an ID Talk envelope."""

from bridge.model.site import Link
from bridge.protocols.errors import Garbled
from bridge.protocols.masking import blank
from bridge.protocols.sony import codec, id_talk


def mask_reply(data: bytes, link: Link) -> bytes | None:
    if data.startswith(id_talk.START) and len(data) > id_talk.HEADER_BYTES:
        header, rest = data[: id_talk.HEADER_BYTES], data[id_talk.HEADER_BYTES :]
        is_failure = header[-1] == 2 and header[6] == 0
        inner = rest[:2] if is_failure else mask_reply(rest[: header[-1]], link)
        return inner and header + inner
    if data[0] not in (codec.ANSWER, codec.ERROR):
        return None
    buffer, checksum = bytearray(data), codec.Dialect(**link.dialect).checksum
    try:
        answer = codec.take_answer(buffer, with_data=True, checksum=checksum)
    except Garbled:
        return None
    if answer is None:
        return None
    if not answer.data:
        return data[: len(data) - len(buffer)]
    return codec.sealed(data[:3] + blank(answer.data), checksum)
