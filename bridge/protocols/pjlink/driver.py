"""The dialogue with one PJLink device."""

from collections.abc import Iterable

from bridge.model.errors import UserError
from bridge.model.limits import Limits
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, Driver
from bridge.protocols.errors import NotNow, Refused, Unreachable
from bridge.protocols.line import Line
from bridge.protocols.pjlink import codec, inputs
from bridge.protocols.pjlink.codec import Reply, Request
from bridge.protocols.pjlink.login import Login
from bridge.protocols.pjlink.notifications import Notifications
from bridge.protocols.pjlink.session import Session

_CLASS = Request(1, "CLSS")


class PjlinkDriver(Driver):
    Wire, Dialect = codec.Wire, codec.Dialect
    named_replies = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._dialect = codec.Dialect(**link.dialect)
        line.padding = b"\0\r\n"
        self._session = Session(line, Login(line, link.password, self._dialect.authentication), link.tuning.timeout_s)
        self._notifications = Notifications(line.endpoint.address, self._dialect.notification_port, line.clock)
        self._class: int | None = None

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    def read(self, parameter: Parameter, address: Address) -> Raw:
        text = self._ask(Request(self._class_for(parameter), parameter.code)).content()
        return codec.unpack(parameter, text)

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        command_class = 2 if parameter.code == "INPT" and inputs.needs_class_2(int(raw)) else self._class_for(parameter)
        request = Request(command_class, parameter.code, codec.pack(parameter, raw))
        reply = self._ask(request, repeatable=not parameter.action)
        if parameter.code == "AVMT" and parameter.bit is not None and reply.word == "ERR2":
            raise Refused("the device can only mute picture and sound together (ERR2); use av_mute", transient=False)
        reply.content()
        return True

    def raw(self, command: str, address: Address) -> str:
        if (request := codec.parse_request(command.strip())) is None:
            raise UserError("the command should be one PJLink line, such as '%1POWR ?'")
        return str(self._ask(request, repeatable=False))

    def limits(self, parameter: Parameter, address: Address) -> Limits | None:
        if parameter.code != "INPT":
            return None
        command_class = self._class_for(parameter)
        if not (codes := inputs.parse_list(self._ask(Request(command_class, "INST")).content())):
            raise NotNow("the device lists no inputs at present")
        named = command_class == 2 and self._dialect.input_names
        names = self._input_names(codes) if named else dict.fromkeys(codes, "")
        defaults = {listed[0]: label for label, listed in parameter.options.items()}
        return Limits(codes=tuple(codes), names=inputs.labels(names, defaults))

    def news(self) -> bool:
        return self._dialect.notifications and self._class != 1 and self._notifications.arrived()

    def close(self) -> None:
        self._notifications.close()

    def _input_names(self, codes: list[int]) -> dict[int, str]:
        names, previous = {}, None
        for code in codes:
            request = Request(2, "INNM", codec.QUERY + inputs.to_wire(code))
            reply = self._ask(request)
            if reply == previous:
                # The reply does not name its input, so this may be a copy of the last one. Another command clears it.
                self._ask(_CLASS)
                reply = self._ask(request)
            # Some class 2 devices have no names.
            names[code], previous = "" if reply.word in ("ERR1", "ERR2") else reply.content(), reply
        return names

    def _class_for(self, parameter: Parameter) -> int:
        """The class digit for a parameter's command. Raises `Refused` if the device's class lacks the command."""
        if parameter.code == "INPT":
            return min(self._class or self._read_class(), 2)
        # Some class 1 devices ignore a class 2 line, or hang up. Asking the class again shows that the device is there.
        if (needed := codec.class_of(parameter)) == 2 and (self._class or 1) < 2 and self._read_class() == 1:
            raise Refused("the device has PJLink class 1, and this function needs class 2", transient=False)
        return needed

    def _read_class(self) -> int:
        reply = self._ask(_CLASS)
        self._class = 1 if reply.word in ("ERR1", "ERR2") else codec.parse_class(reply.content())
        return self._class

    def _ask(self, request: Request, *, repeatable: bool = True) -> Reply:
        try:
            return self._session.ask(request, repeatable=repeatable)
        except Unreachable:
            # What answers next may be another device.
            self._class = None
            raise
