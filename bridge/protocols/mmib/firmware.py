"""The firmware download (manual, section 7.4): Intel HEX records as bytes, each answered by one byte.

The board gathers the records in a second bank, and only the end record makes it replace its firmware.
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
_QUIET_S = 0.1
_COPY_S = 3


class Download:
    def __init__(self, driver: MmibDriver, baudrate: int) -> None:
        self._driver, self._line, self._baudrate = driver, driver.line, baudrate
        self.resent = 0
        self.may_be_complete = False
        """The end record was sent, and not refused."""

    def run(self, records: list[bytes], taken: Callable[[], None]) -> None:
        """Returns when the board has had the time to copy its new firmware."""
        line, usual = self._line, self._driver.link.tuning.baudrate
        self._driver.exchange(1, _START, BAUDRATES[self._baudrate])
        try:
            if self._baudrate != usual:
                line.set_baudrate(self._baudrate)
            line.settle(_QUIET_S)
            for number, record in enumerate(records[:-1], 1):
                self._send(number, record)
                taken()
            # An answer does not name its record. One too many would have hidden a refusal, and left a hole.
            faults = line.faults
            line.settle(_QUIET_S)
            if line.faults != faults:
                raise Garbled("more answers came than records were sent")
            self._send(len(records), records[-1], last=True)
        finally:
            if self._baudrate != usual and line.connected:
                _set_back(line, usual)
        line.clock.sleep(_COPY_S)

    def _send(self, number: int, record: bytes, *, last: bool = False) -> None:
        """After silence a record is not sent again, since the board may be waiting for the rest of it."""
        for _ in range(_SENDS):
            self.may_be_complete = last
            try:
                self._line.write(record)
                answer = self._line.receive(_take_all)
            except LinkError as error:
                raise type(error)(f"record {number}: {error}") from None
            if answer == _TAKEN:
                return
            if answer != _REFUSED:
                raise Garbled(f"record {number}: the answer {answer[:8].hex(' ').upper()} is neither ACK nor NACK")
            self.may_be_complete = False
            self.resent += 1
        raise Refused(f"record {number} was refused {_SENDS} times; try a lower baud rate")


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
