"""QBTM broadcast monitors. Their protocol has no way to say no: what is refused is met with silence."""

from collections.abc import Container, Iterable, Sequence
from typing import Unpack

from bridge.simulators.base import Emission, Monitor, Simulator, Timing, Value, align, given_ids, span

_PREFIX = b"QBTM"
_SET, _GET, _KEYPAD, _PARAMETER, _REPLY, _END_OF_GET, _END_OF_SET = 0x8A, 0x8B, 0xFD, 0xFE, 0xF3, 0xF4, 0xF5
# The drawing of the reply can be read in three ways.
REPLY_ORDERS = ("F3 value id param", "F3 id param value", "id param value F3")

_INPUTS = (0x01, 0x02, 0x03, 0x04, 0x07, 0x08, 0x0A, 0x0B, 0x0C, 0x0F, 0x10)
_CODES_BY_MAXIMUM = {
    1: "00 23 24 25 2D 2E 34 3D 40 41 4F 61 65 6B 6C 6D 7B 7D 86 99 A5 B0 B1 FE",
    2: "36 58 66 6A 7E 7F A6 A8",
    3: "29 2A 2F 38 57 84 B2",
    4: "11 19 1A 20 26 47 62 63 68 80 A4",
    5: "3F 81 A1",
    6: "06 2B 2C",
    7: "14",
    8: "30",
    10: "3E 98",
    15: "3C",
    16: "A2 A3",
    17: "5B 5C 5D 5E 5F",
    23: "67",
    28: "50 51 52 53 54 55",
    30: "28",
    31: "82",
    78: "07",
    100: "08 09 0A 0B 0C 0D 69",
    248: "18",
    254: "6E",
    255: "04 0E 0F 10 15 16 17",
}
ACCEPTS: dict[str, Container[int]] = {
    **{code: span(0, maximum) for maximum, codes in _CODES_BY_MAXIMUM.items() for code in codes.split()},
    **{"01": _INPUTS, "35": _INPUTS, "21": span(1, 3), "64": span(1, 8), "B3": span(0x23, 0x3F)},
    **{"59": (1,), "5A": (1,)},
}
_ACTIONS = ("04", "57", "58", "59", "5A")
_INITIAL: dict[str, Value] = {
    **{code: 0 for code in ACCEPTS if code not in _ACTIONS},
    **dict.fromkeys(("08", "09", "0A", "0B", "0C", "0D"), 50),
    **dict.fromkeys(("0E", "0F", "10", "15", "16", "17"), 128),
    **{"01": 0x0F, "06": 4, "07": 33, "21": 1, "28": 15, "35": 0x10, "64": 1, "67": 14, "69": 80, "6A": 1},
    **{"6B": 1, "B3": 0x23, "FE": 1},
}
_POWER, _INPUT, _ID = "FE", "01", "6E"

_POWER_KEY = 0x17
_INPUT_KEYS = {0x61: 0x0F, 0x62: 0x10, 0x63: 0x0C, 0x64: 0x0B, 0x39: 0x01}
KEYS = (_POWER_KEY, *_INPUT_KEYS, 0x35, 0x36, 0x3A, 0x3F, 0x40, 0x59, 0x19, 0x08, 0x22, 0x13, 0x7A, 0x7B)


class QbtmMonitor(Monitor):
    def __init__(self, id: int) -> None:
        super().__init__({**_INITIAL, _ID: id}, id)
        self._memories: dict[int, dict[str, Value]] = {}

    def set(self, code: str, value: int, now: float, warm_up_s: float) -> None:
        if code in self.refuses or value not in ACCEPTS.get(code, ()):
            return
        if code == _POWER:
            self.switch(code, value, now + warm_up_s)
        elif not self._ready(now):
            return
        elif code not in _ACTIONS:
            self.store(code, value)
            if code == _ID:
                self.id = self.number(_ID)
        elif self.press(code):
            self._act(code, value)

    def key(self, key: int, now: float, warm_up_s: float) -> None:
        name = f"{key:02X}"
        if key not in KEYS or name in self.refuses or not (key == _POWER_KEY or self._ready(now)):
            return
        if not self.press(name):
            return
        if key == _POWER_KEY:
            self.switch(_POWER, int(not self.values[_POWER]), now + warm_up_s)
        elif key in _INPUT_KEYS:
            self.values[_INPUT] = _INPUT_KEYS[key]

    def _ready(self, now: float) -> bool:
        return bool(self.values[_POWER]) and now >= self.warm_at

    def _act(self, code: str, value: int) -> None:
        # 58 counts the user memories from 0 and 57 from 1. The manual does not say which one 59 and 5A use.
        if code in ("58", "5A"):
            self._memories[value + 1 if code == "58" else 1] = dict(self.values)
        else:
            loaded = _INITIAL if code == "04" else self._memories.get(value, _INITIAL)
            self.values.update(loaded, **{_ID: self.id})


