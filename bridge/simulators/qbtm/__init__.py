"""QBTM broadcast monitors."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.qbtm.monitor import QbtmSimulator

_SCRIPT = (("rack/set", '{"input": "SDI 2", "volume": 8}', "QBTM answers no set, so each is read back."),)

SIMULATORS = {"qbtm": Kind(QbtmSimulator, serial=False, search_port=3009, demo=Demo("rack", 1, _SCRIPT, order=30))}
