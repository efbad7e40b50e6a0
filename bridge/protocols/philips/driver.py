"""Reading and writing the parameters of Philips and iiyama displays."""

import re
from collections.abc import Iterable
from contextlib import suppress

from bridge.model.errors import UserError
from bridge.model.limits import Limits
from bridge.model.parameter import POWER, Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, Driver, from_hex
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.line import Line
from bridge.protocols.philips import codec, inputs, layouts
from bridge.protocols.philips.dialogue import Dialogue
from bridge.protocols.philips.inputs import Numbering

_DEFAULT_ID = 1
_GET_INPUT, _GET_FITTED_INPUTS = b"\xad", b"\xab"
_SET_IDS = (b"\x69", b"\xc0")


class PhilipsDriver(Driver):
    Wire, Dialect = layouts.Wire, layouts.Dialect
    # Some replies do not name their request, and `Dialogue` keeps those in order. `checked_replies` stays off despite
    # the checksum, so that a changed value is read twice.
    named_replies = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._dialect = layouts.Dialect(**link.dialect)
        self._dialogue = Dialogue(line, self._dialect.framing, link.tuning.gap_s)
        self._numberings: dict[int, Numbering] = {}
        """How each display numbered its input when that was last read."""

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return layouts.mistakes(parameter)

    def read(self, parameter: Parameter, address: Address) -> Raw:
        id_ = address or _DEFAULT_ID
        reports = [self._dialogue.get(id_, get) for get in layouts.gets(parameter)]
        raw = layouts.unpack(parameter, reports, self._dialect)
        if _is_input(parameter) and isinstance(raw, bytes):
            return inputs.from_report(raw, self._learn_numbering(id_, raw))
        return raw

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        id_ = address or _DEFAULT_ID
        if parameter.name == POWER and parameter.readable:
            return self._write_power(parameter, raw, id_)
        if _is_input(parameter) and isinstance(raw, bytes):
            raw = inputs.to_set(raw, self._numbering(id_))
        bodies = layouts.sets(parameter, raw, self._dialect)
        self._check_version(parameter, id_)
        self._dialogue.resynchronise(id_)
        certain = True
        for place, body in enumerate(bodies):
            # The manual does not say whether a new ID is acknowledged under the old or the new one.
            new_id = body[1] if body[:1] in _SET_IDS and body[1:] else None
            certain &= self._dialogue.set(id_, body, careful=not parameter.readable, urgent=place > 0, new_id=new_id)
        return certain

    def raw(self, command: str, address: Address) -> str:
        id_, body = address or _DEFAULT_ID, from_hex(command, "19 or 44 14 32")
        if inner := codec.body_of_request(self._dialect.framing, body):
            if body[1] != id_:
                raise UserError(f"this frame is for ID {body[1]}, not {id_}; give only the command and its data")
            body = inner
        if not 0 < len(body) <= codec.MAX_BODY:
            raise UserError(f"the command should be a code and its data, at most {codec.MAX_BODY} bytes, such as A1 00")
        return self._dialogue.raw(id_, body).hex(" ").upper()

    def can_broadcast(self, parameter: Parameter, raw: Raw) -> bool:
        if _is_input(parameter) and any(self._numberings.get(each.id or 0) != "current" for each in self.link.displays):
            return False
        return super().can_broadcast(parameter, raw) and not parameter.wire.get("since")

    def send_to_all(self, parameter: Parameter, raw: Raw) -> None:
        for place, body in enumerate(layouts.sets(parameter, raw, self._dialect)):
            self._dialogue.broadcast(body, urgent=place > 0)

    def limits(self, parameter: Parameter, address: Address) -> Limits | None:
        id_ = address or _DEFAULT_ID
        if not _is_input(parameter):
            return None
        if codes := inputs.codes_in(self._numbering(id_)):
            return Limits(codes=codes)
        if self._dialect.framing == "a6":
            return None
        report = self._dialogue.get(id_, _GET_FITTED_INPUTS)
        return Limits(codes=list(report[1 : 1 + report[0]])) if report else None

    def _write_power(self, parameter: Parameter, raw: Raw, id_: int) -> bool:
        """Sent without resynchronising, since a display in deep standby may obey what it does not answer."""
        try:
            return self._dialogue.set(id_, layouts.sets(parameter, raw, self._dialect)[0], careful=False)
        except Refused:
            # Older displays refuse "off" when they are already off.
            with suppress(LinkError):
                if self.read(parameter, id_) == raw:
                    return True
            raise

    def _numbering(self, id_: int) -> Numbering:
        if id_ not in self._numberings:
            with suppress(Refused):
                if report := self._dialogue.get(id_, _GET_INPUT):
                    self._learn_numbering(id_, report)
        return self._numberings.get(id_, self._dialect.old_inputs if self._dialect.framing == "short" else "current")

    def _learn_numbering(self, id_: int, report: bytes) -> Numbering:
        known = self._numberings.get(id_, "current")
        self._numberings[id_] = inputs.numbering_of(report, self._dialect.old_inputs if known == "current" else known)
        return self._numberings[id_]

    def _check_version(self, parameter: Parameter, id_: int) -> None:
        """Keeps a command from a display on which its code means something else."""
        if not (needed := parameter.wire.get("since")):
            return
        version = re.search(rb"\d\.\d+", self._dialogue.get(id_, codec.GET_VERSION))
        if not version or float(version[0]) < needed:
            has = f"has {version[0].decode()}" if version else "does not give its version"
            raise Refused(f"{parameter.name} needs SICP {needed:.2f}, and the display {has}", transient=False)


def _is_input(parameter: Parameter) -> bool:
    return parameter.wire.get("layout") == "input"
