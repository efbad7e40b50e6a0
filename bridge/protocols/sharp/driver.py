"""A link with one Sharp monitor."""

from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, Driver, at_risk
from bridge.protocols.errors import Garbled, Refused, Silence
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.sharp import codec
from bridge.protocols.sharp.chain import SharpChainDriver
from bridge.protocols.sharp.codec import Reply
from bridge.protocols.sharp.dialogue import SharpDialogue


class SharpDriver(SharpDialogue):
    """It may be one of a chain whose other monitors are not ours, so no repeater command is sent unasked."""

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._unlocked = self._head_known = self._tv
        self._head: int | None = None
        """The ID of the monitor that is wired to us."""

    @classmethod
    def for_link(cls, link: Link, line: Line) -> Driver:
        return SharpChainDriver(link, line) if len(link.displays) > 1 else super().for_link(link, line)

    @property
    def needs_arming(self) -> bool:
        return bool(self.link.dialect.get("arm"))

    def arm(self, address: Address) -> None:
        """The setting names the one port that can wake the set, so it is read first and kept if it may be ours."""
        self.resynchronise()
        commands = self._arming_commands()
        code, wanted = commands[0][:4], [command[4:].strip().lstrip("0") for command in commands]
        try:
            if self._read_setting(code) in wanted:
                return
        except Refused:
            # Some sets cannot report it. Writing is then safe only if there is no doubt which port this is.
            if len(commands) > 1:
                raise
            self._write_setting(commands[0])
            return
        self._write_setting(commands[0])
        if self._read_setting(code) not in wanted:
            raise Refused(f"it acknowledged {commands[0]}, but did not take it", transient=False)

    def _arming_commands(self) -> list[str]:
        """Those that may suit this link, the likeliest first. TCP may lead to the set or to a serial server."""
        dialect, endpoint = codec.Dialect(**self.link.dialect), self.line.endpoint
        if not dialect.arm_lan or dialect.lan is False or (dialect.lan == "auto" and endpoint.kind != "tcp"):
            return [dialect.arm]
        if dialect.lan is True or endpoint.port == self.link.profile.addressing.tcp_port or self._login.seen:
            return [dialect.arm_lan]
        return [dialect.arm, dialect.arm_lan]

    def _read_setting(self, code: str) -> str:
        """Read twice, since a false reply here would cost the user's setting."""
        first, second = (self.ask(f"{code}????", None) for _ in range(2))
        if first != second or not first.isdigit() or self.line.contradicted(listen=True):
            self.line.trust.fault()
            raise Garbled(f"{first[:20]!r} is not a reliable reply to {code}")
        return first.lstrip("0")

    def _write_setting(self, command: str) -> None:
        if (reply := self.ask(command, None)) != "OK" or not self._acknowledgement_holds(readable=False):
            self.line.trust.fault()
            raise Garbled(f"{reply[:20]!r} is not a reliable reply to {command}")

    def _write(self, parameter: Parameter, raw: Raw, address: Address) -> None:
        if not (parameter.wire.get("chain") and (request := codec.repeater_request(parameter, raw))):
            super()._write(parameter, raw, address)
            return
        self._send(request)
        self._forget_addressing()
        with at_risk():
            codec.acknowledge(self._final_reply())
            self.line.settle(LISTEN_S)

    def _probe(self) -> None:
        try:
            self._unlock()
            self._send("POWR????")
            reply = self._final_reply()
        except Silence:
            # A lock on a monitor that is gone silences the line, and so may IDLK on a model that lacks it: take turns.
            self._unlocked = self._tv or not self._unlocked
            raise
        if not reply.is_refusal or reply.id:
            self._head, self._head_known = reply.id, True

    def _unlock(self) -> None:
        """A lock outlives the program that set it, and would send our requests to another monitor."""
        if not self._unlocked:
            self._send("IDLK0000")
            self._final_reply()
            self._unlocked = True

    def _select(self, address: Address) -> bool:
        if address is not None and not self._head_known:
            self._probe()
        elif self.line.trust.is_synchronised:
            self._unlock()
        if self._is_head(address):
            return False
        self.resynchronise()
        self._send_selection(address)
        return True

    def _is_head(self, address: Address) -> bool:
        # `displays = 1` gives ID 1, also to a lone monitor that has none.
        return self._tv or address is None or address == (self._head or 1)

    def _check_sender(self, reply: Reply, address: Address) -> None:
        if self._tv or (reply.id is None and reply.is_refusal):
            return
        if not self._head_known:
            self._head, self._head_known = reply.id, True
        if reply.id != (self._head if self._is_head(address) else address):
            self._forget_addressing()
            self.line.trust.fault()
            raise Garbled(f"the reply came from another monitor (ID {reply.id or 'none'})")

    def _forget_addressing(self) -> None:
        self._unlocked = self._head_known = self._tv
