"""Who may use the console: the checks of peer, `Host`, `Origin` and login."""

import hashlib
import hmac
import ipaddress
import math
import secrets
import socket
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from urllib.parse import urlsplit

from tornado.web import HTTPError, create_signed_value, decode_signed_value

from bridge.settings.web import WebSettings, plain_host

SESSION_DAYS = 30
MAX_TRIES, TRIES_WINDOW_S = 10, 60
# An attacker may have many addresses, so there is also a limit for all of them together.
_MAX_TRIES_OF_ALL = 100
_MAX_REMEMBERED = 1000


@dataclass(frozen=True)
class Binding:
    """An address to listen on, and who is let in there."""

    host: str
    port: int
    """0 takes any free port."""
    password: str | None = field(default=None, repr=False)
    allowed_hosts: tuple[str, ...] = ()
    trusted_peer: str | None = None
    """The address of a proxy that has already logged the user in. No other peer is served, and no login is asked."""

    @classmethod
    def of(cls, settings: WebSettings) -> "Binding":
        return cls(settings.host, settings.port, settings.password, tuple(settings.allowed_hosts))


class Refusal(HTTPError):
    """An HTTP error whose message is meant for the user."""

    def __init__(self, status: int, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(status)
        self.message, self.headers = message, headers or {}


class Guard:
    """Applies the rules of one binding. Each check raises `Refusal`."""

    def __init__(self, binding: Binding, now: Callable[[], float] = time.monotonic) -> None:
        self.binding, self._now = binding, now
        machine = plain_host(socket.gethostname())
        short = machine.partition(".")[0]
        self._names = {"localhost", machine, short, f"{short}.local", binding.host, *binding.allowed_hosts}
        self._failures: deque[tuple[float, str]] = deque(maxlen=_MAX_TRIES_OF_ALL)
        self._sessions: dict[str, bool] = {}
        """The session cookies that were seen, and whether each is good."""

    @property
    def asks_login(self) -> bool:
        return bool(self.binding.password) and not self.binding.trusted_peer

    def check_request(self, peer: str, host: str, origin: str | None, forwarded_host: str | None) -> None:
        """The checks that hold for every route. `peer` is the socket's address, never one from a header."""
        hosts = [host]
        if self.binding.trusted_peer:
            if peer.removeprefix("::ffff:") != self.binding.trusted_peer:
                raise Refusal(403, "this port serves only its proxy")
            hosts += [forwarded_host] if forwarded_host else []
        elif not self._is_our_name(host):
            # A hostile site can point its own name at this machine (DNS rebinding), and would pass the Origin check.
            raise Refusal(
                403,
                "the console does not answer under this host name; use its IP address, or add the name to "
                "allowed_hosts in [web]",
            )
        if origin is not None and not any(_is_origin_of(origin, each) for each in hosts):
            raise Refusal(403, "the request comes from a page of another site; a proxy must pass on the Host header")

    def check_password(self, peer: str, *spellings: bytes) -> None:
        self._check_tries(peer)
        # Digests are compared so that the time taken does not depend on the password's length either.
        right = hashlib.sha256(self._password).digest()
        if not any(hmac.compare_digest(hashlib.sha256(each).digest(), right) for each in spellings):
            self._failures.append((self._now(), peer))
            raise Refusal(401, "the password is wrong")

    def open_session(self) -> str:
        """The value of a new session cookie. It is signed, and so stays good when the bridge restarts."""
        cookie = create_signed_value(self._key, "session", secrets.token_hex(16)).decode()
        self._remember(cookie, good=True)
        return cookie

    def check_session(self, peer: str, cookie: str) -> None:
        known = self._sessions.get(cookie)
        if known is None:
            # A forged cookie is a guess at the password, so it counts as a try.
            self._check_tries(peer)
        if known is not False and decode_signed_value(self._key, "session", cookie, SESSION_DAYS, min_version=2):
            self._remember(cookie, good=True)
            return
        if known is None:
            self._failures.append((self._now(), peer))
        self._remember(cookie, good=False)
        raise Refusal(401, "the session has ended; log in again")

    def close_session(self, cookie: str) -> None:
        self._remember(cookie, good=False)

    @property
    def _password(self) -> bytes:
        return (self.binding.password or "").encode()

    @cached_property
    def _key(self) -> bytes:
        """Slow to derive, so that a stolen cookie is of little help in guessing the password."""
        return hashlib.pbkdf2_hmac("sha256", self._password, b"monitor2mqtt console session", 100_000)

    def _remember(self, cookie: str, *, good: bool) -> None:
        self._sessions[cookie] = good
        if len(self._sessions) > _MAX_REMEMBERED:
            del self._sessions[next(iter(self._sessions))]

    def _check_tries(self, peer: str) -> None:
        now = self._now()
        recent = [(at, who) for at, who in self._failures if at > now - TRIES_WINDOW_S]
        counted = recent if len(recent) >= _MAX_TRIES_OF_ALL else [each for each in recent if each[1] == peer]
        if len(counted) >= MAX_TRIES:
            wait_s = math.ceil(counted[0][0] + TRIES_WINDOW_S - now)
            raise Refusal(429, f"too many wrong passwords; try again in {wait_s} s", {"Retry-After": str(wait_s)})

    def _is_our_name(self, host: str) -> bool:
        try:
            name = plain_host(urlsplit(f"//{host}").hostname or "")
            return "@" not in host and (name in self._names or bool(ipaddress.ip_address(name)))
        except ValueError:
            return False


def _is_origin_of(origin: str, host: str) -> bool:
    scheme, _, authority = origin.lower().partition("://")
    usual_port = {"http": ":80", "https": ":443"}.get(scheme)
    return usual_port is not None and authority.removesuffix(usual_port) == host.lower().removesuffix(usual_port)
