"""Keeping browsers up to date, without ever making a link wait for one.

A link's thread only notes what has changed. The console's thread then sends each browser one message for all that
has gathered, and sends it nothing more until that has been written. So a slow browser skips values and costs no memory.
"""

import asyncio
import threading
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

from bridge import __version__
from bridge.jobs.base import Json
from bridge.links.listener import Listener
from bridge.model.commands import Result
from bridge.model.parameter import Value
from bridge.web import layout, views
from bridge.web.backend import STARTING, Bridge, Notice
from bridge.web.commands import Commands
from bridge.web.tasks import Tasks
from bridge.web.wire import Trace

if TYPE_CHECKING:
    from bridge.web.setup import Setup

Content: TypeAlias = "Bridge | Notice | Setup"

_BATCH_S = 0.1
HEARTBEAT_S = 2
_MAX_PROGRESS = 10
_ANY = "*"
"""In place of a parameter's name: anything about this target may have changed."""


class Browser:
    """What one browser is looking at, and what it has not been sent yet."""

    def __init__(self, write: Callable[[Json], Awaitable[None]]) -> None:
        self.write = write
        self.writing: asyncio.Future[None] | None = None
        self.needs_everything = self.needs_heartbeat = True
        self.tiles: set[str] = set()
        self.target: str | None = None
        self.needs_parameters = False
        self.readings: set[str] = set()
        self.link: str | None = None
        self.trace: Trace | None = None
        self.results: list[Json] = []
        self.progress: deque[Json] = deque(maxlen=_MAX_PROGRESS)
        """Reports on slow commands. The links' threads append to it."""
        self.latest: Json = {}
        """The parts that are sent whole, as they were last sent."""

    def stop_trace(self) -> None:
        if self.trace:
            self.trace.stop()
        self.trace = None


