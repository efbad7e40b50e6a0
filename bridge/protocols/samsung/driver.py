"""The dialogue with the Samsung displays on one link."""

from collections.abc import Iterable
from contextlib import suppress

from bridge.model.errors import UserError
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, Driver, at_risk, from_hex
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.samsung import codec, values
from bridge.protocols.samsung.codec import Reply
from bridge.protocols.samsung.login import Login

_RAW_EXAMPLE = "12 to read the volume, or 12 1E to set it"


class SamsungDriver(Driver):
    Wire, Dialect = values.Wire, values.Dialect
    named_replies = checked_replies = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._login = Login(link, line)
        self._unanswered: dict[int, set[int]] = {}
        """For each display, the commands that it may still answer late."""
        self._short_timers: dict[tuple[Address, str], bytes] = {}
        """The latest reading of each timer that came in the short form of older models."""

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return values.mistakes(parameter)

    def read(self, parameter: Parameter, address: Address) -> Raw:
        data = self._ask(bytes.fromhex(parameter.code), address)
        if parameter.wire.get("layout") == "timer":
            self._short_timers.pop((address, parameter.code), None)
            if len(data) == values.SHORT_TIMER_BYTES:
                self._short_timers[address, parameter.code] = data
        return values.unpack(parameter, data)

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        data = values.pack(parameter, raw)
        if short := self._short_timers.get((address, parameter.code)):
            data = values.short_timer(data, short)
        timeout_s = self.link.tuning.timeout_s * parameter.wire.get("timeout_factor", 1)
        repeated = self._ask(bytes.fromhex(parameter.write_code), address, data, timeout_s)
        # An ACK repeats the value. Another value may be a limit that the display applied, or an older request's.
        return not parameter.readable or (repeated.startswith(data) and not short)

    def send_to_all(self, parameter: Parameter, raw: Raw) -> None:
        self._send(codec.frame(bytes.fromhex(parameter.write_code), codec.BROADCAST_ID, values.pack(parameter, raw)))

    def raw(self, command: str, address: Address) -> str:
        given, id_ = from_hex(command, _RAW_EXAMPLE), address or 0
        if given.startswith(codec.HEADER):
            given = _without_framing(given, id_)
        if not 1 <= len(given) <= 256:
            raise UserError(f"the command should be its code and up to 255 bytes of data, such as {_RAW_EXAMPLE}")
        return bytes(self._exchange(given[:1], id_, given[1:], None)).hex(" ").upper()

    def _ask(self, code: bytes, address: Address, data: bytes = b"", timeout_s: float | None = None) -> bytes:
        """The values of the ACK."""
        reply = self._exchange(code, address or 0, data, timeout_s)
        if not reply.accepted:
            # Samsung publishes no error codes, and displays give the same one whatever the cause.
            raise Refused(
                f"the display refused (NAK {reply.data.hex(' ').upper()}): this model may lack the command or the "
                "value, or its power state or input rules it out",
                transient=False,
            )
        return reply.data[len(code) - 1 :]

    def _send(self, request: bytes) -> None:
        self._login.check()
        self.line.make_ready(self._login.perform)
        self._login.notice(self.line.take_stray())
        self.line.send(request, greet=self._login.perform)

    def _exchange(self, code: bytes, id_: int, data: bytes, timeout_s: float | None) -> Reply:
        def take(buffer: bytearray) -> Reply | None:
            self._login.notice(buffer)
            # An echo goes first, since a request may hold bytes that look like the start of a reply.
            if (echo_at := buffer.find(request)) >= 0 and not buffer[:echo_at].strip(b"\0"):
                del buffer[: echo_at + len(request)]
            while reply := codec.take_reply(buffer):
                if reply.answers(id_, code):
                    return reply
            return None

        request = codec.frame(code, id_, data)
        self._send(request)
        unanswered = self._unanswered.setdefault(id_, set())
        may_be_late = code[0] in unanswered
        unanswered.add(code[0])
        with at_risk():
            reply = self.line.receive(take, timeout_s)
        if may_be_late:
            # A reply to the earlier request would look the same. A display answers in order, so the last one counts.
            with suppress(LinkError):
                for _ in range(self.link.tuning.attempts):
                    if not (later := self.line.listen(take, LISTEN_S)):
                        break
                    reply = later
        unanswered.clear()
        self._login.note_reply()
        self.line.trust.resynchronised()
        return reply


def _without_framing(frame: bytes, id_: int) -> bytes:
    """The command and data of a whole frame as a manual prints it. The checksum is optional."""
    if len(frame) < 4 or len(frame) - frame[3] not in (4, 5):
        raise UserError("the command should be one frame, as long as its length byte says; the checksum is optional")
    if frame[2] != id_:
        raise UserError(f"the frame is for ID {frame[2]:02X}, and this display has ID {id_:02X}")
    command, data = frame[1:2], frame[4 : 4 + frame[3]]
    if not (whole := codec.frame(command, id_, data)).startswith(frame):
        raise UserError(f"the frame's checksum should be {whole[-1]:02X}")
    return command + data
