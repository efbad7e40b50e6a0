"""A daisy chain of PN monitors: IDs, selection and repeater control."""

from collections.abc import Iterable, Mapping
from typing import Unpack

from bridge.simulators.base import Emission, Timing, given_ids, span
from bridge.simulators.network import NetworkCard
from bridge.simulators.sharp import commands
from bridge.simulators.sharp.lines import LineSimulator
from bridge.simulators.sharp.monitor import ERR, GAMMA_CHECKSUMS, OK, SharpMonitor, parse_number

WAIT = "WAIT"

_LAN_STAYS_S = 0.05
_BAUDRATES = (9600, 19200, 38400)


class SharpSimulator(LineSimulator):
    monitors: list[SharpMonitor]
    baudrate = 38400
    max_displays = 255  # as many as there are IDs, so that a chain can be longer than the manual's 25
    table: Mapping[str, commands.Command] = commands.PN
    # The silence that the manuals ask for after a command. What is sent during it is lost, and counted as early.
    silences_s: Mapping[str, float] = {"RSET000": 60, "RSET001": 60}

    def __init__(
        self,
        displays: int = 1,
        *,
        ids: Iterable[int] | None = None,
        login: tuple[str, str] | None = None,
        sensors: int | Iterable[int] = 3,
        gamma_checksum: str = "numeric",
        only_first_answers_off: bool = False,
        lan_drops_s: float = 0,
        **timing: Unpack[Timing],
    ) -> None:
        """`sensors` is a number of temperature sensors, or their readings.

        With `only_first_answers_off`, the rest of a chain obeys a repeater power-off in silence, as on a PN-655U.
        `lan_drops_s` is how long the LAN port is closed while the first monitor starts.
        """
        super().__init__(displays, timing, login)
        if gamma_checksum not in GAMMA_CHECKSUMS:
            raise ValueError(f"gamma_checksum is {' or '.join(GAMMA_CHECKSUMS)}, not {gamma_checksum}")
        ids = given_ids(ids, span(1, displays) if displays > 1 else [0], displays)
        readings = ", ".join(map(str, range(35, 35 + sensors) if isinstance(sensors, int) else sensors))
        self.monitors = [SharpMonitor(self.table, id, gamma_checksum) for id in ids]
        for place, monitor in enumerate(self.monitors, 1):
            monitor.values.update(ERRT=readings, SRNO=f"8B{place:06}")
            if self.baudrate in _BAUDRATES:
                monitor.values["BAUD"] = _BAUDRATES.index(self.baudrate)
        self._busy_until = self._silent_until = float("-inf")
        self._only_first_answers_off, self._lan_drops_s = only_first_answers_off, lan_drops_s
        self.network = NetworkCard(lambda: True, lambda _: None) if lan_drops_s else None

    def stray(self) -> bytes:
        return self._signed(self.monitors[0], "7").encode() + self.terminator

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        if now < self._busy_until:  # what is sent between WAIT and the last line is lost
            return []
        if now < self._silent_until:
            self.early.append(request)
            return []
        speed, was_on = self.monitors[0].values["BAUD"], self.monitors[0].values["POWR"]
        emissions = super()._handle(request, now)
        if self._only_first_answers_off and request.startswith(b"POWR000+"):
            emissions = emissions[:2]
        if emissions and emissions[-1].data.startswith(OK.encode()):
            command = request[:4] + request[4:8].rstrip(b"+")[-3:] if was_on else b""
            self._silent_until = now + self.silences_s.get(command.decode("latin-1"), 0)
        if self.network and emissions and self.monitors[0].values["POWR"] and not was_on:
            self.network.interrupt(emissions[-1].at + _LAN_STAYS_S, self._lan_drops_s)
        if self.monitors[0].mute and [data for _, data in emissions] == [b"WAIT\r\n"]:
            return []  # a mute monitor only passes on what another says
        if len(emissions) > 1:
            self._busy_until = emissions[-1].at
        if self.monitors[0].values["BAUD"] != speed:
            self.baudrate = _BAUDRATES[self.monitors[0].number("BAUD")]
        return emissions

    def _lines(self, name: str, parameter: str, now: float) -> list[str]:
        head = self.monitors[0]
        selected, head.selected_id = head.selected_id, 0
        if len(parameter) == 4 and parameter.endswith("+"):
            head.locked_id = 0
            return [WAIT, *self._repeat(name, parameter[:3], now)]
        if name in ("IDSL", "IDLK"):
            return self._select(name, parameter)
        target = head if name == "IDCK" else self._find(selected or head.locked_id)
        if target is None:
            return [WAIT]
        lines = self._ask(target, name, parameter, now)
        slow = name in commands.SLOW and any(line.startswith(OK) for line in lines)
        return [WAIT, *lines] if slow or target is not head else lines

    def _repeat(self, name: str, parameter: str, now: float) -> list[str]:
        first_id = parse_number(parameter) if name == "IDST" else None
        lines = []
        for place, monitor in enumerate(self.monitors[: len(self.reachable())]):
            own = f"{first_id + place:03}" if first_id else parameter
            lines += self._ask(monitor, name, own, now, width=3)
        return lines

    def _select(self, name: str, parameter: str) -> list[str]:
        head, wanted = self.monitors[0], parse_number(parameter)
        if wanted is None or len(parameter) != 4 or not 0 <= wanted <= 255 or name in head.refuses:
            return self._barred(head) or [self._signed(head, ERR)]
        target = self._find(wanted or (head.locked_id if name == "IDLK" else 0))
        if name == "IDLK" and not wanted:
            head.locked_id = 0
        if target is None or target.mute:
            return [WAIT]
        if barred := self._barred(target):
            return barred if target is head else [WAIT, *barred]
        if name not in head.ignores:
            setattr(head, "selected_id" if name == "IDSL" else "locked_id", wanted)
        return [WAIT, self._signed(target, OK)]

    def _find(self, id: int) -> SharpMonitor | None:
        """Of two monitors with one ID only the nearer can be reached. No ID means the first."""
        reachable = self.monitors[: len(self.reachable())]
        return next((monitor for monitor in reachable if id in (0, monitor.id)), None)

    def _ask(self, monitor: SharpMonitor, name: str, parameter: str, now: float, width: int | None = None) -> list[str]:
        if monitor.mute:
            return []
        if barred := self._barred(monitor):
            return barred
        if name not in ("IDST", "IDCK") or name in monitor.refuses or len(parameter) != (width or 4):
            return [self._signed(monitor, monitor.run(name, parameter, now, self.warm_up_s, width))]
        if name == "IDCK":
            monitor.press(name)  # it shows the ID on the screen
            return [f"ID : {monitor.id:03} IDLK : {self.monitors[0].locked_id:03}"]
        if parameter.lstrip(" ?") == "" and parameter.endswith("?"):
            return [self._signed(monitor, str(monitor.id))]
        new_id = parse_number(parameter)
        if new_id is None or not 0 <= new_id <= 255:
            return [self._signed(monitor, ERR)]
        if monitor.press(name):
            monitor.id = new_id
        return [self._signed(monitor, OK)]

    @staticmethod
    def _barred(monitor: SharpMonitor) -> list[str]:
        return ["UNSELECTED"] if monitor.unselected else ["LOCKED"] if monitor.locked else []

    @staticmethod
    def _signed(monitor: SharpMonitor, text: str) -> str:
        return f"{text} {monitor.id:03}" if monitor.id else text


class RecentSharpSimulator(SharpSimulator):
    """The models whose levels run from 0 to 100."""

    table = commands.PN_100
    silences_s = {**SharpSimulator.silences_s, "POWR000": 10}  # PN-Exx9

    def _lines(self, name: str, parameter: str, now: float) -> list[str]:
        return [] if name.islower() else super()._lines(name, parameter, now)
