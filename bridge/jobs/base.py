"""What a job is, and what it may use. A job runs in a thread of its own, in the service or in the command line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from bridge.links.hub import Hub
from bridge.model.commands import Command, Result
from bridge.model.errors import UserError
from bridge.model.site import Link, Site
from bridge.model.validation import explain
from bridge.protocols.driver import Driver
from bridge.protocols.errors import LinkError

T = TypeVar("T")
Json = dict[str, Any]
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class JobContext:
    hub: Hub
    progress: Progress
    """Takes the steps done and the steps in all."""
    over_mqtt: bool

    @property
    def site(self) -> Site:
        return self.hub.site

    def command(self, command: Command) -> Result:
        """An ordinary set or get, through the queue. States are published; the result is the job's alone."""
        return self.hub.run(command)

    def call(self, link: Link, step: Callable[[Driver], T]) -> T:
        """Have the line for one step, between users' commands. There are no retries."""
        return self.hub.call(link.name, step)

    def refresh(self, link: Link) -> None:
        """Have the link read again, after steps that changed its monitors."""
        self.hub.refresh(link.name)


@dataclass(frozen=True)
class Job:
    request: type[BaseModel]
    run: Callable[[JobContext, Any], Json]
    """Takes an instance of `request`, and gives the response's `data`."""
    over_mqtt: bool = True
    preview: Callable[[Json], Json] | None = None
    """Reads the user's file, and gives what the job would send. It touches no monitor."""

    def respond(self, context: JobContext, request: Json) -> Json:
        try:
            checked = self.request.model_validate(request)
        except ValidationError as error:
            return failure("invalid", "; ".join(explain(error, self.request)))
        try:
            return {"status": "ok", "data": self.run(context, checked)}
        except LinkError as error:
            return failure(error.code, str(error))
        except UserError as error:
            return failure("invalid", str(error))


def failure(error: str, message: str) -> Json:
    return {"status": "error", "error": error, "message": message}
