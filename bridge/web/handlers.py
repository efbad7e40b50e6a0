"""The base of every route, which refuses by default, and the routes for pages and logging in."""

import json
import logging
from collections.abc import Awaitable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import Any, ClassVar

from tornado.http1connection import HTTP1Connection
from tornado.web import HTTPError, RequestHandler, stream_request_body

from bridge.jobs.base import Json, failure
from bridge.model.commands import BUG
from bridge.model.errors import UserError
from bridge.web.access import SESSION_DAYS, Guard, Refusal
from bridge.web.backend import Bridge
from bridge.web.feed import Feed

log = logging.getLogger(__name__)

MAX_BODY_BYTES = 64 * 1024

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FOR_LOGIN_PAGE = ("base.css", "login.js", "logo.svg")
_HEADERS = {
    # Home Assistant shows an add-on in a frame of its own origin.
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_ERROR_CODES = {401: "unauthorized", 403: "forbidden", 429: "busy", 500: "unreachable", 503: "unreachable"}


class Guarded(RequestHandler):
    """Every route extends this. A route needs a login unless it says otherwise."""

    def initialize(self) -> None:
        self.feed: Feed = self.settings["feed"]
        self.guard: Guard = self.settings["guard"]
        self.peer = str(self.request.remote_ip)
        # Browsers send a host's cookies to all its ports, and two bridges may share a host.
        self.cookie_name = f"monitor2mqtt_{self.guard.binding.port}"

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        headers = self.request.headers
        self.guard.check_request(self.peer, self.request.host, headers.get("Origin"), headers.get("X-Forwarded-Host"))
        if self.guard.asks_login and not self.is_public():
            self._check_login()

    def is_public(self) -> bool:
        return False

    @property
    def bridge(self) -> Bridge:
        if not isinstance(self.feed.content, Bridge):
            raise Refusal(503, "the bridge is not running; the console's page says why")
        return self.feed.content

    def reply(self, answer: Json, status: int = 200) -> Awaitable[None]:
        self.set_status(status)
        self.set_header("Content-Type", "application/json")
        return self.finish(json.dumps(answer))

    def send_file(self, name: str) -> None:
        if name not in _static_files():
            raise HTTPError(404)
        self.set_header("Content-Type", f"{_TYPES[Path(name).suffix]}; charset=utf-8")
        self.finish((_STATIC / name).read_bytes())

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        error = kwargs.get("exc_info", (None, None))[1]
        message = {404: "there is no such page", 405: "this route does not take that method"}.get(status_code)
        if isinstance(error, Refusal):
            message = error.message
            for name, value in error.headers.items():
                self.set_header(name, value)
        elif isinstance(error, UserError):
            status_code, message = 400, str(error)
        if status_code == 401:
            self.set_header("WWW-Authenticate", 'Bearer realm="monitor2mqtt"')
        message = message or (BUG if status_code == 500 else "the request is malformed")
        self.reply(failure(_ERROR_CODES.get(status_code, "invalid"), message), status_code)

    def log_exception(
        self, typ: type[BaseException] | None, value: BaseException | None, tb: TracebackType | None
    ) -> None:
        if not isinstance(value, HTTPError | UserError):
            log.error("a bug in the console; the bridge carries on", exc_info=value)

    def _check_login(self) -> None:
        scheme, _, token = self.request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            # Tornado reads a header as Latin-1. curl sends a password as UTF-8, and Python's clients as Latin-1.
            self.guard.check_password(self.peer, token.strip().encode("latin-1"), token.strip().encode())
        elif cookie := self.get_cookie(self.cookie_name):
            self.guard.check_session(self.peer, cookie)
        else:
            raise Refusal(401, "log in first, or send the header Authorization: Bearer PASSWORD")


@stream_request_body
class Posted(Guarded):
    """A route that takes JSON. The body is read only once the request has passed every check."""

    max_bytes: ClassVar[int] = MAX_BODY_BYTES

    def prepare(self) -> None:
        self.body = bytearray()
        super().prepare()
        if self.request.method != "POST":
            return
        # Another site's form can send plain text without the browser asking us first, but never JSON.
        if self.request.headers.get("Content-Type", "").partition(";")[0].strip().lower() != "application/json":
            raise Refusal(415, "send JSON, with the header Content-Type: application/json")
        with suppress(ValueError):
            if int(self.request.headers.get("Content-Length", "0")) > self.max_bytes:
                raise self._too_large()
        # A body of unstated length is refused by `data_received`, which can explain why. Tornado would just hang up.
        assert isinstance(self.request.connection, HTTP1Connection)
        self.request.connection.set_max_body_size(2 * self.max_bytes)

    def data_received(self, chunk: bytes) -> None:
        self.body += chunk
        if len(self.body) > self.max_bytes:
            self.send_error(413, exc_info=(Refusal, self._too_large(), None))

    def json(self) -> Json:
        try:
            found = json.loads(self.body)
        except (ValueError, RecursionError):
            found = None
        if not isinstance(found, dict):
            raise UserError("the request should be a JSON object")
        return found

    def _too_large(self) -> Refusal:
        return Refusal(413, f"the request is larger than the limit of {self.max_bytes // 1024} KiB")


class NotFound(Guarded):
    def prepare(self) -> None:
        super().prepare()
        raise HTTPError(404)


class Health(Guarded):
    def is_public(self) -> bool:
        return True

    def get(self) -> None:
        dead = isinstance(self.feed.content, Bridge) and self.feed.content.dead_parts()
        self.set_status(503 if dead else 200)
        self.set_header("Content-Type", "text/plain")
        self.finish("failed\n" if dead else "ok\n")

    head = get


class Page(Guarded):
    """The console. The login page is served in its place, as a redirect would have to know the path prefix."""

    def get(self) -> None:
        self.send_file("index.html")

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        if status_code in (401, 429) and self.request.method == "GET":
            self.set_header("WWW-Authenticate", 'Bearer realm="monitor2mqtt"')
            self.send_file("login.html")
        else:
            super().write_error(status_code, **kwargs)


class Static(Guarded):
    def is_public(self) -> bool:
        return self.path_args[0] in _FOR_LOGIN_PAGE

    def get(self, name: str) -> None:
        self.set_header("Cache-Control", "no-cache")
        self.send_file(name)


class Login(Posted):
    def is_public(self) -> bool:
        return True

    def post(self) -> None:
        password = self.json().get("password")
        if self.guard.asks_login:
            self.guard.check_password(
                self.peer, password.encode(errors="replace") if isinstance(password, str) else b""
            )
            # With no path, the browser keeps the cookie to this route's folder, which is the console under any prefix.
            self.set_cookie(
                self.cookie_name,
                self.guard.open_session(),
                path="",
                expires_days=SESSION_DAYS,
                httponly=True,
                samesite="Strict",
                secure=self.request.headers.get("Origin", "").startswith("https:"),
            )
        self.reply({"status": "ok"})


class Logout(Posted):
    def post(self) -> None:
        if cookie := self.get_cookie(self.cookie_name):
            self.guard.close_session(cookie)
            for each in list(self.settings["sockets"]):
                if each.get_cookie(self.cookie_name) == cookie:
                    each.abort()
        self.clear_cookie(self.cookie_name, path="")
        self.reply({"status": "ok"})


class Session(Guarded):
    """A browser cannot see why its WebSocket was refused, so it asks here."""

    def get(self) -> None:
        self.reply({"status": "ok", "login": self.guard.asks_login})


@cache
def _static_files() -> frozenset[str]:
    return frozenset(path.name for path in _STATIC.iterdir() if path.suffix in _TYPES)
