"""Recognising Sharp monitors and televisions, and numbering a chain."""

import re

from bridge.model.site import Link
from bridge.protocols.errors import Refused, Unreachable
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer, LoginNeeded
from bridge.protocols.sharp import codec
from bridge.protocols.sharp.login import Login

_TRIES = 2
# The models whose levels run to 100.
_SHARP_100 = re.compile(r"PN-(L862|LA\d|ME\d|E\d\d9)")


def probe(link: Link, line: Line) -> Answer | None:
    _log_in_on_connect(link, line)
    for _ in range(_TRIES):
        power = _ask(link, line, "POWR????")
        if power and power.text in ("0", "1", "2", "LOCKED", "UNSELECTED"):
            break
    # A PN in low-power standby may refuse even this; ERR still shows the family and the speed.
    if power is None or not (power.is_refusal or power.text in ("0", "1", "2")):
        return None
    if power.text in ("LOCKED", "UNSELECTED"):
        return Answer("sharp-pn", (power.id,), remark=_refusal(power))
    chain = _round(link, line, "POWR???+")
    name = _ask(link, line, "INF1????")
    model = name.text if name and not name.is_refusal else ""
    if not (chain or power.id or model or power.is_refusal):
        return Answer("sharp-aquos")
    profile = "sharp-pn-100" if _SHARP_100.match(model) else "sharp-pn"
    others = () if _SHARP_100.match(model) else ("sharp-pn-100",)
    remarks = [_refusal(reply) for reply in chain or [power] if reply.is_refusal]
    return Answer(
        profile,
        tuple(reply.id for reply in chain or [power]),
        model,
        remarks[0] if remarks else "",
        alternatives=others,
    )


def assign_ids(link: Link, line: Line) -> tuple[int | None, ...]:
    """Give the monitors the IDs 1, 2, 3... in cable order. Gives the IDs that then answer."""
    _log_in_on_connect(link, line)
    _round(link, line, "IDST001+")
    return tuple(reply.id for reply in _round(link, line, "POWR???+"))


def _log_in_on_connect(link: Link, line: Line) -> None:
    login = Login(link, line, b"\r")

    def log_in() -> None:
        try:
            login.perform()
        except Unreachable as error:
            if login.seen:
                problem = "refused the login" if link.username or link.password else "wants a login"
                raise LoginNeeded(f"the monitor at {line.endpoint} {problem}") from error
            raise

    line.padding, line.on_connect = codec.PADDING, log_in


def _ask(link: Link, line: Line, request: str) -> codec.Reply | None:
    # A lone CR suits both monitors and televisions.
    line.send(codec.frame(request, tv=True))
    for _ in range(4):
        reply = line.listen(codec.take_reply, link.tuning.timeout_s)
        if reply is None or not (reply.damaged or reply.text in (request, "WAIT")):
            return reply
    return None


def _round(link: Link, line: Line, request: str) -> list[codec.Reply]:
    """The replies to a repeater command, which has no end marker; none if it was not passed on."""
    line.send(codec.frame(request, tv=True))
    replies: list[codec.Reply] = []
    forwarded = False
    while reply := line.listen(codec.take_reply, link.tuning.timeout_s * (2 if forwarded else 1)):
        if reply.text == "WAIT":
            forwarded = True
        elif reply.is_refusal and not forwarded:
            return []
        elif reply.text != request:
            replies.append(reply)
    return replies


def _refusal(reply: codec.Reply) -> str:
    try:
        return reply.content()
    except Refused as refusal:
        return str(refusal)
