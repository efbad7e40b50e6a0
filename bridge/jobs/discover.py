"""Finding monitors on the bridge's networks."""

import re
from typing import Annotated

from pydantic import Field

from bridge.jobs.base import Job, JobContext, Json
from bridge.model.parameter import Frozen
from bridge.protocols.search import search

MIN_TIMEOUT_S, MAX_TIMEOUT_S = 0.1, 30


class Request(Frozen):
    address: str | None = None
    timeout_s: Annotated[float, Field(ge=MIN_TIMEOUT_S, le=MAX_TIMEOUT_S)] | None = None
    """Left out: as long as the slowest family may take to answer."""


def find_monitors(address: str | None, timeout_s: float | None) -> list[Json]:
    """Each with the lines for a config. What a monitor says of itself is kept out of those."""
    monitors: list[Json] = []
    for found in search(address, timeout_s):
        name = re.sub(r"\W", "_", f"{found.profile}_{found.address}")
        # Monitors fresh from the factory may share an address.
        if any(other["address"] == found.address for other in monitors):
            name += "_" + found.mac.replace(":", "")
        config = f'[links.{name}]\nprofile = "{found.profile}"\nport = "tcp://{found.address}"\n'
        facts = {"profile": found.profile, "address": found.address, "mac": found.mac, "name": found.name}
        monitors.append(facts | found.details | {"config": config})
    return monitors


def _run(_context: JobContext, request: Request) -> Json:
    return {"monitors": find_monitors(request.address, request.timeout_s)}


DISCOVER = Job(Request, _run)
