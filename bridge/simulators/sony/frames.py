"""The framing that Sony's three dialects share, with or without a checksum."""

from abc import abstractmethod
from collections.abc import Sequence

from bridge.simulators.base import Emission, Simulator

CONTROL, ENQUIRY, JUDGE = 0x8C, 0x83, 0x89
ANSWER, ERROR = 0x70, 0xE0
DONE, OVER, UNDER, CANCELLED, ALL_ENABLED = range(5)
UNKNOWN, BAD_CHECKSUM, BAD_LENGTH, UNFINISHED = 0x00, 0x01, 0x02, 0x07


class FrameSimulator(Simulator):
    gap_s = 0.5
    patience_s: float | None = 2.0
    checksum = True
    headers: tuple[int, ...] = (CONTROL, ENQUIRY)

    def checked_bytes(self, reply: bytes) -> Sequence[int]:
        return range(len(reply) if self.checksum else 1)

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return range(3, len(reply) - self.checksum)

    def stray(self) -> bytes:
        return self._data(b"\x07")

    def _frame(self, buffer: bytearray) -> int:
        if buffer[0] not in self.headers:  # junk is answered once, up to the next header
            return next((place for place, byte in enumerate(buffer) if byte in self.headers), len(buffer))
        if len(buffer) < 4:
            return 0
        length = 4 + buffer[3] if buffer[0] == CONTROL else 5 + self.checksum
        return length if len(buffer) >= length else 0

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        return self._reply(now, self._respond(request, now))

    def _gave_up(self) -> bytes:
        return self._error(UNFINISHED) if self._listening() else b""

    def _respond(self, request: bytes, now: float) -> bytes:
        if not self._listening():
            return b""
        if request[0] not in self.headers:
            return self._error(UNKNOWN)
        if self.checksum and sum(request[:-1]) % 256 != request[-1]:
            return self._error(BAD_CHECKSUM)
        body = request[: len(request) - self.checksum]
        data = body[4:] if request[0] == CONTROL else body[3:]
        return self._serve(request[0], body[1:3].hex(" ").upper(), data, now)

    def _listening(self) -> bool:
        return not self.monitors[0].mute

    @abstractmethod
    def _serve(self, header: int, key: str, data: bytes, now: float) -> bytes: ...

    def _sealed(self, *frame: int) -> bytes:
        return bytes([*frame, sum(frame) % 256] if self.checksum else frame)

    def _status(self, code: int) -> bytes:
        return self._sealed(ANSWER, code)

    def _data(self, data: bytes) -> bytes:
        return self._sealed(ANSWER, DONE, len(data) + self.checksum, *data)

    def _error(self, code: int) -> bytes:
        return self._sealed(ERROR, code)
