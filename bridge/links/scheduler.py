"""What a link does next: sets, then gets, then the steps of jobs, and polls only when nobody is waiting."""

import logging
import math
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from bridge.clock import Clock
from bridge.links.access import Access
from bridge.links.arming import Arming
from bridge.links.display import Changes
from bridge.links.getter import Getter
from bridge.links.poller import Poller
from bridge.links.procedure import Tools, Wake
from bridge.links.queue import EXPIRY_S, TaskQueue
from bridge.links.reader import Reader
from bridge.links.retries import Retries
from bridge.links.state import LinkState
from bridge.links.tasks import Task
from bridge.links.writer import Writer
from bridge.model.commands import BUG, ErrorCode
from bridge.model.site import Link
from bridge.protocols import driver_for
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Interrupted, LinkError, Refused, Stopped, Unreachable
from bridge.protocols.line import Line, Turn
from bridge.transports import Transport
from bridge.transports.wake import send_wake_packet

log = logging.getLogger(__name__)

T = TypeVar("T")
Report = Callable[[Changes, list[Task]], None]

_JUST_CONFIRMED_S = 2
_AFTER_BUG_S = 1
_NEWS_S = 0.25
_FOLLOW_UP_S = 0.05
"""A job sends its next step once it has the last one's result. A poll waits this long, so as not to get in between."""
_CLOSED = "the link was closed, to stop or to take a new config"


