"""Working out what is on a port: the family, the baud rate and the monitors."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from statistics import fmean

from bridge.diagnosis.attempts import attempts, has_port_number
from bridge.diagnosis.lines import line_to, tuned
from bridge.diagnosis.ports import opening_failure
from bridge.diagnosis.servers import Mismatch, raw_server, telnet_server
from bridge.diagnosis.wording import minutes
from bridge.model.errors import UserError
from bridge.model.loader import load_profile, shipped_profiles
from bridge.model.profile import Profile
from bridge.model.site import Link
from bridge.protocols import FAMILIES
from bridge.protocols.errors import LinkError, Unreachable
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer, LoginNeeded
from bridge.transports import Endpoint, endpoint_of

PATIENCE_S = 1.0
_TIMEOUTS_IN_A_PROBE = 2
"""On a silent line, roughly. It steadies the estimate of the time left while few probes have been timed."""


class PortUnusable(UserError):
    """The port cannot be opened, or is a serial server in the wrong mode."""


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

    @property
    def can_be_numbered(self) -> bool:
        return FAMILIES[self.link.profile.protocol].assign_ids is not None

    @property
    def settings(self) -> dict[str, object]:
        """What a link's table needs beyond its profile, port and displays."""
        settings: dict[str, object] = {"baudrate": self.baudrate} if self.baudrate else {}
        if self.baudrate and self.link.tuning.parity != self.link.profile.tuning.parity:
            settings["parity"] = self.link.tuning.parity
        return settings | {f"dialect.{key}": value for key, value in self.answer.dialect.items()}

    def fits(self, profile: Profile) -> bool:
        """Whether nothing that was found speaks against this profile."""
        if profile.family not in shipped_profiles():
            return self.link.profile.protocol == profile.protocol
        return profile.family in (self.answer.profile, *self.answer.alternatives)

    def port_for(self, profile: str) -> str:
        """With the TCP port spelled out, if this profile would otherwise go to another."""
        port, endpoint = self.link.port, endpoint_of(self.link)
        usual = load_profile(profile).addressing.tcp_port
        return port if has_port_number(port) or endpoint.port == usual else f"tcp://{endpoint}"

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
    baudrate: int | None = None,
    username: str | None = None,
    password: str | None = None,
    expected: Link | None = None,
    patience_s: float = PATIENCE_S,
    on_try: Callable[[str], None] = lambda what: None,
) -> Detected | None:
    """The first family that answers, of all or of one protocol. What is `expected` is tried first.

    Raises `PortUnusable` and `LoginNeeded`.
    """
    unusable: dict[Endpoint, tuple[Link, Unreachable]] = {}
    opened = False
    durations_s: list[float] = []
    planned = attempts(port, protocol, baudrate, expected)
    for number, attempt in enumerate(planned, 1):
        link = replace(tuned(attempt.link, timeout_s=patience_s), username=username, password=password)
        endpoint, probe, heard = endpoint_of(link), attempt.probe, bytearray()
        if endpoint in unusable:
            continue
        presumed = protocol or attempt.resembles(expected) or attempt.on_own_port
        ask = (probe.ask_fully if presumed and probe.ask_fully else probe.ask).load()
        left_s = (len(planned) - number + 1) * fmean([_TIMEOUTS_IN_A_PROBE * patience_s] * 3 + durations_s)
        on_try(f"{attempt} ({number} of {len(planned)}, up to {minutes(left_s)} left)")
        answer = None
        try:
            with line_to(link, heard) as line, _timed(line, durations_s):
                answer = ask(link, line)
        except LoginNeeded as error:
            error.profile = link.profile.name
            raise
        except Unreachable as error:
            # A port that has opened before may only be refusing this speed, or be slow to take a new connection.
            if not error.transient and not (opened and has_port_number(port)):
                unusable[endpoint] = link, error
                continue
        except LinkError:
            pass
        if answer:
            return Detected(link, answer)
        if mismatch := telnet_server(link, bytes(heard)):
            raise _wrong_mode(mismatch)
        opened = True
    if unusable and not opened:
        (endpoint, (link, cause)), *others = unusable.items()
        if mismatch := raw_server(link, patience_s):
            raise _wrong_mode(mismatch)
        text, advice = opening_failure(endpoint, cause)
        if others:
            text += f"; the other makes' ports ({', '.join(str(other.port) for other, _ in others)}) fail too"
            advice.append(f"for a serial server, give its port number too, as in {replace(endpoint, port=4001)}")
        raise PortUnusable("\n  - ".join([text, *advice]))
    return None


def identify(link: Link, patience_s: float) -> Detected | None:
    """What is on a link whose line settings are known to work. Only its own protocol is spoken."""
    link = tuned(link, timeout_s=patience_s)
    probes = FAMILIES[link.profile.protocol].probes
    for ask in dict.fromkeys(probe.ask for probe in probes):
        with suppress(LinkError, UserError), line_to(link) as line:
            if answer := ask.load()(link, line):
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


@contextmanager
def _timed(line: Line, durations_s: list[float]) -> Iterator[None]:
    began = line.clock.now()
    try:
        yield
    finally:
        durations_s.append(line.clock.now() - began)


def _wrong_mode(mismatch: Mismatch) -> PortUnusable:
    return PortUnusable("\n  - ".join([mismatch[0], *mismatch[1]]))
