"""The state of a PJLink projector, and its answer to each command of class 1 and class 2."""

from collections.abc import Mapping

from bridge.simulators.base import Monitor, Value

OK, UNDEFINED, BAD_PARAMETER, UNAVAILABLE, FAILURE = "OK", "ERR1", "ERR2", "ERR3", "ERR4"
STANDBY, ON, COOLING, WARMING = range(4)

# The codes are those that one Epson lists, where 31 is the DVI socket.
CLASS_2_INPUTS = {"11": "Computer", "31": "DVI-D", "32": "HDMI1", "41": "USB", "52": "LAN", "56": "HDBaseT"}
CLASS_1_INPUTS = dict.fromkeys(("11", "12", "21", "31", "32"), "")

_COMMANDS = {
    "1": {"POWR", "INPT", "AVMT", "ERST", "LAMP", "INST", "NAME", "INF1", "INF2", "INFO", "CLSS"},
    "2": {"INPT", "INST", "SNUM", "SVER", "INNM", "IRES", "RRES", "FILT", "RLMP", "RFIL", "SVOL", "MVOL", "FREZ"},
}
_ONLY_WHILE_ON = {"INPT", "AVMT", "FREZ", "IRES", "SVOL", "MVOL"}
_FACTORY: dict[str, Value] = {
    "POWR": ON,
    "picture mute": 0,
    "sound mute": 0,
    "FREZ": 0,
    "SVOL": 10,
    "MVOL": 10,
    "ERST": "000000",
    "NAME": "Lecture hall",
    "INF1": "SIMULATED",
    "INF2": "PJ-4352",
    "INFO": "Simulated projector",
    "SNUM": "X4352000017",
    "SVER": "1.07",
    "IRES": "1920x1080",
    "RRES": "1920x1200",
    "FILT": 310,
    "RLMP": "LMP-90",
    "RFIL": "FLT-12 FLT-13",
}


class Projector(Monitor):
    """`refuses` draws ERR1, `unavailable` ERR3 and `failing` ERR4. Each holds command names."""

    def __init__(self, pjlink_class: int, inputs: Mapping[str, str], lamps: int) -> None:
        first_input = "32" if inputs == CLASS_2_INPUTS else next(iter(inputs))
        super().__init__(_FACTORY | {"CLSS": pjlink_class, "INPT": first_input})
        self.pjlink_class, self.inputs = pjlink_class, dict(inputs)
        self.lamp_hours = [1200 + 11 * lamp for lamp in range(lamps)]
        self.unavailable: set[str] = set()
        self.failing: set[str] = set()
        self.separate_mutes = True
        self.lists_inputs_in_standby = True
        self.warm_up_s = self.cool_down_s = 0.0
        self.power_lag_s = 0.0
        """For this long after a change of power, the old state is still reported."""
        self._changed_at = self._cool_at = float("-inf")

    def power_cycle(self) -> None:
        super().power_cycle()
        self._changed_at = self._cool_at = float("-inf")

    def power(self, now: float) -> int:
        if self.values["POWR"]:
            return WARMING if now < self.warm_at else ON
        return COOLING if now < self._cool_at else STANDBY

    def respond(self, command_class: str, name: str, parameter: str, now: float) -> str:
        known = name in _COMMANDS.get(command_class, ()) and int(command_class) <= self.pjlink_class
        if not known or name in self.refuses or (name == "LAMP" and not self.lamp_hours):
            return UNDEFINED
        if name in self.failing:
            return FAILURE
        needs_power = name in _ONLY_WHILE_ON or (name in ("INST", "INNM") and not self.lists_inputs_in_standby)
        if name in self.unavailable or (needs_power and self.power(now) != ON):
            return UNAVAILABLE
        if name == "INNM":
            return self.inputs.get(parameter[1:], BAD_PARAMETER) if parameter.startswith("?") else BAD_PARAMETER
        if parameter == "?":
            return self._query(command_class, name, now)
        return self._set(command_class, name, parameter, now)

    def _inputs_of(self, command_class: str) -> list[str]:
        """Class 1 has no internal inputs (type 6), and no letters."""
        return [code for code in self.inputs if command_class == "2" or (code.isdigit() and code < "60")]

    def _query(self, command_class: str, name: str, now: float) -> str:
        match name:
            case "POWR" if now < self._changed_at + self.power_lag_s:
                return str(STANDBY if self.values["POWR"] else ON)
            case "POWR":
                return str(self.power(now))
            case "INST":
                return " ".join(self._inputs_of(command_class))
            case "AVMT":
                muted = self.number("picture mute"), self.number("sound mute")
                return {(0, 0): "30", (1, 0): "11", (0, 1): "21", (1, 1): "31"}[muted]
            case "LAMP":
                return " ".join(f"{hours} {self.values['POWR']}" for hours in self.lamp_hours)
            case "SVOL" | "MVOL":
                return BAD_PARAMETER
        return str(self.values[name])

    def _set(self, command_class: str, name: str, parameter: str, now: float) -> str:
        match name, parameter:
            case "POWR", "0" | "1":
                return self._set_power(int(parameter), now)
            case "INPT", _ if parameter in self._inputs_of(command_class):
                self.store(name, parameter)
            case "AVMT", "10" | "11" if self.separate_mutes:
                self.store("picture mute", int(parameter[1]))
            case "AVMT", "20" | "21" if self.separate_mutes:
                self.store("sound mute", int(parameter[1]))
            case "AVMT", "30" | "31":
                self.store("picture mute", int(parameter[1]))
                self.store("sound mute", int(parameter[1]))
            case "FREZ", "0" | "1":
                self.store(name, int(parameter))
            case "SVOL" | "MVOL", "0" | "1":
                if self.press(f"{name} {parameter}"):
                    self.values[name] = min(max(self.number(name) + (1 if parameter == "1" else -1), 0), 20)
            case _:
                return BAD_PARAMETER
        return OK

    def _set_power(self, on: int, now: float) -> str:
        if self.power(now) in (WARMING, COOLING):
            return UNAVAILABLE
        before = self.values["POWR"]
        self.switch("POWR", on, now + self.power_lag_s + self.warm_up_s)
        if self.values["POWR"] != before:
            self._changed_at, self._cool_at = now, now + self.power_lag_s + self.cool_down_s
        return OK
