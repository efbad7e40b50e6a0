"""Hiding the value in a Sharp reply."""

import re

from bridge.model.site import Link
from bridge.protocols.masking import blank
from bridge.protocols.sharp import codec

_LINE = re.compile(rb"([^\0\r\n]+?)( +\d{3})?[\r\n]")


def mask_reply(data: bytes, link: Link) -> bytes | None:
    if not (line := _LINE.match(data)):
        return None
    # A television has no ID, so digits at the end of its reply belong to the text.
    end = line.end() - 1 if link.dialect.get("tv") else line.end(1)
    word = codec.Reply(data[:end].strip().decode("latin-1"))
    if word.is_refusal or word.text == "WAIT":
        return line[0]
    return blank(data[:end], is_text=True) + line[0][end:]
