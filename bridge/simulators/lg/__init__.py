"""LG signage and televisions, and chains of them."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.lg.chain import LgSimulator

_SCRIPT = (("cafe/set/mute", "ON", "An LG is muted with 00, and the topic still says ON."),)

SIMULATORS = {"lg": Kind(LgSimulator, text=True, demo=Demo("cafe", 1, _SCRIPT))}
