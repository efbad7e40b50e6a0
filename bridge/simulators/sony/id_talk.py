"""An FWD panel's LAN port: ID Talk, which carries serial frames inside its own."""

from collections.abc import Sequence
from typing import Unpack

from bridge.simulators.base import Emission, Timing
from bridge.simulators.sony.panel import FwdSimulator

_HEADER = 10
_VERSION, _CATEGORY = 0x02, 0x10
_SET, _GET = 0x00, 0x01
_SERIAL_FRAME, _LOCATION = 0xF100, 0x8003
_LONGEST_DATA = 128

_BAD_VERSION, _BAD_REQUEST, _BAD_COMMUNITY = 0x1001, 0x1003, 0x0201
_UNKNOWN_ITEM, _NOT_ALLOWED, _TOO_LONG, _TOO_SHORT = 0x0101, 0x0102, 0x0103, 0x0111
_LINK_TIMEOUT = 0xF001


class IdTalkSimulator(FwdSimulator):
    def __init__(self, displays: int = 1, *, community: str = "SONY", **timing: Unpack[Timing]) -> None:
        super().__init__(displays, **timing)
        self.community = community.encode()
        self.items = {
            0x8000: bytes([_CATEGORY]),
            0x8001: b"FWD-S47H1".ljust(12, b"\0"),
            0x8002: self.monitors[0].number("30 01").to_bytes(4),
            _LOCATION: bytes(24),
            0x9000: bytes.fromhex("02 00 00 00 00 02"),
            0x9001: bytes([127, 0, 0, 1]),
            0x9002: bytes([255, 0, 0, 0]),
            0x9003: bytes(4),
            0x9004: b"\0",
        }

    def checked_bytes(self, reply: bytes) -> Sequence[int]:
        return [0, 1, *range(_HEADER, len(reply))] if self._carries_frame(reply) else [0, 1]

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return range(_HEADER + 3, len(reply) - 1) if self._carries_frame(reply) else ()

    def stray(self) -> bytes:
        return self._packet(self.community, _SERIAL_FRAME, super().stray())

    @staticmethod
    def _carries_frame(reply: bytes) -> bool:
        return reply[6:9] == b"\x01" + _SERIAL_FRAME.to_bytes(2)

    def _frame(self, buffer: bytearray) -> int:
        length = _HEADER + buffer[_HEADER - 1] if len(buffer) >= _HEADER else 0
        return length if len(buffer) >= length else 0

    def _gave_up(self) -> bytes:
        return b""

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        if request[1] != _CATEGORY or self.monitors[0].mute:
            return []
        item = int.from_bytes(request[7:9])
        return self._reply(now, self._packet(request[2:6], item, self._outcome(request, item, now)))

    def _outcome(self, request: bytes, item: int, now: float) -> bytes | int:
        """The response's data, or the code of a failure."""
        verb, data = request[6], request[_HEADER:]
        if request[0] != _VERSION:
            return _BAD_VERSION
        if request[2:6] != self.community:
            return _BAD_COMMUNITY
        if verb not in (_SET, _GET):
            return _BAD_REQUEST
        if len(data) > (len(self.items[item]) if item == _LOCATION else _LONGEST_DATA):
            return _TOO_LONG
        if (verb, item) == (_SET, _SERIAL_FRAME):
            if not data:
                return _TOO_SHORT
            whole = super()._frame(bytearray(data))
            return self._respond(data[:whole], now) if whole else _LINK_TIMEOUT
        if item not in self.items:
            return _NOT_ALLOWED if item == _SERIAL_FRAME else _UNKNOWN_ITEM
        if verb == _GET:
            return self.items[item]
        if item != _LOCATION:
            return _NOT_ALLOWED
        self.items[item] = data.ljust(len(self.items[item]), b"\0")
        return b""

    @staticmethod
    def _packet(community: bytes, item: int, outcome: bytes | int) -> bytes:
        succeeded, data = (False, outcome.to_bytes(2)) if isinstance(outcome, int) else (True, outcome)
        return bytes([_VERSION, _CATEGORY, *community, succeeded, *item.to_bytes(2), len(data), *data])
