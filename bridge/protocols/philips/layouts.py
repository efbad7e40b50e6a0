"""Between a parameter's value and the bodies of its requests and reports. docs/monitors/philips.md lists the fields."""

import re
from collections.abc import Iterable
from ipaddress import IPv4Address
from typing import Annotated, Literal

from pydantic import Field

from bridge.model.errors import quote
from bridge.model.parameter import Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes
from bridge.protocols.errors import Garbled, Refused, Unsendable
from bridge.protocols.philips.codec import MAX_BODY, Framing

_GET_TIME, _SET_TIME = b"\x87", b"\x86"
_FAILOVER_PLACES = 14
_MAC_SELECTORS = (6, 7)
_HEX = r"[0-9A-Fa-f]{2}( [0-9A-Fa-f]{2}){0,3}"
# Sets that restart, reset, erase or readdress a display. Some take no data, so they would pass for a get.
_HARMFUL = frozenset(bytes.fromhex("20 2E 56 57 5C 60 69 73 81 9B BF"))
_SHAPES = {
    **dict.fromkeys(("input", "tiling", "schedule", "failover", "canvas", "address"), "record"),
    **dict.fromkeys(("numbers", "static_ip"), "text"),
    "clock": "digits",
}


class Wire(Frozen):
    size: Annotated[int, Field(ge=0, le=32)] = 1
    echo: bool = False
    since: Annotated[float, Field(ge=0)] = 0
    layout: (
        Literal["input", "tiling", "schedule", "failover", "canvas", "address", "clock", "numbers", "static_ip"] | None
    ) = None


class Dialect(Frozen):
    framing: Framing = "group"
    old_inputs: Literal["1.6", "1.87"] = "1.87"
    max_wall_columns: Literal[5, 15] = 15


def gets(parameter: Parameter) -> list[bytes]:
    get = bytes.fromhex(parameter.code)
    return [get, _GET_TIME] if parameter.wire.get("layout") == "clock" else [get]


def unpack(parameter: Parameter, reports: list[bytes], dialect: Dialect) -> Raw:
    """`reports` has the data that came for each of `gets`."""
    wire, data, selector = Wire(**parameter.wire), reports[0], bytes.fromhex(parameter.code)[1:]
    if wire.echo and len(data) == 1:
        raise Refused("the display has only an older form of this command, with no selector", transient=False)
    fits = {
        "clock": [len(each) for each in reports] == [4, 2],
        "address": len(data) == 15 and data[2:3] == selector,
    }.get(wire.layout or "", len(data) >= (wire.size if parameter.shape == "number" else parameter.shape != "text"))
    if not fits or (wire.echo and not data.startswith(selector)):
        raise Garbled(f"{data[:12].hex(' ').upper() or 'an empty report'} is no answer for {parameter.name}")
    match wire.layout:
        case "tiling" if len(data) >= 4:
            # The manual's "columns = grid mod 15" gives 0 for a full row, against its own formula for the grid.
            row, column = divmod(data[3] - 1, dialect.max_wall_columns)
            return data[:3] + (bytes([column + 1, row + 1]) if data[3] else bytes(2))
        case "canvas":
            return _swap_pairs(data)
        case "address":
            return data[:1] + _address_text(data[3:].decode("latin-1"), is_mac=selector[0] in _MAC_SELECTORS).encode()
        case "clock":
            day, month, year, _ = data
            return "".join(f"{number:02}" for number in (year, month, day, *reports[1]))
    if parameter.shape == "text":
        return data.decode("latin-1")
    data = data[len(selector) :] if wire.echo else data
    return data if parameter.shape == "record" else int.from_bytes(data[: wire.size])


def sets(parameter: Parameter, raw: Raw, dialect: Dialect) -> list[bytes]:
    """The bodies that write a value. Raises `Unsendable` for one that the command cannot carry."""
    wire, code = Wire(**parameter.wire), bytes.fromhex(parameter.write_code)
    selector = bytes.fromhex(parameter.code)[1:] if parameter.set_code else b""
    if isinstance(raw, bytes):
        return [code + _record(wire, selector, raw, dialect)]
    match wire.layout:
        case "clock":
            year, month, day, hour, minute = map(int, re.findall("..", str(raw)))
            return [code + bytes([day, month, year, 20]), _SET_TIME + bytes([hour, minute])]
        case "numbers":
            return [code + _numbers(parameter, str(raw), wire.size)]
        case "static_ip":
            return [code + data for data in _static_ip(parameter, str(raw))]
    return [code + selector + (raw.encode("ascii") if isinstance(raw, str) else raw.to_bytes(wire.size))]


