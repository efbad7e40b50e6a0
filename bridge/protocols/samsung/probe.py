"""Recognising Samsung displays, and finding their IDs."""

from contextlib import suppress

from bridge.model.site import Link
from bridge.protocols.errors import Garbled, LinkError, Unreachable
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer, LoginNeeded
from bridge.protocols.samsung import codec, values
from bridge.protocols.samsung.login import Login, PinNeeded

_STATUS, _MODEL = b"\x00", b"\x8a"
_MENU_IDS = range(225)
_BATCH = 16
_SPACING_S = 0.04
"""Longer than a request and its reply take at 9600 baud, so that the replies of a chain do not run together."""


def probe(link: Link, line: Line, *, every_id: bool = False) -> Answer | None:
    """Nothing tells who is on a chain but asking each ID. The search ends after 8 or more silent IDs in a row."""
    login = Login(link, line)
    try:
        try:
            return _search(link, line, login, every_id)
        except Unreachable as error:
            if not error.transient:
                raise
        return _search(link, line, login, every_id)
    except PinNeeded as error:
        raise LoginNeeded(str(error), needs_username=False) from error


def probe_fully(link: Link, line: Line) -> Answer | None:
    """Only for a line that is taken to be Samsung's: a high ID may be the byte that begins another family's command."""
    return probe(link, line) or probe(link, line, every_id=True)


def _search(link: Link, line: Line, login: Login, every_id: bool) -> Answer | None:
    found: set[int] = set()

    def collect(buffer: bytearray) -> None:
        login.notice(buffer)
        with suppress(Garbled):
            while reply := codec.take_reply(buffer):
                if reply.answers(reply.id, _STATUS) and reply.id in _MENU_IDS:  # a refusal shows a display too
                    found.add(reply.id)

    login.check()
    line.open(login.perform)
    for first in _MENU_IDS[::_BATCH]:
        batch = _MENU_IDS[first : first + _BATCH]
        # The usual IDs are asked again, since a display may hold the remains of another family's probe.
        for id_ in [*batch, *([] if first else [0, 1])]:
            line.write(codec.frame(_STATUS, id_))
            line.listen(collect, _SPACING_S)
        if not every_id and found.isdisjoint(batch[-_BATCH // 2 :]):
            line.listen(collect, link.tuning.timeout_s)
            if found.isdisjoint(batch[-_BATCH // 2 :]):
                break
    else:
        line.listen(collect, link.tuning.timeout_s)
    return Answer("samsung-mdc", tuple(sorted(found)), _model(line, min(found))) if found else None


def _model(line: Line, id_: int) -> str:
    """Empty if the display refuses, as it does in standby."""
    with suppress(LinkError):
        line.write(codec.frame(_MODEL, id_))
        reply = line.receive(codec.take_reply)
        if reply.accepted and reply.answers(id_, _MODEL):
            return "".join(filter(str.isprintable, values.text_of(reply.data))).strip()
    return ""
