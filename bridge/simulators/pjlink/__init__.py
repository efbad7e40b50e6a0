"""A projector that speaks PJLink."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.pjlink.projector import PjlinkSimulator

_SCRIPT = (("hall/set/input", "HDBaseT", "A PJLink projector names its own inputs."),)

SIMULATORS = {"pjlink": Kind(PjlinkSimulator, serial=False, text=True, search_port=4352, demo=Demo("hall", 1, _SCRIPT))}