def mistakes(parameter: Parameter) -> Iterable[str]:
    if not all(re.fullmatch(_HEX, code) for code in (parameter.code, parameter.write_code)):
        yield 'code and set_code should be a command in hex with any selector after it, such as "45" or "A1 00"'
        return
    wire, get, set_ = Wire(**parameter.wire), int(parameter.code[:2], 16), int(parameter.write_code[:2], 16)
    if parameter.readable and parameter.writable and get == set_:
        yield "SICP gets and sets a value with different commands, so this needs a set_code"
    if parameter.readable and get in _HARMFUL:
        yield f"command {get:02X} changes the display, so it cannot be read"
    if parameter.writable and set_ in _HARMFUL and not parameter.dangerous:
        yield f"command {set_:02X} can do harm, so this needs dangerous = true"
    if wire.layout and parameter.shape != _SHAPES[wire.layout]:
        yield f"the layout {wire.layout} does not suit this kind of value"
    elif parameter.shape == "list" or (parameter.shape == "digits" and wire.layout != "clock"):
        yield "for a time, or for one of several values in a report, use field"
    elif wire.layout == "clock" and parameter.format != "datetime":
        yield 'the layout clock needs format = "datetime"'
    if wire.layout in ("schedule", "address") and len(parameter.code.split()) != 2:
        yield f"the layout {wire.layout} needs one selector after the command in code"
    if parameter.shape == "text" and parameter.writable and not wire.layout and parameter.max_length >= MAX_BODY - 3:
        yield f"a frame has room for a max_length of {MAX_BODY - 4}"
    if parameter.shape == "number" and any(not 0 <= code < 256**wire.size for code in written_codes(parameter)):
        yield f"its values do not fit into wire.size = {wire.size}; for negative values use field and signed"


def _record(wire: Wire, selector: bytes, record: bytes, dialect: Dialect) -> bytes:
    match wire.layout:
        case "tiling" if len(record) == 5:
            columns, rows, most = *record[3:], dialect.max_wall_columns
            # A grid of 0 leaves the grid as it is.
            grid = (max(rows, 1) - 1) * most + max(columns, 1) if columns or rows else 0
            if columns > most or grid > (25 if most == 5 else 255):
                raise Unsendable(f"a wall of {columns}x{rows} is too large for dialect.max_wall_columns = {most}")
            return record[:3] + bytes([grid])
        case "schedule":
            # A report does not name its page. A set has it in the upper half of the first byte.
            return bytes([selector[0] << 4 & 0xF0 | record[0] & 0x0F]) + record[1:]
        case "failover":
            return record[:_FAILOVER_PLACES]
        case "canvas":
            return _swap_pairs(record)
    return selector + record


def _swap_pairs(data: bytes) -> bytes:
    """After its first byte a canvas has 16-bit numbers with the low byte first, and fields have the high byte first."""
    return data[:1] + b"".join(data[at : at + 2][::-1] for at in range(1, len(data), 2))


def _address_text(digits: str, *, is_mac: bool) -> str:
    if is_mac and re.fullmatch("[0-9A-Fa-f]{12}", digits):
        return bytes.fromhex(digits).hex(":").upper()
    if not is_mac and re.fullmatch("[0-9]{12}", digits):
        return ".".join(str(int(digits[at : at + 3])) for at in range(0, 12, 3))
    return ""


def _numbers(parameter: Parameter, text: str, count: int) -> bytes:
    words = text.replace(",", " ").split()
    if len(words) != count or not all(word.isdecimal() and int(word) < 256 for word in words):
        raise Unsendable(f"{parameter.name} takes {count} whole numbers with spaces between them, not {quote(text)}")
    return bytes(map(int, words))


def _static_ip(parameter: Parameter, text: str) -> list[bytes]:
    """The display queues each address, and the last request applies them all."""
    try:
        addresses = [IPv4Address(word) for word in text.replace(",", " ").split()]
    except ValueError:
        addresses = []
    if len(addresses) != 5:
        raise Unsendable(
            f"{parameter.name} takes the address, the subnet mask, the gateway and two DNS servers, "
            f"with spaces between them, not {quote(text)}"
        )
    return [
        bytes([1, which == len(addresses), which]) + b"%03d%03d%03d%03d" % tuple(address.packed)
        for which, address in enumerate(addresses, 1)
    ]
