"""Sony's frames: control (8C), enquiry (83) and execute judge (89), and their answers.

The PFM dialect has no checksum. FWD and Bravia end each frame with one, and count it in the length.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from bridge.model.parameter import Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes
from bridge.protocols.errors import Clamped, Garbled, Refused

CONTROL, ENQUIRY, JUDGE = 0x8C, 0x83, 0x89
ANSWER, ERROR = 0x70, 0xE0
DONE, CANCELLED, ALL_ENABLED = 0x00, 0x03, 0x04

_BYTES = r"[0-9A-Fa-f]{2}( [0-9A-Fa-f]{2})"
# By header and code: what it means, and whether to send the request again.
_REFUSALS = {
    (ANSWER, CANCELLED): ("the display cannot do this at present", False),
    (ANSWER, 0x04): ("the display could not read the request", True),
    (ANSWER, 0x05): ("the display did not carry it out, and asks for it again", True),
    (ERROR, 0x00): ("the display does not know this function", False),
    (ERROR, 0x01): ("the display found a wrong checksum", True),
    (ERROR, 0x02): ("the length does not suit this function; is the profile right for this model?", False),
    (ERROR, 0x06): ("the display is in service mode", False),
    (ERROR, 0x07): ("the display got only a part of the request", True),
}
_LIMITS = {0x01: "above", 0x02: "below"}


class Wire(Frozen):
    size: Annotated[int, Field(ge=0, le=32)] = 1
    prefix: Annotated[str, Field(pattern=f"^({_BYTES}*)?$")] = ""
    echo: bool = False
    signed: bool = False
    version: bool = False


class Dialect(Frozen):
    checksum: bool = False
    judge: bool = False
    id_talk: bool | Literal["auto"] = False
    community: Annotated[str, Field(pattern=r"^[ -~]{4}$")] = "SONY"
    arm: Annotated[str, Field(pattern=f"^({_BYTES}{{2,}})?$")] = ""


@dataclass(frozen=True)
class Answer:
    header: int
    code: int
    data: bytes = b""

    def content(self) -> bytes:
        """The data, unless the answer says that the request failed."""
        if (self.header, self.code) == (ANSWER, DONE):
            return self.data
        said = f"({self.header:02X} {self.code:02X})"
        if self.header == ANSWER and self.code in _LIMITS:
            raise Clamped(f"the value is {_LIMITS[self.code]} the display's limit {said}", transient=False)
        meaning, transient = _REFUSALS[self.header, self.code]
        raise Refused(f"{meaning} {said}", transient=transient)


def sealed(frame: bytes, checksum: bool) -> bytes:
    return frame + bytes([sum(frame) % 256]) if checksum else frame


def control(function: bytes, data: bytes, *, checksum: bool) -> bytes:
    """`function` is the category and the function; a selector after them goes before the data."""
    data = function[2:] + data
    return sealed(bytes([CONTROL, *function[:2], len(data) + checksum]) + data, checksum)


def enquiry(function: bytes, *, checksum: bool) -> bytes:
    return sealed(bytes([ENQUIRY]) + function.ljust(4, b"\xff"), checksum)


def judge(function: bytes) -> bytes:
    return bytes([JUDGE, *function[:2], 0xFF, 0xFF])


def take_answer(buffer: bytearray, *, with_data: bool, checksum: bool) -> Answer | None:
    """Remove one answer. `70 00` is both a whole acknowledgement and the start of data, so the caller says which."""
    del buffer[: next((at for at, byte in enumerate(buffer) if byte in (ANSWER, ERROR)), len(buffer))]
    if len(buffer) < 2 + checksum:
        return None
    header, code = buffer[:2]
    has_data = with_data and (header, code) == (ANSWER, DONE)
    if has_data and len(buffer) < 3:
        return None
    # Bravias have been logged sending their error as 70 04 01 75.
    has_length = has_data or (checksum and buffer[:3] == b"\x70\x04\x01")
    if has_data and buffer[2] == ANSWER:
        del buffer[:3]
        raise Garbled("an acknowledgement came in place of data")
    end = 3 + buffer[2] if has_length else 2 + checksum
    if len(buffer) < end:
        return None
    frame = bytes(buffer[:end])
    del buffer[:end]
    known = (header, code) in _REFUSALS or (header == ANSWER and code in (DONE, *_LIMITS))
    if not known or sealed(frame[: end - checksum], checksum) != frame:
        raise Garbled(f"damaged answer {frame[:12].hex(' ').upper()}")
    return Answer(header, code, frame[3 : end - checksum] if has_data else b"")


def pack(parameter: Parameter, raw: Raw) -> bytes:
    wire = Wire(**parameter.wire)
    if parameter.shape == "text":
        data = str(raw).encode("ascii").ljust(wire.size)
    elif parameter.shape == "digits":
        data = bytes(int(pair) for pair in re.findall("..", str(raw)))
    else:
        data = int(raw).to_bytes(wire.size or max((int(raw).bit_length() + 7) // 8, 1), signed=wire.signed)
    return bytes.fromhex(wire.prefix) + data


def unpack(parameter: Parameter, data: bytes) -> Raw:
    wire = Wire(**parameter.wire)
    lead = (bytes.fromhex(parameter.code)[2:] if wire.echo else b"") + bytes.fromhex(wire.prefix)
    value = data[len(lead) :]
    if not data.startswith(lead) or not value or len(value) != (wire.size or len(value)):
        raise Garbled(f"{data[:12].hex(' ').upper() or 'nothing'} is not a valid answer for {parameter.name}")
    if wire.version:
        return f"{value.hex()[0]}.{value.hex()[1:]}"
    if parameter.shape == "text":
        return value.decode("latin-1")
    if parameter.shape == "digits":
        # An hour of 80 (hex) means that the clock was never set.
        return "".join(f"{byte:02}" for byte in value)
    return ",".join(map(str, value)) if parameter.shape == "list" else int.from_bytes(value, signed=wire.signed)


def mistakes(parameter: Parameter) -> Iterable[str]:
    if parameter.field or parameter.summary:
        yield "this protocol has no records of bytes; use digits or index"
        return
    if not all(re.fullmatch(_BYTES + "{1,3}", code) for code in (parameter.code, parameter.write_code)):
        yield 'code should be the category and the function in hex, such as "10 30", and at most two selectors'
    wire = Wire(**parameter.wire)
    if parameter.shape == "text" and parameter.writable and 0 < wire.size < parameter.max_length:
        yield f"max_length is more than wire.size ({wire.size})"
    if parameter.shape == "number":
        try:
            for code in written_codes(parameter):
                pack(parameter, code)
        except OverflowError:
            yield f"its values do not fit into wire.size = {wire.size}, {'signed' if wire.signed else 'unsigned'}"
