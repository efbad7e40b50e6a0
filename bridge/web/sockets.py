"""A browser's WebSocket: changes go out, and commands come in."""

import asyncio
import json
from contextlib import suppress
from functools import partial
from typing import Literal

from pydantic import BaseModel, Field, ValidationError
from tornado.http1connection import HTTP1Connection
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from bridge.jobs.base import Json, failure
from bridge.jobs.progress import TimeLeft
from bridge.model.commands import Command
from bridge.web import views
from bridge.web.access import Refusal
from bridge.web.backend import Bridge
from bridge.web.feed import Browser
from bridge.web.handlers import Guarded

MAX_BROWSERS = 50
# Enough to name each of 2,000 displays.
MAX_MESSAGE_BYTES = 256 * 1024
_MAX_PENDING = 200
_GOING_AWAY, _POLICY_VIOLATION = 1001, 1008


class _Message(BaseModel):
    type: Literal["watch", "choices", "set", "get"]
    target: str | None = None
    link: str | None = None
    id: int = 0
    targets: list[str] = []
    values: dict[str, object] = Field(default={}, max_length=500)


class Socket(Guarded, WebSocketHandler):
    def prepare(self) -> None:
        super().prepare()
        if len(self.feed.browsers) >= MAX_BROWSERS:
            raise Refusal(503, f"{MAX_BROWSERS} browsers are connected; close one of them")
        self._browser = Browser(self._write)
        self._pending: set[asyncio.Task[None]] = set()
        assert isinstance(self.request.connection, HTTP1Connection)
        self._stream = self.request.connection.stream

    def abort(self) -> None:
        """Close without waiting for the browser to agree."""
        self.close(_GOING_AWAY)
        self._stream.close()

    def check_origin(self, origin: str) -> bool:
        """`prepare` has checked it, by a rule that also allows for a trusted proxy."""
        return True

    def open(self, *args: str, **kwargs: str) -> None:
        self.set_nodelay(True)
        self.settings["sockets"].add(self)
        self.feed.join(self._browser)

    def on_close(self) -> None:
        self.settings["sockets"].discard(self)
        self.feed.leave(self._browser)

    def on_message(self, message: str | bytes) -> None:
        # After a logout, the other side may go on sending until the closing handshake has ended.
        if self.ws_connection is None:
            return
        try:
            request = _Message.model_validate_json(message)
        except ValidationError:
            self.close(_POLICY_VIOLATION, "the message is not understood")
            return
        if request.type == "watch":
            self.feed.watch(self._browser, request.target, request.link)
        elif len(self._pending) + len(self._browser.results) >= _MAX_PENDING:
            self.close(_POLICY_VIOLATION, "too many commands are waiting")
        else:
            task = asyncio.create_task(self._answer(request))
            self._pending.add(task)
            task.add_done_callback(self._pending.discard)

    async def _answer(self, request: _Message) -> None:
        content = self.feed.content
        if not isinstance(content, Bridge):
            result = failure("unreachable", "the bridge is not running")
        elif request.type == "choices":
            result = views.choices_view(content.hub.store, request.targets)
        else:
            command = Command("", "set" if request.type == "set" else "get", request.values)
            progress = partial(self._note_progress, request.id, TimeLeft())
            result = (await self.feed.commands.run_on_all(content.hub, request.targets, command, progress)).as_json()
        self._browser.results.append(result | {"id": request.id})
        self.feed.flush()

    def _note_progress(self, request_id: int, time_left: TimeLeft, done: int, total: int) -> None:
        """Called on a link's thread."""
        self._browser.progress.append(
            {"id": request_id, "done": done, "total": total, "left_s": time_left.update(done, total)}
        )
        self.feed.wake()

    async def _write(self, message: Json) -> None:
        with suppress(WebSocketClosedError):
            await self.write_message(json.dumps(message, separators=(",", ":")))
