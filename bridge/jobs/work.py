"""What the long jobs share: a hold on their displays, steps that are retried and counted, and a gentle Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from tenacity import Retrying, retry_if_exception, stop_after_attempt

from bridge.jobs.base import Job, JobContext, Json
from bridge.model.commands import Command, Outcome
from bridge.model.errors import UserError
from bridge.model.site import Display, Link
from bridge.protocols.driver import Driver
from bridge.protocols.errors import LinkError, Refused, Silence, Unreachable

T = TypeVar("T")

UNCHANGED = "nothing was changed"

_held: set[tuple[int, str]] = set()
_holding = threading.Lock()


class Busy(LinkError):
    code = "busy"


class Cancelled(LinkError):
    code = "expired"


class ItemisedJob(Job):
    """A job that goes on past a value that does not take, and lists those under `failed`."""

    def respond(self, context: JobContext, request: Json) -> Json:
        response = super().respond(context, request)
        return response | {"status": "partial"} if response.get("data", {}).get("failed") else response


class Work:
    def __init__(self, context: JobContext, link: Link) -> None:
        self._context, self.link = context, link
        self.cancelled = False
        self._done = self._total = 0

    def expect(self, steps: int) -> None:
        """So many more steps are to come."""
        self._total += steps
        self._context.progress(self._done, self._total)

    def advance(self) -> None:
        self._done += 1
        self._context.progress(self._done, max(self._done, self._total))

    def check_cancelled(self) -> None:
        if self.cancelled:
            self.cancelled = False
            raise Cancelled("interrupted", transient=False)

    def once(self, step: Callable[[Any], T]) -> T:
        """Have the line for one step, which is given the link's driver."""

        def on_our_link(driver: Driver) -> T:
            if (driver.link.port, driver.link.profile.protocol) != (self.link.port, self.link.profile.protocol):
                raise UserError(f"the link {self.link.name} has changed in the config")
            return step(driver)

        self.check_cancelled()
        try:
            return self._context.call(self.link, on_our_link)
        except UserError as error:
            raise Unreachable(str(error), transient=False) from None

    def retried(self, step: Callable[[Any], T]) -> T:
        """As `once`, for a step that is safe to repeat."""
        retrying = Retrying(
            retry=retry_if_exception(lambda error: isinstance(error, LinkError) and error.transient),
            stop=stop_after_attempt(self.link.tuning.attempts),
            reraise=True,
        )
        return retrying(lambda: self.once(step))

    def command(self, command: Command) -> list[Outcome]:
        self.check_cancelled()
        result = self._context.command(command)
        if result.error:
            raise Unreachable(result.message, transient=False)
        return list(result.outcomes)


@contextmanager
def working_on(context: JobContext, link: Link, *displays: Display) -> Iterator[Work]:
    """Two jobs on one display would mix their blocks, so the second is turned away."""
    keys = {(id(context.hub), display.name) for display in displays}
    with _holding:
        if taken := sorted(name for _, name in keys & _held):
            raise Busy(f"another job is working on {', '.join(taken)}; try again when it has ended")
        _held.update(keys)
    try:
        work = Work(context, link)
        with _cancel_on_interrupt(work):
            yield work
    finally:
        with _holding:
            _held.difference_update(keys)


@contextmanager
def leaving(state: Callable[[], str] | str) -> Iterator[None]:
    """Add to the message of a failure what it leaves behind."""
    try:
        yield
    except LinkError as error:
        left = state if isinstance(state, str) else state()
        message = f"{error} ({left})" if str(error).endswith("?") else f"{error}; {left}"
        raise type(error)(message, transient=False) from None


def error_of(outcome: Outcome) -> LinkError:
    kinds = {kind.code: kind for kind in (Silence, Unreachable, Busy, Cancelled)}
    return kinds.get(outcome.error or "refused", Refused)(f"{outcome.display}: {outcome.message}", transient=False)


def need_consent(link: Link, what: str) -> None:
    if not link.allow_dangerous:
        raise UserError(f"{what} can do harm, so it needs allow_dangerous = true on the link {link.name}")


@contextmanager
def _cancel_on_interrupt(work: Work) -> Iterator[None]:
    """On the command line, the first Ctrl-C ends the job between two steps, so that it can tidy up and report."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def cancel(*_: object) -> None:
        work.cancelled = True
        restore()

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    usual = {number: signal.signal(number, cancel) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        restore()
