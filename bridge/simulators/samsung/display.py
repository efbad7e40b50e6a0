"""One Samsung display: what it answers to a get, and what a set does to it."""

from collections.abc import Sequence

from bridge.simulators.base import Monitor
from bridge.simulators.samsung import commands
from bridge.simulators.samsung.commands import NOT_SET, Allowed

_POWER, _VOLUME, _MUTE, _INPUT = "11", "12", "13", "14"
_TIMED_LAMP, _LAMP, _WALL, _TICKER = "57", "58", "84", "63"
_PIP, _PIP_CORNER, _FAN_SPEED, _FAN_MODE = "3C", "43", "44", "8F"
_URL_LAUNCHER, _SERIAL_NUMBER_BYTES = 0x63, 18
_KEY_POWER, _KEY_OFF, _KEY_MUTE = 0x02, 0x98, 0x0F
_VOLUME_KEYS = {0x07: 1, 0x0B: -1}
_RESETS = {0: ("24", "25", "26", "27", "28", "3E", "3F", "71"), 1: ("51", "52", "53", "54", "55", "72")}


def _fits(data: bytes, allowed: Sequence[Allowed]) -> bool:
    return len(data) == len(allowed) and all(byte in codes for byte, codes in zip(data, allowed, strict=True))


def _is_tagged(data: bytes, tags: Sequence[int]) -> bool:
    for tag in tags:
        if len(data) < 2 or data[0] != tag or len(data) < 2 + data[1]:
            return False
        data = data[2 + data[1] :]
    return not data


