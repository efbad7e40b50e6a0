"""All links under one roof: a command goes in, and states and one result come out."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from bridge.clock import Clock
from bridge.links.display import Changes
from bridge.links.listener import Listeners, contained
from bridge.links.plan import Mistake, Relative, Step, plan
from bridge.links.procedure import Wake
from bridge.links.scheduler import Scheduler
from bridge.links.store import StateStore
from bridge.links.tasks import FIRST_PROGRESS_S, Task, Ticket
from bridge.links.worker import Worker
from bridge.model.commands import Command, Outcome, Result
from bridge.model.errors import UserError
from bridge.model.site import Link, Site, Target
from bridge.model.status import Status
from bridge.protocols.driver import Driver
from bridge.protocols.line import Line
from bridge.protocols.trace import Observer, ReplyTimes
from bridge.transports import Transport, transport_for
from bridge.transports.wake import send_wake_packet

log = logging.getLogger(__name__)

T = TypeVar("T")

_STOP_S = 2.1


class Hub:
    """Safe to use from any thread. Without `polling`, a port is opened only when a command needs it."""

    def __init__(
        self,
        site: Site,
        *,
        polling: bool = True,
        clock: Clock | None = None,
        transport: Callable[[Link], Transport] = transport_for,
        wake: Wake = send_wake_packet,
    ) -> None:
        self._wake = wake
        self._clock, self._transport, self._polling = clock or Clock(), transport, polling
        self.lock = threading.RLock()
        """Hold it to read `store` with nothing published in between."""
        self.store = StateStore()
        self.listeners = Listeners()
        self.workers: dict[str, Worker] = {}
        self._adopt(site, {})

    @property
    def board(self) -> StateStore:
        """The name of `store` in the first release."""
        return self.store

    def start(self) -> None:
        for worker in self.workers.values():
            worker.start()

    def stop(self) -> None:
        self._stop(list(self.workers.values()))

    def reconfigure(self, site: Site) -> None:
        """Links that have not changed are not disturbed."""
        kept = {name: worker for name, worker in self.workers.items() if site.links.get(name) == worker.scheduler.link}
        # The old ones go first, as a new one may need the same port.
        self._stop([worker for name, worker in self.workers.items() if name not in kept])
        self._adopt(site, kept)
        for name, worker in self.workers.items():
            if name not in kept:
                worker.start()

    def submit(
        self,
        command: Command,
        done: Callable[[Result], None] | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        """The result goes to `done`, or else to the listeners; in either case after the states that it changed.

        While a long command runs, `progress` is given the number of outcomes so far, and in all. It must not block.
        """
        done = done or self.listeners.on_result
        with self.lock:
            try:
                target = self.site.target(command.target)
                if command.verb == "set" and not command.values:
                    raise UserError('there is nothing to set; send something like {"power": "ON"}')
            except UserError as error:
                done(Result(command.target, transaction=command.transaction, error="invalid", message=str(error)))
            else:
                self._dispatch(Ticket(command, done, progress, self._clock.now() + FIRST_PROGRESS_S), target)

    def run(self, command: Command, progress: Callable[[int, int], None] | None = None) -> Result:
        """Submit, and wait."""
        future: Future[Result] = Future()
        self.submit(command, future.set_result, progress)
        return future.result()

    def call(self, link: str, step: Callable[[Driver], T]) -> T:
        """Run `step` on the link's thread, between commands, and wait for it."""
        worker = self._worker(link)
        future = worker.scheduler.call(step)
        worker.wake()
        return future.result()

    def with_line(self, link: str, step: Callable[[Line], T]) -> T:
        """As `call`, for a step that brings a driver of its own."""
        line = self._worker(link).scheduler.line
        return self.call(link, lambda _driver: step(line))

    def refresh(self, link: str) -> None:
        worker = self._worker(link)
        worker.scheduler.refresh()
        worker.wake()

    def wait_out_silences(self) -> None:
        """For a program that is about to end: the next one cannot know that a monitor still needs silence."""
        until = max((worker.scheduler.state.all_silent_until for worker in self.workers.values()), default=0)
        if (left_s := until - self._clock.now()) > 0:
            log.info("waiting %.0f s, during which the monitor must not be sent anything", left_s)
            self._clock.sleep(left_s)

    def pause_if_starting(self, display: str, pause_s: float) -> bool:
        """If the display is warming up, when a refusal only means "not yet", sleep for a moment and say so."""
        link, _ = self.site.display(display)
        lifecycle = self._worker(link.name).scheduler.state.displays[display].lifecycle
        if is_starting := lifecycle.status is Status.STARTING and self._clock.now() < lifecycle.ready_at:
            self._clock.sleep(pause_s)
        return is_starting

    def trace(
        self, link: str, observer: Observer, on_result: Callable[[str], None] | None = None
    ) -> Callable[[], None]:
        """Show each frame of a link to `observer`, on the link's thread, until the function that is given is called.

        `on_result` is told in words what each reply said, or why an exchange failed.
        """
        trace = self._worker(link).scheduler.line.trace
        trace.observers.append(observer)
        if on_result:
            trace.result_observers.append(on_result)

        def end() -> None:
            with suppress(ValueError):
                trace.observers.remove(observer)
                if on_result:
                    trace.result_observers.remove(on_result)

        return end

    def exchange_times(self) -> dict[str, ReplyTimes]:
        return {name: worker.scheduler.line.reply_times for name, worker in self.workers.items()}

    def health(self) -> dict[str, dict[str, Any]]:
        schedulers = {name: worker.scheduler for name, worker in self.workers.items()}
        return {
            name: {
                "connected": each.line.connected
                or any(display.is_reachable for display in each.state.displays.values()),
                "displays": len(each.state.displays),
                "displays_online": sum(display.is_reachable for display in each.state.displays.values()),
                "exchanges": each.line.exchanges,
                "retries": each.retries.count,
                "timeouts": each.line.timeouts,
                "queue_depth": len(each.queue),
            }
            for name, each in schedulers.items()
        }

    def _worker(self, link: str) -> Worker:
        if (worker := self.workers.get(link)) is None:
            raise UserError(f"the link {link} is no longer in the config")
        return worker

    def _adopt(self, site: Site, kept: dict[str, Worker]) -> None:
        with self.lock:
            self.site = site
            self.workers = {name: kept.get(name) or self._new_worker(link) for name, link in site.links.items()}
            self.store.configure(site, {display.name for name in kept for display in site.links[name].displays})

    def _new_worker(self, link: Link) -> Worker:
        scheduler = Scheduler(
            link, self._transport(link), self._clock, self._report, polling=self._polling, wake=self._wake
        )
        return Worker(scheduler, self._clock)

    def _stop(self, workers: list[Worker]) -> None:
        until = self._clock.now() + _STOP_S
        for worker in workers:
            worker.stop()
        for worker in workers:
            worker.join(until)

    def _dispatch(self, ticket: Ticket, target: Target) -> None:
        plans: dict[tuple[int, int], Sequence[Step | Mistake]] = {}
        tasks: dict[Worker, list[Task]] = {}
        invalid: dict[int, Outcome] = {}
        again = Changes()
        for link, display in target.members:
            worker = self.workers[link.name]
            profile, state = worker.scheduler.link.profile, worker.scheduler.state.displays[display.name]
            reported = state.reported
            if (kind := (id(profile), id(state) if reported else 0)) not in plans:
                plans[kind] = plan(ticket.command, profile, reported)
            for turn, step in enumerate(plans[kind]):
                if isinstance(step, Step):
                    task = Task(ticket, ticket.reserve(), state, step.parameter, step.value, order=turn)
                    tasks.setdefault(worker, []).append(task)
                    if step.value == Relative():
                        # A display that is away counts as off, so that the others do not wait for it.
                        counts_as_off = state.is_away and not target.is_display
                        ticket.toggles.setdefault(step.parameter.name, {})[task] = False if counts_as_off else None
                    continue
                invalid[ticket.reserve()] = Outcome(display.name, step.name, error="invalid", message=step.message)
                if step.name in profile.parameters and not profile.parameters[step.name].action:
                    again.asked.add((display.name, step.name))
        finished = []
        for worker, own in tasks.items():
            # Parameter by parameter, so that all displays are switched on before any has to warm up.
            finished += worker.scheduler.submit(sorted(own, key=lambda task: task.order))
            link = worker.scheduler.link
            # Waiting for the sets of other displays pays only where one request can carry them all.
            merges = link.broadcast or not link.profile.addressing.independent
            worker.wake(more_may_come=merges and len({task.display for task in own}) < len(link.displays))
        for task in finished:
            if task.outcome and task.outcome.error and not task.parameter.action:
                again.asked.add((task.display.name, task.parameter.name))
        self._report(again, finished)
        for place, outcome in invalid.items():
            self._fill(ticket, place, outcome)

    def _report(self, changes: Changes, finished: list[Task]) -> None:
        with self.lock:
            self.store.apply(changes, self.listeners)
            for task in finished:
                assert task.outcome
                self._fill(task.ticket, task.place, task.outcome)
            for ticket in {task.ticket for task in finished}:
                contained(ticket.report_progress, self._clock.now())

    @staticmethod
    def _fill(ticket: Ticket, place: int, outcome: Outcome) -> None:
        if result := ticket.fill(place, outcome):
            contained(ticket.done, result)
