import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from bridge.cli.common import ConfigOption, JsonOption, load
from bridge.diagnosis.checkup import Finding, check_broker, check_links
from bridge.diagnosis.detect import PATIENCE_S
from bridge.diagnosis.report import report_link, report_through_bridge, versions
from bridge.diagnosis.rights import unreadable_for_service
from bridge.model.errors import UserError
from bridge.model.site import Link
from bridge.service import logs
from bridge.settings import Config

PatienceOption = Annotated[
    float,
    typer.Option("--timeout", min=0.05, max=60, metavar="SECONDS", help="How long to wait for a reply when probing."),
]


def doctor(
    target: Annotated[str | None, typer.Argument(help="Only the links of this display, link or group.")] = None,
    config: ConfigOption = None,
    report: Annotated[
        bool, typer.Option("--report", help="Add a trace and every parameter's raw reply, for a bug report.")
    ] = False,
    patience_s: PatienceOption = PATIENCE_S,
    as_json: JsonOption = False,
) -> None:
    """Try the config, the broker and each link, and say what to do about a failure. Changes no setting."""
    findings: list[Finding] = []
    lines: list[str] = []
    for item in _examine(config, target, report, patience_s):
        if isinstance(item, Finding):
            # Advice names factory passwords, and a mask there would tell which of them is in use.
            findings.append(replace(item, text=logs.mask(item.text)))
        else:
            lines.append(logs.mask(item))
        if not as_json:
            print(findings[-1] if isinstance(item, Finding) else lines[-1], flush=True)
    failed = any(finding.status == "failed" for finding in findings)
    if as_json:
        result = {"status": "error" if failed else "ok", "findings": list(map(asdict, findings))}
        print(json.dumps(result | ({"report": lines} if report else {}), indent=2))
    if failed:
        raise typer.Exit(1)


def _examine(path: Path | None, target: str | None, report: bool, patience_s: float) -> Iterator[Finding | str]:
    """Findings, and the lines of the report."""
    if report:
        yield versions()
    try:
        config = load(path, "warning")
    except UserError as error:
        yield from (Finding("config", "failed", line) for line in str(error).splitlines())
        return
    # The findings say what the drivers would warn of.
    logs.set_up("error")
    links = config.site.links
    if target is not None:
        links = {link.name: link for link, _ in config.site.target(target).members}
    yield Finding("config", "ok", f"{config.source} has no mistakes")
    yield from (Finding("config", "warning", text, (fix,)) for text, fix in unreadable_for_service(config))
    broker, bridge_online = check_broker(config)
    yield from broker
    yield from _check_links(config, list(links.values()), bridge_online, patience_s)
    if not report:
        return
    if bridge_online:
        advice = "for a trace, stop it (sudo systemctl stop monitor2mqtt) and run this again"
        yield Finding("report", "warning", "the running bridge holds the ports, so only values follow", (advice,))
    for link in links.values():
        yield from report_through_bridge(config.mqtt, link) if bridge_online else report_link(link)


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
