"""Asking a monitor what a parameter would take right now, in the families that can tell."""

from bridge.jobs.base import Job, JobContext, Json
from bridge.model.parameter import Frozen


class Request(Frozen):
    display: str
    parameter: str


def _run(context: JobContext, request: Request) -> Json:
    link, display = context.site.display(request.display)
    parameter = link.profile.parameter(request.parameter)
    codes = context.call(link, lambda driver: driver.accepts(parameter, display.id))
    if codes is None:
        return {"accepts": "all"}
    options = [option for option, listed in parameter.options.items() if listed[0] in codes]
    return {"accepts": "some", "values": options if parameter.options else codes} if codes else {"accepts": "none"}


ACCEPTS = Job(Request, _run)
