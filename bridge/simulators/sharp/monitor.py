"""One PN monitor: what it makes of a command that has reached it."""

import re
from collections.abc import Callable, Iterable, Mapping

from bridge.simulators.base import Monitor, span
from bridge.simulators.sharp import commands
from bridge.simulators.sharp.commands import Command, Standby

OK, ERR = "OK", "ERR"

# The manual's wording and its example disagree, so a monitor may follow either reading.
GAMMA_CHECKSUMS: Mapping[str, Callable[[str], int]] = {
    "numeric": lambda digits: int(digits[:2]) + sum(_fours(digits[2:])),
    "ascii": lambda digits: sum(digits.encode()),
}
_BLOCK = 32
_KEPT_BY_RESET = ("POWR", "BAUD", "CTLS")


def _fours(digits: str) -> list[int]:
    return [int(digits[place : place + 4]) for place in range(0, len(digits), 4)]


def _linear_gamma() -> dict[str, list[int]]:
    return {color: [round(level * 1023 / 511) for level in range(512)] for color in "RGB"}


def parse_number(parameter: str) -> int | None:
    """A value filled on the left with zeros or spaces, or a minus sign and three digits."""
    return int(parameter) if re.fullmatch(r" *[0-9]+|-[0-9]{3}", parameter) else None


