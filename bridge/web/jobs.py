"""The jobs that the console offers."""

from collections.abc import Callable

from bridge.jobs import JOBS
from bridge.jobs.base import JobContext, Json
from bridge.model.errors import UserError, quote, suggest
from bridge.model.site import Link
from bridge.protocols import FAMILIES
from bridge.web.backend import Bridge
from bridge.web.tasks import Task
from bridge.web.wording import without_flags

_SNAPSHOTS = ("snapshot_save", "snapshot_diff", "snapshot_restore")
# Firmware, erase and raw commands can do harm, and stay on the command line.
OFFERED = (*_SNAPSHOTS, "wall", "gamma_upload")


def jobs_of(link: Link) -> list[str]:
    """The offered jobs that each display of this link can do."""
    has_gamma = "gamma_upload" in FAMILIES[link.profile.protocol].jobs and "gamma" in link.profile.parameters
    return [*_SNAPSHOTS, "gamma_upload"] if has_gamma else list(_SNAPSHOTS)


def work_for(bridge: Bridge, name: str, request: Json) -> Callable[[Task], Json]:
    if name in ("doctor", "report"):
        from bridge.web import checkup

        link = checkup.link_named(bridge, request.get("link"))
        examine = checkup.doctor if name == "doctor" else checkup.report
        return lambda task: {"status": "ok", "data": examine(bridge, link, task)}
    if name not in OFFERED:
        raise UserError(f"the console has no job {quote(name)}; {suggest(name, OFFERED)}")
    return lambda task: _reworded(JOBS[name].respond(JobContext(bridge.hub, task.progress, over_mqtt=True), request))


def _reworded(response: Json) -> Json:
    if skipped := response.get("data", {}).get("skipped"):
        response["data"]["skipped"] = {name: without_flags(reason) for name, reason in skipped.items()}
    return response
