"""Sharp PN monitors and chains of them, and AQUOS televisions."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.sharp.aquos import AquosSimulator
from bridge.simulators.sharp.chain import RecentSharpSimulator, SharpSimulator
from bridge.simulators.sharp.replay import reads_by_id

_SCRIPT = (
    ("wall/set/volume", "30", "One repeater command sets a whole Sharp chain."),
    ("wall_2/set/input", "DisplayPort", "One monitor of the chain is chosen by its ID."),
    ("wall/set/volume", "99", "A bad value never reaches the wire."),
)
_TILED = tuple({"ENLG": 1, "EMHV": 22, "EPHV": place} for place in (11, 21, 12, 22))

SIMULATORS = {
    "sharp-pn": Kind(
        SharpSimulator, text=True, derive=reads_by_id, demo=Demo("wall", 4, _SCRIPT, order=10, values=_TILED)
    ),
    "sharp-pn-100": Kind(RecentSharpSimulator, text=True, derive=reads_by_id, demo=Demo("board", order=95)),
    "sharp-aquos": Kind(AquosSimulator, text=True, demo=Demo("lounge", order=95)),
}
