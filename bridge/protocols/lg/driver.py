"""The dialogue with the LG sets on one link.

Two things make it more than question and answer. A reply repeats only one letter of its command, so a late one could
be taken for another command's. And a set does not answer some of the reads that it lacks. Both are met in the same
way: a set answers in order, so once it has answered a power read, no earlier request of ours will be answered.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from bridge.model.errors import UserError
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, Driver, at_risk
from bridge.protocols.errors import Garbled, LinkError, Refused, Silence
from bridge.protocols.lg import codec
from bridge.protocols.lg.codec import Reply, Request
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.trust import Evidence

_FIRST_READ_S = 0.3
"""The least that a read which the set has never answered is waited for."""
_ID_PADDING = 2
"""An ID in a reply may have four digits in place of two."""
_LATE_S = 1
"""For how long after a request was given up its letter is not used again."""


@dataclass(frozen=True)
class _Unanswered:
    request: Request
    until: float


class LgDriver(Driver):
    Wire, Dialect = codec.Wire, codec.Dialect

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._answered: set[Request] = set()
        """The reads that have had a reply."""
        self._ignored: set[Request] = set()
        """The reads that a set has left unanswered although it answered the next request."""
        self._unanswered: dict[tuple[int, str], _Unanswered] = {}
        """By set and letter."""
        self._lagging: set[int] = set()
        """The sets that have answered nothing since a request to them failed."""
        self._power_read_s: dict[int, float] = {}
        self._skipped_junk = False

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    def read(self, parameter: Parameter, address: Address) -> Raw:
        data = self._read(Request.of(parameter.code, address or 1))
        time = self._read(Request.of(codec.TIME, address or 1)) if parameter.format == "datetime" else None
        try:
            return codec.unpack(parameter, data) if time is None else codec.unpack_clock(data, time)
        except Garbled:
            self.line.trust.fault()
            raise

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        requests = codec.writes(parameter, raw, address or 1)
        acknowledged = [self._write(each, parameter, urgent=place > 0) for place, each in enumerate(requests)]
        return all(acknowledged)

    def send_to_all(self, parameter: Parameter, raw: Raw) -> None:
        for place, request in enumerate(codec.writes(parameter, raw, 0)):
            self.line.send(bytes(request), urgent=place > 0)
            # A lone TV answers, and older signage all answer at once.
            with at_risk():
                self.line.listen(bytearray.clear, LISTEN_S)

    def can_broadcast(self, parameter: Parameter, raw: Raw) -> bool:
        return super().can_broadcast(parameter, raw) and parameter.write_code != codec.TILE_SIZE

    def raw(self, command: str, address: Address) -> str:
        set_id, request = address or 1, Request.parse(command)
        if request is None or request.set_id != set_id:
            raise UserError(f"the command should be one request with this display's ID in hex: ka {set_id:02x} ff")
        self._make_way(request)
        self.line.send(bytes(request))
        return str(self._receive(request))

    def _read(self, request: Request) -> str:
        self._make_way(request)
        self.line.send(bytes(request))
        sent_at = self.line.clock.now()
        is_new = request not in self._answered and request.set_id in self._power_read_s
        reply = self._receive_first(request) if is_new else self._receive(request)
        self._answered.add(request)
        if request.command == codec.POWER:
            self._power_read_s[request.set_id] = self.line.clock.now() - sent_at
        return reply.content(request)

    def _write(self, request: Request, parameter: Parameter, *, urgent: bool) -> bool:
        self._make_way(request)
        doubtful = request.set_id in self._lagging or Evidence.NOISE in self.line.evidence
        self.line.send(bytes(request), urgent=urgent)
        renamed = [replace(request, set_id=int.from_bytes(request.data))] if request.command == codec.SET_ID else []
        with at_risk():
            reply = self._receive(request, *renamed)
        contradicted = self.line.contradicted(listen=doubtful or not parameter.readable)
        try:
            echo = reply.content(request)
        except Refused as refusal:
            refusal.uncertain = contradicted
            raise
        # A TV may fall silent as it switches off, so no read could settle a doubt. Nor is one needed: the only reply
        # that could be mistaken for this one is a report of the same power state.
        needs_reading = doubtful and parameter.readable and request.command != codec.POWER
        return echo.lower() == request.data.hex() and not contradicted and not needs_reading

    def _make_way(self, request: Request) -> None:
        """See to it that no reply to an earlier request can be taken for this one's."""
        self.line.make_ready()
        stray = bytearray(self.line.take_stray())
        while reply := codec.take_reply(stray):
            self._note_late(reply)
        earlier = self._unanswered.get((request.set_id, request.letter))
        # Power never waits, since a set in standby may obey what it does not answer.
        if earlier and request.command != codec.POWER:
            self._wait_out(earlier, request)
        self.line.trust.resynchronised()

    def _wait_out(self, earlier: _Unanswered, request: Request) -> None:
        if request.set_id in self._lagging:
            power = Request.of(codec.POWER, request.set_id)
            self.line.send(bytes(power))
            self._receive(power)
            self.line.settle(LISTEN_S)
        # Among reads of one command, the selector in a reply tells which it answers.
        is_same_command = request.command == earlier.request.command
        if request.data == codec.READ and (request == earlier.request or (request.selector and is_same_command)):
            return
        if (left_s := earlier.until - self.line.clock.now()) > 0:
            self.line.listen(lambda buffer: self._take(buffer, ()), left_s)
        self._unanswered.pop((request.set_id, request.letter), None)

    def _receive(self, *requests: Request) -> Reply:
        """The reply to any of these."""
        try:
            reply = self.line.receive(lambda buffer: self._take(buffer, requests))
        except LinkError:
            self._give_up(requests[0])
            self._lagging.add(requests[0].set_id)
            raise
        self._lagging.discard(reply.set_id)
        return reply

    def _receive_first(self, request: Request) -> Reply:
        """For a read that the set may ignore. After a short wait, a power read shows whether it has."""
        power, timeout_s = Request.of(codec.POWER, request.set_id), self.link.tuning.timeout_s
        wait_s = min(max(_FIRST_READ_S, 3 * self._power_read_s[request.set_id]), timeout_s)
        self._skipped_junk = False
        if reply := self.line.listen(lambda buffer: self._take(buffer, (request,)), wait_s):
            return reply
        self.line.write(bytes(power))
        reply = self._receive(request, power)
        if reply.answers(request):
            with suppress(Silence, Garbled):
                self.line.listen(lambda buffer: self._take(buffer, (power,)), wait_s)
            return reply
        self._give_up(request)
        if self._skipped_junk:
            self.line.trust.fault()
            raise Garbled("the reply was damaged")
        # The first time, the request or its reply may only have been lost.
        is_first = request not in self._ignored
        self._ignored.add(request)
        raise Refused("the set is there but does not answer this, so the model probably lacks it", transient=is_first)

    def _take(self, buffer: bytearray, requests: tuple[Request, ...]) -> Reply | None:
        # Some TVs echo a request.
        for request in requests:
            buffer[:] = buffer.replace(bytes(request), b"")
        while True:
            before = bytes(buffer)
            if not (reply := codec.take_reply(buffer)):
                return None
            self._skipped_junk |= len(before.strip(b"\0\r\n")) - len(buffer) > len(str(reply)) + _ID_PADDING
            if any(reply.answers(request) for request in requests):
                return reply
            self.line.trust.passed_fault()
            self._note_late(reply)

    def _give_up(self, request: Request) -> None:
        self._unanswered[request.set_id, request.letter] = _Unanswered(request, self.line.clock.now() + _LATE_S)

    def _note_late(self, reply: Reply) -> None:
        """A read that was answered after all gets the whole timeout from now on."""
        earlier = self._unanswered.get((reply.set_id, reply.letter))
        if earlier and earlier.request.data == codec.READ and reply.answers(earlier.request):
            self._answered.add(earlier.request)
