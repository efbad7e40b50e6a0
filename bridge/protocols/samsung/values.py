"""How a parameter's value is laid out in the data of an MDC frame. No I/O."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime
from ipaddress import IPv4Address
from typing import Annotated, Literal

from pydantic import Field

from bridge.model.errors import quote
from bridge.model.parameter import Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes
from bridge.protocols.driver import NOTHING
from bridge.protocols.errors import Garbled, Unsendable
from bridge.protocols.samsung.codec import MAX_DATA_BYTES

WITH_SUB_COMMAND = bytes.fromhex("1B 1C 21 C0 C6 C7 C8 C9 CA D0 D2 FE")
"""After any other command a data byte is a value, and so turns a get into a set."""
SHORT_TIMER_BYTES = 13

_CLOCK_WITH_SECONDS = "C5"
_DIGITS = "%y%m%d%H%M"
_SUMMER_TIME_BYTES = 12
_HOLIDAY = re.compile(r"(\d\d?)-(\d\d?)(?: +to +(\d\d?)-(\d\d?))?", re.ASCII)
_RECORD_LAYOUTS = ("timer", "summer time")


class Wire(Frozen):
    size: Annotated[int, Field(ge=0, le=4)] = 1
    """The bytes of a number; 0 for a reading whose size depends on the model."""
    prefix: Annotated[str, Field(pattern=r"^([0-9A-Fa-f]{2} ?)*$")] = ""
    """Bytes that a set sends ahead of the value."""
    flag: Annotated[int, Field(ge=0, le=7)] | None = None
    """A get gives several switches as bits, and a set takes the number of one bit and its state."""
    layout: Literal["timer", "summer time", "addresses", "holiday", "wifi", "counted", "hex"] | None = None
    timeout_factor: Annotated[float, Field(ge=1, le=20)] = 1


class Dialect(Frozen):
    pass


def mistakes(parameter: Parameter) -> Iterable[str]:
    wire = Wire(**parameter.wire)
    for code in {parameter.code, parameter.write_code, *([parameter.summary.code] if parameter.summary else [])}:
        if not re.fullmatch(r"[0-9A-Fa-f]{2}( ?[0-9A-Fa-f]{2})?", code):
            yield 'its code should be a command and any sub-command in hex, such as "12" or "CA 81"'
        elif len(known := bytes.fromhex(code)) > 1 and known[0] not in WITH_SUB_COMMAND:
            yield f"command {code[:2]} has no sub-commands, so reading {code} would change a setting"
        elif len(known) == 1 and known[0] in WITH_SUB_COMMAND:
            yield f'command {code} needs a sub-command, as in "{code} 81"'
    if parameter.shape == "list" or parameter.digits:
        yield "Samsung has no lists or decimal digits; use field"
    if parameter.shape == "digits" and parameter.format != "datetime":
        yield "a time needs the field of the record that holds it"
    if wire.layout and parameter.shape != ("record" if wire.layout in _RECORD_LAYOUTS else "text"):
        yield f"the layout {wire.layout} needs {'a field' if wire.layout in _RECORD_LAYOUTS else 'the format text'}"
    if wire.layout == "hex" and parameter.writable:
        yield "the layout hex is for a sensor"
    if parameter.shape == "number" and not all(0 <= code < 256**wire.size for code in written_codes(parameter)):
        yield f"its values do not fit in {wire.size} bytes"
    if parameter.shape == "number" and parameter.writable and not wire.size:
        yield "a value that is written needs a size"


def pack(parameter: Parameter, raw: Raw) -> bytes:
    """The values of a set. Raises `Unsendable` for text that is not in the form that the command needs."""
    wire = Wire(**parameter.wire)
    if isinstance(raw, bytes):
        data = _pack_record(wire, raw)
    elif isinstance(raw, int):
        data = raw.to_bytes(wire.size) if wire.flag is None else bytes([wire.flag, raw])
    elif parameter.format == "datetime":
        data = _pack_clock(datetime.strptime(raw, _DIGITS), seconds=parameter.code.upper() == _CLOCK_WITH_SECONDS)
    else:
        data = _pack_text(parameter, wire, raw)
    # A set without data would be a get, so empty text is sent as its padding.
    data = bytes.fromhex(wire.prefix) + data or b"\0"
    if len(data) + len(bytes.fromhex(parameter.write_code)) - 1 > MAX_DATA_BYTES:
        raise Unsendable(f"the value of {parameter.name} is too long for one frame")
    return data


def unpack(parameter: Parameter, data: bytes) -> Raw:
    """What the values of an ACK to a get stand for."""
    wire, shape = Wire(**parameter.wire), parameter.shape
    if shape == "text":
        return _unpack_text(wire, data)
    if len(data) < max(wire.size, 1) or (shape == "number" and not wire.size and len(data) > 4):
        raise Garbled(f"the reply has {len(data)} bytes of data, which is no value of {parameter.name}")
    if shape == "record":
        return _unpack_record(wire, data)
    if shape == "digits":
        return _unpack_clock(data)
    number = int.from_bytes(data[: wire.size or None])
    return number if wire.flag is None else number >> wire.flag & 1


def text_of(data: bytes) -> str:
    """Text may be padded with 00, and the padding followed by reserved bytes."""
    return data.lstrip(b"\0").partition(b"\0")[0].decode(errors="replace")


def short_timer(wanted: bytes, current: bytes) -> bytes:
    """A timer of 15 bytes for a display whose `current` one has 13, with one repeat and one set of days for both
    times. The display gets each change that was made to either."""
    shared = zip(wanted[8:10], wanted[10:12], current[8:10], strict=True)
    return wanted[:8] + bytes(now ^ (on ^ now | off ^ now) for on, off, now in shared) + wanted[12:]


def _pack_record(wire: Wire, record: bytes) -> bytes:
    # A get of summer time ends with one more byte, which tells whether the display has a tuner.
    return record[:_SUMMER_TIME_BYTES] if wire.layout == "summer time" else record


def _unpack_record(wire: Wire, data: bytes) -> bytes:
    if wire.layout == "timer" and len(data) == SHORT_TIMER_BYTES:
        return data[:10] + data[8:]
    return data


def _pack_clock(moment: datetime, *, seconds: bool) -> bytes:
    time = [moment.hour % 12 or 12, moment.minute, *([0] if seconds else [])]
    return bytes([moment.day, *time, moment.month, *moment.year.to_bytes(2), moment.hour < 12])


def _unpack_clock(data: bytes) -> str:
    """The day, hour and minute come first, and the month, year and half of the day last. Seconds may lie between."""
    if len(data) not in (7, 8):
        raise Garbled(f"the reply has {len(data)} bytes of data, which is no date and time")
    (day, hour, minute), month, year, morning = data[:3], data[-4], int.from_bytes(data[-3:-1]), data[-1]
    try:
        moment = datetime(year, month, day, hour % 12 + (0 if morning else 12), minute)
    except ValueError:
        return NOTHING
    # Two digits cannot tell the year of a clock that was never set, such as 1970, from a real one.
    return moment.strftime(_DIGITS) if hour <= 12 and 2000 <= year <= 2068 else NOTHING


def _unpack_text(wire: Wire, data: bytes) -> str:
    if wire.layout == "hex":
        return data.hex(" ").upper()
    if wire.layout == "addresses":
        return " ".join(str(IPv4Address(data[at : at + 4])) for at in range(0, len(data) - 3, 4))
    return text_of(data)


def _pack_text(parameter: Parameter, wire: Wire, text: str) -> bytes:
    if wire.layout not in _TEXT_FORMS:
        return text.encode()
    convert, form = _TEXT_FORMS[wire.layout]
    try:
        return convert(text)
    except ValueError:
        given = "" if wire.layout == "wifi" else f", not {quote(text)}"
        raise Unsendable(f"{parameter.name} takes {form}{given}") from None


def _counted(text: str) -> bytes:
    return bytes([len(text.encode())]) + text.encode()


def _addresses(text: str) -> bytes:
    address, mask, gateway, name_server = map(IPv4Address, text.replace(",", " ").split())
    return address.packed + mask.packed + gateway.packed + name_server.packed


def _holiday(text: str) -> bytes:
    if not (match := _HOLIDAY.fullmatch(text.strip())):
        raise ValueError(text)
    ends = (match[1], match[2]), (match[3] or match[1], match[4] or match[2])
    days = [date(2000, int(month), int(day)) for month, day in ends]  # 2000 has a 29 February
    return bytes(number for day in days for number in (day.month, day.day))


def _wifi(text: str) -> bytes:
    name, password = text.split("/", 1)
    if not name:
        raise ValueError(text)
    return b"\x00" + _counted(name) + b"\x01" + _counted(password)


_TEXT_FORMS: dict[str | None, tuple[Callable[[str], bytes], str]] = {
    "counted": (_counted, "up to 255 bytes"),
    "addresses": (
        _addresses,
        "an address, a mask, a gateway and a name server, such as 192.168.0.10 255.255.255.0 192.168.0.1 192.168.0.1",
    ),
    "holiday": (_holiday, "a month and a day such as 12-24, or a period such as 12-24 to 12-26"),
    "wifi": (_wifi, "a network's name and its password, as NAME/PASSWORD"),
}
