"""The PFM-42X1, and the FWD panels that followed it."""

from collections.abc import Mapping
from typing import Unpack

from bridge.simulators.base import Monitor, Timing, Value
from bridge.simulators.sony import frames, functions
from bridge.simulators.sony.frames import CANCELLED, CONTROL, DONE, ENQUIRY, JUDGE, FrameSimulator
from bridge.simulators.sony.functions import INPUT, POWER, Function

_COLOR_MATRIX, _POWER_ON_WITH, _LOAD, _SAVE, _VOLUME = "00 1D", "00 85", "40 00", "40 01", "10 30"


class PanelSimulator(FrameSimulator):
    table: Mapping[str, Function]
    applies_limit: bool  # a value past the end of a range sets the end

    def __init__(self, displays: int = 1, **timing: Unpack[Timing]) -> None:
        super().__init__(displays, timing)
        initial = {key: function.initial for key, function in self.table.items() if function.initial is not None}
        self.monitors = [Monitor(initial)]
        self._panel = self.monitors[0]
        # For each function, one of its entries, whose key shows how many selectors the function takes.
        self._sample = {key[:5]: key for key in self.table}
        self._memories: dict[int, dict[str, Value]] = {}

    def _serve(self, header: int, key: str, data: bytes, now: float) -> bytes:
        if key not in self._sample:
            return self._error(frames.UNKNOWN)
        if header == JUDGE:
            return self._judge(key, now) if data == b"\xff\xff" else self._error(frames.BAD_LENGTH)
        selectors = len(self._sample[key].split()) - 2
        if header == CONTROL and len(data) != selectors + self.table[self._sample[key]].size:
            return self._error(frames.BAD_LENGTH)
        if header == CONTROL and key == _COLOR_MATRIX:  # its value stands between its two selectors
            data = bytes([data[0], data[2], data[1]])
        selector, data = data[:selectors], data[selectors:]
        if header == ENQUIRY and data.strip(b"\xff"):
            return self._error(frames.BAD_LENGTH)
        key = f"{key} {selector.hex(' ').upper()}".strip()
        if key not in self.table or not self._enabled(key, now):
            return self._status(CANCELLED)
        return self._enquire(key, selector) if header == ENQUIRY else self._status(self._control(key, data, now))

    def _enabled(self, key: str, now: float) -> bool:
        panel = self._panel
        if key in panel.refuses or key[:5] in panel.refuses:
            return False
        if key == _POWER_ON_WITH:
            return not panel.values[POWER]
        return self.table[key].standby or (bool(panel.values[POWER]) and now >= panel.warm_at)

    def _judge(self, key: str, now: float) -> bytes:
        if key in functions.JUDGED_DISABLED or not self._enabled(self._sample[key], now):
            return self._status(CANCELLED)
        return self._data(bytes(self.table[key].accepts)) if key == INPUT else self._status(frames.ALL_ENABLED)

    def _enquire(self, key: str, selector: bytes) -> bytes:
        if key not in self._panel.values:
            return self._status(CANCELLED)
        value, size = self._panel.values[key], self.table[key].size
        data = value.encode("latin-1").ljust(size) if isinstance(value, str) else (value % 256**size).to_bytes(size)
        if key.startswith(_COLOR_MATRIX):
            return self._data(selector[:1] + data + selector[1:])
        return self._data(selector + data if key[:5] in functions.GAINS else data)

    def _control(self, key: str, data: bytes, now: float) -> int:
        function, value = self.table[key], int.from_bytes(data)
        if value not in function.accepts:
            if not isinstance(function.accepts, range):
                return CANCELLED
            over = value > function.accepts[-1]
            if self.applies_limit and function.initial is not None:
                self._panel.store(key, function.accepts[-1 if over else 0])
            return frames.OVER if over else frames.UNDER
        if key == POWER:
            self._panel.switch(key, value, now + self.warm_up_s)
        elif function.initial is not None:
            self._panel.store(key, data.decode("latin-1") if isinstance(function.initial, str) else value)
        elif self._panel.press(key):
            self._act(key, value, now)
        return DONE

    def _act(self, key: str, value: int, now: float) -> None:
        values = self._panel.values
        if key == _SAVE:
            self._memories[value] = {name: values[name] for name in values if name.startswith(("10 0", "10 1", "20"))}
        elif key == _LOAD:
            values.update(self._memories.get(value, {}))
        elif key == _POWER_ON_WITH:
            values[INPUT], values[_VOLUME] = divmod(value, 256)
            self._panel.switch(POWER, 1, now + self.warm_up_s)
        for name, function in self.table.items():
            if name.startswith(functions.RESETS.get(key, ())) and function.initial is not None:
                values[name] = function.initial


class PfmSimulator(PanelSimulator):
    table = functions.PFM
    checksum = False
    headers = (CONTROL, ENQUIRY, JUDGE)
    applies_limit = True


class FwdSimulator(PanelSimulator):
    table = functions.FWD
    applies_limit = False
