"""Reading a report back, however it was saved or pasted."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bridge.diagnosis.report.form import END, FORMAT, LINK, Setup, frame_bytes
from bridge.model.errors import FileMistakes, quote
from bridge.model.files import read_text
from bridge.model.loader import is_shipped
from bridge.model.profile import Tuning
from bridge.model.validation import explain
from bridge.protocols.trace import MASK
from bridge.simulators.replay import Recorded

MAX_REPORT_BYTES = 16 * 1024 * 1024

_AGAIN = "attach the file that `doctor --report` wrote, without changing it"
_NO_RECORDING = (
    "has no recording; make one with `monitor2mqtt doctor --report > report.txt` while the bridge is stopped, "
    "or with the console's Bug report button"
)
# The list of lines in the output of --json, whatever has been pasted around it.
_JSON_REPORT = re.compile(r'"report"\s*+:\s*+\[((?:"(?:[^"\\]++|\\.)*+"|[\s,]++)*+)\]')
_LINK = re.compile(rf"{LINK} ([^\s:]+):.*")
_FIELD = re.compile(r"(format|source|setup): *(.*)")
_FRAME = re.compile(r"(\d{1,7}\.\d{3}) +(?:([<>]) +(.+)|\* +(connected|encrypted|disconnected))")
_DISPLAY = re.compile(r"-- display (\S+), ID \w+")
_OUTCOME = re.compile(r"([a-z][a-z0-9_]*) \[(.*?)\]: (.*)")
_REMARK = re.compile(r"-- |given up: |limits of |#|```|$")
# What a mail program or a word processor makes of spaces and quotes.
_PLAIN = str.maketrans("\t\u00a0\u202f\u201c\u201d\u2018\u2019", "   \"\"''")


@dataclass
class Recording:
    """One link of a report."""

    path: Path
    name: str
    is_simulated: bool
    setup: Setup
    events: list[Recorded] = field(default_factory=list)
    outcomes: dict[str, dict[str, str]] = field(default_factory=dict)
    """By display and parameter, what the report says of the reading."""

    def link_settings(self) -> dict[str, Any]:
        """The link's table of a config, but for its port. The owner's profile is used if it is beside the report."""
        setup = self.setup
        own = self.path.absolute().with_name(Path(setup.own_profile).name or self.path.name)
        has_own = bool(setup.own_profile) and (own.is_file() or not setup.profile)
        table: dict[str, Any] = {"profile": str(own) if has_own else setup.profile}
        table |= {key: value for key, value in setup.settings.items() if key in Tuning.model_fields}
        if not any(event.mark == "encrypted" for event in self.events):
            table |= dict.fromkeys(setup.login, "replay")
        displays = {name: {} if id_ is None else {"id": id_} for name, id_ in setup.displays.items()}
        return table | ({"dialect": setup.dialect} if setup.dialect else {}) | {"displays": displays}


def read_report(path: Path) -> list[Recording]:
    """The links that have a recording; at least one."""
    recordings: list[Recording] = []
    name, section = "", list[tuple[int, str]]()
    for number, line in enumerate(_lines(path), 1):
        link = _LINK.fullmatch(line)
        if line.startswith(END) and name:
            if any(each.name == name for each in recordings):
                raise FileMistakes(path, [f"has link {quote(name)} twice; keep each report in a file of its own"])
            recordings.append(_recording(path, name, section))
        elif link:
            _check_not_begun(path, name, section)
        else:
            section.append((number, line))
            continue
        name, section = link[1] if link else "", []
    _check_not_begun(path, name, section)
    if not recordings:
        raise FileMistakes(path, [_NO_RECORDING])
    return recordings


def _lines(path: Path) -> list[str]:
    text = read_text(path, MAX_REPORT_BYTES)
    if listed := _JSON_REPORT.search(text):
        try:
            text = "\n".join(json.loads(f"[{listed[1].rstrip().removesuffix(',')}]"))
        except ValueError:
            raise FileMistakes(path, [f"is not the JSON of `doctor --report --json`; {_AGAIN}"]) from None
    # A frame begins with its time, so a > before that marks a quoted mail.
    return [line.lstrip("> ").rstrip() for line in text.translate(_PLAIN).split("\n")]


def _check_not_begun(path: Path, name: str, section: list[tuple[int, str]]) -> None:
    """A link whose values came from a running bridge has no recording, and so no end either."""
    if name and any(line.startswith("format:") for _, line in section):
        raise FileMistakes(path, [f"is cut off in link {quote(name)}, before line {section[-1][0] + 1}; {_AGAIN}"])


def _recording(path: Path, name: str, section: list[tuple[int, str]]) -> Recording:
    def mistake(text: str) -> FileMistakes:
        return FileMistakes(path, [f"link {quote(name)}: {text}"])

    fields = {found[1]: found[2] for _, line in section if (found := _FIELD.fullmatch(line))}
    if fields.get("format", str(FORMAT)) != str(FORMAT):
        raise mistake(f"has format {quote(fields['format'])}, and this version reads {FORMAT}; update monitor2mqtt")
    if missing := [key for key in ("format", "source", "setup") if key not in fields]:
        raise mistake(f"has no line {missing[0]}; {_AGAIN}")
    if (source := fields["source"].partition(" ")[0].lower()) not in ("monitor", "simulator"):
        raise mistake(f"source should be monitor or simulator, not {quote(source)}")
    try:
        recording = Recording(path, name, source == "simulator", Setup.model_validate_json(fields["setup"]))
    except ValidationError as error:
        raise mistake(f"setup: {next(explain(error, Setup))}; {_AGAIN}") from None
    if (profile := recording.setup.profile) and not is_shipped(profile):
        raise mistake(f"is of the profile {quote(profile)}, which this version does not have; update monitor2mqtt")
    outcomes: dict[str, str] = {}
    start = next(number for number, line in section if line.startswith("format:"))
    for number, line in section:
        if (frame := _FRAME.fullmatch(line)) and line.isascii():
            recording.events.append(_event(frame))
        elif display := _DISPLAY.fullmatch(line):
            outcomes = recording.outcomes.setdefault(display[1], {})
        elif outcome := _OUTCOME.fullmatch(line):
            outcomes[outcome[1]] = outcome[3]
        elif number > start and not (_FIELD.fullmatch(line) or _REMARK.match(line)):
            raise mistake(f"line {number} is not part of a report: {quote(line)}; {_AGAIN}")
    return recording


def _event(frame: re.Match[str]) -> Recorded:
    at, data = float(frame[1]), frame_bytes(frame[3] or "")
    if frame[2] != ">":
        return Recorded(at, "reply" if frame[2] else frame[4], data)
    # A digest of the password may stand in front of a request.
    return Recorded(at, "secret", b"") if data == MASK else Recorded(at, "request", data.removeprefix(MASK))
