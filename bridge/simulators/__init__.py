"""Monitors that speak real bytes, written from the manuals. They share no code and no table with the drivers.

A `Simulator` is the monitors on one link, a `Wire` is the cable with its pace and faults, and a `Rig` puts wires on
pseudo-terminals and sockets. Only the rig does I/O or reads the clock. Each folder is one family, and exports
`SIMULATORS`: a `Kind` for each of its profiles.
"""

import logging
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from bridge.lazy import Lazy, folders, plugins
from bridge.simulators.base import Emission, Monitor, Simulator
from bridge.simulators.kind import Kind
from bridge.simulators.ports import Port
from bridge.simulators.rig import Rig
from bridge.simulators.wire import Fault, Wire

__all__ = ["NAMES", "Emission", "Fault", "Monitor", "Port", "Rig", "Simulator", "Wire", "create", "kind_of"]

ENTRY_POINTS = "monitor2mqtt.simulators"

if TYPE_CHECKING:
    NAMES: tuple[str, ...]


def __getattr__(name: str) -> tuple[str, ...]:
    """`NAMES` imports every family, so it is worked out only when it is asked for."""
    if name != "NAMES":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return tuple(all_kinds())


def all_kinds() -> dict[str, Kind]:
    return {name: kind for table in _tables() for name, kind in table.items()}


def kind_of(name: str) -> Kind:
    for table in _tables(likeliest=name.partition("-")[0]):
        if name in table:
            return table[name]
    raise ValueError(f"there is no simulator {name!r}; known are {', '.join(all_kinds())}")


def create(name: str, displays: int = 1, **options: Any) -> Simulator:
    """The simulator for a shipped profile, with its monitors switched on."""
    return kind_of(name).create(displays, **options)


def _tables(likeliest: str = "") -> Iterator[Mapping[str, Kind]]:
    shipped = folders(__name__, __path__, "SIMULATORS")
    for folder in sorted(shipped, key=lambda folder: folder != likeliest):
        yield Lazy[Mapping[str, Kind]](shipped[folder]).load()
    for name, reference in plugins(ENTRY_POINTS).items():
        try:
            table = Lazy[Mapping[str, Kind]](reference).load()
        except Exception as error:
            logging.getLogger(__name__).warning("the simulators of %s cannot be loaded: %r", name, error)
        else:
            yield table
