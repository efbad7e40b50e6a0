"""Hiding a serial number or an address inside a reply, so that the reply still decodes."""

from collections.abc import Callable

from bridge.model.site import Link

MaskReply = Callable[[bytes, Link], bytes | None]
"""A family's part. If the bytes begin with a whole reply, it gives that reply alone, with its value passed through
`blank` and its checksum put right. The length stays the same, and a refusal stays as it is. Otherwise it gives None."""

# A state or a level. Such replies come in between, as when a driver checks that the monitor is still there.
_HARMLESS_BYTES = 2


def blank(value: bytes, *, is_text: bool = False) -> bytes:
    """Text becomes the digit 0 up to its padding, and anything else becomes zero bytes."""
    content = value.rstrip(b"\0 ")
    if len(content if is_text else value) <= _HARMLESS_BYTES:
        return value
    if is_text or content.decode(errors="surrogateescape").isprintable():
        return b"0" * len(content) + value[len(content) :]
    return bytes(len(value))


def mask_replies(data: bytes, link: Link, mask_reply: MaskReply | None) -> bytes:
    """Whatever is not a whole reply may be a piece of one, so it becomes question marks."""
    masked = b""
    while rest := data[len(masked) :]:
        reply = mask_reply(rest, link) if mask_reply else None
        masked += reply or (rest[:1] if rest[:1] in b"\0\r\n" else b"?")
    return masked