class QbtmSimulator(Simulator):
    monitors: list[QbtmMonitor]
    max_displays = 255

    def __init__(
        self,
        displays: int = 1,
        *,
        ids: Iterable[int] | None = None,
        reply_order: int | str = 0,
        answers_sets: bool = False,
        **timing: Unpack[Timing],
    ) -> None:
        """`reply_order` is one of REPLY_ORDERS, or its place there."""
        super().__init__(displays, timing)
        self.monitors = [QbtmMonitor(id) for id in given_ids(ids, (n % 255 for n in span(1, displays)), displays)]
        self.reply_order = REPLY_ORDERS[reply_order] if isinstance(reply_order, int) else reply_order
        if self.reply_order not in REPLY_ORDERS:
            raise ValueError(f"reply_order is one of {REPLY_ORDERS}, not {reply_order}")
        self.answers_sets = answers_sets
        self.net_id = b"00000001"
        self.mac = bytes.fromhex("02 00 00 00 00 01")
        self.dhcp = True
        self.board_name = b"QBTM-SIM"

    def search(self, datagram: bytes) -> bytes:
        """The answer to a UDP datagram, if it is the search."""
        if datagram != b"wQBM" or not self.reachable():
            return b""
        net_id, name = self.net_id.ljust(8, b"\0"), self.board_name.ljust(10, b"\0")
        return b"QBOX" + net_id + self.mac + bytes([self.dhcp, 0]) + name

    def reachable(self) -> list[QbtmMonitor]:
        return [monitor for monitor in self.monitors[: self.cut_after] if monitor.mains]

    def checked_bytes(self, reply: bytes) -> Sequence[int]:
        return [*range(len(_PREFIX)), self._place("F3")]

    def data_bytes(self, reply: bytes) -> Sequence[int]:
        return [self._place("value")]

    def stray(self) -> bytes:
        """A true report of the contrast."""
        return self._report(self.monitors[0].id, 0x08, self.monitors[0].number("08"))

    def _place(self, field: str) -> int:
        return len(_PREFIX) + self.reply_order.split().index(field)

    def _report(self, id: int, code: int, value: int) -> bytes:
        fields = {"F3": _REPLY, "id": id, "param": code, "value": value}
        return _PREFIX + bytes(fields[field] for field in self.reply_order.split())

    def _frame(self, buffer: bytearray) -> int:
        align(buffer, _PREFIX)
        if len(buffer) < 9:
            return 0
        length = 10 if (buffer[4], buffer[6]) == (_SET, _PARAMETER) else 9
        return length if len(buffer) >= length else 0

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        verb, id, kind, code, *rest = request[len(_PREFIX) :]
        key, replies = f"{code:02X}", []
        for monitor in self.reachable():
            if monitor.id != id or monitor.mute:
                continue
            asked = (verb, kind, rest) == (_GET, _PARAMETER, [_END_OF_GET])
            if (verb, kind, rest) == (_SET, _KEYPAD, [_END_OF_GET]):
                monitor.key(code, now, self.warm_up_s)
            elif (verb, kind, rest[-1]) == (_SET, _PARAMETER, _END_OF_SET):
                monitor.set(key, rest[0], now, self.warm_up_s)
                asked = self.answers_sets
            if asked and key in monitor.values and key not in monitor.refuses:
                replies.append(self._report(id, code, monitor.number(key)))
        return self._reply(now, *replies)
