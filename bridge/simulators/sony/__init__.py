"""Sony flat panels: the PFM-42X1, the FWD series (also over ID Talk) and Bravia."""

from typing import Any

from bridge.simulators.base import Simulator
from bridge.simulators.kind import Demo, Kind
from bridge.simulators.sony.bravia import BraviaSimulator
from bridge.simulators.sony.id_talk import IdTalkSimulator
from bridge.simulators.sony.panel import FwdSimulator, PfmSimulator

_SCRIPT = (("plasma/set/power", "OFF", "The state changes once the Sony has acknowledged."),)


def _fwd(displays: int, id_talk: bool = False, **options: Any) -> Simulator:
    return (IdTalkSimulator if id_talk else FwdSimulator)(displays, **options)


SIMULATORS = {
    "sony-pfm": Kind(PfmSimulator, demo=Demo("plasma", 1, _SCRIPT, order=90)),
    "sony-fwd": Kind(
        _fwd, tcp_options={"id_talk": True}, tcp_settings={"dialect.id_talk": True}, demo=Demo("foyer", order=95)
    ),
    "sony-bravia": Kind(BraviaSimulator, demo=Demo("suite", order=95)),
}
