"""AQUOS televisions, and the PN models built on them: left-aligned parameters, a lone CR, no IDs."""

import re
from typing import Unpack

from bridge.simulators.base import Monitor, Timing, span
from bridge.simulators.sharp.lines import LineSimulator
from bridge.simulators.sharp.monitor import ERR, OK

_ACCEPTS = {
    "POWR": span(0, 1),
    "RSPW": span(0, 2),
    "IAVD": span(1, 8),
    "VOLM": span(0, 100),
    "MUTE": span(0, 2),
    "ITVD": span(0, 1),
    "ITGD": span(0, 1),
}
_IDENTITY = {"TVNM": "AQUOS", "MNRD": "LC-60LE650U", "SWVN": "2.10", "IPPV": "0100"}
_TUNER = 0
_MUTED, _SOUNDING = 1, 2


class AquosSimulator(LineSimulator):
    terminator = b"\r"
    welcome = b"\r\n"  # no OK, so only the answer to the first command shows that the login has worked

    def __init__(
        self,
        displays: int = 1,
        *,
        login: tuple[str, str] | None = None,
        lan: bool | None = None,
        quick_start: bool = True,
        **timing: Unpack[Timing],
    ) -> None:
        """`lan` says which port the host is on, and so which RSPW arms the set; by default either does.

        Without `quick_start`, the set answers nothing at all in standby.
        """
        super().__init__(displays, timing, login)
        self.monitors = [Monitor({"POWR": 1, "RSPW": 0, "IAVD": 1, "VOLM": 15, "MUTE": _SOUNDING, **_IDENTITY})]
        self._armed_by = {None: (1, 2), False: (1,), True: (2,)}[lan]
        self._quick_start = quick_start

    def _frame(self, buffer: bytearray) -> int:
        if self.login and not self._logged_in:
            return super()._frame(buffer)
        # An LF ends a line too, so a host that sends CR LF gets an ERR for the empty line between them.
        end = re.search(rb"[\r\n]", buffer)
        return end.end() if end else super()._frame(buffer)

    def _lines(self, name: str, parameter: str, now: float) -> list[str]:
        tv = self.monitors[0]
        return [] if tv.mute or not (tv.values["POWR"] or self._quick_start) else [self._run(tv, name, parameter, now)]

    def _run(self, tv: Monitor, name: str, parameter: str, now: float) -> str:
        ready = tv.values["POWR"] and now >= tv.warm_at
        if len(parameter) != 4 or name in tv.refuses or not (ready or name == "POWR"):
            return ERR
        if name in _IDENTITY:
            return str(tv.values[name]) if parameter == "1   " else ERR
        if parameter in ("?   ", "????"):
            if name == "RSPW":  # a captured set pads this one
                return f"{tv.number(name):04}"
            return ERR if name == "IAVD" and tv.values[name] == _TUNER else str(tv.values.get(name, ERR))
        if not re.fullmatch("[0-9]+ *", parameter) or int(parameter) not in _ACCEPTS.get(name, ()):
            return ERR
        value = int(parameter)
        if name == "POWR":
            if value and not tv.values["POWR"] and tv.values["RSPW"] not in self._armed_by:
                return ERR
            tv.switch(name, value, now + self.warm_up_s)
        elif name in ("ITVD", "ITGD"):
            if tv.press(name):
                tv.values["IAVD"] = _TUNER if name == "ITVD" else (tv.number("IAVD") + 1) % 9
        elif name == "MUTE" and value == 0:
            if tv.press(name):
                tv.values[name] = _SOUNDING if tv.values[name] == _MUTED else _MUTED
        else:
            tv.store(name, value)
        return OK
