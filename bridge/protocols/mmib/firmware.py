"""The firmware download (manual, section 7.4): Intel HEX records as bytes, each answered by one byte.

The board gathers the records in a second bank, and only the end record makes it replace its firmware. An answer
does not name its record, so one byte of noise can hide a refusal and leave a hole in the firmware. Any byte that
was not asked for therefore stops the download.
"""

from collections.abc import Callable
from contextlib import suppress

from bridge.protocols.errors import Garbled, LinkError, Refused
from bridge.protocols.line import Line
from bridge.protocols.mmib.driver import MmibDriver

BAUDRATES = {9600: 0x0, 19200: 0x4, 38400: 0x8, 115200: 0xC}
"""Table 7.5."""

_START = 0x7000
_TAKEN, _REFUSED = b"\xff", b"\x00"
_SENDS = 5
_SWITCH_S = 0.1
_QUIET_S = 0.003
"""Between two records: a little more than two bytes take at 9600 baud."""
_LATE_ANSWER_S = 2.5
"""Before and after the end record. The board gives up after 5 s, and restarts 3 s after the end record."""
_COPY_S = 3
_SILENCE_S = 5.5
"""The board takes every byte for firmware until the line has been silent for 5 s."""


def end_any_download(line: Line) -> None:
    line.clock.sleep(_SILENCE_S)


class Download:
    def __init__(self, driver: MmibDriver, baudrate: int) -> None:
        self._driver, self._line, self._baudrate = driver, driver.line, baudrate
        self.resent = 0
        self.may_be_complete = False
        """The end record was sent, and not refused."""

    def run(self, records: list[bytes], taken: Callable[[], None]) -> None:
        """Returns when the board has had the time to copy its new firmware, or to give up after a failure."""
        line, usual = self._line, self._driver.link.tuning.baudrate
        late_s = min(_LATE_ANSWER_S, self._driver.link.tuning.timeout_s)
        pause_s = _SILENCE_S
        try:
            self._driver.exchange(1, _START, BAUDRATES[self._baudrate])
            if self._baudrate != usual:
                line.set_baudrate(self._baudrate)
            self._expect_silence("before the first record", _SWITCH_S)
            for number, record in enumerate(records[:-1], 1):
                self._send(number, record, _QUIET_S)
                taken()
            # If noise was taken for an answer, the board's own last answer is still to come.
            self._expect_silence("before the end record", late_s)
            self._send(len(records), records[-1], late_s, last=True)
            pause_s = max(_COPY_S - late_s, 0)
        finally:
            if self._baudrate != usual and line.connected:
                _set_back(line, usual)
            line.clock.sleep(pause_s)

    def _send(self, number: int, record: bytes, quiet_s: float, *, last: bool = False) -> None:
        """After silence a record is not sent again, since the board may be waiting for the rest of it."""
        for _ in range(_SENDS):
            self._expect_silence(f"before record {number}", 0)
            self.may_be_complete = last
            try:
                self._line.write(record)
                answer = self._line.receive(_take_all)
            except LinkError as error:
                raise type(error)(f"record {number}: {error}") from None
            if answer not in (_TAKEN, _REFUSED):
                raise _noise(f"in answer to record {number}", answer)
            self._expect_silence(f"after the answer to record {number}", quiet_s)
            if answer == _TAKEN:
                return
            self.may_be_complete = False
            self.resent += 1
        raise Refused(f"record {number} was refused {_SENDS} times; check the cable, and try a lower --baudrate")

    def _expect_silence(self, when: str, quiet_s: float) -> None:
        # Not `Line.settle`, which ignores NUL bytes, and here a NUL is a refusal.
        if stray := self._line.listen(_take_all, quiet_s):
            raise _noise(when, stray)


def _noise(when: str, data: bytes) -> Garbled:
    return Garbled(
        f"unexpected bytes ({data[:8].hex(' ').upper()}) came {when}, which points to noise on the line; "
        "check the cable, and try a lower --baudrate"
    )


def _take_all(buffer: bytearray) -> bytes:
    answer = bytes(buffer)
    buffer.clear()
    return answer


def _set_back(line: Line, baudrate: int) -> None:
    with suppress(LinkError):
        line.set_baudrate(baudrate)
        return
    # The port is opened at the usual rate next time.
    line.close()
