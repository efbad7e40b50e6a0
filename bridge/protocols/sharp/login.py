"""The login of a Sharp monitor's LAN port. Serial servers have none, and on some monitors it is switched off."""

import re

from bridge.model.site import Link
from bridge.protocols.errors import Unreachable
from bridge.protocols.line import Line

_PROMPT = re.compile(rb"Login ?:|Password ?:|Login incorrect|mismatch|OK", re.IGNORECASE)
_UNEXPECTED_PROMPT_S = 0.3
_PROMPT_S = 2


def _take_prompt(buffer: bytearray) -> bytes | None:
    if not (match := _PROMPT.search(bytes(buffer))):
        return None
    del buffer[: match.end()]
    return match[0].lower().replace(b" ", b"")


class Login:
    def __init__(self, link: Link, line: Line, terminator: bytes) -> None:
        self._link, self._line, self._terminator = link, line, terminator
        self._wait_s = _PROMPT_S if link.username or link.password else _UNEXPECTED_PROMPT_S
        self.seen = False
        """A prompt shows that this is the monitor's own LAN port."""

    def perform(self) -> None:
        if self._line.endpoint.kind != "tcp" or not self._wait_s:
            return
        if self._line.listen(_take_prompt, self._wait_s) != b"login:":
            # Later connections need not wait; `notice` catches a prompt that comes after all.
            self._wait_s = 0
            return
        self._wait_s, self.seen = _PROMPT_S, True
        if self._answer(self._link.username) != b"password:" or self._answer(self._link.password) != b"ok":
            raise Unreachable("the monitor refused the login; check the link's username and password", transient=False)

    def notice(self, data: bytes | bytearray) -> bool:
        """If this is a prompt, the monitor has logged us out or was slow to ask: hang up, to start afresh."""
        if self._line.endpoint.kind != "tcp" or not (b"Login" in data or b"Password:" in data):
            return False
        self._wait_s = _PROMPT_S
        self._line.close()
        return True

    def _answer(self, text: str | None) -> bytes:
        self._line.write((text or "").encode() + self._terminator, secret=True)
        return self._line.receive(_take_prompt)
