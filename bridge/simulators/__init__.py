"""Monitors that speak real bytes, written from the manuals. They share no code and no table with the drivers.

A `Simulator` is the monitors on one link, a `Wire` is the cable with its pace and faults, and a `Rig` puts wires on
pseudo-terminals and sockets. Only the rig does I/O or reads the clock.
"""

from collections.abc import Callable
from typing import Any

from bridge.simulators.base import Emission, Monitor, Simulator
from bridge.simulators.mmib.ring import MmibSimulator
from bridge.simulators.ports import Port
from bridge.simulators.qbtm import QbtmSimulator
from bridge.simulators.rig import Rig
from bridge.simulators.sharp.aquos import AquosSimulator
from bridge.simulators.sharp.chain import RecentSharpSimulator, SharpSimulator
from bridge.simulators.sony.bravia import BraviaSimulator
from bridge.simulators.sony.id_talk import IdTalkSimulator
from bridge.simulators.sony.panel import FwdSimulator, PfmSimulator
from bridge.simulators.wire import Fault, Wire

__all__ = ["NAMES", "Emission", "Fault", "Monitor", "Port", "Rig", "Simulator", "Wire", "create"]


def _fwd(displays: int, id_talk: bool = False, **options: Any) -> Simulator:
    return (IdTalkSimulator if id_talk else FwdSimulator)(displays, **options)


_SIMULATORS: dict[str, Callable[..., Simulator]] = {
    "sharp-pn": SharpSimulator,
    "sharp-pn-100": RecentSharpSimulator,
    "sharp-aquos": AquosSimulator,
    "sony-pfm": PfmSimulator,
    "sony-fwd": _fwd,
    "sony-bravia": BraviaSimulator,
    "qbtm": QbtmSimulator,
    "mmib": MmibSimulator,
}
NAMES = tuple(_SIMULATORS)


def create(name: str, displays: int = 1, **options: Any) -> Simulator:
    """The simulator for a shipped profile, with its monitors switched on."""
    if name not in _SIMULATORS:
        raise ValueError(f"there is no simulator {name!r}; known are {', '.join(NAMES)}")
    return _SIMULATORS[name](displays, **options)
