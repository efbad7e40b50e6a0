"""What the console can be given to show: a running bridge, or the reason why there is none."""

from collections.abc import Callable
from dataclasses import dataclass

from bridge.links.hub import Hub
from bridge.settings import Config


@dataclass(frozen=True, eq=False)
class Bridge:
    config: Config
    hub: Hub
    broker_connected: Callable[[], bool]
    dead_parts: Callable[[], list[str]]
    mask: Callable[[str], str]
    """Hides the config's secrets in a text."""
    broker_problem: Callable[[], str] = str
    """Why the broker is not connected, and what to do. Empty while it is."""


@dataclass(frozen=True)
class Notice:
    """A page of text in place of the bridge, such as the mistakes in its config."""

    title: str
    lines: tuple[str, ...] = ()
    advice: str = ""


STARTING = Notice("The bridge is starting")
