"""Bravia sets. Most values follow a mode byte, and a set that was not armed while on is deaf in standby."""

import math
from collections.abc import Collection
from typing import Unpack

from bridge.simulators.base import Emission, Monitor, Timing, span
from bridge.simulators.sony import frames
from bridge.simulators.sony.frames import CANCELLED, DONE, ENQUIRY, FrameSimulator

_POWER, _ARMED, _INPUT, _VOLUME, _KEY = "00 00", "00 01", "00 02", "00 05", "00 67"
_PICTURE = "00 0D"  # 0 is picture off, 1 picture on
_STEP, _DIRECT = 0, 1
_MALFORMED = 0x04

# Type and number, as one code: video, component, HDMI, PC, shared.
_INPUTS = (*span(0x0201, 0x0203), *span(0x0301, 0x0303), *span(0x0401, 0x0405), 0x0501, 0x0701)
_TUNER = 0x01  # of consumer sets; it has no number
_KEYS = (0x0174, 0x0175, 0x0134, 0x0133, 0x0165, 0x0160, 0x9723)
_TOGGLES = ("00 06", "00 0D")
_LEVELS = ("00 23", "00 24", "00 25", "00 28")
_AFTER_MODE_BYTE: dict[str, Collection[int]] = {
    **dict.fromkeys((_VOLUME, *_LEVELS), span(0, 100)),
    **dict.fromkeys(_TOGGLES, (0, 1)),
    "00 20": (0, 1, 2, 3, 8, 9),
    "00 44": (0, 1, 2, 3, 5, 6, 7),
}
_WRITE_ONLY = (_ARMED, _KEY, "00 0D", "00 20", "00 44")
_NAME = {"00 6E": "FW-", "00 6D": "55", "00 6C": "BZ35F"}


class BraviaSimulator(FrameSimulator):
    patience_s: float = 0.55

    def __init__(self, displays: int = 1, *, dozes_after_s: float = math.inf, **timing: Unpack[Timing]) -> None:
        """After `dozes_after_s` without a request, the set cannot read the first frame; owners report about 10 s."""
        super().__init__(displays, timing)
        self._dozes_after_s, self._asked_at = dozes_after_s, math.inf
        levels = {**dict.fromkeys(_AFTER_MODE_BYTE, 0), **dict.fromkeys(_LEVELS, 50), _VOLUME: 15, _PICTURE: 1}
        self.monitors = [Monitor({_POWER: 1, _ARMED: 0, _INPUT: 0x0401, **levels, **_NAME})]
        self._tv = self.monitors[0]

    def _handle(self, request: bytes, now: float) -> list[Emission]:
        dozing, self._asked_at = now - self._asked_at >= self._dozes_after_s, now
        if dozing and self._listening():
            return [Emission(now + self.patience_s, self._status(_MALFORMED))]
        return super()._handle(request, now)

    def _listening(self) -> bool:
        return super()._listening() and bool(self._tv.values[_POWER] or self._tv.values[_ARMED])

    def _error(self, code: int) -> bytes:
        return self._status(_MALFORMED)

    def _serve(self, header: int, key: str, data: bytes, now: float) -> bytes:
        tv = self._tv
        if (key not in tv.values and key != _KEY) or (header == ENQUIRY and data != b"\xff\xff"):
            return self._status(_MALFORMED)
        if key in tv.refuses or (key != _POWER and (not tv.values[_POWER] or now < tv.warm_at)):
            return self._status(CANCELLED)
        if header != ENQUIRY:
            return self._status(self._control(key, data, now))
        if key in _WRITE_ONLY:
            return self._status(CANCELLED)
        if isinstance(value := tv.values[key], str):
            return self._data(value.encode("latin-1"))
        mode = bytes([_DIRECT]) if key in _AFTER_MODE_BYTE else b""
        return self._data(mode + value.to_bytes(2 if key == _INPUT and value != _TUNER else 1))

    def _control(self, key: str, data: bytes, now: float) -> int:
        tv, code = self._tv, int.from_bytes(data)
        if data == bytes([_STEP]) and key in (_INPUT, *_TOGGLES):
            if tv.press(key):
                following = next((other for other in _INPUTS if other > tv.number(key)), _INPUTS[0])
                tv.values[key] = following if key == _INPUT else int(not tv.values[key])
            return DONE
        if key == _INPUT and data == bytes([_TUNER]):
            tv.store(key, _TUNER)
            return DONE
        if len(data) != (1 if key in (_POWER, _ARMED) else 2):
            return _MALFORMED
        if key == _POWER and code <= 1:
            tv.switch(key, code, now + self.warm_up_s)
        elif (key == _ARMED and code <= 1) or (key == _INPUT and code in _INPUTS):
            tv.store(key, code)
        elif key == _KEY and code in _KEYS:
            tv.press(f"{key} {data.hex(' ').upper()}")
        elif key == _VOLUME and code <= 1:  # one step up (0) or down (1)
            if tv.press(key):
                tv.values[key] = min(max(tv.number(key) + (-1 if code else 1), 0), 100)
        elif key in _AFTER_MODE_BYTE and data[0] == _DIRECT:
            if data[1] not in _AFTER_MODE_BYTE[key]:
                return frames.OVER if isinstance(_AFTER_MODE_BYTE[key], range) else CANCELLED
            tv.store(key, data[1])
        else:
            return CANCELLED
        return DONE
