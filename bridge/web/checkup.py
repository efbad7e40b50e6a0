"""`doctor` and its bug report, for one link of the running bridge. Neither needs the broker."""

from dataclasses import asdict, replace
from datetime import datetime

from bridge.diagnosis.checkup import Finding, ask_bridge, check_broker, check_port_name
from bridge.diagnosis.report import report_values, versions
from bridge.jobs.base import Json
from bridge.model.commands import Command
from bridge.model.errors import UserError, quote, suggest
from bridge.model.site import Link
from bridge.web.backend import Bridge
from bridge.web.tasks import Task
from bridge.web.wire import Trace

_MAX_REPORTED_FRAMES = 20_000


def link_named(bridge: Bridge, name: object) -> Link:
    links = bridge.hub.site.links
    if not isinstance(name, str) or name not in links:
        raise UserError(f"there is no link {quote(name)}; {suggest(str(name), links)}")
    return links[name]


def doctor(bridge: Bridge, link: Link, task: Task) -> Json:
    return {"findings": list(map(asdict, _findings(bridge, link)))}


def report(bridge: Bridge, link: Link, task: Task) -> Json:
    """Reads every parameter, and gives the values together with the frames that carried them."""

    def read_in_turn(command: Command) -> Json:
        outcomes: list[Json] = []
        for done, display in enumerate(link.displays):
            task.progress(done, len(link.displays))
            outcomes += bridge.hub.run(replace(command, target=display.name)).as_json().get("outcomes", [])
        return {"outcomes": outcomes}

    trace = Trace(bridge, link.name, lambda: None, _MAX_REPORTED_FRAMES)
    try:
        lines = [versions(), *map(str, _findings(bridge, link)), *map(bridge.mask, report_values(link, read_in_turn))]
    finally:
        trace.stop()
    lines.append(f"== health: {bridge.hub.health().get(link.name)}")
    taken = trace.take() or {"frames": [], "dropped": 0}
    lines.append("== trace" + (f", without its first {taken['dropped']} frames" if taken["dropped"] else ""))
    for frame in taken["frames"]:
        time = datetime.fromtimestamp(frame["at"]).time().isoformat("milliseconds")
        lines.append(f"{time} {frame['direction']} {frame['data']}\t{frame['meaning']}")
    return {"report": "\n".join(lines) + "\n"}


def _findings(bridge: Bridge, link: Link) -> list[Finding]:
    findings = ask_bridge(link, lambda command: bridge.hub.run(command).as_json())
    findings += [*check_port_name(link), *check_broker(bridge.config)[0]]
    # Advice is left as it is: it names factory passwords, and a mask there would tell which of them is in use.
    return [replace(finding, text=bridge.mask(finding.text)) for finding in findings]
