"""Imm und Bühler MMIB2 boards on an RS-232 ring."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.mmib.ring import MmibSimulator

_SCRIPT = (("ring/set/brightness", "40", "An MMIB ring takes a broadcast; then each board is read back."),)

SIMULATORS = {"mmib": Kind(MmibSimulator, demo=Demo("ring", 3, _SCRIPT, order=20))}
