"""A daisy chain of Sharp monitors: all of them by repeater control, or one by its ID."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, at_risk
from bridge.protocols.errors import Garbled, LinkError, Silence, Unaddressable
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.ordered import SETTLE_S
from bridge.protocols.sharp import codec
from bridge.protocols.sharp.codec import Reply
from bridge.protocols.sharp.dialogue import SharpDialogue
from bridge.protocols.sharp.roster import Roster

T = TypeVar("T")

_ROLL_CALLS = 4
_MAX_LINES = 600


@dataclass
class _Round:
    """What came back for one repeater command."""

    replies: list[Reply] = field(default_factory=list)
    forwarded: bool = False
    """A WAIT came, so the first monitor passed the request on."""
    timeout: LinkError | None = None


class SharpChainDriver(SharpDialogue):
    chained = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self.roster = Roster(link.name, [display.id for display in link.displays])
        # The first roll call also cancels any lock that was left behind.
        line.trust.expect_more()

    def resynchronise(self) -> None:
        self.connect()
        if not self.line.trust.is_synchronised:
            self.line.settle(SETTLE_S)
            self._probe()

    def read_all(self, parameter: Parameter) -> dict[Address, Raw | LinkError]:
        self.resynchronise()
        self._send(parameter.code + codec.READ_ALL)
        return self._share_out(self._hear_out(), lambda reply: codec.value_of(parameter, reply))

    def can_broadcast(self, parameter: Parameter, raw: Raw) -> bool:
        if parameter.code == codec.SET_ID and not parameter.wire.get("chain"):
            raise Unaddressable("an ID is for one monitor; assign_ids numbers the chain", transient=False)
        if codec.repeater_request(parameter, raw) is None:
            return False
        self.resynchronise()
        ids = self.roster.ids
        ours = not self.roster.strangers and len(ids) <= len(self.roster.configured)
        # Without IDs there is no other way.
        return ours or None in ids or bool(parameter.wire.get("chain"))

    def broadcast(self, parameter: Parameter, raw: Raw) -> dict[Address, bool | LinkError]:
        self.resynchronise()
        self._send(str(codec.repeater_request(parameter, raw)))
        if parameter.wire.get("chain"):
            # The replies carry new IDs, so any will do.
            self.roster.ids = [None] * len(self.roster.ids)
        with at_risk():
            heard = self._hear_out(self._timeout_s(parameter, raw), one_wait=codec.is_power_off(parameter, raw))
        if parameter.wire.get("chain"):
            self.roster.ids = self.roster.senders(heard.replies)
            self.line.trust.expect_more()
            trusted = True
        else:
            trusted = self._only_expected(self.roster.senders(heard.replies)) and self._acknowledgement_holds(
                readable=parameter.readable
            )
        return self._share_out(heard, lambda reply: codec.acknowledge(reply) and trusted)

    def check_address(self, address: Address) -> None:
        self.resynchronise()
        if address not in self.roster.ids and address in self.roster.addresses(self.roster.ids):
            raise Unaddressable(
                f"this monitor has no ID, so it only takes what can be broadcast to all of {self.link.name}. "
                "To assign IDs, use each monitor's menu, or set allow_dangerous "
                f"and publish PRESS to {self.link.name}/set/assign_ids",
                transient=False,
            )

    def _write(self, parameter: Parameter, raw: Raw, address: Address) -> None:
        if parameter.wire.get("chain"):
            raise Unaddressable(f"this is for the whole chain: send it to {self.link.name}", transient=False)
        super()._write(parameter, raw, address)

    def _select(self, address: Address) -> bool:
        self.check_address(address)
        if address not in self.roster.ids:
            # Selecting an absent ID would hold the line for a whole timeout. A roll call is quick.
            self._probe()
            self.check_address(address)
            if address not in self.roster.ids:
                raise Silence(f"no monitor with ID {address} answers", transient=False)
        self._send_selection(address)
        return True

    def _check_sender(self, reply: Reply, address: Address) -> None:
        if reply.id != address and not (reply.id is None and reply.is_refusal):
            self.line.trust.fault()
            raise Garbled(f"the reply came from another monitor (ID {reply.id or 'none'})")

    def _probe(self) -> None:
        """Call the roll until the answer is what was expected; two that agree make a new roster."""
        for _ in range(_ROLL_CALLS):
            self._send("POWR" + codec.READ_ALL)
            heard = self._hear_out(linger=True)
            if any(reply.damaged for reply in heard.replies):
                continue
            senders = self.roster.senders(heard.replies)
            if senders == self.roster.ids:
                self.roster.log_changes()
                self.line.trust.resynchronised()
                return
            self.roster.ids = senders
        self.line.trust.fault()
        raise Garbled("the chain gives a different answer each time")

    def _hear_out(self, timeout_s: float | None = None, *, linger: bool = False, one_wait: bool = False) -> _Round:
        """Listen until every monitor of the roster has answered or timed out. Raises if none answers.

        With `one_wait`, the long timeout is for the first reply only. After a power-off, a PN-655U may be the only
        monitor of its chain to answer.
        """
        heard, clock, slowest_s = _Round(), self.line.clock, 0.0
        for _ in range(_MAX_LINES):
            since = clock.now()
            refused_at_once = not heard.forwarded and len(heard.replies) == 1 and heard.replies[0].is_refusal
            if not (refused_at_once or self.roster.is_complete(heard.replies)):
                try:
                    patient = heard.forwarded and not (one_wait and heard.replies)
                    reply: Reply | None = self.line.receive(self._take, timeout_s if patient else None)
                except (Silence, Garbled) as error:
                    if not heard.replies:
                        raise
                    heard.timeout = error
                    return heard
            elif linger or refused_at_once or self.roster.is_short:
                # Those known to be away get a moment, in which to come back, and not a whole timeout.
                reply = self.line.listen(self._take, min(max(LISTEN_S, 2 * slowest_s), self.link.tuning.timeout_s))
            else:
                reply = None
            if reply is None:
                return heard
            slowest_s = max(slowest_s, clock.now() - since)
            if reply.text != "WAIT" or reply.damaged:
                heard.replies.append(reply)
            elif not heard.forwarded:
                # The answer begins here; anything before it is left over from something else.
                if heard.replies:
                    self.line.trust.passed_fault()
                heard = _Round(forwarded=True)
        self.line.trust.fault()
        raise Garbled("the chain does not stop answering")

    def _share_out(self, heard: _Round, meaning: Callable[[Reply], T]) -> dict[Address, T | LinkError]:
        """Each reply, under the display whose ID it carried."""
        roster, replies = self.roster, heard.replies
        senders = roster.senders(replies)
        if not heard.forwarded and len(replies) == 1 and replies[0].is_refusal and not heard.timeout:
            # The first monitor did not pass it on, so its refusal stands for all.
            senders, replies = roster.ids, replies * len(roster.ids)
        muddled = any(reply.damaged for reply in replies) or not self._only_expected(senders)
        missing = heard.timeout or Silence("it does not answer")
        if muddled:
            missing = Garbled("its reply was damaged")
        missing.uncertain = True
        answers: dict[Address, T | LinkError] = dict.fromkeys(roster.configured, missing)
        for address, sender, reply in zip(roster.addresses(senders), senders, replies, strict=True):
            # Cable order proves nothing once a line is damaged, nor does an ID that came too often.
            doubtful = muddled if sender is None else senders.count(sender) > max(roster.ids.count(sender), 1)
            if address is not None and not doubtful:
                try:
                    with at_risk():
                        answers[address] = meaning(reply)
                except LinkError as error:
                    answers[address] = error
        if senders != roster.ids or any(isinstance(answer, Garbled) for answer in answers.values()):
            self.line.trust.fault()
            if heard.timeout and not muddled:
                roster.ids = senders
        return answers

    def _only_expected(self, senders: list[Address]) -> bool:
        expected = iter(self.roster.ids)
        return all(sender in expected for sender in senders)

    def _notice(self, data: bytes) -> None:
        super()._notice(data)
        buffer = bytearray(data)
        while reply := codec.take_reply(buffer):
            if not reply.damaged and reply.text != "WAIT":
                self.roster.expect_again(reply)
