"""What NEC's frames carry: settings, which are got and set by their code, and commands. Numbers are in ASCII hex."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from pydantic import Field

from bridge.model.parameter import Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes
from bridge.protocols.errors import Garbled, Refused
from bridge.protocols.nec.frames import COMMAND, GET, SET

INPUT, MONITOR_ID = "0060", "023E"
POWER, SET_POWER, SAVE, INPUT_LIST, CAPABILITIES = "01D6", "C203D6", "0C", "CA0F00", "F3"
CAPABILITIES_PIECE = 32

_SET_CLOCK, _KEY, _DIAGNOSIS = "C212", "C210", "B1"
_CODE = "[0-9A-F]{4}"
_RESULT, _WORD, _BYTES = "(?P<result>0[01])", "[0-9A-F]{4}", "(?:[0-9A-F]{2})"
_ON, _OFF = 1, 4
# The self-diagnosis codes behind each bit of the value that B1 is read as. Any other code sets the system bit.
_FAULT_BITS = (
    (0xB0,),
    range(0x70, 0x80),
    range(0x80, 0x90),
    range(0x90, 0xA0),
    range(0xA0, 0xB0),
    (0xC0,),
    (0xD0,),
    (0xD1,),
    range(0xE0, 0xE9),
    (0xEB, 0xEC),
)
_SYSTEM_BIT = 8

_OtherCode = Annotated[str, Field(pattern=f"^({_CODE})?$")]


class Wire(Frozen):
    command: bool = False
    signed: bool = False
    low_word: _OtherCode = ""
    selector: _OtherCode = ""
    selected: Annotated[int, Field(ge=1)] = 1
    listed: bool = False


class Dialect(Frozen):
    save: bool = True
    save_after_s: Annotated[float, Field(ge=0, le=3600)] = 5


@dataclass(frozen=True)
class Request:
    type: str
    message: str
    reply: str
    """A pattern that only the reply to this request matches. It may have the groups `result` and `data`."""

    def is_answered_by(self, message: str) -> bool:
        return self._match(message) is not None

    def content(self, message: str) -> str:
        """The data of the reply, unless the monitor refused."""
        found = self._match(message)
        assert found
        if found.groupdict().get("result") == "01":
            raise Refused("the monitor does not support this, or not in its present state (01)", transient=False)
        return found.groupdict().get("data") or ""

    def _match(self, message: str) -> re.Match[str] | None:
        return re.fullmatch(self.reply, message, re.DOTALL | re.IGNORECASE)


@dataclass(frozen=True)
class Setting:
    maximum: int
    value: int


def _bytes(data: str) -> bytes:
    if not re.fullmatch(f"{_BYTES}*", data, re.IGNORECASE):
        raise Garbled(f"{data[:24]!r} is not hexadecimal")
    return bytes.fromhex(data)


def _spelled(data: str) -> str:
    """Text whose characters are spelled in hex, up to the first 00."""
    return _bytes(data).partition(b"\0")[0].decode("latin-1")


def _plain(data: str) -> str:
    return data.partition("\0")[0]


def _power(data: str) -> int:
    if len(state := _bytes(data)) != 2:
        raise Garbled("the reply holds no power state")
    return int.from_bytes(state)


def _clock(data: str) -> str:
    year, month, day, _weekday, hour, minute = _bytes(data)
    return "".join(f"{field:02}" for field in (year, month, day, hour, minute))


def _fault_bits(data: str) -> int:
    codes = set(_bytes(data)) - {0}
    bits = {next((bit for bit, known in enumerate(_FAULT_BITS) if code in known), _SYSTEM_BIT) for code in codes}
    return sum(1 << bit for bit in bits)


def _mac_address(data: str) -> str:
    return _bytes(data).hex(":") if re.fullmatch(f"{_BYTES}{{6}}", data, re.IGNORECASE) else _spelled(data)


# The commands that only read: the shape of the value, the pattern of the reply, and how its data is decoded.
# No other command is ever sent by a read.
_READS: dict[str, tuple[str, str, Callable[[str], Raw]]] = {
    POWER: ("number", f"02{_RESULT}D6(?:.{{6}}(?P<data>.*))?", _power),
    "C216": ("text", "C316(?P<data>.*)", _spelled),
    "C217": ("text", "C317(?P<data>.*)", _spelled),
    "CA0200": ("text", f"CB02{_RESULT}(?:00(?P<data>.*))?", _plain),
    "C22000": ("text", "C32000(?P<data>.*)", _mac_address),
    "C211": ("digits", f"C311(?P<data>{_BYTES}{{6}}){_BYTES}?", _clock),
    _DIAGNOSIS: ("number", "A1(?P<data>.*)", _fault_bits),
    CAPABILITIES: ("text", "", _plain),
}
_SHAPES = {
    "number": "a number, so it has no format, field, digits or index",
    "text": 'text, so it needs format = "text"',
    "digits": 'a date and time, so it needs format = "datetime"',
}
_INPUT_NAME = re.compile("CA0403([0-9A-F]{2})")


def _reading(code: str) -> tuple[str, str, Callable[[str], Raw]] | None:
    if named := _INPUT_NAME.fullmatch(code):
        return "text", f"CB0403{_RESULT}(?:{named[1]}(?P<data>.*))?", _spelled
    return _READS.get(code)


def get(code: str) -> Request:
    return Request(GET, code, f"{_RESULT}{code}(?:..(?P<data>{_WORD}{_WORD})|.{{0,9}})")


def setting(data: str) -> Setting:
    if not data:
        raise Garbled("the reply holds no value")
    return Setting(int(data[:4], 16), int(data[4:], 16))


def read_command(code: str) -> Request:
    reading = _reading(code)
    assert reading
    return Request(COMMAND, code, reading[1])


def unpack_command(parameter: Parameter, data: str) -> Raw:
    reading = _reading(parameter.code)
    assert reading
    return _bytes(data).hex(" ").upper() if parameter.wire.get("listed") else reading[2](data)


def capabilities(offset: int) -> Request:
    return Request(COMMAND, f"{CAPABILITIES}{offset:04X}", f"E3{offset:04X}(?P<data>.*)")


def input_list() -> Request:
    return Request(COMMAND, INPUT_LIST, f"CB0F00{_RESULT}(?:..(?P<data>.*))?")


def unpack_input_list(data: str) -> list[int]:
    return list(_bytes(data))


def save() -> Request:
    return Request(COMMAND, SAVE, f"{_RESULT}{SAVE}")


def write(parameter: Parameter, raw: Raw) -> Request:
    code = parameter.write_code
    if not parameter.wire.get("command"):
        word = int(raw).to_bytes(2, signed=bool(parameter.wire.get("signed"))).hex().upper()
        return Request(SET, code + word, get(code).reply)
    if code == SET_POWER:
        return Request(COMMAND, f"{code}{int(raw):04X}", f"{_RESULT}{code}(?P<data>.*)")
    if code == _KEY:
        # The SDK knows a second form of this reply, with a result.
        key = f"{int(raw):04X}"
        return Request(COMMAND, f"{code}{key}03", f"C310{key}|{_RESULT}{code}{key}..")
    if code == _SET_CLOCK:
        at = datetime.strptime(f"20{raw!s}", "%Y%m%d%H%M")
        fields = bytes([at.year - 2000, at.month, at.day, at.isoweekday() % 7, at.hour, at.minute, 0])
        return Request(COMMAND, code + fields.hex().upper(), f"C312{_RESULT}.*")
    return save()


def mistakes(parameter: Parameter) -> Iterable[str]:
    wire = Wire(**parameter.wire)
    if wire.command:
        yield from _command_mistakes(parameter, wire)
        return
    if not (re.fullmatch(_CODE, parameter.code) and re.fullmatch(_CODE, parameter.write_code)):
        yield 'code should be the page and the operation code in upper-case hex, such as "0010"'
    if parameter.shape != "number":
        yield "a code holds one number, so it has no format, field, digits or index"
    elif wire.low_word and parameter.writable:
        yield "a value with wire.low_word is read-only"
    else:
        codes = range(-0x8000, 0x8000) if wire.signed else range(0x10000)
        if not all(code in codes for code in written_codes(parameter)):
            yield f"its codes should be from {codes[0]} to {codes[-1]}"


def _command_mistakes(parameter: Parameter, wire: Wire) -> Iterable[str]:
    reading = _reading(parameter.code)
    if parameter.readable and not reading:
        yield f"the commands that can be read are {', '.join(_READS)}, and CA0403 with an input"
    elif parameter.readable and reading and parameter.shape != ("text" if wire.listed else reading[0]):
        yield f"{parameter.code} gives {_SHAPES['text' if wire.listed else reading[0]]}"
    if not parameter.writable:
        return
    shapes = {SET_POWER: "number", _KEY: "number", SAVE: "number", _SET_CLOCK: "digits"}
    if shapes.get(parameter.write_code) != parameter.shape or parameter.format == "time" or parameter.is_part:
        yield f"the commands that can be written are {SET_POWER}, {_KEY}, {SAVE}, and {_SET_CLOCK} with a datetime"
    elif parameter.write_code == SET_POWER and not set(written_codes(parameter)) <= {_ON, _OFF}:
        yield f"{SET_POWER} takes only {_ON} for on and {_OFF} for off"
    elif not all(0 <= code <= 0xFFFF for code in written_codes(parameter)):
        yield "its codes should be from 0 to 65535"
