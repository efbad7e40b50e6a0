"""A user's own command, sent once."""

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.work import need_consent
from bridge.model.parameter import Frozen


class Request(Frozen):
    display: str
    command: str


def _run(context: JobContext, request: Request) -> Json:
    link, display = context.site.display(request.display)
    need_consent(link, "a raw command")
    reply = context.call(link, lambda driver: driver.raw(request.command, display.id))
    context.refresh(link)
    return {"reply": reply}


RAW = Job(Request, _run)
