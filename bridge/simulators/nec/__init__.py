"""NEC MultiSync monitors, and chains of them."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.nec.chain import NecSimulator

_SCRIPT = (("office/set/backlight", "40", "An NEC only echoes a set, so the value is read back."),)

SIMULATORS = {"nec": Kind(NecSimulator, demo=Demo("office", 1, _SCRIPT))}
