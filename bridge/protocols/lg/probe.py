"""Recognising LG sets, and finding their IDs. Only the power and the model are read."""

from collections.abc import Iterable
from contextlib import suppress

from bridge.model.site import Link
from bridge.protocols import driver_for
from bridge.protocols.errors import LinkError
from bridge.protocols.lg import codec
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer

_USUAL_IDS, _TV_IDS, _HIGHEST_ID = 16, 99, 1000
_EACH_S = 0.06


def probe(link: Link, line: Line) -> Answer | None:
    """ID 1 twice, since the set may hold the remains of another probe; ID 0, which a lone TV answers; then the rest."""
    timeout_s = link.tuning.timeout_s
    found = _call(line, (1, 1), timeout_s / 4, timeout_s / 4) or _call(line, (0,), 0, timeout_s / 4)
    found = found or _call(line, range(2, _USUAL_IDS + 1), min(timeout_s / 30, _EACH_S), timeout_s / 4)
    return _answer(link, line, found, asked_up_to=0)


def probe_fully(link: Link, line: Line) -> Answer | None:
    if answer := probe(link, line):
        return answer
    found = _call(line, range(1, _TV_IDS + 1), _EACH_S, link.tuning.timeout_s)
    return _answer(link, line, found, asked_up_to=_TV_IDS)


def _answer(link: Link, line: Line, found: set[int], asked_up_to: int) -> Answer | None:
    """A chain has no roll call, so IDs are asked in turn until many in a row are silent."""
    if not found:
        return None
    # A TV may answer ID 0 as 0, which says nothing of its own.
    while (last := min(max(found) + _USUAL_IDS if any(found) else _TV_IDS, _HIGHEST_ID)) > asked_up_to:
        found |= _call(line, range(asked_up_to + 1, last + 1), _EACH_S, link.tuning.timeout_s / 2)
        asked_up_to = last
    ids, model = tuple(sorted(found - {0})) or (1,), ""
    with suppress(LinkError):
        model = str(driver_for(link, line).read(link.profile.parameter("model"), ids[0]))
    return Answer("lg", ids, model)


def _call(line: Line, ids: Iterable[int], each_s: float, then_s: float) -> set[int]:
    """The sets that answer a power read. A reply names its set, so none need be waited for."""
    found: set[int] = set()

    def take(buffer: bytearray) -> None:
        while reply := codec.take_reply(buffer):
            if reply.letter == codec.POWER[1] and reply.set_id <= _HIGHEST_ID:
                found.add(reply.set_id)

    line.make_ready()
    for set_id in ids:
        line.write(bytes(codec.Request.of(codec.POWER, set_id)))
        line.listen(take, each_s)
    line.listen(take, then_s)
    return found
