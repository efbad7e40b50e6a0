"""What PN monitors and AQUOS televisions share: lines of text, and the login on the LAN port."""

import re
from abc import abstractmethod
from collections.abc import Sequence

from bridge.simulators.base import Emission, Simulator, Timing

_LONGEST_LINE = 256


class LineSimulator(Simulator):
    gap_s = 0.1
    terminator = b"\r\n"
    welcome, rejection = b"OK\r\n", b"Login incorrect\r\n"

    def __init__(self, displays: int, timing: Timing, login: tuple[str, str] | None) -> None:
        super().__init__(displays, timing)
        self.login = login
        self.logins: list[tuple[str, str]] = []  # every attempt; these lines are not among the requests
        self._logged_in = False
        self._user: str | None = None

    def connect(self, now: float) -> list[Emission]:
        super().connect(now)
        self._logged_in, self._user = False, None
        return self._reply(now, b"\r\nLogin:") if self.login and self.reachable() else []

    def answer(self, request: bytes, now: float, began: float | None = None) -> list[Emission]:
        if self.login is None or self._logged_in:
            return super().answer(request, now, began)
        text = request.strip(b"\r\n").decode(errors="replace")
        if not self.reachable():
            return []
        if self._user is None:
            self._user = text
            return self._reply(now, b"\r\nPassword:")
        self.logins.append((self._user, text))
        self._logged_in, self._user = self.logins[-1] == tuple(self.login), None
        return self._reply(now, self.welcome if self._logged_in else self.rejection)

    def checked_bytes(self, reply: bytes) -> Sequence[int]:
        return range(len(reply.rstrip(b"\r\n")))

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        number = re.match(rb"-?([0-9]+)", reply)
        return range(*number.span(1)) if number else ()

    def stray(self) -> bytes:
        return b"7" + self.terminator

    def _frame(self, buffer: bytearray) -> int:
        if buffer.startswith(b"\n"):  # the second half of a CR LF that came in two parts
            del buffer[0]
        end = re.search(rb"\r\n?", buffer)
        return end.end() if end else len(buffer) if len(buffer) > _LONGEST_LINE else 0

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        text = request.rstrip(b"\r\n").decode("latin-1")
        if self.login and text == "BYE":
            self.hung_up, self._logged_in = True, False
            lines = ["goodbye"]
        else:
            lines = self._lines(text[:4], text[4:], now)
        return self._reply(now, *(line.encode("latin-1") + self.terminator for line in lines))

    @abstractmethod
    def _lines(self, name: str, parameter: str, now: float) -> list[str]: ...
