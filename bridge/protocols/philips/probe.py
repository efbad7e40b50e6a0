"""Recognising Philips and iiyama displays, by the framing in which they answer a power get."""

import re
from collections.abc import Sequence
from contextlib import suppress

from bridge.model.site import Link
from bridge.protocols.errors import Garbled
from bridge.protocols.line import Line
from bridge.protocols.philips import codec
from bridge.protocols.philips.codec import Framing, Reply
from bridge.protocols.probing import Answer

_PROFILES: dict[Framing, str] = {"group": "philips-sicp", "a6": "iiyama", "short": "philips-sicp-1"}
_FIRST_WITH_GROUPS = 1.86
# Four requests and their gaps fit into the two timeouts that a probe may take on a silent line.
_SHARE_OF_TIMEOUT = 0.42
# A display has no list of its neighbours, so the search of a chain ends after so many unused IDs in a row.
_UNUSED_IDS = 4
_LAST_SHORT_ID = 64
_OTHER_FIRST_IDS = range(2, 17)


def probe(link: Link, line: Line) -> Answer | None:
    """Asks ID 1, the factory setting. The likeliest framing is asked again, as other bytes may have spoilt it."""
    framings: list[Framing] = [*_PROFILES, "group"]
    return next(filter(None, (_Search(link, line, framing).chain([1]) for framing in framings)), None)


def probe_fully(link: Link, line: Line) -> Answer | None:
    """Also finds a chain that has no ID 1."""
    others = (_Search(link, line, framing).chain(_OTHER_FIRST_IDS) for framing in _PROFILES)
    return probe(link, line) or next(filter(None, others), None)


class _Search:
    def __init__(self, link: Link, line: Line, framing: Framing) -> None:
        self._line, self._framing, self._gap_s = line, framing, link.tuning.gap_s
        self._wait_s = link.tuning.timeout_s * _SHARE_OF_TIMEOUT

    def chain(self, first_ids: Sequence[int]) -> Answer | None:
        """The chain that begins at one of these IDs."""
        if (first := self._first_of(first_ids)) is None:
            return None
        is_short, ids, id_ = self._framing == "short", [first], first
        while (id_ := id_ + 1) <= min(ids[-1] + _UNUSED_IDS, _LAST_SHORT_ID if is_short else 255):
            if self._first_of([id_]):
                ids.append(id_)
        model = self._text(first, codec.GET_MODEL)
        version = re.search(r"\d\.\d+", self._text(first, codec.GET_VERSION)) if is_short else None
        if version and float(version[0]) >= _FIRST_WITH_GROUPS:
            # A later display whose Group ID is switched off.
            return Answer(_PROFILES["group"], tuple(ids), model, dialect={"framing": self._framing})
        return Answer(_PROFILES[self._framing], tuple(ids), model)

    def _first_of(self, ids: Sequence[int]) -> int | None:
        """A refusal also shows that a display is there."""
        reply = self._ask(ids, codec.GET_POWER)
        return reply.id if reply and len(reply.data) == 1 else None

    def _text(self, id_: int, get: bytes) -> str:
        reply = self._ask([id_], get)
        text = reply.data.decode("latin-1") if reply and not reply.is_status else ""
        return "".join(filter(str.isprintable, text)).strip()

    def _ask(self, ids: Sequence[int], get: bytes) -> Reply | None:
        """The first reply. It names its display, so only the last request has to be waited for."""
        request = b""

        def take(buffer: bytearray) -> Reply | None:
            with suppress(Garbled):
                while reply := codec.take_reply(buffer, self._framing, request):
                    if reply.id in ids and reply.answers(get):
                        return reply
            return None

        self._line.make_ready()
        for id_ in ids:
            self._line.write(request := codec.request(self._framing, id_, get))
            if reply := self._line.listen(take, self._wait_s if id_ == ids[-1] else self._gap_s):
                return reply
        return None
