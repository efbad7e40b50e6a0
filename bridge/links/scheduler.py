"""What a link does next: sets, then gets, then the steps of jobs, and polls only when nobody is waiting."""

import logging
import math
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from bridge.clock import Clock
from bridge.links.poller import Poller
from bridge.links.queue import EXPIRY_S, TaskQueue
from bridge.links.reader import Reader
from bridge.links.retries import Retries
from bridge.links.state import Changes, LinkState
from bridge.links.tasks import Task
from bridge.links.writer import Writer
from bridge.model.commands import BUG, ErrorCode
from bridge.model.site import Link
from bridge.protocols import driver_for
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Interrupted, LinkError, Refused, Stopped, Unreachable
from bridge.protocols.line import Line
from bridge.transports import Transport

log = logging.getLogger(__name__)

T = TypeVar("T")
Report = Callable[[Changes, list[Task]], None]

_JUST_CONFIRMED_S = 2
_AFTER_BUG_S = 1
_CLOSED = "the link was closed, to stop or to take a new config"


class Scheduler:
    """`step` belongs to the link's thread. Any thread may `submit` and `call`."""

    def __init__(self, link: Link, transport: Transport, clock: Clock, report: Report, *, polling: bool = True) -> None:
        self.link, self._clock, self._report, self._polling = link, clock, report, polling
        self.line = Line(link, transport, clock)
        self.state = LinkState(link, clock)
        self._driver = driver_for(link, self.line)
        self._reader = Reader(self._driver, self.state)
        self.retries = Retries(self.state, link.tuning.attempts)
        self._poller = Poller(self._driver, self.state, self._reader, clock)
        self._writer = Writer(self._driver, self.state, self._reader, self.retries, self._poller, clock)
        self.queue = TaskQueue()
        self._calls: deque[tuple[Callable[[Driver], Any], Future[Any]]] = deque()
        self._lock = threading.Lock()
        self._running: list[Task] = []
        self._closed = False
        self._last_bug = ""

    def submit(self, tasks: list[Task]) -> list[Task]:
        """Queue the tasks of one command. Gives the tasks, of this or an older one, that are thereby finished."""
        with self._lock:
            if not self._closed:
                return self.queue.add(tasks, self._clock.now())
        for task in tasks:
            task.fail("unreachable", _CLOSED)
        return tasks

    def call(self, step: Callable[[Driver], T]) -> Future[T]:
        """Have the line for one step of a job, between commands."""
        future: Future[T] = Future()
        with self._lock:
            if self._closed:
                future.set_exception(Unreachable(_CLOSED, transient=False))
            else:
                self._calls.append((step, future))
        return future

    def refresh(self) -> Future[None]:
        """Have everything read again, after a job has changed things behind the queue's back."""

        def step(_driver: Driver) -> None:
            for display in self.state.displays.values():
                self._poller.refresh(display)

        return self.call(step)

    def step(self) -> float:
        """Do the most urgent piece of work. Gives the time at which to come back, unless something is submitted."""
        try:
            self.line.rest()
            return self._work(self._clock.now())
        except Interrupted:
            return -math.inf
        except Stopped:
            self._fail_running("unreachable", f"{_CLOSED}; the request may have arrived")
            self.line.lose_step()
            return math.inf
        except Exception as error:
            if repr(error) != self._last_bug:
                log.exception("%s: a bug in the bridge; the link carries on", self.link.name)
            self._last_bug = repr(error)
            self._fail_running("unreachable", BUG)
            self.line.close()
            self.line.lose_step()
            return self._clock.now() + _AFTER_BUG_S
        finally:
            self.line.interrupt = _never
            self._hand_in()

    def close(self, patience_s: float) -> None:
        """Answer all that still waits, do the driver's pending chore, and let go of the port."""
        with self._lock:
            self._closed = True
            self._running = list(self.queue)
        self._fail_running("unreachable", _CLOSED)
        self._hand_in()
        while self._calls:
            self._calls.popleft()[1].set_exception(Unreachable(_CLOSED, transient=False))
        self.line.stop_at = self._clock.now() + patience_s
        try:
            if self._driver.chore_at() is not None and self._clock.now() >= self.state.paused_until:
                self._driver.do_chore()
        except Stopped:
            log.warning(
                "%s stopped before its housekeeping was done: the last changes may not be saved", self.link.name
            )
        finally:
            self.line.close()

    def _work(self, now: float) -> float:
        paused_until = self.state.paused_until
        with self._lock:
            overdue = self._claim(self.queue.overdue(now, paused_until))
            sets = [] if overdue else self._claim(self._to_set(now))
        if overdue:
            self._fail_running("expired", f"it waited {EXPIRY_S} s for the link, and was not sent")
        elif sets:
            self._set(sets)
        elif now < paused_until:
            return min(paused_until, self._next_set_at())
        elif not (self._get(in_bulk=False) or self._make_call() or self._get(in_bulk=True)):
            return min(self._next_set_at(), self._in_background(now))
        return now

    def _to_set(self, now: float) -> list[Task]:
        tasks = self.queue.next_sets(now, paused=now < self.state.paused_until)
        if tasks and tasks[0].written:
            return tasks if self._driver.chained else tasks[:1]
        return tasks if len(tasks) > 1 and self._suits_all(tasks, now) else tasks[:1]

    def _suits_all(self, tasks: list[Task], now: float) -> bool:
        """Whether every display of the link is to have this value, or has just confirmed it."""
        parameter, value, wanted = tasks[0].parameter, tasks[0].value, {task.display for task in tasks}
        return all(
            not (parameter.action or parameter.is_part or parameter.by_input or self.queue.has_sets_for(display))
            and display.values.get(parameter.name) == value
            and now - display.confirmed_at.get(parameter.name, -math.inf) < _JUST_CONFIRMED_S
            for display in self.state.displays.values()
            if display not in wanted
        )

    def _set(self, tasks: list[Task]) -> None:
        if not tasks[0].written:
            self._writer.write(tasks)
        written = [task for task in tasks if task.written]
        # The others of a ring are read back in the steps that follow.
        if written := written if self._driver.chained else written[:1]:
            self._writer.read_back(written)
        self._give_up_on_the_absent(tasks)

    def _get(self, *, in_bulk: bool) -> bool:
        with self._lock:
            tasks = self.queue.next_gets(in_bulk=in_bulk)
            tasks = self._claim([task for task in tasks if self._driver.chained or task.display is tasks[0].display])
        if not tasks:
            return False
        parameter = tasks[0].parameter
        self.line.interrupt = self._someone_waits if in_bulk else self._a_set_waits
        displays = list(dict.fromkeys(task.display for task in tasks))
        # Decided before those in standby are left out: a chain without IDs can only be asked as a whole.
        together = len(displays) > 1
        displays = [display for display in displays if not in_bulk or display.can_answer(parameter)]
        # A false reply that equals the known value would publish nothing in a poll, but here it would be the answer.
        twice = self.line.is_noisy and not in_bulk
        readings = self.retries.run(
            lambda rest: self._reader.read(parameter, rest, together=together, twice=twice), displays, parameter
        )
        for task in tasks:
            reading = readings.get(task.display)
            if reading is None or (in_bulk and isinstance(reading, Refused)):
                task.succeed(None)
            elif isinstance(reading, LinkError):
                task.fail(reading.code, str(reading))
            else:
                task.succeed(task.display.values.get(task.parameter.name))
        self._give_up_on_the_absent(tasks)
        return True

    def _give_up_on_the_absent(self, tasks: list[Task]) -> None:
        """The rest of a command does not wait out a timeout for each parameter of a monitor that is away."""
        for task in tasks:
            if not task.outcome or task.outcome.error not in ("timeout", "unreachable"):
                continue
            with self._lock:
                if not self.queue.companions(task):
                    continue
            if task.display.online is not False:
                found = self._reader.read(self._driver.probe, [task.display], together=True)[task.display]
                if not isinstance(found, LinkError) or isinstance(found, Refused):
                    continue
            with self._lock:
                for other in self._claim(self.queue.companions(task)):
                    other.fail(task.outcome.error, f"not tried, after {task.parameter.name}: {task.outcome.message}")

    def _make_call(self) -> bool:
        if not self._calls:
            return False
        step, future = self._calls.popleft()
        try:
            future.set_result(step(self._driver))
        except Stopped:
            future.set_exception(Unreachable(_CLOSED, transient=False, uncertain=True))
            raise
        except Exception as error:
            future.set_exception(error)
        return True

    def _in_background(self, now: float) -> float:
        self.line.interrupt = self._someone_waits
        chore_at = self._driver.chore_at()
        if chore_at is not None and chore_at <= now:
            self._driver.do_chore()
            return now
        poll_at = self._poller.step() if self._polling else math.inf
        return poll_at if chore_at is None else min(poll_at, chore_at)

    def _next_set_at(self) -> float:
        with self._lock:
            return self.queue.next_set_at(self.state.paused_until)

    def _a_set_waits(self) -> bool:
        return self._next_set_at() <= self._clock.now()

    def _someone_waits(self) -> bool:
        with self._lock:
            gets = self.queue.next_gets(in_bulk=False)
        return bool(gets or self._calls) or self._a_set_waits()

    def _claim(self, tasks: list[Task]) -> list[Task]:
        self._running += [task for task in tasks if not task.running]
        for task in tasks:
            task.running = True
        return tasks

    def _fail_running(self, error: ErrorCode, message: str) -> None:
        for task in self._running:
            if not task.outcome:
                task.fail(error, message)

    def _hand_in(self) -> None:
        """Report the states of this step together, and then the outcomes."""
        finished, now = [], self._clock.now()
        with self._lock:
            for task in self._running:
                task.running = False
                if not task.outcome and self.queue.is_outdated(task):
                    task.supersede()
                if task.outcome:
                    self.queue.remove(task, now)
                    finished.append(task)
            self._running = []
        for task in finished:
            if task.outcome and not task.outcome.superseded:
                self.state.ask_to_publish(task.display, task.parameter)
        changes = self.state.take_changes()
        if finished or changes.values or changes.online:
            self._report(changes, finished)


def _never() -> bool:
    return False
