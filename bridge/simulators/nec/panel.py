"""One NEC monitor: its replies to gets, sets and commands."""

import re

from bridge.simulators.base import Monitor
from bridge.simulators.nec import codes

POWER = "power"
NULL = ("B", "BE")

_DONE, _REFUSED = "00", "01"
_ON, _POWER_SAVE, _OFF = 1, 2, 4
_INPUT, _MONITOR_ID, _SENSOR, _TEMPERATURE, _FAN, _FAN_STATUS = "0060", "023E", "0278", "0279", "027A", "027B"
_NO_SIGNAL = 0xB0
_VOLUME_KEYS = {"0017": 1, "0016": -1}
_INPUT_NAMES = {0x0D: "OPTION", 0x0F: "DisplayPort1", 0x10: "DisplayPort2", 0x11: "HDMI1", 0x12: "HDMI2", 0x82: "HDMI3"}
_CAPABILITIES = "(prot(monitor)type(LCD)model(M751)vcp(10 12 60(0D 0F 10 11 12 82 88) 62 8D D6)mpu_ver(R1.203))"


def _spelled(text: str) -> str:
    return text.encode().hex().upper()


class Panel(Monitor):
    def __init__(self, id: int, warm_up_s: float, switching_s: float) -> None:
        self.levels, self.inputs = dict(codes.LEVELS), list(codes.INPUTS)
        values = {
            code: allowed[len(allowed) // 2 if len(allowed) > 200 else 0] for code, allowed in self.levels.items()
        }
        values |= {code: allowed[0] for code, allowed in codes.CHOICES.items()}
        values |= dict.fromkeys(codes.INPUT_CHOICES, 0x11) | codes.READINGS | codes.INITIAL
        super().__init__({**values, POWER: 1, _MONITOR_ID: id, "clock": "1A0C1804071E00"}, id)
        self.saved = dict(self.values)  # as of the last save command
        self.saves = 0
        self.temperatures = [31.5, 38.0, 27.0]
        self.fans = [1, 1, 0]
        self.faults: list[int] = []
        self.asleep = False  # in power save, for lack of a signal
        self.lacks: set[str] = set()  # commands that get the null message, as on older models
        self.null_when_off = False  # in place of a refusal
        self.switched_on_at = float("-inf")
        self._warm_up_s, self._switching_s = warm_up_s, switching_s

    def set_power(self, on: int, now: float) -> None:
        if on and not self.values[POWER]:
            self.switched_on_at = now
        self.switch(POWER, on, now + self._warm_up_s)

    def serve(self, type_: str, message: str, now: float) -> tuple[str, str]:
        """The type and the message of the reply."""
        if now < self.warm_at:
            return NULL
        if type_ == "C" and re.fullmatch("[0-9A-F]{4}", message):
            return "D", self._get(message)
        if type_ == "E" and re.fullmatch("[0-9A-F]{8}", message):
            if self.null_when_off and not self.values[POWER]:
                return NULL
            return "F", self._set(message[:4], int(message[4:], 16), now)
        known = type_ == "A" and not message.startswith(tuple(self.lacks))
        reply = known and (self._report(message) or self._obey(message, now))
        return ("B", reply) if reply else NULL

    def _power_state(self) -> int:
        return _OFF if not self.values[POWER] else _POWER_SAVE if self.asleep else _ON

    def _maximum(self, code: str) -> int:
        if code in codes.INPUT_CHOICES:
            return max(self.inputs)
        allowed = self.levels.get(code) or codes.CHOICES.get(code) or codes.ACTIONS.get(code)
        return allowed[-1] if allowed else 0xFFFF

    def _reply(self, result: str, code: str, value: int) -> str:
        return f"{result}{code}{int(code in codes.ACTIONS):02X}{self._maximum(code):04X}{value & 0xFFFF:04X}"

    def _get(self, code: str) -> str:
        fan = self.number(_FAN)
        measured = {
            "00D6": self._power_state(),
            _TEMPERATURE: round(2 * self.temperatures[self.number(_SENSOR) - 1]),
            _FAN_STATUS: self.fans[fan - 1] if fan <= len(self.fans) else max(self.fans[: fan - 2]),
        }
        value = measured.get(code, self.values.get(code))
        if value is None or code in self.refuses or not (self.values[POWER] or code in (_INPUT, "00D6")):
            return self._reply(_REFUSED, code, 0)
        return self._reply(_DONE, code, int(value))

    def _set(self, code: str, value: int, now: float) -> str:
        """The reply repeats the request, whatever was stored."""
        if code in self.refuses or not self.values[POWER]:
            return self._reply(_REFUSED, code, value)
        if value in codes.ACTIONS.get(code, ()):
            self.press(f"{code} {value:02X}")
        elif code in self.levels:
            self.store(code, min(max(value, self.levels[code][0]), self.levels[code][-1]))
        elif value in (self.inputs if code in codes.INPUT_CHOICES else codes.CHOICES.get(code, ())):
            self.store(code, 2 if (code, value) == ("008D", 0) else value)
        else:
            return self._reply(_REFUSED, code, value)
        if code == _INPUT:
            self.warm_at = now + self._switching_s
        elif code == _MONITOR_ID:
            self.id = self.number(code)
        return self._reply(_DONE, code, value)

    def _report(self, message: str) -> str | None:
        if found := re.fullmatch("F3([0-9A-F]{4})", message):
            return f"E3{found[1]}{_CAPABILITIES[int(found[1], 16) :][:32]}"
        if found := re.fullmatch("CA0403([0-9A-F]{2})", message):
            name = _INPUT_NAMES.get(int(found[1], 16))
            return f"CB0403{_DONE if name else _REFUSED}{found[1]}{_spelled(name or '')}"
        faults = bytes(self.faults + [_NO_SIGNAL] * self.asleep) or b"\0"
        return {
            "01D6": f"0200D6000004{self._power_state():04X}",
            "C217": f"C317{_spelled('M751')}",
            "C216": f"C316{_spelled(f'3X0{self.id:04}NB')}0000",
            "CA0200": "CB020000R1.203AB",
            "C22000": f"C3200002005E1000{self.id:02X}",
            "C211": f"C311{self.values['clock']}",
            "B1": f"A1{faults.hex().upper()}",
            "CA0F00": f"CB0F0000{len(self.inputs):02X}{bytes(self.inputs).hex().upper()}",
        }.get(message)

    def _obey(self, message: str, now: float) -> str | None:
        if found := re.fullmatch("C203D6([0-9A-F]{4})", message):
            if int(found[1], 16) not in (_ON, _OFF) or POWER in self.refuses:
                return _REFUSED + message
            self.set_power(int(int(found[1], 16) == _ON), now)
            return _DONE + message
        if not self.values[POWER]:
            return None
        if message == "0C":
            self.saved, self.saves = dict(self.values), self.saves + 1
            return _DONE + message
        if found := re.fullmatch("C212([0-9A-F]{14})", message):
            self.store("clock", found[1])
            return f"C312{_DONE}{found[1]}"
        if found := re.fullmatch("C210([0-9A-F]{4})03", message):
            if self.press(f"C210 {found[1]}") and found[1] in _VOLUME_KEYS:
                self.values["0062"] = min(max(self.number("0062") + _VOLUME_KEYS[found[1]], 0), 100)
            return f"C310{found[1]}"
        return None
