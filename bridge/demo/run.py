"""The demo from beginning to end. Other threads only fill a queue, from which this one builds the state."""

import math
import os
import queue
import sys
import tempfile
import termios
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.live import Live

from bridge.demo import plain
from bridge.demo.broker import embedded_broker, reworded
from bridge.demo.client import Message, Subscriber, remove_retained
from bridge.demo.ending import Ending
from bridge.demo.links import Frame
from bridge.demo.live import LiveView
from bridge.demo.site import DemoSite
from bridge.demo.state import COLUMNS, DemoState
from bridge.links.scheduler import Scheduler
from bridge.model.commands import Command, Result
from bridge.model.errors import UserError
from bridge.mqtt.client import BrokerError
from bridge.service import logs
from bridge.service.service import Service
from bridge.settings import Config, MqttSettings
from bridge.settings.web import WEB_PORT
from bridge.simulators import Rig
from bridge.simulators.rig import LOOPBACK
from bridge.web.access import Binding
from bridge.web.console import Console as WebConsole

_TICK_S = 0.12
_READY_S = 30
_TIME_TO_READ_S = 3.5
_LFLAG = 3  # its place in the list of terminal attributes


def run_demo(users_broker: MqttSettings | None, ending: Ending) -> None:
    with ExitStack() as stack:
        mqtt = users_broker or stack.enter_context(embedded_broker())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="")))
        site = DemoSite(stack.enter_context(Rig()), mqtt, folder, guest=users_broker is not None)
        logs.hide(site.config.secrets)
        console = stack.enter_context(_web_console())
        demo = stack.enter_context(closing(_Demo(site, console.url, ending)))
        if users_broker:
            stack.callback(_leave_broker, site.config, ending)
        demo.play(stack.enter_context(Service(site.config, console)))


@contextmanager
def _web_console() -> Iterator[WebConsole]:
    """On the usual port, unless something else has it."""
    with WebConsole([]) as console:
        try:
            console.rebind([Binding(LOOPBACK, WEB_PORT)])
        except UserError:
            console.rebind([Binding(LOOPBACK, 0)])
        yield console


def _leave_broker(config: Config, ending: Ending) -> None:
    try:
        remove_retained(config)
    except BrokerError as error:
        raise UserError(
            "the demo's retained topics are still on the broker, and its next run there will remove them: "
            + reworded(str(error))
        ) from None
    ending.print("The demo's devices and retained topics are removed from the broker.")


