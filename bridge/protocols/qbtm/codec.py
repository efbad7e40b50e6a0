"""QBTM frames. There is no checksum and a value may be any byte, so a frame is found by its prefix and its length."""

import re
from collections.abc import Iterable

from bridge.model.parameter import Frozen, Parameter
from bridge.protocols.codes import written_codes

PREFIX = b"QBTM"
SET, GET = 0x8A, 0x8B
_MARK = 0xF3

ORDERS = ("mvip", "mipv", "ipvm")
"""Where a reply has its mark, value, ID and parameter. The manual's diagram can be read in each of these ways."""


class Wire(Frozen):
    key: bool = False


class Dialect(Frozen):
    pass


def set_frame(id_: int, code: int, value: int) -> bytes:
    return PREFIX + bytes([SET, id_, 0xFE, code, value, 0xF5])


def get_frame(id_: int, code: int) -> bytes:
    return PREFIX + bytes([GET, id_, 0xFE, code, 0xF4])


def key_frame(id_: int, key: int) -> bytes:
    return PREFIX + bytes([SET, id_, 0xFD, key, 0xF4])


def take_reply(buffer: bytearray) -> bytes | None:
    """Remove one frame, and give the four bytes after its prefix. The rest of an echo is left to be skipped."""
    while (start := buffer.find(PREFIX)) >= 0:
        del buffer[:start]
        # A frame that broke off must not borrow the start of the next.
        if (following := buffer.find(PREFIX, 1)) not in range(1, 8):
            break
        del buffer[:following]
    if start < 0:
        del buffer[: 1 - len(PREFIX)]
    if start < 0 or len(buffer) < 8:
        return None
    body = bytes(buffer[4:8])
    del buffer[:8]
    return body


def readings(body: bytes, id_: int, code: int, orders: Iterable[str] = ORDERS) -> dict[str, int]:
    """The value under each order in which this is a reply about that parameter of that monitor."""
    fields = {order: dict(zip(order, body, strict=True)) for order in orders}
    return {order: at["v"] for order, at in fields.items() if (at["m"], at["i"], at["p"]) == (_MARK, id_, code)}


def mistakes(parameter: Parameter) -> Iterable[str]:
    if not re.fullmatch(r"[0-9A-Fa-f]{2}", parameter.code):
        yield 'code should be one byte in hex, such as "28"'
    if parameter.shape != "number":
        yield "this protocol carries only numbers and choices"
    if parameter.wire.get("key") and parameter.kind != "button":
        yield "a key is a button"
    if any(not 0 <= code <= 255 for code in written_codes(parameter)):
        yield "its values do not fit into one byte"
