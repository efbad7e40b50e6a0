"""Work that is more than one parameter: offered as `bridge/request/JOB`, and by the command line."""

from bridge.jobs.accepts import ACCEPTS
from bridge.jobs.base import Job
from bridge.jobs.raw import RAW

JOBS: dict[str, Job] = {"raw": RAW, "accepts": ACCEPTS}
