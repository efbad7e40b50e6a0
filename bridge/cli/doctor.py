import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from bridge.cli.common import ConfigOption, JsonOption, load
from bridge.cli.progress import progress_bar
from bridge.diagnosis.checkup import Finding, Status, check_broker, check_links
from bridge.diagnosis.detect import PATIENCE_S
from bridge.diagnosis.report import report_through_bridge, sweep_port, versions
from bridge.diagnosis.report.privacy import TextMask, without_addresses
from bridge.diagnosis.report.writer import Written
from bridge.diagnosis.rights import unreadable_for_service
from bridge.jobs.formats.output import check_writable, write_whole
from bridge.model.errors import UserError
from bridge.model.site import Link
from bridge.service import logs
from bridge.settings import Config

_FOR_A_RECORDING = (
    "for a trace, stop it (sudo systemctl stop monitor2mqtt) and run this again",
    "or use the Bug report button of the web console",
)

PatienceOption = Annotated[
    float,
    typer.Option("--timeout", min=0.05, max=60, metavar="SECONDS", help="How long to wait for a reply when probing."),
]


def doctor(
    target: Annotated[str | None, typer.Argument(help="Only the links of this display, link or group.")] = None,
    config: ConfigOption = None,
    report: Annotated[
        bool,
        typer.Option(
            "--report",
            help="Add every request and reply, for a bug report. Passwords, serial numbers and addresses are masked.",
        ),
    ] = False,
    save_profile: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --report: write a profile without the parameters that were refused."),
    ] = None,
    patience_s: PatienceOption = PATIENCE_S,
    as_json: JsonOption = False,
) -> None:
    """Try the config, the broker and each link, and say what to do about a failure. Changes no setting."""
    if save_profile:
        _check_profile_file(save_profile, report=report)
    findings: list[Finding] = []
    lines: list[str] = []
    for item in _examine(config, target, report, patience_s, save_profile):
        if isinstance(item, Finding):
            findings.append(item)
        else:
            lines.append(item)
        if not as_json:
            print(item, flush=True)
    failed = any(finding.status == "failed" for finding in findings)
    if as_json:
        result = {"status": "error" if failed else "ok", "findings": list(map(asdict, findings))}
        print(json.dumps(result | ({"report": lines} if report else {}), indent=2))
    if failed:
        raise typer.Exit(1)


def _check_profile_file(path: Path, *, report: bool) -> None:
    if not report:
        raise UserError("--save-profile needs --report, which finds out what the monitor refuses")
    check_writable(path)
    if path.exists():
        raise UserError(f"{path} exists already; give --save-profile another name")


def _examine(
    path: Path | None, target: str | None, report: bool, patience_s: float, profile_file: Path | None
) -> Iterator[Finding | str]:
    """Findings, and the lines of the report. All are masked."""
    if report:
        yield versions()
    try:
        config = load(path, "warning")
    except UserError as error:
        text = logs.mask(without_addresses(str(error)) if report else str(error))
        yield from (Finding("config", "failed", line) for line in text.splitlines())
        return
    # The findings say what the drivers would warn of.
    logs.set_up("error")
    links = config.site.links
    if target is not None:
        links = {link.name: link for link, _ in config.site.target(target).members}
    if profile_file and len(links) > 1:
        raise UserError(f"a profile is for one link; name it, as in `doctor {next(iter(links))} --report`")
    mask = TextMask(config.site.links.values(), logs.mask, config.mqtt)

    def masked(findings: Iterable[Finding]) -> Iterator[Finding]:
        # Advice names factory passwords, and a mask there would tell which of them is in use.
        return (each.masked(mask) if report else replace(each, text=logs.mask(each.text)) for each in findings)

    yield from masked([Finding("config", "ok", f"{config.source} has no mistakes")])
    yield from masked(Finding("config", "warning", text, (fix,)) for text, fix in unreadable_for_service(config))
    broker, bridge_online = check_broker(config)
    yield from masked(broker)
    yield from masked(_check_links(config, list(links.values()), bridge_online, patience_s))
    if report and bridge_online:
        status: Status = "failed" if profile_file else "warning"
        yield Finding("report", status, "the running bridge holds the ports, so only values follow", _FOR_A_RECORDING)
        for link in links.values():
            yield from report_through_bridge(config.mqtt, link, mask)
    elif report:
        yield from _record(links.values(), mask, profile_file)


def _record(links: Iterable[Link], mask: TextMask, profile_file: Path | None) -> Iterator[Finding | str]:
    for link in links:
        with progress_bar(f"Reading {link.name}") as progress:
            sweep = sweep_port(link, progress)
        written = Written(sweep, mask)
        yield from written.lines()
        if not sweep.finished:
            yield Finding("report", "failed", "interrupted; the report has what was read until then")
            return
        if profile_file and written.profile:
            write_whole(profile_file, f"{written.profile}\n".encode())
        elif profile_file:
            advice = "switch a display on, and run this again"
            yield Finding("report", "failed", "no profile was written, since no display was on", (advice,))


def _check_links(config: Config, links: list[Link], through_bridge: bool, patience_s: float) -> Iterator[Finding]:
    """A terminal shows each probe and the time left, but not while a finding is being printed."""
    status = Console(stderr=True).status("Asking the monitors")
    findings = check_links(
        config,
        links,
        through_bridge=through_bridge,
        patience_s=patience_s,
        on_try=lambda what: status.update(Text(what)),
    )
    while True:
        with status:
            finding = next(findings, None)
        if finding is None:
            return
        yield finding