class Scheduler:
    """`step` belongs to the link's thread. Any thread may `submit` and `call`."""

    def __init__(
        self,
        link: Link,
        transport: Transport,
        clock: Clock,
        report: Report,
        *,
        polling: bool = True,
        wake: Wake = send_wake_packet,
    ) -> None:
        self.link, self._clock, self._report, self._polling = link, clock, report, polling
        self.line = Line(link, transport, clock)
        self._driver = driver = driver_for(link, self.line)
        self.state = state = LinkState(link, driver.probe, clock)
        self.retries = Retries(state, link.tuning.attempts, clock)
        access = Access(driver, self.line, state)
        self._reader = Reader(access, state)
        self._poller = Poller(driver, state, self._reader, clock)
        self._arming = Arming(access, state)
        self._getter = Getter(state, self._reader, self.retries, driver.probe)
        tools = Tools(driver, state, self._reader, self.retries, self._poller, self._arming, clock, wake)
        self._writer = Writer(access, tools)
        self.queue = TaskQueue()
        self._calls: deque[tuple[Callable[[Driver], Any], Future[Any]]] = deque()
        self._lock = threading.Lock()
        self._running: list[Task] = []
        self._polls_from = -math.inf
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
            self.line.trust.fault()
            return math.inf
        except Exception as error:
            if repr(error) != self._last_bug:
                log.exception("%s: a bug in the bridge; the link carries on", self.link.name)
            self._last_bug = repr(error)
            self._fail_running("unreachable", BUG)
            self.line.close()
            self.line.trust.fault()
            return self._clock.now() + _AFTER_BUG_S
        finally:
            self._report_step()

    def close(self, patience_s: float) -> None:
        """Answer all that still waits, do the driver's pending chore, and let go of the port."""
        with self._lock:
            self._closed = True
            self._running = list(self.queue)
        self._fail_running("unreachable", _CLOSED)
        self._report_step()
        while self._calls:
            self._calls.popleft()[1].set_exception(Unreachable(_CLOSED, transient=False))
        self.line.stop_at = self._clock.now() + patience_s
        try:
            if self._driver.chore_at() is not None:
                self._driver.do_chore()
        except Stopped:
            log.warning(
                "%s stopped before its housekeeping was done: the last changes may not be saved", self.link.name
            )
        finally:
            self.line.close()
            self._driver.close()

    def _work(self, now: float) -> float:
        if (self.queue or self._calls) and self._serve(now):
            return now
        exchanges = self.line.exchanges
        due_at = min(self._in_background(now), self._silence_ends_at(now), self._release(), self._next_set_at())
        # A command may have come during a poll.
        return now if (self.queue or self._calls) and self.line.exchanges != exchanges else due_at

    def _serve(self, now: float) -> bool:
        """Do the next piece of a command or job. False if none is due."""
        with self._lock:
            overdue = self._claim(self.queue.overdue(now, self.state.silent_until))
            sets = self._claim_sets(now) if self.queue.displays_to_set and not overdue else []
        if overdue:
            cause = "the link is busy with a job, or with displays that do not answer; send it again"
            self._fail_running("expired", f"it waited {EXPIRY_S} s for the link, and was not sent: {cause}")
        elif sets:
            self._writer.advance(sets, self._may_broadcast)
            self._give_up_on_the_absent(sets)
        else:
            return self._get(now, in_bulk=False) or self._make_call(now) or self._get(now, in_bulk=True)
        return True

    def _claim_sets(self, now: float) -> list[Task]:
        tasks = self.queue.next_sets(now, self.state.silent_until)
        if not (self._driver.chained or (len(tasks) > 1 and not tasks[0].sent and self._may_broadcast(tasks))):
            tasks = tasks[:1]
        for task in tasks:
            if task.steps is None:
                task.riders = self.queue.riders_of(task)
            self._claim([task, *(rider for rider in task.riders if not rider.outcome)])
        return tasks

    def _may_broadcast(self, tasks: list[Task]) -> bool:
        """Whether every display of the link is to have this value, or has just confirmed it."""
        parameter, value, wanted = tasks[0].parameter, tasks[0].value, {task.display for task in tasks}
        return all(
            not (
                parameter.action
                or parameter.is_part
                or parameter.codes_follow_input
                or self.queue.has_sets_for(display)
            )
            and display.values.get(parameter.name) == value
            and self._clock.now() - display.confirmed_at.get(parameter.name, -math.inf) < _JUST_CONFIRMED_S
            and self._clock.now() >= self.state.silent_until(display)
            for display in self.state.displays.values()
            if display not in wanted
        )

    def _get(self, now: float, *, in_bulk: bool) -> bool:
        with self._lock:
            tasks = self.queue.next_gets(now, self.state.silent_until, in_bulk=in_bulk)
            tasks = self._claim([task for task in tasks if self._driver.chained or task.display is tasks[0].display])
            summarised = self._claim(self._summarised_with(tasks[0])) if tasks else []
        if not tasks:
            return False
        gives_way = self._someone_waits if in_bulk else self._a_set_waits
        by_summary = summarised or self._reader.needs_summary(tasks[0].parameter, tasks[0].display)
        if by_summary and self._getter.get_by_summary(tasks + summarised, gives_way):
            tasks = [task for task in tasks if not task.outcome]
        if tasks and self._clock.now() >= self.state.silent_until(tasks[0].display):
            self._getter.get(tasks, gives_way)
            self._give_up_on_the_absent(tasks)
        return True

    def _summarised_with(self, task: Task) -> list[Task]:
        """The gets of other registers that one summary would answer together with this."""
        if not self._reader.has_summary(task.parameter, task.display):
            return []
        profile, own = self.link.profile, task.parameter.register
        others = [key for key in profile.summarised[profile.summaries[own].register] if key != own]
        return self.queue.gets_like(task, others)

    def _give_up_on_the_absent(self, tasks: list[Task]) -> None:
        """The rest of a command does not wait out a timeout for each parameter of a monitor that is away."""
        for task in tasks:
            if not task.outcome or task.outcome.error not in ("timeout", "unreachable"):
                continue
            with self._lock:
                if not self.queue.companions(task):
                    continue
            if self._clock.now() < self.state.silent_until(task.display):
                continue
            if not task.display.is_away:
                found = self._reader.read(self._driver.probe, [task.display], together=True)[task.display]
                if not isinstance(found, LinkError) or isinstance(found, Refused):
                    continue
            with self._lock:
                for other in self._claim(self.queue.companions(task)):
                    other.fail(task.outcome.error, f"not tried, after {task.parameter.name}: {task.outcome.message}")

    def _make_call(self, now: float) -> bool:
        if not self._calls or now < self.state.all_silent_until:
            return False
        step, future = self._calls.popleft()
        try:
            future.set_result(self.line.during(Turn("a job"), lambda: step(self._driver)))
        except Stopped:
            future.set_exception(Unreachable(_CLOSED, transient=False, uncertain=True))
            raise
        except Exception as error:
            future.set_exception(error)
        self._polls_from = self._clock.now() + _FOLLOW_UP_S
        return True

    def _in_background(self, now: float) -> float:
        """The driver's housekeeping, and in the service also arming and polls. Gives the time of the next."""
        chore_at = self._driver.chore_at()
        chore_at = math.inf if chore_at is None else max(chore_at, self.state.all_silent_until)
        if chore_at <= now:
            self.line.during(Turn("housekeeping", self._someone_waits), self._driver.do_chore)
            return now
        if not self._polling:
            return chore_at
        if now < self._polls_from:
            return min(chore_at, self._polls_from)
        if (arm_at := self._arming.step(now, self._someone_waits)) <= now:
            return now
        news_at = math.inf
        if type(self._driver).news is not Driver.news:
            news_at = now + _NEWS_S
            for display in self.state.displays.values() if self._driver.news() else ():
                self._poller.on_news(display)
        return min(chore_at, arm_at, news_at, self._poller.step(self._someone_waits))

    def _release(self) -> float:
        """Close a connection that has been idle for `release_after_s`. Gives the time at which that is due."""
        if not (self.link.tuning.release_after_s and self.line.connected):
            return math.inf
        if (due_at := self.line.active_at + self.link.tuning.release_after_s) > self._clock.now():
            return due_at
        self.line.close()
        return math.inf

    def _silence_ends_at(self, now: float) -> float:
        if now >= self.state.all_silent_until:
            return math.inf
        return min(at for display in self.state.displays.values() if (at := self.state.silent_until(display)) > now)

    def _next_set_at(self) -> float:
        if not self.queue.displays_to_set:
            return math.inf
        with self._lock:
            return self.queue.next_set_at(self.state.silent_until)

    def _a_set_waits(self) -> bool:
        return self._next_set_at() <= self._clock.now()

    def _someone_waits(self) -> bool:
        if not (self.queue or self._calls):
            return False
        now = self._clock.now()
        with self._lock:
            gets = self.queue.next_gets(now, self.state.silent_until, in_bulk=False)
        return bool(gets or (self._calls and now >= self.state.all_silent_until)) or self._a_set_waits()

    def _claim(self, tasks: list[Task]) -> list[Task]:
        self._running += [task for task in tasks if not task.running]
        for task in tasks:
            task.running = True
        return tasks

    def _fail_running(self, error: ErrorCode, message: str) -> None:
        for task in self._running:
            if not task.outcome:
                task.fail(error, message)

    def _report_step(self) -> None:
        """Report the states of this step together, and then the outcomes."""
        if not (self._running or self.state.has_news):
            return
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
            self._polls_from = now + _FOLLOW_UP_S
            if task.outcome and not task.outcome.superseded:
                self.state.ask_to_publish(task.display, task.parameter)
        self._poller.take_cues()
        changes = self.state.take_changes()
        if finished or changes:
            self._report(changes, finished)
