"""What a simulator's folder exports as `SIMULATORS`, for each shipped profile."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from bridge.simulators.base import Simulator
from bridge.simulators.replay import Derive


@dataclass(frozen=True)
class Demo:
    """A profile's link in `monitor2mqtt demo`."""

    link: str
    """Its name: a place, in at most 6 letters."""
    displays: int = 1
    script: tuple[tuple[str, str, str], ...] = ()
    """The commands that the demo plays: the topic below the base, the payload, and a caption of one short sentence."""
    order: int = 50
    """The lowest is shown and played first. A script that switches its display off needs more than 80."""
    values: tuple[Mapping[str, int], ...] = ()
    """For each monitor, the settings with which it starts, as wire codes."""


@dataclass(frozen=True)
class Kind:
    create: Callable[..., Simulator]
    """Takes the number of displays, and options."""
    serial: bool = True
    """False if the monitors have only a network port."""
    text: bool = False
    """The bytes are shown as text, and not in hexadecimal."""
    search_port: int | None = None
    """The UDP port on which `Simulator.search` is answered."""
    tcp_options: Mapping[str, object] = field(default_factory=dict)
    """The simulator's options when it is put on a TCP port."""
    tcp_settings: Mapping[str, object] = field(default_factory=dict)
    """What the link's config then needs."""
    derive: Derive | None = None
    """For a replay: the answers to requests that a report lacks, where they follow from those that it has."""
    demo: Demo | None = None
    """Left out: one display, on a link that is named after the profile."""