class SharpMonitor(Monitor):
    def __init__(self, table: Mapping[str, Command], id: int, gamma_checksum: str) -> None:
        super().__init__({name: command.initial for name, command in table.items() if command.initial is not None}, id)
        self.locked = False  # remote control is barred in the lock menu
        self.unselected = False  # control is assigned to the other interface
        # Only the monitor that is wired to the host routes, so only its selection (IDSL) and lock (IDLK) count.
        self.selected_id = 0
        self.locked_id = 0
        self.gamma = _linear_gamma()  # the working copy, by "R", "G" and "B"
        self.saved_gamma = _linear_gamma()
        self._table = table
        self._checksum = GAMMA_CHECKSUMS[gamma_checksum]
        self._wide_by_input: dict[int, int] = {}

    def power_cycle(self) -> None:
        super().power_cycle()
        self.selected_id = self.locked_id = 0
        self._drop_unsaved_gamma()

    def run(self, name: str, parameter: str, now: float, warm_up_s: float, width: int | None = None) -> str:
        """The reply, without the ID. `width` is 3 for a repeater command, whose fourth character is the plus."""
        if name in self.refuses:
            return ERR
        if gamma := re.fullmatch("UG([RGB])([RW])", name):
            if not self._awake(Standby.UNLESS_LOW_POWER, now):
                return ERR
            transfer = self._write_gamma if gamma[2] == "W" else self._read_gamma
            return transfer(name, parameter) if width or len(parameter) >= 4 else ERR
        command = self._table.get(name)
        if command is None or not self._awake(command.standby, now, name):
            return ERR
        if re.fullmatch(r"\?+| +\?", parameter) and len(parameter) in (width or 4, width or command.width):
            return self._read(name, command)
        value = parse_number(parameter)
        if value is None or len(parameter) != (width or command.width) or not self._allows(name, value):
            return ERR
        if command.width > 4 and not (parameter.isdigit() and len(parameter) == command.width):
            return ERR
        if name == "INPS" and now < self.warm_at:
            return ERR
        self._write(name, value, now + warm_up_s)
        return OK

    def _awake(self, standby: Standby, now: float, name: str = "") -> bool:
        """While it waits for a signal (POWR is 2), a monitor has the limits of standby."""
        if self.values["POWR"] == 2 and name in commands.WORK_WITHOUT_SIGNAL:
            return not self.values["STBM"]
        if self.values["POWR"] == 1:
            return standby is Standby.ALWAYS or now >= self.warm_at
        return standby is Standby.ALWAYS or (standby is Standby.UNLESS_LOW_POWER and not self.values["STBM"])

    def _read(self, name: str, command: Command) -> str:
        if name not in self.values:
            return ERR
        return str(self.values[name]).zfill(command.width if command.padded else 0)

    def _allows(self, name: str, value: int) -> bool:
        if name in commands.PAIRS:
            first, second, weight = commands.PAIRS[name]
            high, low = divmod(value, weight)
            fits = name != "ESTG" or low < (high + 1) ** 2
            return fits and high in self._table[first].accepts and low in self._table[second].accepts
        if name == "EPOS":
            return 0 <= value < (self.number("EMAG") + 1) ** 2
        if name in commands.USER_WHITE_BALANCE_ONLY and self.values["WHBL"] != 2:
            return False
        if name in commands.ON_ANALOG_RGB and self.values["INPS"] in commands.ANALOG_RGB_INPUTS:
            return value in commands.ON_ANALOG_RGB[name]
        return value in self._table[name].accepts

    def _write(self, name: str, value: int, warm_at: float) -> None:
        if name in self.ignores:
            return
        if name == "POWR":
            self._power(value, warm_at)
        elif name == "INPS":
            self._select_input(value)
        elif name in commands.PAIRS:
            first, second, weight = commands.PAIRS[name]
            self.store(first, value // weight)
            self.store(second, value % weight)
        elif self._table[name].initial is None:
            self.press(name)
            self._act(name, value)
        else:
            self.store(name, value)
        for pair, (first, second, weight) in commands.PAIRS.items():
            if name in (pair, first, second, "RSET"):
                self.values[pair] = self.number(first) * weight + self.number(second)

    def _power(self, on: int, warm_at: float) -> None:
        if self.values["POWR"] and not on:
            self.values["STCA"] = 3  # switched off over serial or LAN
            if self.values["STBM"]:
                self._drop_unsaved_gamma()
        if not (on and self.values["POWR"]):  # a monitor that waits for a signal (2) goes on waiting
            self.switch("POWR", on, warm_at)

    def _select_input(self, code: int) -> None:
        current = self.number("INPS")
        if code == 0:
            self.press("INPS")
            inputs = [other for other in span(1, 99) if other in self._table["INPS"].accepts]
            code = next((other for other in inputs if other > current), inputs[0])
        self._wide_by_input[current] = self.number("WIDE")
        self.store("INPS", code)
        self.values["WIDE"] = self._wide_by_input.get(self.number("INPS"), 1)

    def _act(self, name: str, value: int) -> None:
        if name == "ARST":
            self._restore(commands.MENUS[value])
        elif name == "CRST":
            self._restore(commands.COLOR_MATCHING[value])
        elif name == "UGSV":
            self.saved_gamma = {color: list(levels) for color, levels in self.gamma.items()}
        elif name in ("UGRS", "RSET"):
            self.gamma, self.saved_gamma = _linear_gamma(), _linear_gamma()
        if name == "RSET":
            self._restore(key for key, command in self._table.items() if command.accepts and key not in _KEPT_BY_RESET)
            self._wide_by_input.clear()

    def _restore(self, names: Iterable[str]) -> None:
        for name in names:
            if (initial := self._table[name].initial) is not None:
                self.values[name] = initial

    def _drop_unsaved_gamma(self) -> None:
        self.gamma = {color: list(levels) for color, levels in self.saved_gamma.items()}

    def _read_gamma(self, name: str, parameter: str) -> str:
        block = parse_number(parameter)
        if block is None or len(parameter) > 4 or not 1 <= block <= 16:
            return ERR
        return "".join(f"{level:04}" for level in self.gamma[name[2]][(block - 1) * _BLOCK : block * _BLOCK])

    def _write_gamma(self, name: str, parameter: str) -> str:
        if not re.fullmatch("[0-9]{130}[0-9A-F]{2}", parameter):
            return ERR
        digits = parameter[:-2]
        block, levels = int(digits[:2]), _fours(digits[2:])
        if not 1 <= block <= 16 or max(levels) > 1023 or self._checksum(digits) % 256 != int(parameter[-2:], 16):
            return ERR
        if name not in self.ignores:
            lowest, highest = self.clamps.get(name, (0, 1023))
            taken = [min(max(level, lowest), highest) for level in levels]
            self.gamma[name[2]][(block - 1) * _BLOCK : block * _BLOCK] = taken
        return OK
