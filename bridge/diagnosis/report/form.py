"""The parts of a report's text that a program reads back. docs/contributing.md shows an example."""

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from bridge.model.profile import MAX_ID
from bridge.protocols.trace import show

FORMAT = 1
"""Raised whenever a report could no longer be read by the version before."""
LINK, END = "== link", "== end"
MASKED = "masked"
NO_MEANING = "not in the profile"

_STARS, _STARS_IN_HEX = "***", "2A 2A 2A 2A"
_HEX = re.compile(r"([0-9A-F]{2}|\*\*\*)( +([0-9A-F]{2}|\*\*\*))*")


class Setup(BaseModel):
    """What a replay needs to know of the link."""

    profile: str
    """The shipped profile that the link's is or extends; empty if there is none."""
    own_profile: str = ""
    """The file name of the owner's profile."""
    tcp_port: Annotated[int, Field(ge=1, le=65535)] | None = None
    """None for a serial port."""
    displays: Annotated[dict[str, int | None], Field(min_length=1, max_length=MAX_ID)]
    settings: dict[str, bool | int | float | str] = {}
    """Those that differ from the shipped profile's, and likewise `dialect`."""
    dialect: dict[str, Any] = {}
    login: list[Literal["username", "password"]] = []


def frame_text(data: bytes) -> str:
    """As the debug log shows it, unless that could be read back as other bytes."""
    text = show(data)
    if _HEX.fullmatch(text) or text != text.strip() or frame_bytes(text) != data:
        return data.hex(" ").upper().replace(_STARS_IN_HEX, _STARS)
    return text


def frame_bytes(text: str) -> bytes:
    if _HEX.fullmatch(text):
        return bytes.fromhex(text.replace(_STARS, _STARS_IN_HEX))
    return text.replace("\\r", "\r").replace("\\n", "\n").encode()
