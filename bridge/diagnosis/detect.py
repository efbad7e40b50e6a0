"""Working out what is on a port: the family, the baud rate and the monitors."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from bridge.diagnosis.lines import line_to, tuned
from bridge.diagnosis.ports import opening_advice
from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.model.site import Link
from bridge.protocols import FAMILIES
from bridge.protocols.errors import LinkError, Unreachable
from bridge.protocols.family import Probe
from bridge.protocols.probing import Answer
from bridge.transports import Endpoint, endpoint_of, parse_port

PATIENCE_S = 1.0


class PortUnusable(UserError):
    """The port cannot be opened, so nothing was asked."""


@dataclass(frozen=True)
class Detected:
    link: Link
    """How it was reached: the port, line settings and login."""
    answer: Answer

    @property
    def baudrate(self) -> int | None:
        """None where it is not ours to set."""
        return None if endpoint_of(self.link).kind == "tcp" else self.link.tuning.baudrate

    @property
    def needs_ids(self) -> bool:
        ids = self.answer.ids
        return len(ids) > 1 and (None in ids or len(set(ids)) < len(ids))

    def port_for(self, profile: str) -> str:
        """With the TCP port spelled out, if this profile would otherwise go to another."""
        port, endpoint = self.link.port, endpoint_of(self.link)
        usual = load_profile(profile).addressing.tcp_port
        return port if _is_complete(port) or endpoint.port == usual else f"tcp://{endpoint}"

    def __str__(self) -> str:
        answer = self.answer
        text = f"{len(answer.ids)} {answer.profile} monitor{'s' * (len(answer.ids) > 1)}"
        text += f" ({answer.model})" if answer.model else ""
        text += f" at {self.baudrate} baud" if self.baudrate else ""
        if len(answer.ids) > 2 and answer.ids == tuple(range(1, len(answer.ids) + 1)):
            text += f", IDs 1 to {len(answer.ids)}"
        elif any(id_ is not None for id_ in answer.ids):
            listed = ", ".join("none" if id_ is None else str(id_) for id_ in answer.ids)
            text += f", ID{'s' * (len(answer.ids) > 1)} {listed}"
        elif self.needs_ids:
            text += ", without IDs"
        return text


def detect(
    port: str,
    *,
    protocol: str | None = None,
    username: str | None = None,
    password: str | None = None,
    expected: Link | None = None,
    patience_s: float = PATIENCE_S,
    on_try: Callable[[str], None] = lambda what: None,
) -> Detected | None:
    """The first family that answers, of all or of one protocol. What is `expected` is tried first.

    Raises `PortUnusable` and `LoginNeeded`.
    """
    unusable: dict[Endpoint, Unreachable] = {}
    opened = False
    for link, probe in sorted(_candidates(port, protocol), key=lambda each: not _resembles(each[0], expected)):
        link = replace(tuned(link, timeout_s=patience_s), username=username, password=password)
        endpoint = endpoint_of(link)
        where = f"on port {endpoint.port}" if endpoint.kind == "tcp" else f"at {link.tuning.baudrate} baud"
        if endpoint in unusable:
            continue
        presumed = protocol or _resembles(link, expected) or endpoint.port == link.profile.addressing.tcp_port
        ask = ((presumed and probe.ask_fully) or probe.ask).load()
        on_try(f"{link.profile.title} {where}")
        try:
            with line_to(link) as line:
                if answer := ask(link, line):
                    return Detected(link, answer)
        except Unreachable as error:
            if not error.transient:
                unusable[endpoint] = error
                continue
        except LinkError:
            pass
        opened = True
    if unusable and not opened:
        (endpoint, cause), *others = unusable.items()
        rest = f" (nor to port {', '.join(str(other.port) for other, _ in others)})" if others else ""
        raise PortUnusable("\n  - ".join([f"{cause}{rest}", *opening_advice(endpoint, cause)]))
    return None


def identify(link: Link, patience_s: float) -> Detected | None:
    """What is on a link whose line settings are known to work. Only its own protocol is spoken."""
    link = tuned(link, timeout_s=patience_s)
    probe = next(iter(FAMILIES[link.profile.protocol].probes), None)
    with suppress(LinkError, UserError), line_to(link) as line:
        if probe and (answer := probe.ask.load()(link, line)):
            return Detected(link, answer)
    return None


def assign_ids(detected: Detected) -> Detected:
    """Number a chain from 1 in cable order: the one thing here that changes a setting."""
    number = FAMILIES[detected.link.profile.protocol].assign_ids
    if number is None:
        raise UserError("these monitors cannot be numbered from here; set each ID in the monitor's menu")
    try:
        with line_to(detected.link) as line:
            ids = number.load()(detected.link, line)
    except LinkError as error:
        raise UserError(f"the IDs could not be assigned: {error}") from None
    if ids != tuple(range(1, len(detected.answer.ids) + 1)):
        raise UserError("not every monitor took its ID; switch them all on and try again, or set it in their menus")
    return replace(detected, answer=replace(detected.answer, ids=ids))


def _resembles(link: Link, other: Link | None) -> bool:
    if other is None or link.profile.protocol != other.profile.protocol:
        return False
    return endpoint_of(link).kind == "tcp" or link.tuning.baudrate == other.tuning.baudrate


def _is_complete(port: str) -> bool:
    """False if the TCP port is left to the profile."""
    return parse_port(port, 1) == parse_port(port, 2)


def _candidates(port: str, protocol: str | None) -> Iterator[tuple[Link, Probe]]:
    endpoint, numbered = parse_port(port, 1), _is_complete(port)
    families = [FAMILIES[protocol]] if protocol else FAMILIES.usable().values()
    tries: list[tuple[tuple[int, ...], Link, Probe]] = []
    for probe in (probe for family in families for probe in family.probes):
        profile = load_profile(probe.profile)
        link = Link("probe", profile, port, (), profile.tuning, profile.dialect)
        if endpoint.kind != "tcp":
            for rank, baudrate in enumerate(probe.baudrates):
                for parity in probe.parities or (profile.tuning.parity,):
                    tries.append(((rank, probe.serial_order), tuned(link, baudrate=baudrate, parity=parity), probe))
        elif probe.any_tcp_port if numbered else profile.addressing.tcp_port:
            tries.append(((profile.addressing.tcp_port != endpoint.port, probe.tcp_order), link, probe))
    for _, link, probe in sorted(tries, key=lambda each: each[0]):
        yield link, probe
