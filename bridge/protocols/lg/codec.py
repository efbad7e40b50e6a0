"""LG's frames. `kf 0c ff` and CR asks set 12 for its volume, and `f 0c OK19x` answers 25. Numbers are in hex."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field

from bridge.model.parameter import Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes
from bridge.protocols.driver import NOTHING
from bridge.protocols.errors import Garbled, NotNow, Refused

READ = b"\xff"
POWER, DATE, TIME, TILE_SIZE, SET_ID = "ka", "fa", "fx", "dd", "jx"

_FIRST_YEAR = 10
_CODE = re.compile(r"[a-z]{2}( [0-9a-f]{2}){0,2}")
_REQUEST = re.compile(r"([a-z]{2}) ([0-9a-f]{2,4})((?: [0-9a-f]{2}){1,32})")
_HEAD = rb"[a-z] [0-9a-f]{1,4} (?:OK|NG)"
# The head is found first, since it may itself begin with the x that ends a reply. Data holds no second head.
_REPLY = re.compile(rb"(?i:([a-z]) ([0-9a-f]{1,4}) (OK|NG))((?:(?!%s)[\0 -wy-~]){0,128})x" % _HEAD)
# With these, ff is a value or erases something: a key, a wall of 15 by 15, resets, timers and factory adjustment.
# What changes the network, the password or restarts the set is not risked either.
_NEVER_READ = re.compile(r"(mc|dd|fk|jx|fd|fe|ss|wb|j[a-i]|sn (52|8[0-2]|9[bc]|a7|a8|cb))\b")
_REASONS = {"01": "it does not know the command", "02": "this model does not support it"}


class Wire(Frozen):
    size: Annotated[int, Field(ge=0, le=4)] = 1
    text: Literal["plain", "hex", "version"] = "plain"
    within: tuple[int, int] | None = None


class Dialect(Frozen):
    pass


@dataclass(frozen=True)
class Request:
    command: str
    set_id: int
    selector: bytes
    """What comes before the data, and is repeated in the reply."""
    data: bytes

    @classmethod
    def of(cls, code: str, set_id: int, data: bytes = READ) -> Self:
        return cls(code[:2], set_id, bytes.fromhex(code[2:]), data)

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """A request as a manual prints it."""
        found = _REQUEST.fullmatch(" ".join(text.lower().split()))
        return cls(found[1], int(found[2], 16), b"", bytes.fromhex(found[3])) if found else None

    @property
    def letter(self) -> str:
        """All that a reply repeats of the command: kg, mg and fg are all answered with g."""
        return self.command[1]

    def __bytes__(self) -> bytes:
        return f"{self.command} {self.set_id:02x} {(self.selector + self.data).hex(' ')}\r".encode()


@dataclass(frozen=True)
class Reply:
    letter: str
    set_id: int
    ok: bool
    data: str

    def answers(self, request: Request) -> bool:
        has_selector = not self.ok or self.data.lower().startswith(request.selector.hex())
        return (self.letter, self.set_id) == (request.letter, request.set_id) and has_selector

    def content(self, request: Request) -> str:
        """The data after the selector, unless the set refused."""
        if self.ok:
            return self.data[2 * len(request.selector) :]
        # TVs give a reason. Other sets give 00 or repeat what they were sent, which is no reason.
        reason = "" if self.data.lower() in (request.selector + request.data).hex(" ").split() else self.data
        if reason == "03":
            raise NotNow("the set asks to wait (NG03)")
        why = _REASONS.get(reason, "this model lacks it, or does not take it at present")
        raise Refused(f"the set refused: {why} (NG{self.data[:8].strip(chr(0))})", transient=False)

    def __str__(self) -> str:
        return f"{self.letter} {self.set_id:02x} {'OK' if self.ok else 'NG'}{self.data}x"


def take_reply(buffer: bytearray) -> Reply | None:
    """Remove one reply, and whatever precedes it."""
    if not (found := _REPLY.search(bytes(buffer))):
        return None
    del buffer[: found.end()]
    return Reply(found[1].decode().lower(), int(found[2], 16), found[3].upper() == b"OK", found[4].decode())


def writes(parameter: Parameter, raw: Raw, set_id: int) -> list[Request]:
    """The requests that set a value. Only the clock takes more than one."""
    code = parameter.write_code
    if parameter.format == "datetime":
        year, month, day, hour, minute = (int(pair) for pair in re.findall("..", str(raw)))
        if year < _FIRST_YEAR:
            raise Refused("the set's clock begins in 2010", transient=False)
        date = bytes([year - _FIRST_YEAR, month, day])
        return [Request.of(DATE, set_id, date), Request.of(TIME, set_id, bytes([hour, minute, 0]))]
    if not isinstance(raw, bytes):
        return [Request.of(code, set_id, int(raw).to_bytes(Wire(**parameter.wire).size or 1))]
    return [Request.of(code, set_id, _tile_size(parameter, raw) if code == TILE_SIZE else raw)]


def unpack(parameter: Parameter, data: str) -> Raw:
    wire = Wire(**parameter.wire)
    if parameter.shape == "text":
        return _text(wire, data)
    if parameter.shape == "record":
        record = _bytes(data)
        return _tile_state(record) if parameter.write_code == TILE_SIZE else record
    if not re.fullmatch("[0-9a-fA-F]{%s}" % (2 * wire.size or "1,8"), data):
        raise Garbled(f"{data[:24]!r} is no value for {parameter.name}")
    code = int(data, 16)
    return code if not wire.within or wire.within[0] <= code <= wire.within[1] else NOTHING


def unpack_clock(date: str, time: str) -> str:
    """As YYMMDDhhmm."""
    day, moment = _bytes(date), _bytes(time)
    if len(day) != 3 or len(moment) != 3:
        raise Garbled(f"{date[:12]!r} and {time[:12]!r} are no date and time")
    return "".join(f"{field:02}" for field in (day[0] + _FIRST_YEAR, *day[1:], *moment[:2]))


def mistakes(parameter: Parameter) -> Iterable[str]:
    if not (_CODE.fullmatch(parameter.code) and _CODE.fullmatch(parameter.write_code)):
        yield 'code should be two lower-case letters and any selector in lower-case hex, such as "kf" or "sn 0c"'
        return
    if parameter.readable and _NEVER_READ.match(parameter.code):
        yield f"{parameter.code} cannot be read, as the set would act on ff; make it a button, or set readable = false"
    if parameter.shape == "list" or (parameter.shape == "text" and parameter.writable):
        yield "LG sets have no lists, and no text that can be written"
    if parameter.shape == "digits" and (parameter.code, parameter.format, parameter.digits) != (DATE, "datetime", None):
        yield 'the only time is the clock: code = "fa" with format = "datetime"'
    if parameter.shape == "number":
        size = Wire(**parameter.wire).size or 1
        highest = 256**size - 1 - (size == 1 and parameter.readable)
        if not all(0 <= code <= highest for code in written_codes(parameter)):
            yield f"its codes should be from 0 to {highest} with wire.size = {size}; ff reads a value"


def _bytes(data: str) -> bytes:
    try:
        return bytes.fromhex(data)
    except ValueError:
        raise Garbled(f"{data[:24]!r} is not hexadecimal") from None


def _text(wire: Wire, data: str) -> str:
    if wire.text == "hex":
        return _bytes(data).partition(b"\0")[0].decode("latin-1")
    if wire.text == "version" and re.fullmatch("[0-9a-fA-F]{6}", data):
        return f"{data[:2]}.{data[2:4]}.{data[4:]}"
    return data


def _tile_state(record: bytes) -> bytes:
    """On, rows and columns. A wall that is off counts as 1 by 1, whatever size the set remembers."""
    if len(record) != 3:
        raise Garbled(f"{record[:12].hex()} is no wall size")
    return bytes([record[0], max(record[1], 1), max(record[2], 1)]) if record[0] else b"\0\1\1"


def _tile_size(parameter: Parameter, record: bytes) -> bytes:
    """One byte: the columns in its high digit and the rows in its low one, or 00 for no wall."""
    on, rows, columns = record
    if not on and parameter.kind == "switch":
        return b"\0"
    if max(rows, columns) > 15:
        raise Refused("a wall has at most 15 columns and 15 rows", transient=False)
    return bytes([columns << 4 | rows])
