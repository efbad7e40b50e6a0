"""What a family's folder exports as `FAMILY`: all that the rest of the bridge knows of a make of monitor.

Only the driver is imported with it. The other parts are named by `Lazy`, and imported when they are used.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from bridge.lazy import Lazy
from bridge.model.site import Link
from bridge.protocols.driver import Driver
from bridge.protocols.line import Line

if TYPE_CHECKING:
    from bridge.jobs.base import Job
    from bridge.protocols.masking import MaskReply
    from bridge.protocols.probing import Answer
    from bridge.protocols.search import Found
    from bridge.protocols.tiling import Tiling

__all__ = ["Advice", "Family", "Lazy", "Probe", "Search"]


@dataclass(frozen=True)
class Probe:
    """How `init` and `doctor` ask a port whether this family is there. `probing.py` has the rules."""

    profile: str
    """The shipped profile whose title, line settings and dialect are used. The answer may name another."""
    ask: Lazy[Callable[[Link, Line], Answer | None]]
    baudrates: tuple[int, ...] = ()
    """The speeds that the monitors can have, the likeliest first. None are given if they have no serial port."""
    usual_baudrates: int = 1
    """How many of those are factory settings. These are tried for every family before any other speed is."""
    parities: tuple[Literal["none", "even", "odd"], ...] = ()
    """Left out: the profile's."""
    tcp_ports: tuple[int, ...] = ()
    """Where the monitors listen. Left out: the profile's `tcp_port`, if it has one."""
    any_tcp_port: bool = True
    """Also tried on another TCP port that the user names, which may be a serial server's."""
    ask_fully: Lazy[Callable[[Link, Line], Answer | None]] | None = None
    """Used in place of `ask` where the family is already presumed: it may be slower, or unsafe for other families."""
    serial_order: int = 50
    """Among the probes at one speed, the lowest goes first."""
    tcp_order: int = 50


@dataclass(frozen=True)
class Search:
    """A UDP datagram that the monitors of a network answer."""

    port: int
    request: bytes
    parse: Lazy[Callable[[bytes, str], Found | None]]
    """Takes a datagram and its sender's address. Gives None for anything but this family's answer."""
    answers_within_s: float = 2
    """How long a search listens, unless the user says otherwise."""
    free_port: Lazy[Callable[[], AbstractContextManager[None]]] | None = None
    """Entered for the length of a search, for a family whose driver listens on the same port."""


@dataclass(frozen=True)
class Advice:
    """What to try when a monitor is silent. Each is an instruction that begins in lower case, with no full stop."""

    cable: str = ""
    """Which serial cable is needed."""
    serial: tuple[str, ...] = ()
    network: tuple[str, ...] = ()


@dataclass(frozen=True)
class Family:
    title: str
    """The make, as a user would say it."""
    driver: type[Driver]
    probes: tuple[Probe, ...] = ()
    assign_ids: Lazy[Callable[[Link, Line], tuple[int | None, ...]]] | None = None
    """Numbers a chain from 1 in cable order, and gives the IDs that then answer. `init` asks the user first."""
    search: Search | None = None
    advice: Mapping[str, Advice] = field(default_factory=dict)
    """By shipped profile. The first also serves for the profiles that are not listed."""
    login_advice: str = "give the link the username and password that are set in the monitor's network menu"
    """What `doctor` says when the monitor refuses a login."""
    tiling: Lazy[type[Tiling]] | None = None
    jobs: Mapping[str, Lazy[Job]] = field(default_factory=dict)
    """By the name under which each is offered, as in `bridge/request/NAME`."""
    secrets: tuple[str, ...] = ()
    """The keys of `dialect` whose values are hidden in logs and reports, as passwords are."""
    mask_reply: Lazy[MaskReply] | None = None
    """Hides the value in a reply, for a bug report. Without it, a report reads no serial number and no address."""
