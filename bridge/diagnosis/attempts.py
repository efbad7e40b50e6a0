"""The probes and line settings to try on a port, the likeliest first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from bridge.diagnosis.lines import tuned
from bridge.model.loader import load_profile
from bridge.model.site import Link
from bridge.protocols import FAMILIES
from bridge.protocols.family import Probe
from bridge.transports import endpoint_of, parse_port


@dataclass(frozen=True)
class Attempt:
    probe: Probe
    link: Link
    rank: tuple[int, ...]
    on_own_port: bool = False
    """The TCP port is one on which this family's monitors listen."""

    def resembles(self, other: Link | None) -> bool:
        if other is None or self.link.profile.protocol != other.profile.protocol:
            return False
        return endpoint_of(self.link).kind == "tcp" or self.link.tuning.baudrate == other.tuning.baudrate

    def __str__(self) -> str:
        endpoint, title = endpoint_of(self.link), FAMILIES[self.link.profile.protocol].title
        if endpoint.kind == "tcp":
            return f"{title} on port {endpoint.port}"
        parity = self.link.tuning.parity
        return f"{title} at {self.link.tuning.baudrate} baud" + (f", {parity} parity" if parity != "none" else "")


def attempts(port: str, protocol: str | None, baudrate: int | None, expected: Link | None) -> list[Attempt]:
    """Of all families or of one; at every speed or at one. What is `expected` comes first."""
    families = [FAMILIES[protocol]] if protocol else FAMILIES.usable().values()
    found: list[Attempt] = []
    for probe in (probe for family in families for probe in family.probes):
        profile = load_profile(probe.profile)
        link = Link("probe", profile, port, (), profile.tuning, profile.dialect)
        if parse_port(port, 1).kind == "tcp":
            found += _on_tcp(probe, link)
        elif probe.baudrates:
            found += _on_serial(probe, link, baudrate, expected)
    return sorted(found, key=lambda attempt: (not attempt.resembles(expected), attempt.rank))


def has_port_number(port: str) -> bool:
    """False if the TCP port is left to the profile."""
    return parse_port(port, 1) == parse_port(port, 2)


def _on_serial(probe: Probe, link: Link, only: int | None, expected: Link | None) -> Iterator[Attempt]:
    """Every family's factory speeds come before any other speed, at which a monitor would receive random bytes."""
    configured = [expected.tuning.baudrate] if expected and len(probe.baudrates) > 1 else []
    for place, baudrate in enumerate([only] if only else dict.fromkeys([*probe.baudrates, *configured])):
        for turn, parity in enumerate(probe.parities or (link.tuning.parity,)):
            unusual = place >= probe.usual_baudrates or turn > 0
            yield Attempt(probe, tuned(link, baudrate=baudrate, parity=parity), (unusual, place, probe.serial_order))


def _on_tcp(probe: Probe, link: Link) -> Iterator[Attempt]:
    usual, endpoint = link.profile.addressing.tcp_port, parse_port(link.port, 1)
    own = probe.tcp_ports or ((usual,) if usual else ())
    if not has_port_number(link.port):
        for place, number in enumerate(own):
            port = link.port if number == usual else f"tcp://{replace(endpoint, port=number)}"
            yield Attempt(probe, replace(link, port=port), (place, probe.tcp_order), on_own_port=True)
    elif probe.any_tcp_port or endpoint.port in own:
        yield Attempt(probe, link, (endpoint.port not in own, probe.tcp_order), on_own_port=endpoint.port in own)
