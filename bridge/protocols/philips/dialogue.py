"""One request at a time to the displays of a link, and which reply belongs to it."""

from collections.abc import Callable, Collection

from bridge.protocols.driver import at_risk
from bridge.protocols.errors import Garbled, LinkError, Unreachable
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.philips import codec
from bridge.protocols.philips.codec import Framing, Reply
from bridge.protocols.trust import Evidence


class Dialogue:
    """Every reply names its display, but a status does not name its request, nor most reports their selector.

    So after a fault a late reply could pass for the next one, though only with the same display. That display is
    resynchronised before its next request, and its neighbours carry on at full speed.
    """

    def __init__(self, line: Line, framing: Framing, gap_s: float) -> None:
        self._line, self._framing, self._listen_s = line, framing, min(gap_s, LISTEN_S)
        self._in_doubt: set[int] = set()

    def get(self, id_: int, body: bytes) -> bytes:
        """The data of the report."""
        self.resynchronise(id_)
        reply = self._exchange(id_, body, lambda reply: reply.answers(body))
        # A report without a selector names its request, so only another answer to that request puts it in doubt.
        is_named = not reply.refusal and len(body) == 1
        if self._has_rival(reply, body) if is_named else self._is_contradicted(id_, listen=True):
            raise Garbled("two different replies came to one request")
        if refusal := reply.refusal:
            raise refusal
        return reply.data

    def set(self, id_: int, body: bytes, *, careful: bool, urgent: bool = False, new_id: int | None = None) -> bool:
        """True if it was acknowledged beyond doubt. `careful` waits out the gap for a reply that says otherwise."""
        reply = self._exchange(id_, body, lambda reply: reply.answers_set(body), urgent=urgent, other_ids=[new_id])
        listen = careful or not reply.is_done or Evidence.NOISE in self._line.evidence
        certain = id_ not in self._in_doubt and not self._is_contradicted(id_, listen=listen)
        if refusal := reply.refusal:
            refusal.uncertain = not certain
            refusal.transient |= not certain
            raise refusal
        return certain

    def raw(self, id_: int, body: bytes) -> bytes:
        self.resynchronise(id_)
        reply = self._exchange(id_, body, lambda reply: reply.is_status or reply.answers(body))
        return reply.frame

    def broadcast(self, body: bytes, *, urgent: bool) -> None:
        self._line.send(codec.request(self._framing, codec.BROADCAST, body), urgent=urgent)

    def resynchronise(self, id_: int) -> None:
        """A display answers in order, so once it has answered a power get and fallen quiet, nothing older follows."""
        if id_ in self._in_doubt:
            self._exchange(id_, codec.GET_POWER, lambda reply: reply.answers(codec.GET_POWER))
            self._line.settle(LISTEN_S)
            self._in_doubt.remove(id_)

    def _has_rival(self, report: Reply, get: bytes) -> bool:
        """Whether another answer to the get follows within the gap, which has to be waited out anyway."""

        def take(buffer: bytearray) -> Reply | None:
            while reply := codec.take_reply(buffer, self._framing):
                if reply.id == report.id and reply.answers(get) and reply.body != report.body:
                    return reply
            return None

        try:
            found = self._line.listen(take, self._listen_s) is not None
        except Garbled:
            found = True  # a damaged frame may have been the true answer
        except Unreachable:
            found = False  # a display may hang up after its reply
        if found:
            self._line.trust.noise(self._line.clock.now())
            self._in_doubt.add(report.id)
        return found

    def _is_contradicted(self, id_: int, *, listen: bool) -> bool:
        if contradicted := self._line.contradicted(listen=listen):
            self._line.trust.fault()
            self._in_doubt.add(id_)
        return contradicted

    def _exchange(
        self,
        id_: int,
        body: bytes,
        fits: Callable[[Reply], bool],
        *,
        urgent: bool = False,
        other_ids: Collection[int | None] = (),
    ) -> Reply:
        request = codec.request(self._framing, id_, body)

        def take(buffer: bytearray) -> Reply | None:
            while reply := codec.take_reply(buffer, self._framing, request):
                if (reply.id == id_ or reply.id in other_ids) and fits(reply):
                    return reply
                self._line.trust.noise(self._line.clock.now())
            return None

        self._line.send(request, urgent=urgent)
        try:
            with at_risk():
                reply = self._line.receive(take)
        except LinkError:
            self._in_doubt.add(id_)
            raise
        if id_ not in self._in_doubt:
            self._line.trust.resynchronised()
        return reply
