"""The secured protocol: a display that has it greets in clear, and then wants TLS and its PIN.

A display locks after a few wrong PINs. So a PIN that it has refused is never sent to it again by this process,
whichever driver or probe would do so. A corrected PIN is another PIN, and is tried at once.
"""

import re
from dataclasses import dataclass
from functools import partial

from bridge.model.site import Link
from bridge.protocols.errors import Unreachable
from bridge.protocols.line import Line

GREETING = b"MDCSTART<<TLS>>"

_VERDICT = re.compile(rb"MDCAUTH<<(PASS|FAIL[^>]*)>>")
_BLOCKED = b"FAIL:0x02"
_EXPECTED_GREETING_S, _UNEXPECTED_GREETING_S, _VERDICT_S = 2, 0.1, 5
_MOST_UNANSWERED = 2
_NOT_AGAIN = "so this one is not tried again until the link's password changes or the bridge restarts"


class PinNeeded(Unreachable):
    """The display is secured, and the link has no PIN that may be sent."""

    def __init__(self, message: str) -> None:
        super().__init__(message, transient=False)


@dataclass
class _History:
    """What one display has made of one PIN."""

    accepted: bool = False
    unanswered: int = 0
    refusal: str = ""


_histories: dict[tuple[str, str], _History] = {}


def _take_greeting(buffer: bytearray) -> bool | None:
    if GREETING not in buffer:
        return None
    buffer.clear()
    return True


def _take_verdict(buffer: bytearray) -> bytes | None:
    if not (match := _VERDICT.search(bytes(buffer))):
        return None
    del buffer[: match.end()]
    return match[1]


class Login:
    def __init__(self, link: Link, line: Line) -> None:
        self._line, self._pin = line, link.password or ""
        self._history = _histories.setdefault((line.endpoint.identity, self._pin), _History())
        self._secured = False
        self._known_plain = False

    def check(self) -> None:
        """Raise if the display has refused this PIN. It is then not even connected to."""
        history = self._history
        if history.refusal:
            raise PinNeeded(history.refusal)
        # The verdict may have been lost on its way, and the display may have counted a wrong PIN.
        if history.unanswered >= _MOST_UNANSWERED and not history.accepted:
            raise PinNeeded(f"the display did not answer the PIN twice. The PIN may be wrong, {_NOT_AGAIN}")

    def perform(self) -> None:
        """On a new connection. A plain display says nothing, and the PIN is never sent to it."""
        self._secured = False
        if self._line.endpoint.kind != "tcp" or self._known_plain:
            return
        if not self._line.listen(_take_greeting, _EXPECTED_GREETING_S if self._pin else _UNEXPECTED_GREETING_S):
            return
        self._require_pin()
        self.check()
        self._send_pin()
        self._secured = True

    def note_reply(self) -> None:
        """A display that has answered in clear is not waited for on later connections."""
        self._known_plain = not self._secured

    def notice(self, data: bytes | bytearray) -> None:
        """Hang up if this holds a greeting after all: it was slow, or the secured protocol was just switched on."""
        if self._secured or self._line.endpoint.kind != "tcp" or not data.lstrip(b"\0").startswith(GREETING):
            return
        self._known_plain = False
        self._line.close()
        self._require_pin()
        raise Unreachable("the display asked for the secured protocol after a request had been sent")

    def _require_pin(self) -> None:
        if not self._pin:
            raise PinNeeded("the display uses the secured protocol; give its PIN as the link's password")
        # It is certain to be wrong, and would use up one of the display's few attempts.
        if not (self._pin.isascii() and self._pin.isdigit()):
            raise PinNeeded("the link's password should be the display's PIN, which has only digits")

    def _send_pin(self) -> None:
        from bridge.transports.tls import TlsTransport  # it imports ssl, which a plain display does not need

        line, history = self._line, self._history
        line.wrap(partial(TlsTransport, now=line.clock.now))
        line.write(b"")  # the handshake, whose failure is no attempt at the PIN
        history.unanswered += 1
        line.write(self._pin.encode(), secret=True)
        verdict = line.receive(_take_verdict, _VERDICT_S)
        history.accepted, history.unanswered = verdict == b"PASS", 0
        if verdict == _BLOCKED:
            history.refusal = (
                "the display has locked after too many wrong PINs. Unlock it, check the link's password, "
                "and restart the bridge"
            )
        elif not history.accepted:
            history.refusal = f"the display refused the PIN. It locks after a few wrong ones, {_NOT_AGAIN}"
        self.check()