class Feed(Listener):
    """The listener's methods and `wake` may be called on any thread; the others only on the console's."""

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self.content: Content = STARTING
        self.commands, self.tasks = Commands(), Tasks(self.wake)
        self.browsers: set[Browser] = set()
        self._lock = threading.Lock()
        self._changes: dict[str, set[str]] = {}
        self._due = False
        self._places: dict[str, layout.Place] = {}
        self._tiles: dict[str, Json] = {}
        self._sections: list[Json] = []
        self._site: Json = {}

    def on_value(self, target: str, parameter: str, value: Value | None) -> None:
        self._note(target, parameter)

    def on_availability(self, target: str, online: bool) -> None:
        self._note(target, _ANY)

    def on_parameters(self, target: str) -> None:
        self._note(target, _ANY)

    def on_result(self, result: Result) -> None:
        self.commands.count(result)

    def wake(self) -> None:
        """Have the browsers updated soon."""
        if self.browsers and not self._due:
            self._due = True
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._loop.call_later, _BATCH_S, self.flush)

    def show(self, content: Content) -> None:
        if isinstance(self.content, Bridge):
            with self.content.hub.lock:
                self.content.hub.listeners.remove(self)
        self.content = content
        if isinstance(content, Bridge):
            with content.hub.lock:
                content.hub.listeners.append(self)
        self._site = {}
        for browser in self.browsers:
            browser.needs_everything = True
            self.watch(browser, browser.target, browser.link)

    def join(self, browser: Browser) -> None:
        if not self.browsers:
            # Changes are not noted while nobody watches.
            self._site = {}
        self.browsers.add(browser)
        self.flush()

    def leave(self, browser: Browser) -> None:
        browser.stop_trace()
        self.browsers.discard(browser)

    def watch(self, browser: Browser, target: str | None, link: str | None) -> None:
        browser.stop_trace()
        browser.target, browser.link = target, link
        browser.needs_parameters = browser.needs_heartbeat = True
        browser.latest.pop("described", None)
        if isinstance(self.content, Bridge) and link and link in self.content.hub.site.links:
            browser.trace = Trace(self.content, link, self.wake)
        self.flush()

    def beat(self) -> None:
        """Browsers take a long silence for a lost connection."""
        for browser in self.browsers:
            browser.needs_heartbeat = True
        self.flush()

    def flush(self) -> None:
        self._due = False
        with self._lock:
            changes, self._changes = self._changes, {}
        if self.browsers and isinstance(self.content, Bridge):
            self._take_in(self.content, changes)
        for browser in list(self.browsers):
            if not browser.writing and (message := self._message(browser)):
                browser.writing = asyncio.ensure_future(self._send(browser, message))

    def _note(self, target: str, parameter: str) -> None:
        if self.browsers:
            with self._lock:
                self._changes.setdefault(target, set()).add(parameter)
            self.wake()

    async def _send(self, browser: Browser, message: Json) -> None:
        await browser.write(message)
        browser.writing = None
        if browser.results:
            self.flush()
        else:
            self.wake()

    def _take_in(self, bridge: Bridge, changes: dict[str, set[str]]) -> None:
        """Work out once, for all browsers, which tiles have changed."""
        hub, anew = bridge.hub, not self._site
        if anew:
            self._site, self._tiles = views.site_view(hub.site), {}
            changes = {name: {_ANY} for name in hub.site.targets} | changes
        changed, moved = set(), anew
        for name, parameters in changes.items():
            # The lock is taken for each display, so that a link never waits for more than one.
            with hub.lock:
                if name not in hub.store.targets or not hub.store.targets[name].is_display:
                    continue
                tile = views.tile_view(hub.store, name)
                may_move = _ANY in parameters or any(map(layout.is_wall_parameter, parameters))
                place = layout.place_of(hub.store.values[name]) if may_move else None
            if tile != self._tiles.get(name):
                self._tiles[name] = tile
                changed.add(name)
            # A display that stops reporting its place still hangs where it did.
            if place and place != self._places.get(name):
                self._places[name], moved = place, True
        if moved:
            self._sections = layout.sections(hub.site, self._places)
        for browser in self.browsers:
            browser.tiles |= changed
            if target := hub.site.targets.get(browser.target or ""):
                for name in (target.name, *(display.name for _, display in target.members)):
                    browser.readings.update(changes.get(name, ()))

    def _message(self, browser: Browser) -> Json:
        content = self.content
        message: Json = {}
        whole: Json = {"tasks": [task.summary() for task in self.tasks.kept.values()]}
        if browser.needs_everything:
            browser.latest.clear()
            message["version"] = __version__
        if isinstance(content, Bridge):
            message |= self._state(browser, content)
            whole |= {"sections": self._sections, "broker": content.broker_connected()}
            whole["broker_problem"] = content.mask(content.broker_problem())
        elif isinstance(content, Notice):
            whole["notice"] = vars(content)
        else:
            whole["setup"] = content.view()
        message |= {key: part for key, part in whole.items() if browser.latest.get(key) != part}
        browser.latest |= whole
        if browser.progress:
            message["progress"] = [browser.progress.popleft() for _ in range(len(browser.progress))]
        # In the same message as the states that they changed, and so never ahead of them.
        if browser.results:
            message["results"], browser.results = browser.results, []
        if browser.needs_heartbeat:
            message["heartbeat"] = True
        browser.needs_everything = browser.needs_heartbeat = False
        return message

    def _state(self, browser: Browser, bridge: Bridge) -> Json:
        message: Json = {}
        if browser.needs_everything:
            message |= {"site": self._site, "tiles": dict(self._tiles)}
        elif browser.tiles:
            message["tiles"] = {name: self._tiles[name] for name in browser.tiles if name in self._tiles}
        if browser.target and (browser.needs_parameters or browser.readings):
            message["detail"] = _detail(browser, bridge, browser.target)
        if browser.trace and (frames := browser.trace.take()):
            message["wire"] = frames
        if browser.link and browser.needs_heartbeat:
            message["health"] = {"link": browser.link} | bridge.hub.health().get(browser.link, {})
        browser.tiles, browser.readings, browser.needs_parameters = set(), set(), False
        return message


def _detail(browser: Browser, bridge: Bridge, name: str) -> Json:
    detail: Json = {"target": name, "readings": {}}
    if target := bridge.hub.store.targets.get(name):
        changed = list(browser.readings)
        if browser.needs_parameters or _ANY in changed:
            changed = list(target.parameters)
            if (described := views.parameters_view(target)) != browser.latest.get("described"):
                browser.latest["described"] = described
                detail |= described
        detail["readings"] = views.readings_view(bridge.hub, target, changed)
    return detail
