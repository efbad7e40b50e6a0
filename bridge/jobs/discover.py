"""Finding monitors on the bridge's networks."""

import math
import re
import threading
from typing import Annotated

from pydantic import Field

from bridge.jobs.base import Job, JobContext, Json
from bridge.model.parameter import Frozen
from bridge.protocols.search import search, searches

MIN_TIMEOUT_S, MAX_TIMEOUT_S = 0.1, 30
_STEP_S = 0.5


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


def _run(context: JobContext, request: Request) -> Json:
    """A search lasts for its timeout, so its steps are slices of that time."""
    timeout_s = request.timeout_s or max((kind.answers_within_s for kind in searches()), default=0)
    steps = math.ceil(timeout_s / _STEP_S)
    ended = threading.Event()

    def count_steps() -> None:
        for step in range(1, steps):
            if ended.wait(_STEP_S):
                return
            context.progress(step, steps)

    counter = threading.Thread(target=count_steps, name="search progress", daemon=True)
    counter.start()
    try:
        return {"monitors": find_monitors(request.address, request.timeout_s)}
    finally:
        ended.set()
        counter.join()


DISCOVER = Job(Request, _run)
