"""`doctor` and its bug report, for one link of the running bridge. Neither needs the broker."""

from dataclasses import asdict, replace
from functools import partial

from bridge.diagnosis.checkup import Finding, ask_bridge, check_broker, check_port_name
from bridge.diagnosis.report import versions
from bridge.diagnosis.report.privacy import TextMask
from bridge.diagnosis.report.sweep import Sweep
from bridge.diagnosis.report.writer import Written
from bridge.jobs.base import Json
from bridge.model.errors import UserError, quote, suggest
from bridge.model.site import Link
from bridge.protocols.errors import LinkError
from bridge.web.backend import Bridge
from bridge.web.tasks import Task


def link_named(bridge: Bridge, name: object) -> Link:
    links = bridge.hub.site.links
    if not isinstance(name, str) or name not in links:
        raise UserError(f"there is no link {quote(name)}; {suggest(str(name), links)}")
    return links[name]


def doctor(bridge: Bridge, link: Link, task: Task) -> Json:
    return {"findings": list(map(asdict, _findings(bridge, link)))}


def report(bridge: Bridge, link: Link, task: Task) -> Json:
    """The same text as `doctor --report` gives when it has the port to itself. Commands go on meanwhile."""
    mask = TextMask(bridge.hub.site.links.values(), bridge.mask, bridge.config.mqtt)
    findings = [str(finding.masked(mask)) for finding in _findings(bridge, link)]
    health = f"health: {bridge.hub.health().get(link.name)}"
    sweep = Sweep(link, partial(bridge.hub.with_line, link.name))
    try:
        sweep.run(task.progress)
    except LinkError as error:
        findings.append(f"the report is incomplete: {mask(str(error))}")
    return {"report": "\n".join([versions(), *findings, health, *Written(sweep, mask).lines()]) + "\n"}


def _findings(bridge: Bridge, link: Link) -> list[Finding]:
    findings = ask_bridge(link, lambda command: bridge.hub.run(command).as_json())
    findings += [*check_port_name(link), *check_broker(bridge.config)[0]]
    # Advice is left as it is: it names factory passwords, and a mask there would tell which of them is in use.
    return [replace(finding, text=bridge.mask(finding.text)) for finding in findings]
