"""Working out what is on a port: the family, the baud rate and the monitors."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from bridge.diagnosis import probes
from bridge.diagnosis.lines import line_to, tuned
from bridge.diagnosis.ports import opening_advice
from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.model.site import Link
from bridge.protocols.errors import LinkError, Unreachable
from bridge.transports import Endpoint, endpoint_of, parse_port

PATIENCE_S = 1.0

# Every family at 9600 comes first. A Sony, which has only that speed, is thus found before it is sent bytes at
# another speed, which it might take for anything.
_SERIAL: tuple[tuple[str, int, probes.Probe], ...] = (
    ("sony-pfm", 9600, probes.probe_sony),
    ("sharp-pn", 9600, probes.probe_sharp),
    ("mmib", 9600, probes.probe_mmib),
    ("sharp-pn", 38400, probes.probe_sharp),
    ("sharp-pn", 19200, probes.probe_sharp),
    ("sharp-pn", 115200, probes.probe_sharp),
)
# Sharp comes first, as its login prompt would take another family's probe for a user name.
_TCP: tuple[tuple[str, probes.Probe], ...] = (
    ("sharp-pn", probes.probe_sharp),
    ("sharp-aquos", probes.probe_sharp),
    ("qbtm", probes.probe_qbtm),
    ("sony-pfm", probes.probe_sony),
    ("mmib", probes.probe_mmib),
    ("sony-fwd", probes.probe_by_driver),
)
_BY_PROTOCOL: dict[str, probes.Probe] = {
    "sharp": probes.probe_sharp,
    "sony": probes.probe_sony,
    "qbtm": probes.probe_qbtm,
    "mmib": probes.probe_mmib,
}


class PortUnusable(UserError):
    """The port cannot be opened, so nothing was asked."""


@dataclass(frozen=True)
class Detected:
    link: Link
    """How it was reached: the port, line settings and login."""
    answer: probes.Answer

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
        if presumed and probe is probes.probe_qbtm:
            probe = probes.probe_qbtm_fully
        on_try(f"{link.profile.title} {where}")
        try:
            with line_to(link) as line:
                if answer := probe(link, line):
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
    probe = _BY_PROTOCOL.get(link.profile.protocol)
    with suppress(LinkError, UserError), line_to(link) as line:
        if probe and (answer := probe(link, line)):
            return Detected(link, answer)
    return None


def assign_ids(detected: Detected) -> Detected:
    """Number a Sharp chain from 1 in cable order: the one thing here that changes a setting."""
    try:
        with line_to(detected.link) as line:
            ids = probes.number_sharp_chain(detected.link, line)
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


def _candidates(port: str, protocol: str | None) -> Iterator[tuple[Link, probes.Probe]]:
    endpoint, numbered = parse_port(port, 1), _is_complete(port)
    if endpoint.kind != "tcp":
        tries = [(load_profile(name), baudrate, probe) for name, baudrate, probe in _SERIAL]
    else:
        # A television is found by the monitors' probe, unless it is on a port of its own.
        tries = [(load_profile(name), 9600, probe) for name, probe in _TCP if not (numbered and name == "sharp-aquos")]
        tries = [each for each in tries if numbered or each[0].addressing.tcp_port]
        tries.sort(key=lambda each: each[0].addressing.tcp_port != endpoint.port)
    for profile, baudrate, probe in tries:
        if protocol in (None, profile.protocol):
            tuning = profile.tuning.model_copy(update={"baudrate": baudrate})
            yield Link("probe", profile, port, (), tuning, profile.dialect), probe
