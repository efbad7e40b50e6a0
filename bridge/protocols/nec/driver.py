"""The dialogue with the NEC monitors on one link."""

import logging
from collections.abc import Iterable
from dataclasses import replace

from bridge.model.errors import UserError
from bridge.model.limits import Limits
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import NOTHING, Address, Driver, at_risk
from bridge.protocols.errors import LinkError, NotNow, Refused, Silence
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.nec import codec, frames
from bridge.protocols.nec.codec import Request, Setting
from bridge.protocols.nec.frames import Frame

log = logging.getLogger(__name__)

_OFF = 4
_MAX_TEXT = 255
_MAX_MESSAGE = 253
_SAVE_AGAIN_S, _SAVE_ATTEMPTS = 10, 6


class NecDriver(Driver):
    Wire, Dialect = codec.Wire, codec.Dialect
    named_replies = checked_replies = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._dialect = codec.Dialect(**link.dialect)
        self._maxima: dict[tuple[Address, str], int] = {}
        self._inputs: dict[Address, list[int]] = {}
        self._unsaved: dict[Address, int] = {}
        """For each monitor with changes that may not survive a power cut: how often saving them has failed."""
        self._save_at = 0.0

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    def read(self, parameter: Parameter, address: Address) -> Raw:
        wire = codec.Wire(**parameter.wire)
        if wire.command and parameter.code == codec.CAPABILITIES:
            return self._capabilities(address)
        if wire.command:
            return codec.unpack_command(parameter, self._ask(codec.read_command(parameter.code), address))
        # A read never writes, so it cannot select a sensor. While another is selected, this one is unknown.
        if wire.selector and self._selection(wire.selector, address) != wire.selected:
            return NOTHING
        value = self._get(parameter.code, address).value
        if wire.low_word:
            low = self._get(wire.low_word, address).value
            # The high word may have gone up between the two reads.
            return (self._get(parameter.code, address).value if low == 0 else value) << 16 | low
        return int.from_bytes(value.to_bytes(2), signed=wire.signed)

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        request = codec.write(parameter, raw)
        if request.message == f"{codec.SET_POWER}{_OFF:04X}" and address in self._unsaved:
            # A monitor that is off may refuse to save, and its mains is often cut next.
            self._save_or_retry(address)
        try:
            with at_risk():
                echo = self._ask(request, address, writes=True)
        except LinkError as error:
            if error.uncertain:
                self._changed(parameter, [address])
            raise
        self._changed(parameter, [address])
        if request.type == frames.COMMAND:
            return not echo or request.message.endswith(echo.upper())
        # The reply only echoes the request, also where the monitor has stored something else. So a setting is read
        # back, but for an input that the monitor has listed: reading that would have to wait for ten seconds.
        is_listed = parameter.write_code == codec.INPUT and raw in self._inputs.get(address, ())
        is_final = is_listed or not parameter.readable or parameter.write_code == codec.MONITOR_ID
        return is_final and echo.upper().endswith(request.message[-4:])

    def send_to_all(self, parameter: Parameter, raw: Raw) -> None:
        request = codec.write(parameter, raw)
        self.line.send(bytes(Frame(frames.ALL, request.type, request.message)))
        self._changed(parameter, [display.id for display in self.link.displays])
        # Whether a monitor answers depends on one of its settings.
        with at_risk():
            self.line.listen(bytearray.clear, max(self.link.tuning.gap_s, LISTEN_S))

    def limits(self, parameter: Parameter, address: Address) -> Limits | None:
        if parameter.wire.get("command"):
            return None
        if parameter.kind == "number":
            known = self._maxima.get((address, parameter.code))
            return Limits(max=self._get(parameter.code, address).maximum if known is None else known)
        # The maximum of a choice is only its highest code. The only choices that a monitor lists are its inputs.
        if parameter.code == codec.INPUT or address not in self._inputs:
            self._inputs[address] = self._list_inputs(address)
        return Limits(codes=self._inputs[address]) if self._inputs[address] else None

    def raw(self, command: str, address: Address) -> str:
        words = "".join(command.upper().split())
        type_, message = words[:1], words[1:]
        fits = 0 < len(message) <= _MAX_MESSAGE and message.isascii() and message.isalnum()
        if type_ not in (frames.COMMAND, frames.GET, frames.SET) or not fits:
            raise UserError("the command should be a type (A, C or E) and a message in hex, such as C 0010 or A 01D6")
        reply = self._exchange(Request(type_, message, ".*"), address, writes=False)
        return f"{reply.type} {''.join(filter(str.isprintable, reply.message))}"

    def assume_unsaved(self, addresses: Iterable[Address]) -> None:
        if self._dialect.save:
            self._unsaved |= dict.fromkeys(addresses, 0)
            self._save_at = self.line.clock.now() + self._dialect.save_after_s

    def save(self, addresses: Iterable[Address]) -> dict[Address, LinkError]:
        failures: dict[Address, LinkError] = {}
        for address in [each for each in addresses if each in self._unsaved]:
            try:
                self._save(address)
            except LinkError as error:
                failures[address] = error
            else:
                del self._unsaved[address]
        return failures

    def chore_at(self) -> float | None:
        return self._save_at if self._unsaved else None

    def do_chore(self) -> None:
        for address in list(self._unsaved):
            self._save_or_retry(address)

    def _save(self, address: Address) -> None:
        try:
            self._ask(codec.save(), address, writes=True)
        except Refused as refusal:
            advice = "if this model has no save command, set dialect.save = false on its link"
            raise type(refusal)(f"{refusal}; {advice}", transient=False) from refusal

    def _save_or_retry(self, address: Address) -> None:
        if error := self.save([address]).get(address):
            self._save_at = self.line.clock.now() + _SAVE_AGAIN_S
            self._unsaved[address] += 1
            if self._unsaved[address] >= _SAVE_ATTEMPTS:
                del self._unsaved[address]
                log.warning("%s: monitor %s has not saved its latest changes: %s", self.link.name, address, error)

    def _changed(self, parameter: Parameter, addresses: list[Address]) -> None:
        if parameter.readable and parameter.write_code not in (codec.SET_POWER, codec.MONITOR_ID):
            self.assume_unsaved(addresses)

    def _get(self, code: str, address: Address) -> Setting:
        setting = codec.setting(self._ask(codec.get(code), address))
        self._maxima[address, code] = setting.maximum
        return setting

    def _selection(self, selector: str, address: Address) -> int:
        """A model that refuses the selector has only its first sensor, if any."""
        try:
            return self._get(selector, address).value
        except NotNow:
            raise
        except Refused:
            return 1

    def _list_inputs(self, address: Address) -> list[int]:
        try:
            return codec.unpack_input_list(self._ask(codec.input_list(), address))
        except NotNow:
            raise
        except Refused:
            return []
        except Silence:
            # The manuals do not say what a model without this command does. If it is still there, it has no list.
            self._ask(codec.read_command(codec.POWER), address)
            return []

    def _capabilities(self, address: Address) -> str:
        text, piece = "", " " * codec.CAPABILITIES_PIECE
        while len(piece) >= codec.CAPABILITIES_PIECE and len(text) < _MAX_TEXT:
            piece = self._ask(codec.capabilities(len(text)), address).partition("\0")[0]
            text += piece
        return text

    def _ask(self, request: Request, address: Address, *, writes: bool = False) -> str:
        """The data of the reply."""
        reply = self._exchange(request, address, writes=writes)
        if not reply.is_null:
            return request.content(reply.message)
        # The null message also means "nothing to say", which is how a model answers a command that it lacks.
        # A monitor that is really busy does not give its power state either.
        if not writes and request.type == frames.COMMAND and request.message != codec.POWER:
            state = self._exchange(codec.read_command(codec.POWER), address, writes=False, urgent=True)
            # It may have finished starting between the two requests.
            reply = reply if state.is_null else self._exchange(request, address, writes=False, urgent=True)
            if not reply.is_null:
                return request.content(reply.message)
            if not state.is_null:
                raise Refused("the monitor has no answer to this command (null message)", transient=False)
        raise NotNow("the monitor cannot do this at present (null message)")

    def _exchange(self, request: Request, address: Address, *, writes: bool, urgent: bool = False) -> Frame:
        """The reply, or a null message."""
        sent = Frame(address or 1, request.type, request.message)
        senders = [sent]
        if request.type == frames.SET and request.message.startswith(codec.MONITOR_ID) and writes:
            senders.append(replace(sent, monitor_id=int(request.message[4:], 16)))

        def take(buffer: bytearray) -> Frame | None:
            while frame := frames.take_frame(buffer):
                if frame.is_null and frame.monitor_id == sent.monitor_id:
                    return frame
                if any(map(frame.may_answer, senders)) and request.is_answered_by(frame.message):
                    return frame
            return None

        self.line.send(bytes(sent), urgent=urgent)
        reply = self.line.receive(take)
        # A null message does not name its request, and may be an old one. The gap has to be waited out anyway.
        if reply.is_null and writes:
            return self.line.listen(take, max(self.link.tuning.gap_s, LISTEN_S)) or reply
        return reply
