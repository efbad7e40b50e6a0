"""Samsung displays that speak MDC (Multiple Display Control)."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.samsung.chain import SamsungSimulator

_SCRIPT = (("lobby/set", '{"input": "HDMI 2", "volume": 25}', "Samsung repeats each value that it has taken."),)

SIMULATORS = {"samsung-mdc": Kind(SamsungSimulator, demo=Demo("lobby", 1, _SCRIPT))}
