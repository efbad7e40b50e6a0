"""What a single Sharp monitor and a chain have in common: one request, and its final reply."""

import math
from abc import abstractmethod
from collections.abc import Iterable

from bridge.model.errors import UserError
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, at_risk
from bridge.protocols.errors import Garbled, LinkError
from bridge.protocols.line import Line
from bridge.protocols.ordered import OrderedDriver
from bridge.protocols.sharp import codec
from bridge.protocols.sharp.codec import Reply
from bridge.protocols.sharp.login import Login

# A forwarded request may draw a WAIT from each monitor on its way.
_MAX_WAITS = 30
_POWER_OFF_FACTOR = 1.5
_UNLOCK = "IDLK0000"
_LOCK_TRUSTED_S = 0.5
"""Beyond the gap. A power cut erases a lock without a word, but no monitor restarts this quickly."""


class SharpDialogue(OrderedDriver):
    Wire, Dialect = codec.Wire, codec.Dialect

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._tv = codec.Dialect(**link.dialect).tv
        self._login = Login(link, line, b"\r" if self._tv else b"\r\n")
        self._sent = ""
        self._wants_lock, self._can_lock = False, True
        self._locked: Address = None
        """The monitor that our IDLK may still be sending all requests to."""
        self._lock_trusted_until = -math.inf
        line.padding = codec.PADDING

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    @abstractmethod
    def _select(self, address: Address) -> bool:
        """See to it that the next request goes to this monitor. True if that took an IDSL."""

    @abstractmethod
    def _check_sender(self, reply: Reply, address: Address) -> None:
        """Raise `Garbled` if another monitor sent this."""

    def connect(self) -> None:
        self.line.rest()
        if stray := self.line.take_stray():
            self._notice(stray)
        self.line.open(self._login.perform)

    def ask(self, request: str, address: Address, *, lock: bool = False) -> str:
        """Any command, such as `UGRR0001`, to one monitor. Gives the final reply, without its ID.

        With `lock`, a run of requests selects its monitor once (IDLK), and not before each of them (IDSL).
        Any other request cancels the lock first. End the run with `release_lock`.
        """
        self.resynchronise()
        self._wants_lock = lock and self._can_lock
        try:
            reply = self._ask(request, address)
        finally:
            self._wants_lock = False
        if self._locked is not None and reply.id == self._locked:
            self._lock_trusted_until = self.line.clock.now() + self.link.tuning.gap_s + _LOCK_TRUSTED_S
        return reply.content()

    def release_lock(self) -> None:
        if self._locked is None:
            return
        self._transmit(_UNLOCK, urgent=False)
        self._locked = None
        try:
            if (reply := self._final_reply()).text != "OK":
                raise Garbled(f"{reply.text[:20]!r} came in reply to {_UNLOCK}")
        except LinkError:
            # Resynchronising cancels any lock.
            self._forget_addressing()
            self.line.trust.fault()
            raise

    def raw(self, command: str, address: Address) -> str:
        if not (command.isascii() and command.isprintable() and 4 < len(command) <= 200) or command.endswith("+"):
            raise UserError("the command should be one line for one monitor, such as VOLM0030 or VOLM????")
        self.resynchronise()
        try:
            return self._ask(command, address).text
        finally:
            # It may have changed IDs or locks, or have more lines to come.
            self._forget_addressing()
            self.line.trust.expect_more()

    def _forget_addressing(self) -> None:
        return

    def _read(self, parameter: Parameter, address: Address) -> Raw:
        reply = self._ask(codec.read_request(parameter, tv=self._tv), address)
        try:
            return codec.value_of(parameter, reply)
        except Garbled:
            self.line.trust.fault()
            raise

    def _write(self, parameter: Parameter, raw: Raw, address: Address) -> None:
        new_id = int(raw) if parameter.code == codec.SET_ID else None
        try:
            request = codec.write_request(parameter, raw, tv=self._tv)
            reply = self._ask(request, address, self._timeout_s(parameter, raw), new_id)
        finally:
            if new_id is not None:
                self._forget_addressing()
        try:
            with at_risk():
                codec.acknowledge(reply)
        except Garbled:
            self.line.trust.fault()
            raise

    def _timeout_s(self, parameter: Parameter, raw: Raw) -> float:
        factor = float(parameter.wire.get("timeout_factor", 1))
        # The long wait for power allows for the POWER ON DELAY setting, which does not apply to switching off.
        if codec.is_power_off(parameter, raw):
            factor = min(factor, _POWER_OFF_FACTOR)
        return self.link.tuning.timeout_s * factor

    def _ask(self, request: str, address: Address, timeout_s: float | None = None, new_id: int | None = None) -> Reply:
        """A monitor that is given a `new_id` signs its reply with that."""
        is_locked = self._wants_lock and self._locked == address and self.line.clock.now() < self._lock_trusted_until
        selected = is_locked or self._select(address)
        self._send(request, urgent=selected, through_lock=self._wants_lock and self._locked == address)
        with at_risk():
            reply = self._final_reply(timeout_s)
            if new_id is None or reply.id != new_id:
                self._check_sender(reply, address)
        return reply

    def _send_selection(self, address: Address) -> None:
        """A lock is relied on only straight after a reply that proved it, since a power cut erases it."""
        self._send(f"{'IDLK' if self._wants_lock else 'IDSL'}{address:04}")
        self._locked = address if self._wants_lock else None
        reply = self._final_reply()
        if self._wants_lock and reply.is_refusal:
            # This model may lack IDLK.
            self._wants_lock = self._can_lock = False
            self._send(_UNLOCK)
            self._final_reply()
            self._send_selection(address)
            return
        reply.content()
        if reply != Reply("OK", address) or self.line.contradicted() or not self.line.trust.is_synchronised:
            self.line.trust.fault()
            raise Garbled(f"the monitor with ID {address} did not confirm its selection")

    def _send(self, request: str, *, urgent: bool = False, through_lock: bool = False) -> None:
        cancels_lock = request == _UNLOCK or request.endswith("+")
        if not (through_lock or cancels_lock):
            self.release_lock()
        self._transmit(request, urgent=urgent)
        if cancels_lock:
            self._locked = None

    def _transmit(self, request: str, *, urgent: bool) -> None:
        self._lock_trusted_until = -math.inf
        self.connect()
        self.line.send(codec.frame(request, tv=self._tv), urgent=urgent, greet=self._login.perform)
        self._sent = request.strip()

    def _final_reply(self, timeout_s: float | None = None) -> Reply:
        """A long timeout counts from WAIT: a monitor that is there says at least that much in good time."""
        patience = None if not self._tv else timeout_s
        for _ in range(_MAX_WAITS):
            with self._login.on_trial():
                reply = self.line.receive(self._take, patience)
            if reply.damaged:
                self.line.trust.fault()
                raise Garbled(f"damaged reply {reply.text[:20]!a}")
            if reply.text != "WAIT":
                return reply
            patience = timeout_s
        self.line.trust.fault()
        raise Garbled("the monitor keeps answering WAIT")

    def _take(self, buffer: bytearray) -> Reply | None:
        self._login.check(buffer)
        while (reply := codec.take_reply(buffer, tv=self._tv)) and reply.text == self._sent:
            pass  # An echo.
        if reply:
            self._login.confirm()
        return reply

    def _notice(self, data: bytes) -> None:
        """Learn from bytes that came unasked."""
        self._login.notice(data)
