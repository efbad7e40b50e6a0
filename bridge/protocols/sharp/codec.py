"""Sharp's S-Format: a command of four letters and a parameter, answered by one line of text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Field

from bridge.model.parameter import Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes
from bridge.protocols.errors import Garbled, Refused

PADDING = b"\0\r\n "
READ_ALL = "???+"
SET_ID = "IDST"

_REFUSALS = {
    "ERR": "ERR: the monitor does not take this in its present state, or on this model",
    "LOCKED": "LOCKED: remote control is barred in the monitor's lock menu",
    "UNSELECTED": "UNSELECTED: the monitor's menu assigns control to its other port (RS-232C/LAN SELECT)",
    "TIMEOUT": "TIMEOUT: the monitor did not get the whole command",
}
_LINE = re.compile(rb"[\0\r\n]*([^\r\n]*[^\0\r\n][^\r\n]*)[\r\n]\n?")
# After a comma the digits are the last item of a list, and after a colon they are part of IDCK's reply.
_WITH_ID = re.compile(r"(.*[^,:\s]) +(\d{3})")
_SHAPES = {
    "number": re.compile(r"[+-]? *\d{1,10}"),
    "digits": re.compile(r"\d{1,16}"),
    "list": re.compile(r"-?\d+(, *-?\d+)*"),
    "text": re.compile(r"(?!OK$).*"),
}
_NOISE = bytes(byte for byte in range(256) if not 0x20 <= byte < 0x7F)


class Wire(Frozen):
    width: Annotated[int, Field(ge=4, le=16)] = 4
    query: Annotated[str, Field(pattern=r"^[0-9? ]{1,4}$")] = "????"
    timeout_factor: Annotated[float, Field(ge=1, le=20)] = 1
    chain: bool = False


_Command = Annotated[str, Field(pattern=r"^([A-Z0-9]{5,8})?$")]


class Dialect(Frozen):
    tv: bool = False
    arm: _Command = ""
    arm_lan: _Command = ""
    lan: bool | Literal["auto"] = "auto"


@dataclass(frozen=True)
class Reply:
    text: str
    id: int | None = None
    damaged: bool = False

    @property
    def is_refusal(self) -> bool:
        return self.text in _REFUSALS

    def content(self) -> str:
        """The text, unless it says that the request failed."""
        if self.damaged:
            raise Garbled(f"damaged reply {self.text[:20]!a}")
        if self.is_refusal:
            # ERR also follows line noise, for which the manuals ask for another attempt.
            passing = self.text in ("ERR", "TIMEOUT")
            raise Refused(_REFUSALS[self.text], transient=passing, uncertain=passing)
        return self.text


def frame(request: str, *, tv: bool = False) -> bytes:
    # A TV takes the line feed for an empty command, and answers that with ERR.
    return request.ljust(8).encode("ascii") + b"\r" if tv else request.encode("ascii") + b"\r\n"


def read_request(parameter: Parameter, *, tv: bool = False) -> str:
    query = str(parameter.wire.get("query", "????"))
    return parameter.code + (query if tv else query.rjust(4, "0"))


def write_request(parameter: Parameter, raw: Raw, *, tv: bool = False) -> str:
    return parameter.write_code + (str(raw) if tv else str(raw).zfill(parameter.wire.get("width", 4)))


def repeater_request(parameter: Parameter, raw: Raw) -> str | None:
    """None if the value does not fit the three characters before the plus sign."""
    if parameter.digits and isinstance(raw, str) and len(raw) == 4 and raw.isdecimal():
        raw = int(raw)
    fits = isinstance(raw, int) and 0 <= raw <= 999 and parameter.wire.get("width", 4) == 4
    return f"{parameter.write_code}{int(raw):03}+" if fits else None


def is_power_off(parameter: Parameter, raw: Raw) -> bool:
    return parameter.write_code == "POWR" and raw == 0


def take_reply(buffer: bytearray, *, tv: bool = False) -> Reply | None:
    """Remove one line from the buffer. A television has no ID, so digits at the end of its reply belong to the text."""
    reply, length = _first_reply(bytes(buffer), tv)
    del buffer[:length]
    return reply


# Most polls bring the same few replies again.
@lru_cache(maxsize=64)
def _first_reply(data: bytes, tv: bool) -> tuple[Reply | None, int]:
    match = _LINE.match(data)
    return (_reply_in(match[1].strip(b"\0"), tv), match.end()) if match else (None, 0)


def _reply_in(line: bytes, tv: bool) -> Reply:
    clean = line.lstrip(_NOISE)
    text = clean.decode("latin-1").strip(" ")
    intact = bool(text) and text.isascii() and text.isprintable()
    id_ = None
    if not tv and (with_id := _WITH_ID.fullmatch(text)):
        text, id_ = with_id[1], int(with_id[2])
    # What stands before a value may have been its first digit. Before a keyword it can only be noise.
    keyword = text in _REFUSALS or text in ("OK", "WAIT")
    return Reply(text, id_ or None, damaged=not intact or (clean != line and not keyword))


def value_of(parameter: Parameter, reply: Reply) -> Raw:
    if (raw := _raw_in(reply.content(), parameter.shape, parameter.wire.get("width", 4))) is None:
        raise Garbled(f"{reply.text[:20]!r} is not a valid reply to {parameter.code}")
    return raw


@lru_cache(maxsize=64)
def _raw_in(text: str, shape: str, width: int) -> Raw | None:
    if not _SHAPES[shape].fullmatch(text):
        return None
    if shape == "number":
        return int(text.replace(" ", ""))
    return text.zfill(width) if shape == "digits" else text


def acknowledge(reply: Reply) -> bool:
    """IDCK answers with the IDs in place of OK."""
    if (text := reply.content()) != "OK" and not text.startswith("ID"):
        raise Garbled(f"{text[:20]!r} came in place of OK")
    return True


def mistakes(parameter: Parameter) -> Iterable[str]:
    if parameter.field or parameter.summary:
        yield "this protocol has no records of bytes; use digits or index"
        return
    if not all(re.fullmatch(r"[A-Z0-9]{4}", code) for code in (parameter.code, parameter.write_code)):
        yield "code should be a command of four capital letters or digits, such as VOLM"
    if parameter.writable and parameter.format == "text":
        yield "this protocol cannot write text"
    width = parameter.wire.get("width", 4)
    if parameter.format == "datetime" and parameter.digits is None and width != 10:
        yield "a datetime needs wire.width = 10"
    if parameter.digits and parameter.digits[1] > width:
        yield f"digits go beyond wire.width ({width})"
    room = parameter.digits[1] - parameter.digits[0] if parameter.digits else width
    if any(len(str(code)) > room for code in written_codes(parameter)):
        yield f"its values do not fit into {room} characters"
