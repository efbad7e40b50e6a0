"""The dialogue with one Sony display."""

from collections.abc import Iterable
from contextlib import suppress

from bridge.model.errors import UserError
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, at_risk, from_hex
from bridge.protocols.errors import Garbled, LinkError, Refused, Silence
from bridge.protocols.line import Line
from bridge.protocols.ordered import OrderedDriver
from bridge.protocols.sony import codec, id_talk
from bridge.protocols.sony.codec import Answer

_POWER = b"\x00\x00"


class SonyDriver(OrderedDriver):
    Wire, Dialect = codec.Wire, codec.Dialect

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._dialect = codec.Dialect(**link.dialect)
        self._checksum = self._dialect.checksum
        # TCP may lead to the display's own port or to a serial server, and only an answer tells which.
        self._guessing = self._dialect.id_talk == "auto" and line.endpoint.kind == "tcp"
        own_port = line.endpoint.port == link.profile.addressing.tcp_port
        self._id_talk = own_port if self._guessing else self._dialect.id_talk is True

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    def accepts(self, parameter: Parameter, address: Address) -> list[int] | None:
        if not self._dialect.judge:
            return super().accepts(parameter, address)
        self.resynchronise()
        answer = self._exchange(codec.judge(bytes.fromhex(parameter.code)))
        if answer.header == codec.ANSWER and answer.code in (codec.ALL_ENABLED, codec.CANCELLED):
            return None if answer.code == codec.ALL_ENABLED else []
        return list(answer.content())

    @property
    def needs_arming(self) -> bool:
        return bool(self._dialect.arm)

    def arm(self, address: Address) -> None:
        """The setting cannot be read, so only a clear acknowledgement confirms it."""
        self.resynchronise()
        arm = bytes.fromhex(self._dialect.arm)
        self._exchange(codec.control(arm[:2], arm[2:], checksum=self._checksum)).content()
        if not self._acknowledgement_holds(readable=False):
            raise Garbled("the reply was unclear")

    def raw(self, command: str, address: Address) -> str:
        frame = from_hex(command, "83 00 00 FF FF")
        length = 4 + frame[3] - self._checksum if len(frame) > 3 and frame[0] == codec.CONTROL else 5
        if not frame or frame[0] not in (codec.CONTROL, codec.ENQUIRY, codec.JUDGE):
            raise UserError("the command should begin with 8C, 83 or 89")
        whole = codec.sealed(frame[:length], self._checksum)
        if len(frame) < length or frame not in (frame[:length], whole):
            raise UserError(
                "the command should be one frame, as long as its length byte says; the checksum is optional"
            )
        self.resynchronise()
        answer = self._exchange(whole)
        size = bytes([len(answer.data) + self._checksum]) if answer.data else b""
        return codec.sealed(bytes([answer.header, answer.code]) + size + answer.data, self._checksum).hex(" ").upper()

    def _probe(self) -> None:
        with suppress(Refused):
            self._exchange(codec.enquiry(_POWER, checksum=self._checksum))

    def _read(self, parameter: Parameter, address: Address) -> Raw:
        answer = self._exchange(codec.enquiry(bytes.fromhex(parameter.code), checksum=self._checksum))
        try:
            return codec.unpack(parameter, answer.content())
        except Garbled:
            self.line.trust.fault()
            raise

    def _write(self, parameter: Parameter, raw: Raw, address: Address) -> None:
        answer = self._exchange(
            codec.control(bytes.fromhex(parameter.write_code), codec.pack(parameter, raw), checksum=self._checksum)
        )
        if self._dialect.judge and answer == Answer(codec.ANSWER, codec.CANCELLED):
            self._explain_refusal(parameter, address)
        try:
            answer.content()
        except Refused as refusal:
            # With no checksum, "done" can turn into "send it again".
            # A key is pressed again only if the true answer does not follow this one.
            sound = self._checksum and self.line.trust.is_synchronised
            refusal.uncertain = not sound or self.line.contradicted(listen=parameter.action)
            raise

    def _explain_refusal(self, parameter: Parameter, address: Address) -> None:
        try:
            codes = self.accepts(parameter, address)
        except LinkError:
            return
        if codes is not None:
            named = [option for option, listed in parameter.options.items() if listed[0] in codes]
            taken = ", ".join(named or map(str, codes))
            why = f"takes only {taken} at present" if codes else "has this function disabled at present"
            raise Refused(f"the display {why} (70 03)", transient=False)

    def _exchange(self, frame: bytes) -> Answer:
        request = id_talk.wrap(frame, self._dialect.community) if self._id_talk else frame
        self.line.send(request)
        try:
            with at_risk():
                answer = self.line.receive(lambda buffer: self._take(buffer, request, frame[0] != codec.CONTROL))
        except (Silence, Garbled):
            if self._guessing:
                self._id_talk = not self._id_talk
                self.line.close()
            raise
        self._guessing = False
        return answer

    def _take(self, buffer: bytearray, request: bytes, with_data: bool) -> Answer | None:
        # An echo goes first, since a request may hold a byte that looks like the start of an answer.
        if (echo_at := buffer.find(request)) >= 0:
            del buffer[echo_at : echo_at + len(request)]
        elif request.startswith(buffer.lstrip(b"\0")):
            return None
        if not self._id_talk:
            return codec.take_answer(buffer, with_data=with_data, checksum=self._checksum)
        if (frame := id_talk.take_frame(buffer)) is None:
            return None
        if (answer := codec.take_answer(bytearray(frame), with_data=with_data, checksum=self._checksum)) is None:
            raise Garbled("the ID Talk response holds no whole answer")
        return answer
