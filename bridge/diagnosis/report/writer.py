"""A sweep as text, which a person can read and `reader.py` can read back."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from bridge.diagnosis.report.answers import answers_by_display, fitted_profile, own_file
from bridge.diagnosis.report.form import END, FORMAT, LINK, MASKED, Setup, frame_text
from bridge.diagnosis.report.masking import masked_dialect, masked_reads
from bridge.diagnosis.report.privacy import TextMask, is_withheld
from bridge.diagnosis.report.sweep import Event, Read, Sweep
from bridge.model.limits import Limits
from bridge.model.loader import load_profile
from bridge.model.parameter import Parameter, Raw
from bridge.model.site import Display, Link
from bridge.protocols import FAMILIES
from bridge.protocols.errors import Garbled, LinkError
from bridge.protocols.trace import WireEvent
from bridge.settings.web import is_loopback
from bridge.transports import endpoint_of

_SIMULATED = (
    "simulator (the port is a pseudo-terminal or on this computer; "
    "if it leads to a real monitor, change this line to source: monitor)"
)


def heading(link: Link, mask: TextMask) -> Iterator[str]:
    endpoint, secrets = endpoint_of(link), FAMILIES[link.profile.protocol].secrets
    on_network = f"{link.port.partition(':')[0]}://***:{endpoint.port}"
    where = mask.addresses(link.port) if endpoint.kind == "serial" else on_network
    yield f"{LINK} {link.name}: {link.profile.name} on {where}"
    settings = link.tuning.model_dump() | link.dialect
    yield " ".join(f"{key}={'***' if key in secrets else value}" for key, value in settings.items())


class Written:
    """The report of one link."""

    def __init__(self, sweep: Sweep, mask: TextMask) -> None:
        self._sweep, self._link, self._mask = sweep, sweep.link, mask
        self._reads = masked_reads(sweep.link, sweep.reads)
        self._answers = answers_by_display(sweep.link, sweep.reads)
        self._last_answers = {display: read.answers for read in self._reads for display in read.answers}
        self._began = next((event.at for read in sweep.reads for event in read.events), 0)
        complete = [each for display, each in self._answers.items() if display not in sweep.given_up]
        self.profile = fitted_profile(sweep.link, complete) if sweep.finished else None
        """The text of a profile without the refused parameters; None if the sweep does not show which those are."""

    def lines(self) -> Iterator[str]:
        link = self._link
        yield from heading(link, self._mask)
        yield f"format: {FORMAT}"
        yield f"source: {_SIMULATED if _is_simulated(link) else 'monitor'}"
        yield f"setup: {_setup(link).model_dump_json(exclude_defaults=True)}"
        if any(len(read.answers) > 1 for read in self._reads):
            yield "-- all displays"
            yield from (line for read in self._reads for line in self._frames(read.events))
            for display in link.displays:
                yield from self._display(display, [replace(each, events=[]) for each in self._reads])
        else:
            # The frames stay in the order of time, so a display comes up again for its private values.
            for displays, reads in groupby(self._reads, lambda read: list(read.answers)):
                yield from self._display(displays[0], list(reads)) if displays else ()
        if not self._sweep.finished:
            yield "-- interrupted before everything was read"
        yield f"{END} of link {link.name}"
        if self.profile:
            yield from ("", *self.profile.splitlines(), "")
        elif self._sweep.finished:
            yield "No profile is listed, since no display was on. Switch one on, and make the report again."

    def _display(self, display: Display, reads: list[Read]) -> Iterator[str]:
        yield f"-- display {display.name}, ID {'none' if display.id is None else display.id}"
        for read in (each for each in reads if display in each.answers):
            yield from self._frames(read.events)
            answer = read.answers[display]
            if read.purpose == "value" and not read.repeated:
                for each in read.parameters:
                    yield f"{each.name} [{each.code}]: {self._outcome(read, each, display)}"
            elif isinstance(answer, Limits):
                given = {key: value for key, value in vars(answer).items() if value not in (None, {})}
                yield f"limits of {read.parameters[0].name}: {self._mask(str(given))}"
            if read.answers is self._last_answers[display]:
                yield from self._unread(display, read)

    def _unread(self, display: Display, last: Read) -> Iterator[str]:
        if error := self._sweep.given_up.get(display):
            yield f"given up: {self._message(last, error)}"
            return
        for register in self._link.profile.registers.values():
            if is_withheld(self._link, register):
                yield from (f"{each.name} [{each.code}]: not read, since it is private" for each in register)

    def _outcome(self, read: Read, parameter: Parameter, display: Display) -> str:
        answer = read.answers[display]
        if isinstance(answer, LinkError):
            return f"{answer.code}: {self._message(read, answer)}"
        assert isinstance(answer, Raw)
        if read.private:
            return MASKED
        if parameter not in self._link.profile.registers.get(parameter.register, ()):
            return f"raw {answer!r}"
        return f"raw {answer!r} = {self._answers[display].meaning(parameter, answer)}"

    def _message(self, read: Read, error: LinkError) -> str:
        # The message about a damaged reply quotes it.
        return (
            "the reply could not be decoded" if read.private and isinstance(error, Garbled) else self._mask(str(error))
        )

    def _frames(self, events: list[Event]) -> Iterator[str]:
        for event in _joined(events):
            what = (
                f"{event.direction} {frame_text(event.data)}" if isinstance(event, WireEvent) else f"* {event.change}"
            )
            yield f"  {event.at - self._began:8.3f} {what}"


def _joined(events: list[Event]) -> list[Event]:
    """A line feed that came a moment after its carriage return belongs to the same reply."""
    joined: list[Event] = []
    for event in events:
        last = joined[-1] if joined else None
        is_rest = isinstance(event, WireEvent) and event.direction == "<" and not event.data.strip(b"\r\n")
        if is_rest and isinstance(event, WireEvent) and isinstance(last, WireEvent) and last.direction == "<":
            joined[-1] = replace(last, data=last.data + event.data)
        else:
            joined.append(event)
    return joined


def _is_simulated(link: Link) -> bool:
    """The simulators run on pseudo-terminals and on loopback, where no monitor is."""
    endpoint = endpoint_of(link)
    if endpoint.kind == "serial":
        return endpoint.identity.startswith(("/dev/pts/", "/dev/ttys"))
    return is_loopback(endpoint.address)


def _setup(link: Link) -> Setup:
    profile, endpoint = link.profile, endpoint_of(link)
    shipped = load_profile(profile.family) if profile.family else profile
    usual = shipped.tuning.model_dump()
    return Setup(
        profile=profile.family,
        own_profile=own_file(profile),
        tcp_port=endpoint.port if endpoint.kind == "tcp" else None,
        displays={display.name: display.id for display in link.displays},
        settings={key: value for key, value in link.tuning.model_dump().items() if value != usual[key]},
        dialect={key: value for key, value in masked_dialect(link).items() if value != shipped.dialect.get(key)},
        login=[key for key in ("username", "password") if getattr(link, key)],
    )
