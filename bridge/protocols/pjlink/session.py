"""One request and its reply, over connections that the device may close at any time."""

import math

from bridge.protocols.errors import Garbled, LinkError, NotNow, Silence, Unreachable
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.pjlink import codec
from bridge.protocols.pjlink.codec import Reply, Request
from bridge.protocols.pjlink.login import Login

# The standard closes a connection after 30 s of quiet. One that is nearly that old could close under a request.
_IDLE_S = 25
# A request that cannot be repeated goes only over a connection that has just been seen to work.
_FRESH_S = 2
# A device refuses a password 2 s late, which a short timeout would take for silence.
_LOGIN_S = 3


class _NotAdmitted(Exception):
    """The device answered ERRA, and so did not carry out the request."""


class _Reopened(Exception):
    """The connection closed just before the request was sent."""


class Session:
    def __init__(self, line: Line, login: Login, timeout_s: float) -> None:
        self._line, self._login, self._timeout_s = line, login, timeout_s
        self._proof = b""
        """What must go in front of the next request."""
        self._answered = 0
        """How many requests this connection has answered."""
        self._used_at = -math.inf
        self._serves_several: bool | None = None
        """Whether the device takes more than one request on a connection; None until that is known."""

    def ask(self, request: Request, *, repeatable: bool = True) -> Reply:
        """The reply, which may be an error code. A `repeatable` request does no harm if it arrives twice."""
        closed_after_one = False
        if not request.is_query:
            self._login.skip_wait()
        if self._can_reuse(repeatable):
            answered = self._answered
            try:
                return self._exchange(request)
            except (_NotAdmitted, _Reopened):
                pass
            except (Unreachable, Silence) as error:
                # Some devices stop listening after one request, without closing the connection.
                may_be_closed = isinstance(error, Unreachable) or (answered == 1 and not self._serves_several)
                if not (repeatable and may_be_closed):
                    raise
            closed_after_one = answered == 1 and not self._serves_several
        reply = self._ask_on_new_connection(request)
        if closed_after_one:
            self._serves_several = False
        return reply

    def _can_reuse(self, repeatable: bool) -> bool:
        self._line.rest()
        idle_s = self._line.clock.now() - self._used_at
        if not self._line.connected or idle_s > _IDLE_S:
            return False
        if not repeatable:
            return bool(self._serves_several) and idle_s < _FRESH_S
        return not self._answered or self._serves_several is not False

    def _ask_on_new_connection(self, request: Request) -> Reply:
        while True:
            try:
                self._proof, self._answered = self._login.connect(), 0
            except LinkError:
                # What answers next may be another device, or this one after an update.
                self._serves_several = None
                raise
            self._used_at = self._line.clock.now()
            try:
                return self._exchange(request)
            except _NotAdmitted:
                self._login.refused()
            except _Reopened:
                raise Unreachable("the device closed the connection; another controller may be using it") from None
            except Unreachable as error:
                if not self._login.is_untried:
                    raise
                hint = "some devices do that when the password is wrong"
                raise Unreachable(f"{error}; {hint}", uncertain=error.uncertain) from error

    def _exchange(self, request: Request) -> Reply:
        try:
            self._line.send(self._proof + bytes(request), greet=_abandon)
            timeout_s = max(self._timeout_s, _LOGIN_S) if self._proof else self._timeout_s
            self._proof = b""
            reply = self._receive(request, timeout_s)
        except (LinkError, _NotAdmitted) as error:
            # A late reply cannot reach a new connection.
            self._line.close()
            if isinstance(error, LinkError) and not request.is_query:
                error.uncertain = True
            raise
        self._login.accepted()
        self._answered, self._used_at = self._answered + 1, self._line.clock.now()
        if self._answered > 1:
            self._serves_several = True
        return reply

    def _receive(self, request: Request, timeout_s: float) -> Reply:
        reply = self._line.receive(lambda buffer: _take_reply(buffer, request), timeout_s)
        if request.is_query and reply.word == codec.OK:
            # This is a copy of an earlier acknowledgement, or else the device is not ready.
            following = self._line.listen(lambda buffer: _take_reply(buffer, request), LISTEN_S)
            if following is None or following.word == codec.OK:
                raise NotNow("the device is not ready to report this")
            return following
        return reply


def _abandon() -> None:
    raise _Reopened


def _take_reply(buffer: bytearray, request: Request) -> Reply | None:
    """Skips echoes, replies to other commands, and the status lines that some devices send unasked."""
    while (line := codec.take_line(buffer)) is not None:
        if codec.is_password_refusal(line):
            raise _NotAdmitted
        if (reply := codec.parse_reply(line)) is None:
            if not line.endswith(bytes(request).rstrip(b"\r")) and codec.parse_greeting(line) is None:
                raise Garbled("the reply is not a PJLink line")
        elif reply.name == request.name and (request.is_query or not reply.is_value):
            return reply
    return None
