"""A ring of MMIB boards, each of which repeats a frame to the next; and the firmware download, which needs no ring."""

import struct
from collections.abc import Sequence
from typing import Unpack

from bridge.simulators.base import Emission, Simulator, Timing, align
from bridge.simulators.mmib.board import FIRMWARE, NACK, PING, MmibBoard

_FRAME = struct.Struct("<2sBHHBH")  # start, board, command and item, value, checksum, stop
_START = b"\xaa\x55"
_FROM_HOST, _TAKEN, _LOST = 0x00FF, 0x00FE, 0x0055
_PING_MARK = 0x55
_NUMBER_THE_WALL = 0x3401
_UNFINISHED_S = 1.0  # the manual names a timeout, but not its length

_BAUDRATES = {0x0: 9600, 0x4: 19200, 0x8: 38400, 0xC: 115200}
_DOWNLOAD_TIMEOUT_S, _COPY_S = 5.0, 3.0
_LINE_TAKEN, _LINE_REFUSED = b"\xff", b"\x00"
_END_OF_FILE = 0x01


def _frame(number: int, word: int, value: int, stop: int) -> bytes:
    return _FRAME.pack(_START, number, word, value, sum(struct.pack("<BHH", number, word, value)) & 0xFF, stop)


class MmibSimulator(Simulator):
    monitors: list[MmibBoard]
    bits_per_byte = 11  # even parity
    max_displays = 255
    patience_s: float | None = _UNFINISHED_S

    def __init__(self, displays: int = 1, *, copy_s: float = _COPY_S, **timing: Unpack[Timing]) -> None:
        """`copy_s` is how long a board is deaf while it copies new firmware."""
        super().__init__(displays, timing)
        self.monitors = [MmibBoard() for _ in range(displays)]
        self.firmware_status = "idle"  # then "running", and "successful" or "timeout"
        self.refused_lines: list[int] = []  # records, counted from 0, to refuse: once for each time they are listed
        self.noise: dict[int, bytes] = {}  # by record: bytes that reach the host once, ahead of the board's answer
        self.noise_lead_s = 0.0  # how long the answer then takes
        self._copy_s = copy_s
        self._records: list[bytes] = []
        self._usual_baudrate = self.baudrate
        self._deaf_until = float("-inf")

    @property
    def relays(self) -> int:
        return len(self.monitors) - 1

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return (5,) if len(reply) == _FRAME.size else (0,)

    def checked_bytes(self, reply: bytes) -> Sequence[int]:
        return range(min(len(reply), 8))

    def stray(self) -> bytes:
        """A true report of the first board's contrast."""
        return _frame(1, 0x03AA, self.monitors[0].number("3AA") & 0xFFFF, _TAKEN)

    def next_request(self, now: float) -> bytes | None:
        request = super().next_request(now)
        if self.firmware_status == "running":
            self.deadline = now + _DOWNLOAD_TIMEOUT_S
        return request

    def _frame(self, buffer: bytearray) -> int:
        if self.firmware_status == "running":
            length = buffer[0] + 5  # an Intel HEX record: count, address, type, data, checksum
        else:
            align(buffer, _START)
            length = _FRAME.size
        return length if len(buffer) >= length else 0

    def _gave_up(self) -> bytes:
        if self.firmware_status == "running":
            self._end_download("timeout")
            return b""
        number = self._buffer[2] if len(self._buffer) > 2 else 0
        return _FRAME.pack(_START, number, 0xAAAA, 0x5555, 0xAA, _LOST) if self._closed() else b""

    def _closed(self) -> bool:
        return len(self.reachable()) == len(self.monitors)

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        if now < self._deaf_until:
            return []
        if self.firmware_status == "running":
            noise = self.noise.pop(len(self._records), b"")
            answer = self._take_record(request, now)
            if noise:
                return [*self._reply(now, noise), *self._reply(now + self.noise_lead_s, answer)]
            return self._reply(now, answer)
        _, number, word, value, _, _ = _FRAME.unpack(request)
        if request == _frame(number, word, value, _FROM_HOST):
            returned = self._go_round(number, word, value, now)
        else:
            returned = _frame(number, word, value, _LOST)
        # The boards ahead of a break have acted, although nothing comes back.
        return self._reply(now, returned) if self._closed() else []

    def _go_round(self, number: int, word: int, value: int, now: float) -> bytes:
        command, item = divmod(word, 0x1000)
        boards = self.monitors[: len(self.reachable())]
        if command == PING:
            if value >> 8 != _PING_MARK:
                return _frame(number, word, value, _LOST)
            for place, board in enumerate(boards, value + 1):
                board.id = place & 0xFF
            return _frame(number, word, value & 0xFF00 | boards[-1].id, _TAKEN)
        if word == _NUMBER_THE_WALL:
            for tile, board in enumerate(boards, 1):
                board.join_wall(tile, value)
            return _frame(number, word, value, _TAKEN)
        addressed = [board for board in boards if number in (0, board.id) and not board.mute]
        if command == FIRMWARE and addressed:
            outcome = self._start_download(item, value, now)
        elif number and addressed:
            outcome = addressed[0].run(command, item, value, now, self.warm_up_s)
        else:  # a broadcast is passed on before it is acted on, so it comes back as it was sent
            for board in addressed:
                board.run(command, item, value, now, self.warm_up_s)
            return _frame(number, word, value, _FROM_HOST)
        if outcome is None:
            return _frame(number, NACK << 12 | item, value, _TAKEN)
        return _frame(number, word, outcome, _TAKEN)

    def _start_download(self, item: int, value: int, now: float) -> int | None:
        if item or value not in _BAUDRATES or len(self.monitors) > 1 or "7000" in self.monitors[0].refuses:
            return None
        self.firmware_status, self._records = "running", []
        self.baudrate = _BAUDRATES[value]
        self.deadline = now + _DOWNLOAD_TIMEOUT_S
        return value

    def _take_record(self, record: bytes, now: float) -> bytes:
        board = self.monitors[0]
        if board.mute:
            return b""
        if len(self._records) in self.refused_lines:
            self.refused_lines.remove(len(self._records))
            return _LINE_REFUSED
        if sum(record) & 0xFF:
            return _LINE_REFUSED
        self._records.append(record)
        if record[3] == _END_OF_FILE:
            board.firmware = self._records
            board.power_cycle()
            self._deaf_until = now + self._copy_s
            self._end_download("successful")
        return _LINE_TAKEN

    def _end_download(self, status: str) -> None:
        self.firmware_status, self.baudrate, self.deadline = status, self._usual_baudrate, None