class _Demo:
    def __init__(self, site: DemoSite, console_url: str, ending: Ending) -> None:
        self._site, self._ending, self._mqtt = site, ending, site.config.mqtt
        self._state = DemoState(site.config.site, self._mqtt.base_topic)
        self._script = deque(site.script())
        self._next_at = math.inf
        self._console_url = console_url
        self._events: queue.SimpleQueue[Message | Frame] = queue.SimpleQueue()
        self._client = Subscriber(self._mqtt, [f"{self._mqtt.base_topic}/#"], self._events.put)

    def close(self) -> None:
        self._client.close()

    def play(self, service: Service) -> None:
        for link in self._site.links:
            link.tap(self._events.put, partial(_is_polling, service.hub.workers[link.name].scheduler))
        console = Console()
        is_live = console.is_terminal and not console.is_dumb_terminal
        with console.status("Waiting for the simulated monitors") if is_live else nullcontext():
            if not self._get_ready(service):
                return
        self._ending.start_counting()
        if is_live:
            self._play_live(console)
        else:
            self._play_plain()

    def _get_ready(self, service: Service) -> bool:
        """Wait for a full table. Polling would come to some of its columns only after many seconds."""
        state, until = self._state, time.monotonic() + _READY_S
        links, results = self._site.config.site.links, list[Result]()
        for link in links.values():
            wanted = [name for name in COLUMNS if (each := link.profile.parameters.get(name)) and each.readable]
            service.hub.submit(Command(link.name, "get", dict.fromkeys(wanted, "")), results.append)
        while not (state.ready and len(results) == len(links) and state.shows(results)):
            if self._ending.due:
                return False
            if time.monotonic() > until:
                raise UserError(
                    f"the displays did not appear on the broker in {_READY_S} s; "
                    f"does its ACL let us read and write {self._mqtt.base_topic}/#?"
                )
            self._listen()
        return True

    def _introduction(self) -> list[str]:
        where = f"{self._mqtt.host}:{self._mqtt.port}"
        lines = [f"The bridge on {len(self._state.displays)} simulated monitors; MQTT at {where}. Ctrl-C ends it."]
        lines.append(f"Open the console in a browser: {self._console_url}")
        if self._site.prefix:
            return [*lines, "Look for the Demo devices in Home Assistant, or paste into another terminal:"]
        return [*lines, "Paste these into another terminal:"]

    def _play_plain(self) -> None:
        state = self._state
        self._ending.print(*self._introduction(), *self._site.commands(), *plain.table(state))
        while not self._ending.due:
            self._advance(pause_s=0)
            for exchange in state.finished:
                self._ending.print(*plain.transcript(state, exchange))
        self._ending.print(*plain.table(state))

    def _play_live(self, console: Console) -> None:
        # Printed once and wrapped by the terminal alone, so that a command can be selected and is still one line.
        above = dict.fromkeys(self._introduction(), "bold") | dict.fromkeys(self._site.commands(), "green") | {"": ""}
        for line, style in above.items():
            console.print(line, style=style or None, soft_wrap=True, markup=False, highlight=False, emoji=False)
        view = LiveView(self._state, self._site.prefix)
        # A terminal that has been closed is one more way to end.
        with suppress(OSError), _no_echo(), Live(console=console, auto_refresh=False, vertical_overflow="crop") as live:
            while not self._ending.due:
                width, height = console.size
                used = sum(max(math.ceil(len(line) / width), 1) for line in above)
                live.update(view.render(width, height - used - 1, self._status()), refresh=True)
                self._advance(_TIME_TO_READ_S)

    def _status(self) -> str:
        if not self._client.connected:
            return "The broker is away; the bridge will reconnect."
        latest, total = self._state.latest, len(self._site.script())
        if latest and not latest.caption:
            return "A command from outside:"
        if latest and (self._script or time.monotonic() < self._next_at):
            return f"{total - len(self._script)}/{total} {latest.caption}"
        return "Your turn: paste one of the commands above." if latest else f"{total} commands follow, over MQTT."

    def _advance(self, pause_s: float) -> None:
        """Take in what has happened, and play the next step if it is time. The user's first command ends the script."""
        state = self._state
        state.finished.clear()
        self._listen()
        if state.pending:
            self._next_at = math.inf
        elif self._next_at == math.inf:
            self._next_at = time.monotonic() + pause_s
        if self._script and not state.taken_over and time.monotonic() >= self._next_at and self._client.connected:
            step, self._next_at = self._script.popleft(), math.inf
            state.announce(step.topic, step.payload, step.caption)
            self._client.publish(step.topic, step.payload)

    def _listen(self) -> None:
        until = time.monotonic() + _TICK_S
        with suppress(queue.Empty):
            while (left_s := until - time.monotonic()) > 0:
                self._state.note(self._events.get(timeout=left_s))


def _is_polling(scheduler: Scheduler) -> bool:
    """Asked from another thread than the link's, so the queue may change meanwhile, which only a command makes it."""
    try:
        return not any(task.running for task in scheduler.queue)
    except RuntimeError:
        return False


@contextmanager
def _no_echo() -> Iterator[None]:
    """A typed line end would push the picture out of place."""
    with ExitStack() as stack:
        with suppress(OSError, termios.error):
            terminal = sys.stdin.fileno()
            if os.tcgetpgrp(terminal) == os.getpgrp():
                before = termios.tcgetattr(terminal)
                quiet = [*before[:_LFLAG], before[_LFLAG] & ~termios.ECHO, *before[_LFLAG + 1 :]]
                termios.tcsetattr(terminal, termios.TCSANOW, quiet)
                stack.enter_context(suppress(termios.error))
                stack.callback(termios.tcsetattr, terminal, termios.TCSAFLUSH, before)
        yield
