"""Noticing a second bridge on the same base topic, which would overwrite this one's states.

A retained `online` proves nothing, since a crash can leave it behind. So a bridge that starts makes a roll call on
`bridge/inventory`, which a running bridge of any version answers with its inventory. Two bridges that start at the
same time see each other's `bridge/info` instead, and the younger one stops.
"""

import json
import logging
import os
import socket
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from bridge import __version__
from bridge.model.errors import UserError, quote
from bridge.mqtt.connection import Connection, Message

log = logging.getLogger(__name__)

_ANSWER_S = 1.5
_ECHO_S = 3


class AlreadyRunning(UserError):
    """Another bridge has the base topic."""


class Rivals:
    """`give_way` is called with the reason when this bridge must stop, and `overwritten` when the other one stops."""

    def __init__(
        self, base_topic: str, connection: Connection, give_way: Callable[[str], None], overwritten: Callable[[], None]
    ) -> None:
        self._base, self._connection, self._give_way, self._overwritten = base_topic, connection, give_way, overwritten
        self.instance = os.urandom(5).hex()
        self._started = datetime.now(UTC).isoformat(timespec="milliseconds")
        self._echo, self._answer = threading.Event(), threading.Event()
        self._other: dict[str, Any] = {}
        self._reported: object = None
        connection.subscribe(f"{base_topic}/bridge/info", self._on_info)

    @property
    def conflict(self) -> str:
        host = f" on host {quote(self._other['host'])}" if "host" in self._other else ""
        return (
            f"another bridge is already running{host} and uses the same base topic, {self._base}; "
            "stop that one, or give each bridge its own mqtt.base_topic"
        )

    def publish_info(self) -> None:
        info = {"version": __version__, "instance": self.instance, "host": socket.gethostname()}
        self._connection.publish(f"{self._base}/bridge/info", info | {"started": self._started}, retain=True)

    def call_roll(self) -> None:
        """Returns when the call has come back. Whatever the broker had retained has arrived by then."""
        self._echo.clear()
        self._answer.clear()
        # Not retained, so the inventory stays.
        self._connection.publish(f"{self._base}/bridge/inventory", {"instance": self.instance})
        self._echo.wait(_ECHO_S)

    def await_answer(self) -> bool:
        return self._answer.wait(_ANSWER_S)

    def heard(self, instance: str, *, with_inventory: bool) -> None:
        """A new message has come on `bridge/inventory`."""
        if instance == self.instance:
            self._echo.set()
        elif with_inventory:
            self._answer.set()

    def _on_info(self, message: Message) -> None:
        try:
            info: dict[str, Any] = dict(json.loads(message.payload[:1024]))
        except (ValueError, TypeError, RecursionError):
            return
        if info.get("instance") in (self.instance, None):
            return
        self._other = info
        # An old message may be from this bridge's own last run.
        if message.is_old or not self._connection.is_claimed:
            return
        if "started" in info and (str(info["started"]), str(info["instance"])) < (self._started, self.instance):
            self._give_way(self.conflict)
        elif info["instance"] != self._reported:
            self._reported = info["instance"]
            log.error("%s", self.conflict)
            self.publish_info()
            self._overwritten()
