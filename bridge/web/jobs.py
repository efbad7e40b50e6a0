"""The jobs that the console offers, and the files that they take."""

import base64
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from bridge.jobs import JOBS
from bridge.jobs.base import JobContext, Json
from bridge.jobs.wall import can_tile
from bridge.model.errors import FileMistakes, UserError, quote, suggest
from bridge.model.site import Link, Site, Target
from bridge.protocols import FAMILIES
from bridge.web.backend import Bridge
from bridge.web.tasks import Task

_SNAPSHOTS = ("snapshot_save", "snapshot_diff", "snapshot_restore")
# Firmware, erase and raw commands can do harm, and stay on the command line.
OFFERED = (*_SNAPSHOTS, "wall", "gamma_upload")
MAX_FILE_BYTES = 4 * 1024 * 1024


def jobs_of(link: Link) -> list[str]:
    """The offered jobs that each display of this link can do."""
    has_gamma = "gamma_upload" in FAMILIES[link.profile.protocol].jobs and "gamma" in link.profile.parameters
    return [*_SNAPSHOTS, "gamma_upload"] if has_gamma else list(_SNAPSHOTS)


def walls_of(site: Site) -> list[Target]:
    """The links and groups that the wall job can tile."""
    tiling = {name for name, link in site.links.items() if can_tile(link)}
    several = (target for target in site.targets.values() if len(target.members) > 1)
    return [target for target in several if all(link.name in tiling for link, _ in target.members)]


def work_for(bridge: Bridge, name: str, request: Json) -> Callable[[Task], Json]:
    if name in ("doctor", "report"):
        from bridge.web import checkup

        link = checkup.link_named(bridge, request.get("link"))
        examine = checkup.doctor if name == "doctor" else checkup.report
        return lambda task: {"status": "ok", "data": examine(bridge, link, task)}
    if name not in OFFERED:
        raise UserError(f"the console has no job {quote(name)}; {suggest(name, OFFERED)}")
    return lambda task: JOBS[name].respond(JobContext(bridge.hub, task.progress, over_mqtt=True), request)


def read_upload(kind: str, request: Json) -> Json:
    """What a job's request takes from a user's file, which is read just as the command line would read it."""
    if kind == "gamma" and "power" in request:
        return _power_curve(request["power"])
    try:
        data = base64.b64decode(request["content"], validate=True)
    except (KeyError, TypeError, ValueError):
        raise UserError('send the file as {"name": "...", "content": "BASE64"}') from None
    with TemporaryDirectory(prefix="monitor2mqtt") as folder:
        path = Path(folder, "upload")
        path.write_bytes(data)
        try:
            return _read(kind, path)
        except FileMistakes as error:
            raise FileMistakes(str(request.get("name", "the file"))[:200], error.mistakes) from None


def _read(kind: str, path: Path) -> Json:
    from bridge.jobs.formats.snapshot import read_snapshot
    from bridge.protocols.sharp.jobs.tables import read_table

    return {"table": read_table(path)} if kind == "gamma" else {"snapshot": read_snapshot(path).model_dump()}


def _power_curve(exponent: object) -> Json:
    from bridge.protocols.sharp.jobs.tables import power_table

    if isinstance(exponent, bool) or not isinstance(exponent, int | float) or not 0.1 <= exponent <= 10:
        raise UserError("the exponent should be a number from 0.1 to 10, such as 2.2")
    return {"table": power_table(exponent)}
