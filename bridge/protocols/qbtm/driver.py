"""The dialogue with the QBTM monitors behind one connection."""

from collections.abc import Iterable

from bridge.model.errors import UserError
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, Driver, at_risk, from_hex
from bridge.protocols.errors import Silence, Unaddressable
from bridge.protocols.line import LISTEN_S, Line
from bridge.protocols.qbtm import codec

_SET_ID = 0x6E


class QbtmDriver(Driver):
    Wire, Dialect = codec.Wire, codec.Dialect
    named_replies = True

    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._orders: Iterable[str] = codec.ORDERS
        """The orders that fit every reply so far. Holding to them keeps another parameter's reply from passing."""
        self._misfits = 0
        self._new_ids: dict[int, int] = {}
        """The IDs that were given to monitors, by their IDs in the config."""

    @classmethod
    def mistakes(cls, parameter: Parameter) -> Iterable[str]:
        return codec.mistakes(parameter)

    def read(self, parameter: Parameter, address: Address) -> Raw:
        id_, code = address or 0, int(parameter.code, 16)
        return self._get(self._new_ids.get(id_, id_) if code == _SET_ID else id_, code)

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        id_, code = address or 0, int(parameter.code, 16)
        if code == _SET_ID and not parameter.wire.get("key"):
            self._set_id(id_, int(raw))
            return True
        self.line.send(
            codec.key_frame(id_, code) if parameter.wire.get("key") else codec.set_frame(id_, code, int(raw))
        )
        if parameter.readable:
            return False
        # Nothing answers a key. A reply to the next request at least shows that the monitor was listening.
        with at_risk():
            self._get(id_, int(self.probe.code, 16), urgent=True)
        return True

    def raw(self, command: str, address: Address) -> str:
        body = from_hex(command, "8B 01 FE 28 F4").removeprefix(codec.PREFIX)
        if len(body) not in (5, 6) or body[0] not in (codec.SET, codec.GET):
            raise UserError("the command should be one set, get or key, such as 8B 01 FE 28 F4")
        self.line.send(codec.PREFIX + body)
        if body[0] == codec.GET:
            return self.line.receive(codec.take_reply).hex(" ").upper()
        return (self.line.listen(codec.take_reply, LISTEN_S) or b"").hex(" ").upper()

    def _set_id(self, id_: int, new_id: int) -> None:
        """The monitor then answers only to its new ID, so that is where the change is confirmed."""
        ids = {each.name: self._new_ids.get(each.id or 0, each.id) for each in self.link.displays if each.id != id_}
        if other := next((name for name, taken in ids.items() if taken == new_id), None):
            raise Unaddressable(f"{other} has the ID {new_id} already; choose another", transient=False)
        self.line.send(codec.set_frame(self._new_ids.get(id_, id_), _SET_ID, new_id))
        with at_risk():
            self._get(new_id, _SET_ID, urgent=True)
        self._new_ids[id_] = new_id

    def _get(self, id_: int, code: int, *, urgent: bool = False) -> int:
        misfit = False

        def take(buffer: bytearray) -> dict[str, int] | None:
            nonlocal misfit
            while body := codec.take_reply(buffer):
                if found := codec.readings(body, id_, code, self._orders):
                    return found
                misfit |= bool(codec.readings(body, id_, code))
            return None

        self.line.send(codec.get_frame(id_, code), urgent=urgent)
        try:
            found = self.line.receive(take)
        except Silence:
            # Replies that keep coming in another order mean that the first was misread, or the monitor replaced.
            self._misfits += misfit
            if self._misfits >= 2:
                self._orders = codec.ORDERS
            raise
        self._orders, self._misfits = tuple(found), 0
        return next(iter(found.values()))
