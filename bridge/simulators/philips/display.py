"""One display: what it does with the body of a request, whichever frame that came in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from bridge.simulators.base import Monitor, Value
from bridge.simulators.philips import commands
from bridge.simulators.philips.commands import Accepts, Action, Command

POWER = "power"
"""Its key in `values`, which holds 0 or 1 as in the other simulators. On the wire those are 1 and 2."""
_INPUT, _VOLUME, _PICTURE, _TILING, _SCHEDULE, _FAILOVER = 0xAD, 0x45, 0x33, 0x23, 0x5B, 0xA6
_AS_BEFORE = 2
_REPEAT_SELECTOR = (0x5E, 0x67, 0xFD)
_IDENTITY = (0xA1, 0xA2, 0x15)
_ANSWERED_IN_STANDBY = (*_IDENTITY, _INPUT, _VOLUME, _PICTURE)
_ANDROID_SOURCES = (0x10, 0x11, 0x16, 0x17, 0x18)
_PICTURE_SETTINGS = (_PICTURE, 0x35, 0x37, 0x12)
# A set of the first is taken only while the second setting has this value.
_NEEDS = {0x37: ("35", 0x00), 0x12: ("35", 0x12), 0x87: ("89", 0), 0x95: ("89", 0)}
_ADDRESSES = ("192168001010", "255255255000", "192168001001", "192168001001", "192168001002")


class Status(Enum):
    DONE = auto()
    UNKNOWN = auto()  # there is no such command
    NOT_NOW = auto()
    BAD_VALUE = auto()
    TOO_HIGH = auto()
    TOO_LOW = auto()
    BAD_LENGTH = auto()
    BAD_CHECKSUM = auto()


@dataclass(frozen=True)
class Model:
    name: str
    version: int
    platform: str
    settings: Mapping[int, Command]
    actions: Mapping[int, Action]
    sources: Sequence[int]
    """The inputs that are fitted."""
    old_sources: Mapping[tuple[int, int], int] | None
    """Given if the display numbers its inputs as SICP did before 1.88."""
    get_since: Mapping[int, int]
    ignores_surplus: bool = False


def _keys(code: int, selector: bytes, count: int) -> list[str]:
    """Where `values` keeps a setting: "46" for one byte, "45/0" for the first of several, "5B 01/0" with a selector."""
    name = (bytes([code]) + selector).hex(" ").upper()
    return [name] if count == 1 and code != _VOLUME else [f"{name}/{place}" for place in range(count)]


def _check(data: bytes, accepts: Sequence[Accepts]) -> Status:
    if len(data) != len(accepts):
        return Status.BAD_LENGTH
    for byte, allowed in zip(data, accepts, strict=True):
        if byte not in allowed:
            if not isinstance(allowed, range):
                return Status.BAD_VALUE
            return Status.TOO_HIGH if byte > allowed[-1] else Status.TOO_LOW
    return Status.DONE


class Display(Monitor):
    """`refuses` takes the code of a get, which stands for its set as well, or any key of `values`."""

    def __init__(self, model: Model, id: int, warm_up_s: float) -> None:
        self.model, self._warm_up_s = model, warm_up_s
        self._get_codes = {command.set_code: code for code, command in model.settings.items()}
        self._queued: dict[str, Value] = {}
        super().__init__(self._factory_settings() | self._identity(id), id)

    @property
    def is_on(self) -> bool:
        return bool(self.values[POWER])

    def switch_on(self, now: float) -> None:
        self.switch(POWER, 1, now + self._warm_up_s)

    def power_cycle(self) -> None:
        super().power_cycle()
        if (cold_start := self.number("A4")) != _AS_BEFORE:
            self.values[POWER] = cold_start

    def serve(self, code: int, data: bytes, now: float) -> bytes | Status:
        """The data of the report, or a status."""
        if f"{self._get_codes.get(code, code):02X}" in self.refuses or f"{code:02X}" in self.refuses:
            return Status.NOT_NOW
        if code == 0x19:
            return Status.BAD_LENGTH if data else bytes([self.number(POWER) + 1])
        if code == 0x18:
            return self._set_power(data, now)
        if not self._is_ready(code, now):
            return Status.NOT_NOW
        if code in self._get_codes:
            return self._set(self._get_codes[code], data, now)
        if code in self.model.settings and self.model.version >= self.model.get_since.get(code, 0):
            return self._get(code, data)
        if code in self.model.actions:
            return self._act(code, data)
        return self._tell(code, data)

    def _factory_settings(self) -> dict[str, Value]:
        values: dict[str, Value] = {POWER: 1}
        for code, command in self.model.settings.items():
            for selector in [bytes([each]) for each in command.selectors] or [b""]:
                values |= zip(_keys(code, selector, len(command.initial)), command.initial, strict=True)
        if old := self.model.old_sources:
            values["AD/0"] = old.get((6, 2)) or old[9, 0]  # HDMI 1
        return values

    def _identity(self, id: int) -> dict[str, Value]:
        version = self.model.version
        number = f"{version / 100:.2f}".removesuffix("0" if version < 190 else "")
        texts: dict[str, Value] = {"15": f"AU1A2345{id:06}", "A2 01": self.model.platform}
        texts["A2 00"] = number if version >= 209 else f"V{number}"
        if version >= 188:
            # Text is padded with NULs or spaces on some displays.
            texts |= {"A1 00": self.model.name, "A1 01": "1.204\0\0", "A1 02": "2024/01/15 ", "A2 02": "3.0"}
        if version >= 210:
            texts |= {"A1 03": "FB06.12", "A1 04": "1.08", "A1 05": "1.02", "A1 06": "1.07", "82": 0}
            texts |= {f"82 {n:02}": text for n, text in enumerate((*_ADDRESSES, "02005E100001", "02005E100002"), 1)}
        return texts

    def _is_ready(self, code: int, now: float) -> bool:
        if not self.is_on:
            return self.model.version >= 200 and code in _ANSWERED_IN_STANDBY
        on_android = self.model.version >= 200 and self.values["AD/0"] in _ANDROID_SOURCES
        return now >= self.warm_at and not (on_android and self._get_codes.get(code, code) in _PICTURE_SETTINGS)

    def _tell(self, code: int, data: bytes) -> bytes | Status:
        """The gets that have no set."""
        key = (bytes([code]) + data).hex(" ").upper()
        if code == 0xAB and self.model.version >= 205 and not data:
            return bytes([len(self.model.sources), *self.model.sources])
        if not isinstance(text := self.values.get(key), str):
            return Status.BAD_VALUE if any(known.startswith(key[:2]) for known in self.values) else Status.UNKNOWN
        if key in self.refuses:
            return Status.NOT_NOW
        return (bytes([self.number("82"), 1]) + data if code == 0x82 else b"") + text.encode("latin-1")

    def _get(self, code: int, selector: bytes) -> bytes | Status:
        command = self.model.settings[code]
        if (status := _check(selector, [command.selectors] if command.selectors else [])) != Status.DONE:
            return status
        keys = _keys(code, selector, len(command.accepts))
        if self.refuses.intersection(keys):
            return Status.NOT_NOW
        data = bytes(map(self.number, keys))
        if code == _INPUT and self.model.old_sources:
            return b"\xfd" + data[:1]
        # The manual's report of the failover order is three bytes longer than its set.
        return (selector if code in _REPEAT_SELECTOR else b"") + data + (bytes(3) if code == _FAILOVER else b"")

    def _set(self, code: int, data: bytes, now: float) -> Status:
        command, selector = self.model.settings[code], b""
        if code == _INPUT and self.model.old_sources:
            return self._set_old_source(self.model.old_sources, data)
        if command.selectors and data:
            page, flag = divmod(data[0], 16)
            selector, data = (bytes([page]), bytes([flag]) + data[1:]) if code == _SCHEDULE else (data[:1], data[1:])
            if selector[0] not in command.selectors:
                return Status.BAD_VALUE
        keys = _keys(code, selector, len(command.accepts))
        if self.model.ignores_surplus and not any(data[len(keys) :]):
            data = data[: len(keys)]
        if len(data) != len(keys):
            return Status.BAD_LENGTH
        data = self._fill_in(code, keys, data)
        if (status := _check(data, command.accepts)) != Status.DONE:
            return status
        if self.refuses.intersection(keys) or not self._allows(code, data):
            return Status.NOT_NOW
        for key, byte in zip(keys, data, strict=True):
            self.store(key, byte)
        return Status.DONE

    def _set_power(self, data: bytes, now: float) -> Status:
        if (status := _check(data, [(1, 2)])) != Status.DONE:
            return status
        # The older manuals print NAV as the reply to "off" in standby.
        if POWER in self.refuses or (data[0] == 1 and not self.is_on and self.model.version < 200):
            return Status.NOT_NOW
        self.switch(POWER, data[0] - 1, now + self._warm_up_s)
        return Status.DONE

    def _fill_in(self, code: int, keys: list[str], data: bytes) -> bytes:
        """Replaces the bytes that mean "no change" with the present values."""
        unchanged: Sequence[int | None] = [None] * len(keys)
        if code == _TILING:
            unchanged = (None, 2, 0, 0)
        elif code in (_VOLUME, _PICTURE) and self.model.version >= 209:
            unchanged = [0xFF] * len(keys)
        return bytes(
            self.number(key) if byte == mark else byte for key, byte, mark in zip(keys, data, unchanged, strict=True)
        )

    def _allows(self, code: int, data: bytes) -> bool:
        if code in _NEEDS:
            key, value = _NEEDS[code]
            return self.values[key] == value
        if code in (0xB6, 0xB7):
            return data[0] <= data[2] <= data[1]
        if code == 0xC1:
            return int.from_bytes(data) <= 9999
        return code != _INPUT or data[0] in self.model.sources

    def _set_old_source(self, sources: Mapping[tuple[int, int], int], data: bytes) -> Status:
        if len(data) != 4:
            return Status.BAD_LENGTH
        if (data[0], data[1]) not in sources:
            return Status.BAD_VALUE
        self.store("AD/0", sources[data[0], data[1]])
        return Status.DONE

    def _act(self, code: int, data: bytes) -> bytes | Status:
        accepts = self.model.actions[code].accepts
        if code == 0x56 and self.model.version >= 210:
            accepts = ((1, 2),)
        elif code == 0x41 and "45/1" not in self.values:
            accepts = (commands.FLAG,)
        if (status := _check(data, accepts)) != Status.DONE:
            return status
        if not self.press((bytes([code]) + data).hex(" ").upper()):
            return Status.DONE
        if code == 0x41:
            for place, step in enumerate(data):
                self.store(f"45/{place}", min(max(self.number(f"45/{place}") + (-1, 1, 0)[step], 0), 100))
        elif code in (0x69, 0xC0):
            self.id = data[0]
            self.values["5D"] = data[1] if data[1:] else self.values["5D"]
        elif code in (0x56, 0x60):
            pages = "" if code == 0x56 else f"5B {data[0]:02}" if data[0] else "5B"
            self.values |= {key: value for key, value in self._factory_settings().items() if key.startswith(pages)}
        elif code == 0x81:
            self._set_address(data)
        elif code == 0x20:
            return b"\x06"  # the manual prints this acknowledgement as a report
        return Status.DONE

    def _set_address(self, data: bytes) -> None:
        static, confirm, which = data[:3]
        if static != 0xFF:
            self._queued["82"] = static
        if which:
            self._queued[f"82 {which:02}"] = data[3:].decode()
        if confirm:
            self.values |= self._queued
            self._queued = {}
