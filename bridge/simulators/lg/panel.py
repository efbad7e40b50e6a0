"""One LG set: what it does with a command, and when it refuses."""

from bridge.simulators.base import Monitor
from bridge.simulators.lg.models import SIGNAGE_INPUTS, TV, Model

_READ = b"\xff"
_ILLEGAL, _UNSUPPORTED, _WAIT = "01", "02", "03"
_SOUND = ("kf", "ke", "kt")
_KEY_POWER = {0xC4: 1, 0xC5: 0}
_KEY_VOLUME = {0x02: 1, 0x03: -1}


class Panel(Monitor):
    def __init__(self, model: Model, id: int, warm_up_s: float) -> None:
        super().__init__({key: next(iter(values)) for key, values in model.settings.items()} | dict(model.initial), id)
        self.model, self.is_tv = model, model is TV
        self.unanswered = set(model.unanswered)  # commands that get no reply at all
        self.playing_media = False
        self.external_sound = False
        self._warm_up_s = warm_up_s

    def set_power(self, on: int, now: float) -> None:
        self.switch("ka", on, now + self._warm_up_s)

    def serve(self, command: str, data: bytes, now: float) -> str | None:
        """What follows the ID in the reply, up to the x. None for no reply."""
        selector = data[:1] if command in ("sn", "sv") else b""
        key, data = f"{command} {selector.hex()}".strip(), data[len(selector) :]
        if key in self.unanswered:
            return None
        if key in self.refuses:
            return self._refusal(_UNSUPPORTED)
        if key == "ka":
            return self._power(data, now)
        if not self.values["ka"]:
            return None if self.is_tv else self._refusal(_UNSUPPORTED)
        if now < self.warm_at:
            return self._refusal(_WAIT)
        if key != "mc" and (self.playing_media or self._is_blocked(key, data)):
            return self._refusal(_UNSUPPORTED)
        reads = data == _READ and key not in self.model.actions and key != "dd"
        answer = self._read(key) if reads else data.hex() if self._write(key, data, now) else None
        return self._refusal(_ILLEGAL) if answer is None else f"OK{selector.hex()}{answer}"

    def _refusal(self, reason: str) -> str:
        return f"NG{reason if self.is_tv else '00'}"

    def _is_blocked(self, key: str, data: bytes) -> bool:
        if key == "mg" and data != _READ:
            return self.number("jq") >= 3 or bool(self.values.get("sm") or self.values["kd"])
        return key in _SOUND and self.external_sound

    def _power(self, data: bytes, now: float) -> str | None:
        was_deaf = self.is_tv and not self.values["ka"]
        if data in (b"\0", b"\1"):
            self.set_power(data[0], now)
        elif data == b"\2" and not self.is_tv:
            if self.press("ka 02"):
                self.warm_at = now + self._warm_up_s
        elif data != _READ:
            return None if was_deaf else self._refusal(_ILLEGAL)
        return None if was_deaf else f"OK{self.number('ka') if data == _READ else data[0]:02x}"

    def _read(self, key: str) -> str | None:
        if key == "dz" and "dd" in self.values:
            columns, rows = divmod(self.number("dd"), 16)
            return bytes([self.number("dd") not in (0x00, 0x11), rows, columns]).hex()
        value = self.values.get(key)
        return f"{value:02x}" if isinstance(value, int) else value

    def _write(self, key: str, data: bytes, now: float) -> bool:
        if len(data) == 1:
            return self._write_byte(key, data[0], now)
        if key == "jx" and not self.is_tv and len(data) == 2 and 1 <= int.from_bytes(data) <= 1000:
            self.id = int.from_bytes(data)
            return True
        valid = {
            "fa": len(data) == 3 and 1 <= data[1] <= 12 and 1 <= data[2] <= 31,
            "fx": len(data) == 3 and data[0] < 24 and max(data[1:]) < 60,
            "mj": len(data) == 4 and set(data) <= set(SIGNAGE_INPUTS),
        }
        if taken := key in self.values and valid.get(key, False):
            self.store(key, data.hex())
        return taken

    def _write_byte(self, key: str, value: int, now: float) -> bool:
        if value in self.model.actions.get(key, ()):
            if self.press(f"{key} {value:02x}") and key == "mc":
                self._act_on_key(value, now)
            return True
        if key == "dd" and key in self.values:
            self.store(key, value)
            return True
        if value not in self.model.settings.get(key, ()):
            return False
        if key == "di" and value > max(self.number("dd") // 16 * (self.number("dd") % 16), 1):
            return False
        self.store(key, value)
        return True

    def _act_on_key(self, code: int, now: float) -> None:
        if code in _KEY_POWER:
            self.set_power(_KEY_POWER[code], now)
        elif code in _KEY_VOLUME:
            self.values["kf"] = min(max(self.number("kf") + _KEY_VOLUME[code], 0), 100)
