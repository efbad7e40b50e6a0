"""A user's own command, sent once."""

from bridge.jobs.base import Job, JobContext, Json
from bridge.model.errors import UserError
from bridge.model.parameter import Frozen


class Request(Frozen):
    display: str
    command: str


def _run(context: JobContext, request: Request) -> Json:
    link, display = context.site.display(request.display)
    if not link.allow_dangerous:
        raise UserError(f"a raw command can do harm, so it needs allow_dangerous = true on the link {link.name}")
    reply = context.call(link, lambda driver: driver.raw(request.command, display.id))
    context.refresh(link)
    return {"reply": reply}


RAW = Job(Request, _run)
