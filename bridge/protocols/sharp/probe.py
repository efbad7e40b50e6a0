"""Recognising Sharp monitors and televisions, and numbering a chain."""

import re

from bridge.model.site import Link
from bridge.protocols.errors import Refused, Unreachable
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer, LoginNeeded, twice
from bridge.protocols.sharp import codec
from bridge.protocols.sharp.codec import Reply
from bridge.protocols.sharp.login import Login

_TRIES = 2
_MAX_LINES = 300
_POWER_STATE = re.compile(r"0{0,3}[012]")
_BARRED = ("LOCKED", "UNSELECTED")
_MONITORS, _TELEVISION = ("sharp-pn", "sharp-pn-100"), "sharp-aquos"
# The models whose levels run to 100.
_LEVELS_TO_100 = re.compile(r"PN-(L862|LA\d|ME\d|E\d\d9)")


def probe(link: Link, line: Line) -> Answer | None:
    questions = _Questions(link, line)
    for _ in range(_TRIES):
        power = questions.ask("POWR????")
        if power and (_POWER_STATE.fullmatch(power.text) or power.text in _BARRED):
            break
    if power is None and questions.login.seen:
        raise LoginNeeded(f"the monitor at {line.endpoint} is silent after its login, which may be wrong")
    if power is None or not (power.is_refusal or power.text == "WAIT" or _POWER_STATE.fullmatch(power.text)):
        return None
    if power.text in (*_BARRED, "WAIT"):
        return Answer(_MONITORS[0], (power.id,), remark=_remark(power), alternatives=_MONITORS[1:])
    chain = questions.ask_all("POWR???+")
    model = questions.text("INF1????")
    if not (chain or power.id or model):
        return _tell_apart(questions, power)
    replies = chain or [power]
    ids, remark = tuple(reply.id for reply in replies), next(filter(None, map(_remark, replies)), "")
    if _LEVELS_TO_100.match(model):
        return Answer(_MONITORS[1], ids, model, remark)
    return Answer(_MONITORS[0], ids, model, remark, alternatives=_MONITORS[1:])


def assign_ids(link: Link, line: Line) -> tuple[int | None, ...]:
    """Give the monitors the IDs 1, 2, 3... in cable order. Gives the IDs that then answer."""
    questions = _Questions(link, line)
    questions.ask_all("IDST001+")
    return tuple(reply.id for reply in questions.ask_all("POWR???+"))


def _tell_apart(questions: "_Questions", power: Reply) -> Answer:
    """A television, an older monitor, or either of them in a standby in which it refuses nearly everything."""
    if model := questions.text("MNRD1   "):
        return Answer(_TELEVISION, model=model)
    if questions.text("INPS????"):
        return Answer(_MONITORS[0], alternatives=_MONITORS[1:])
    # A monitor that tells its power also tells its model. If it refuses both, its line ends are all that differs.
    if power.is_refusal and questions.ends_lines_with_line_feed():
        return Answer(_MONITORS[0], remark=_remark(power), alternatives=(*_MONITORS[1:], _TELEVISION))
    return Answer(_TELEVISION, remark=_remark(power), alternatives=_MONITORS)


def _remark(reply: Reply) -> str:
    try:
        reply.content()
    except Refused as refusal:
        return str(refusal)
    return "it is busy, and may be starting up" if reply.text == "WAIT" else ""


class _Questions:
    """Requests end in a lone CR, which suits both monitors and televisions."""

    def __init__(self, link: Link, line: Line) -> None:
        self._link, self._line = link, line
        self.login = Login(link, line, b"\r")
        line.padding = codec.PADDING

    def ask(self, request: str) -> Reply | None:
        """The final reply, or WAIT if nothing followed that."""
        replies = self._exchange(request, to_all=False)
        return replies[-1] if replies else None

    def text(self, request: str) -> str:
        reply = self.ask(request)
        return "" if reply is None or reply.is_refusal or reply.text in ("WAIT", "OK") else reply.text

    def ask_all(self, request: str) -> list[Reply]:
        """The replies of a whole chain; none if the request was not passed on."""
        replies = self._exchange(request, to_all=True)
        if replies and replies[0].is_refusal:
            return []
        return [reply for reply in replies if reply.text != "WAIT"]

    def ends_lines_with_line_feed(self) -> bool:
        self._line.send(codec.frame("POWR????", tv=True), greet=self.login.perform)
        return bool(self._line.listen(lambda buffer: b"ERR\r\n" in buffer or None, self._link.tuning.timeout_s))

    def _exchange(self, request: str, *, to_all: bool) -> list[Reply]:
        try:
            # A login prompt that comes late costs the first try.
            return twice(lambda: self._send_and_listen(request, to_all=to_all))
        except Unreachable as error:
            if not self.login.seen or error.transient:
                raise
            problem = "refused the login" if self._link.username or self._link.password else "wants a login"
            raise LoginNeeded(f"the monitor at {self._line.endpoint} {problem}") from error

    def _send_and_listen(self, request: str, *, to_all: bool) -> list[Reply]:
        """A chain's replies have no end marker, so only silence ends them."""
        self._line.send(codec.frame(request, tv=True), greet=self.login.perform)
        replies: list[Reply] = []
        for _ in range(_MAX_LINES if to_all else 4):
            with self.login.on_trial():
                reply = self._line.listen(self._take, self._link.tuning.timeout_s * (2 if replies else 1))
            if reply is None:
                break
            if reply.text == request.strip() or (reply.damaged and not to_all):
                continue
            self.login.confirm()
            replies.append(reply)
            if reply.text != "WAIT" and (not to_all or replies[0].is_refusal):
                break
        return replies

    def _take(self, buffer: bytearray) -> Reply | None:
        self.login.check(buffer)
        return codec.take_reply(buffer)
