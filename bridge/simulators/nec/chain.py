"""The NEC monitors on one serial chain or TCP connection."""

import re
from collections.abc import Iterable, Sequence
from typing import Unpack

from bridge.simulators.base import Emission, Simulator, Timing, align, given_ids
from bridge.simulators.nec.panel import NULL, POWER, Panel
from bridge.simulators.network import NetworkCard

_HEADER_SIZE = 7
_HEADER = re.compile(rb"\x010.0.([0-9A-F]{2})", re.DOTALL)
_ALL = 0x2A
_GROUPS = range(0x31, 0x3B)


def _check_code(data: bytes) -> int:
    code = 0
    for byte in data:
        code ^= byte
    return code


def _reply_frame(monitor_id: int, type_: str, message: str) -> bytes:
    block = b"\x02" + message.encode() + b"\x03"
    checked = b"00" + bytes([0x40 + monitor_id]) + f"{type_}{len(block):02X}".encode() + block
    return b"\x01" + checked + bytes([_check_code(checked)]) + b"\r"


class NecSimulator(Simulator):
    """A monitor sends null messages for `warm_up_s` after power-on, and for `switching_s` after a change of input.

    For the first `deaf_s` of the warm-up it loses requests instead, as an M551 did in its owner's log.
    """

    max_displays = 100
    gap_s = 0.6
    patience_s = 10
    monitors: Sequence[Panel]

    def __init__(
        self,
        displays: int = 1,
        ids: Iterable[int] | None = None,
        switching_s: float = 0,
        deaf_s: float = 0,
        **timing: Unpack[Timing],
    ) -> None:
        super().__init__(displays, timing)
        self.deaf_s = deaf_s
        numbers = given_ids(ids, range(1, displays + 1), displays)
        self.monitors = [Panel(each, self.warm_up_s, switching_s) for each in numbers]
        first = self.monitors[0]
        # No source says that a monitor whose LAN port sleeps can be woken through it.
        self.network = NetworkCard(
            stays_up=lambda: bool(first.values[POWER]) or first.values["10D3"] == 2, switch_on=lambda now: None
        )

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return range(len(reply) - 7, len(reply) - 3) if len(reply) == 27 else []

    def stray(self) -> bytes:
        """The notice that auto tile matrix has ended, which is one of the few things that come unasked."""
        return _reply_frame(self.monitors[-1].id, "A", "CA030200")

    def _frame(self, buffer: bytearray) -> int:
        align(buffer, b"\x010")
        while len(buffer) >= _HEADER_SIZE:
            if header := _HEADER.match(bytes(buffer[:_HEADER_SIZE])):
                size = _HEADER_SIZE + int(header[1], 16) + 2
                return size if len(buffer) >= size else 0
            del buffer[0]
            align(buffer, b"\x010")
        return 0

    def _gave_up(self) -> bytes:
        addressed = self._addressed(self._buffer[2]) if len(self._buffer) > 2 else []
        return _reply_frame(addressed[0].id, *NULL) if addressed else b""

    def _addressed(self, destination: int) -> list[Panel]:
        group = 1 << destination - _GROUPS[0] if destination in _GROUPS else 0
        listening = (panel for panel in self.monitors[: len(self.reachable())] if not panel.mute)
        return [panel for panel in listening if destination in (_ALL, 0x40 + panel.id) or panel.number("107F") & group]

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        destination, block = request[2], request[_HEADER_SIZE:-2]
        sound = block[:1] + block[-1:] == b"\x02\x03" and request[-2:] == bytes([_check_code(request[1:-2]), 0x0D])
        replies: list[bytes] = []
        for panel in self._addressed(destination):
            if now < panel.switched_on_at + self.deaf_s:
                continue
            monitor_id = panel.id
            reply = panel.serve(chr(request[4]), block[1:-1].decode("latin-1"), now) if sound else NULL
            # Which monitor of a chain answers for all is not documented. Here it is the first, if 1085 lets it.
            if destination == 0x40 + monitor_id or (not replies and panel.values["1085"] == 1):
                replies.append(_reply_frame(monitor_id, *reply))
        return self._reply(now, *replies)
