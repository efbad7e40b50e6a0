"""The login of a Sharp monitor's LAN port. Serial servers have none, and on some monitors it is switched off.

A monitor confirms the password with OK. A television sends only an empty line, so there the answer to the first
command shows whether the login worked.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from bridge.model.site import Link
from bridge.protocols.errors import Unreachable
from bridge.protocols.line import LISTEN_S, Line

_PROMPT = re.compile(rb"Login ?:|Password ?:|Login incorrect|mismatch|OK", re.IGNORECASE)
_REJECTION = re.compile(rb"Login ?:|Login incorrect|Password ?:|Password mismatch")
_UNEXPECTED_PROMPT_S = 0.3
_PROMPT_S = 2
_REFUSED = "the monitor refused the login; check the link's username and password"


def _take_prompt(buffer: bytearray) -> bytes | None:
    if not (match := _PROMPT.search(bytes(buffer))):
        return None
    del buffer[: match.end()]
    return match[0].lower().replace(b" ", b"")


def _take_line_end(buffer: bytearray) -> bytes | None:
    """A prompt if there is one; otherwise a line end, which is left in the buffer in case a prompt follows it."""
    return _take_prompt(buffer) or (b"" if b"\r" in buffer or b"\n" in buffer else None)


class Login:
    def __init__(self, link: Link, line: Line, terminator: bytes) -> None:
        self._link, self._line, self._terminator = link, line, terminator
        self._wait_s = _PROMPT_S if link.username or link.password else _UNEXPECTED_PROMPT_S
        self._confirmed = True
        self.seen = False
        """A prompt shows that this is the monitor's own LAN port."""

    def perform(self) -> None:
        self._confirmed = True
        if self._line.endpoint.kind != "tcp" or not self._wait_s:
            return
        if self._line.listen(_take_prompt, self._wait_s) != b"login:":
            # Later connections need not wait; `notice` catches a prompt that comes after all.
            self._wait_s = 0
            return
        self._wait_s, self.seen = _PROMPT_S, True
        self._type(self._link.username)
        if self._line.receive(_take_prompt) != b"password:":
            raise Unreachable(_REFUSED, transient=False)
        self._type(self._link.password)
        self._confirmed = False
        with self.on_trial():
            # A monitor's OK may come some time after a line end, and must not be left to pass for a reply.
            wait_s = LISTEN_S if self._terminator == b"\r" else self._link.tuning.timeout_s
            verdict = self._line.listen(_take_line_end, _PROMPT_S) or self._line.listen(
                _take_prompt, min(wait_s, _PROMPT_S)
            )
        if verdict not in (None, b"ok"):
            raise Unreachable(_REFUSED, transient=False)
        self._confirmed = verdict is not None

    def confirm(self) -> None:
        """A command was answered."""
        self._confirmed = True

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Until the login is confirmed, a connection that the monitor closes means a wrong password."""
        try:
            yield
        except Unreachable as error:
            if not self._confirmed:
                raise Unreachable(_REFUSED, transient=False) from error
            raise

    def check(self, reply: bytearray) -> None:
        """Raise if a prompt has come in place of a reply."""
        if self.notice(reply):
            raise Unreachable(
                "the monitor asked for a login" if self._confirmed else _REFUSED, transient=self._confirmed
            )

    def notice(self, data: bytes | bytearray) -> bool:
        """If this is a prompt, the monitor has logged us out or was slow to ask: hang up, to start afresh."""
        if self._line.endpoint.kind != "tcp" or not _REJECTION.search(data):
            return False
        self._wait_s = _PROMPT_S
        self._line.close()
        return True

    def _type(self, text: str | None) -> None:
        self._line.write((text or "").encode() + self._terminator, secret=True)
