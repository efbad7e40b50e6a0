"""The console's server: one thread, which listens on one or more addresses."""

import asyncio
import errno
import logging
import threading
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import replace
from typing import Any, Self, TypeVar

from tornado.httpserver import HTTPServer
from tornado.ioloop import PeriodicCallback
from tornado.netutil import bind_sockets
from tornado.web import Application, RequestHandler

from bridge.model.errors import UserError
from bridge.web import api, handlers
from bridge.web.access import Binding, Guard
from bridge.web.backend import STARTING
from bridge.web.feed import HEARTBEAT_S, Content, Feed
from bridge.web.sockets import MAX_MESSAGE_BYTES, Socket

log = logging.getLogger(__name__)

T = TypeVar("T")

ROUTES: list[tuple[str, type[handlers.Guarded]]] = [
    ("/", handlers.Page),
    ("/static/([^/]+)", handlers.Static),
    ("/healthz", handlers.Health),
    ("/login", handlers.Login),
    ("/logout", handlers.Logout),
    ("/metrics", api.Metrics),
    ("/api/session", handlers.Session),
    ("/api/socket", Socket),
    ("/api/state", api.State),
    ("/api/set/([^/]+)", api.Set),
    ("/api/jobs/([^/]+)", api.StartJob),
    ("/api/tasks/([^/]+)", api.TaskResult),
    ("/api/files/(gamma|snapshot)", api.Upload),
    ("/api/setup/([^/]+)", api.SetupStep),
]
_BIND_ADVICE = {
    errno.EADDRINUSE: "another program has that port; stop it, or choose another port",
    errno.EACCES: "a port below 1024 needs root; choose a higher port",
}


class _Server:
    """Listens for one binding."""

    def __init__(self, binding: Binding, feed: Feed) -> None:
        try:
            sockets = bind_sockets(binding.port, binding.host)
        except OSError as error:
            advice = _BIND_ADVICE.get(error.errno or 0, "the host must be an address of this machine, or 0.0.0.0")
            raise UserError(
                f"the console cannot listen on {binding.host} port {binding.port}: {error.strerror}; {advice}"
            ) from None
        self.port: int = sockets[0].getsockname()[1]
        self._sockets: set[Socket] = set()
        application = Application(
            list(ROUTES),
            default_handler_class=handlers.NotFound,
            log_function=_log_request,
            websocket_max_message_size=MAX_MESSAGE_BYTES,
            websocket_ping_interval=30,
            feed=feed,
            guard=Guard(replace(binding, port=self.port)),
            sockets=self._sockets,
        )
        self._http = HTTPServer(
            application, max_body_size=handlers.MAX_BODY_BYTES, idle_connection_timeout=75, body_timeout=60
        )
        self._http.add_sockets(sockets)

    async def close(self) -> None:
        self._http.stop()
        for each in list(self._sockets):
            each.abort()
        await self._http.close_all_connections()


class Console:
    """Runs from `start` to `stop`, or for the length of a `with` block. Its methods are for other threads."""

    def __init__(self, bindings: Sequence[Binding], content: Content = STARTING) -> None:
        self.bindings, self._first_content = list(bindings), content
        self._servers: dict[Binding, _Server] = {}
        self._loop = asyncio.new_event_loop()
        self._feed = Feed(self._loop)
        self._thread = threading.Thread(target=self._loop.run_forever, name="console", daemon=True)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def is_alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def urls(self) -> list[str]:
        """For each binding, the address to open on this machine."""
        urls = []
        for binding in self.bindings:
            host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(binding.host, binding.host)
            urls.append(f"http://{f'[{host}]' if ':' in host else host}:{self._servers[binding].port}/")
        return urls

    @property
    def url(self) -> str:
        return self.urls[0]

    def start(self) -> None:
        """Raises `UserError` if an address cannot be used."""
        self._thread.start()
        try:
            self._run(self._begin)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        if self.is_alive:
            self._run(self._end)
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def show(self, content: Content) -> None:
        """Replace what the console shows. Open pages follow by themselves."""

        async def show() -> None:
            self._feed.show(content)

        self._run(show)

    def rebind(self, bindings: Sequence[Binding]) -> None:
        """Listen on these addresses from now on. Browsers on a binding that has not changed are not disturbed.

        Raises `UserError` if an address cannot be used; the other bindings are in force then.
        """
        self._run(lambda: self._listen(list(bindings)))

    def _run(self, step: Callable[[], Coroutine[Any, Any, T]]) -> T:
        return asyncio.run_coroutine_threadsafe(step(), self._loop).result()

    async def _begin(self) -> None:
        self._feed.show(self._first_content)
        PeriodicCallback(self._feed.beat, HEARTBEAT_S * 1000).start()
        await self._listen(self.bindings)

    async def _listen(self, bindings: list[Binding]) -> None:
        for binding in [each for each in self._servers if each not in bindings]:
            await self._servers.pop(binding).close()
        try:
            for binding in bindings:
                if binding not in self._servers:
                    self._servers[binding] = _Server(binding, self._feed)
        finally:
            self.bindings = [each for each in bindings if each in self._servers]

    async def _end(self) -> None:
        await self._listen([])
        self._feed.show(STARTING)
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)


def _log_request(handler: RequestHandler) -> None:
    request = handler.request
    log.debug("console: %s %s %r: %d", request.remote_ip, request.method, request.path[:100], handler.get_status())
