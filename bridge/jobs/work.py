"""What the long jobs share: a lock on their displays, steps that are retried and counted, and an orderly cancel."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from tenacity import Retrying, retry_if_exception, stop_after_attempt

from bridge.jobs.base import Job, JobContext, Json
from bridge.jobs.signals import caught_by
from bridge.model.commands import Command, Outcome
from bridge.model.errors import UserError
from bridge.model.site import Display, Link
from bridge.protocols.driver import Address, Driver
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
        self._signalled = self._in_command = False

    def expect(self, steps: int) -> None:
        """So many more steps are to come."""
        self._total += steps
        self._context.progress(self._done, self._total)

    def advance(self) -> None:
        self._done += 1
        self._context.progress(self._done, max(self._done, self._total))

    def on_signal(self, number: int) -> None:
        """End the job between two steps, so that it can tidy up and report.

        A closed terminal sends its signal twice, so only a second Ctrl-C also cancels the tidying up. That never
        cuts a step short, but it ends the wait for a set, which may last a whole warm-up.
        """
        again, self._signalled = self._signalled, True
        if again and number == signal.SIGINT and self._in_command:
            raise KeyboardInterrupt
        self.cancelled |= not again or number == signal.SIGINT

    def check_cancelled(self) -> None:
        if self.cancelled:
            self.cancelled = False
            raise Cancelled("interrupted", transient=False)

    def once(self, step: Callable[[Any], T]) -> T:
        """Have the line for one step, which is given the link's driver."""

        def on_our_link(driver: Driver) -> T:
            if (driver.link.port, driver.link.profile.protocol) != (self.link.port, self.link.profile.protocol):
                raise UserError(f"the link {self.link.name} has changed in the config; run the job again")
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
        self._in_command = True
        try:
            result = self._context.command(command)
        finally:
            self._in_command = False
        if result.error:
            raise Unreachable(result.message, transient=False)
        return list(result.outcomes)

    def read(self, command: Command) -> list[Outcome]:
        """Run a get. Unlike a plain get, it waits for a monitor that cannot answer because it is warming up."""
        while True:
            outcomes = self.command(command)
            if not (any(each.error for each in outcomes) and self._context.hub.pause_if_starting(command.target, 0.5)):
                return outcomes

    def save(self, displays: Iterable[Display]) -> None:
        """Save these monitors' settings, where the family needs that. Raises if any is not saved.

        They are saved even if this job changed nothing, since an earlier run may have failed before its save.
        """
        names = {display.id: display.name for display in displays}

        def step(driver: Driver) -> dict[Address, LinkError]:
            driver.assume_unsaved(names)
            return driver.save(names)

        if failures := self.once(step):
            first = next(iter(failures.values()))
            unsaved = ", ".join(names[address] for address in failures)
            raise type(first)(
                f"the settings of {unsaved} could not be saved ({first}), so a power cut would undo them; "
                "run the job again",
                transient=False,
            )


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
        with caught_by(work.on_signal):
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
        raise UserError(
            f"{what} can do harm, so it needs allow_dangerous = true on the link {link.name}; "
            f"add that line under [links.{link.name}] in the config, and restart the bridge if it is running"
        )