class SamsungDisplay(Monitor):
    """An `old` display has timers of 13 bytes, counts its hours in 2 bytes, and has no clock with seconds."""

    def __init__(self, id: int, place: int, warm_up_s: float, old: bool = False) -> None:
        super().__init__({**commands.INITIAL, "0B": f"0SIM3CFN5{place:05}X"}, id)
        self.inputs: Allowed = commands.INPUTS
        self.pc_signal = True  # HDMI inputs are reported under their second code
        self.audio = True  # without it, volume and mute read FF
        self.hides_wall = False  # the wall's settings cannot even be read while the wall is off
        self.loop_out = True  # frames are passed on to the next display
        self.holidays: list[bytes] = []
        self._warm_up_s = warm_up_s
        self._records = dict(commands.RECORDS)
        if old:
            self._records |= dict.fromkeys(commands.TIMERS, commands.OLD_TIMER)
            self.values |= dict.fromkeys(commands.TIMERS, "08 00 01 00 06 00 00 00 02 00 0A 21 00") | {"83": "1C 20"}
            self.refuses.add("C5")

    @property
    def on(self) -> bool:
        return bool(self.values[_POWER])

    def switch_on(self, now: float) -> None:
        self.switch(_POWER, 1, now + self._warm_up_s)

    def handle(self, key: str, data: bytes, now: float) -> bytes | None:
        """The values of the ACK, or None for a NAK."""
        if key in self.refuses or (not self.on and key not in commands.IN_STANDBY):
            return None
        if now < self.warm_at and key not in ("00", _POWER):
            return None
        if self.hides_wall and key in commands.NEED_THE_WALL and not self.values[_WALL]:
            return None
        if key == "A9":
            return self._holiday(data)
        if not data:
            return self._get(key)
        other, needed = commands.CONDITIONS.get(key, (None, None))
        if (other and self.values[other] != needed) or not self._set(key, data, now):
            return None
        # A3 is set one switch at a time, but acknowledged with all of them.
        return self._get(key) if key == "A3" else data

    def _get(self, key: str) -> bytes | None:
        if key in commands.SUMMARIES:
            parts = commands.SUMMARIES[key]
            return b"".join(bytes([part]) if isinstance(part, int) else self._get(part) or b"" for part in parts)
        if key not in self.values:
            return None
        value = self.values[key]
        if isinstance(value, int):
            return bytes([self._reported(key, value)])
        if key in commands.TEXTS or key in commands.IDENTITY:
            return value.encode().ljust(_SERIAL_NUMBER_BYTES if key == "0B" else 0, b"\0")
        # Summer time is reported with one more byte than it is set with: whether the display has a tuner.
        return bytes.fromhex(value) + (b"\0" if key == "B6" else b"")

    def _reported(self, key: str, value: int) -> int:
        if key in (_VOLUME, _MUTE) and not self.audio:
            return NOT_SET
        if key == _PIP_CORNER and not self.values[_PIP]:
            return 0
        if key == _MUTE and not self.on:
            return 1
        return commands.WITH_PC_SIGNAL.get(value, value) if key == _INPUT and self.pc_signal else value

    def _holiday(self, index: bytes) -> bytes | None:
        if not index:
            return bytes([len(self.holidays), 0, 0, 0, 0])
        if len(index) > 1:
            return None
        return index + (self.holidays[index[0]] if index[0] < len(self.holidays) else bytes([NOT_SET] * 4))

    def _set(self, key: str, data: bytes, now: float) -> bool:
        if key == _POWER:
            return self._set_power(data, now)
        if key in commands.SETTINGS:
            return _fits(data, [commands.SETTINGS[key]]) and self._set_byte(key, data[0])
        if key in self._records:
            return self._set_record(key, data)
        if key in commands.TEXTS and len(data) <= commands.TEXTS[key]:
            self.store(key, data.decode(errors="replace").rstrip("\0"))
        elif key in commands.ACTIONS and _fits(data, commands.ACTIONS[key]):
            if self.press(f"{key} {data.hex(' ').upper()}"):
                self._act(key, data, now)
        elif key in commands.TAGGED and _is_tagged(data, commands.TAGGED[key]):
            self.press(f"{key} {data.hex(' ').upper()}")
        elif key == "A3" and _fits(data, (range(5), range(2))):
            self.store(key, self.number(key) & ~(1 << data[0]) | data[1] << data[0])
        elif key == "A8" and _fits(data, commands.HOLIDAY):
            kept = [] if data[0] == 2 else [each for each in self.holidays if each != data[1:]]
            self.holidays = [*kept, data[1:]] if data[0] == 0 else kept
        elif key == "8B" and _fits(data, commands.WHOLE_WALL):
            self.values |= {_WALL: data[0], "5C": data[1], "89": data[2:4].hex(" ").upper(), _INPUT: data[4]}
        else:
            return False
        return True

    def _set_power(self, data: bytes, now: float) -> bool:
        if data == b"\x02" and self.press("11 02"):
            self.warm_at = now + self._warm_up_s
        elif data in (b"\x00", b"\x01"):
            self.switch(_POWER, data[0], now + self._warm_up_s)
        return _fits(data, [range(3)])

    def _set_byte(self, key: str, value: int) -> bool:
        plays_magicinfo = self.values["C7 81"] == 0
        if key == _INPUT and (value not in self.inputs or (value == _URL_LAUNCHER and plays_magicinfo)):
            return False
        if key in (_VOLUME, _MUTE) and not self.audio:
            return False
        self.store(key, value)
        if key == _LAMP:  # a fixed backlight ends the timed one
            self.values[_TIMED_LAMP] = f"{str(self.values[_TIMED_LAMP])[:-2]}{NOT_SET:02X}"
        elif key == _FAN_SPEED:
            self.values[_FAN_MODE] = 0  # manual
        return True

    def _set_record(self, key: str, data: bytes) -> bool:
        allowed = self._records[key]
        checked = data[: len(allowed)] if key == _TICKER and len(data) <= commands.MAX_TICKER_BYTES else data
        if not _fits(checked, allowed):
            return False
        self.store(key, data.hex(" ").upper())
        if key == _TIMED_LAMP and data[-1] != NOT_SET:
            self.values[_LAMP] = NOT_SET
        return True

    def _act(self, key: str, data: bytes, now: float) -> None:
        if key == "62":
            self._step_volume(-1 if data[0] else 1)
        elif key == "9F":
            self.values |= {each: commands.INITIAL[each] for each in _RESETS.get(data[0], _RESETS[0] + _RESETS[1])}
        elif key == "FD":
            self.loop_out = not data[0] & 0x01
            self.id = 0 if data[0] & 0x10 else data[1] or self.id
        elif key == "B0" and data[0] in (_KEY_POWER, _KEY_OFF):
            self.switch(_POWER, 0, now)
        elif key == "B0" and data[0] == _KEY_MUTE:
            self.store(_MUTE, int(not self.values[_MUTE]))
        elif key == "B0" and data[0] in _VOLUME_KEYS:
            self._step_volume(_VOLUME_KEYS[data[0]])

    def _step_volume(self, step: int) -> None:
        self.store(_VOLUME, min(max(self.number(_VOLUME) + step, 0), 100))
