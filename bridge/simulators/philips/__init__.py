"""Philips displays that speak SICP, and iiyama displays, which put the same commands into another frame."""

from bridge.simulators.kind import Demo, Kind
from bridge.simulators.philips.chain import GroupSimulator, IiyamaSimulator, ShortSimulator

_SCRIPT = (("shop/brightness/set", "40", "Philips sets seven picture values at once, so they are read first."),)

SIMULATORS = {
    "philips-sicp": Kind(GroupSimulator, demo=Demo("shop", 1, _SCRIPT)),
    "philips-sicp-1": Kind(ShortSimulator, demo=Demo("kiosk", order=95)),
    "iiyama": Kind(IiyamaSimulator, demo=Demo("gym", order=95)),
}
