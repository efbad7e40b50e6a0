"""Deciding which incoming messages are run as commands or jobs, and where their answers go."""

import logging
import threading
from collections.abc import Callable

from bridge.links.hub import Hub
from bridge.model.commands import BUG, Command, Result
from bridge.model.errors import quote
from bridge.mqtt.connection import Connection, Message
from bridge.mqtt.inbound import COMMAND_FILTERS, command_from
from bridge.mqtt.publisher import Publisher
from bridge.mqtt.replies import ReplyTo
from bridge.mqtt.requests import Requests
from bridge.settings import Config

log = logging.getLogger(__name__)

MAX_TOPIC_BYTES = 1024
_MAX_WARNINGS = 1000
_MAX_EARLY = 500


class Receiver:
    def __init__(
        self, config: Config, hub: Hub, connection: Connection, publisher: Publisher, requests: Requests
    ) -> None:
        self.config = config
        self._base, self._hub, self._connection = config.mqtt.base_topic, hub, connection
        self._publisher, self._requests = publisher, requests
        self._warned: set[str] = set()
        self._early: list[Message] | None = []
        """What came before it was certain that no other bridge has the base topic."""
        self._lock = threading.Lock()
        for topic in ("bridge/request/#", *COMMAND_FILTERS):
            connection.subscribe(f"{self._base}/{topic}", self._on_message)

    def open(self) -> None:
        with self._lock:
            early, self._early = self._early, None
            for message in early or ():
                self._run(message)

    def close(self) -> None:
        with self._lock:
            self._early = []

    def _on_message(self, message: Message) -> None:
        if message.is_old:
            self._ignore(message)
            return
        with self._lock:
            if self._early is None:
                self._run(message)
            elif len(self._early) < _MAX_EARLY:
                self._early.append(message)

    def _ignore(self, message: Message) -> None:
        if message.maybe_replayed:
            self._connection.note_replay()
            why = (
                "ignoring the command on %.200r, which came before the bridge was online and may be an old one that "
                "the broker has sent again; if it was new, send it again"
            )
        else:
            why = "ignoring the retained command on %.200r; publish commands without the retain flag"
        if (topic := message.topic[:MAX_TOPIC_BYTES]) not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(topic)
            log.warning(why, topic)

    def _run(self, message: Message) -> None:
        levels = message.topic.removeprefix(f"{self._base}/").split("/")
        if len(message.topic.encode()) > MAX_TOPIC_BYTES:
            why = f"the topic is longer than the limit of {MAX_TOPIC_BYTES} bytes; check how the sender builds it"
            log.warning("ignoring the message on %s: %s", quote(message.topic), why)
            if levels[0] in self._hub.site.targets:
                self._answer(message)(Result(levels[0], error="invalid", message=why))
        elif levels[0] != "bridge":
            self._run_command(levels, message)
        # An empty payload is what clearing a retained message sends.
        elif levels[1] == "request" and message.payload:
            self._requests.handle("/".join(levels[2:]), message.payload, self._reply_to(message))

    def _run_command(self, levels: list[str], message: Message) -> None:
        found, answer = command_from(levels, message.payload), self._answer(message)
        if isinstance(found, Command):
            try:
                self._hub.submit(found, answer, self._requests.progress_of(found))
            except Exception:
                answer(Result(found.target, transaction=found.transaction, error="unreachable", message=BUG))
                raise
        elif found:
            answer(found)

    def _answer(self, message: Message) -> Callable[[Result], None]:
        reply_to = self._reply_to(message)
        return lambda result: self._publisher.answer(result, reply_to)

    def _reply_to(self, message: Message) -> ReplyTo | None:
        if not (topic := message.response_topic):
            return None
        if not self._may_answer_on(topic):
            log.warning(
                "not answering on the response topic %s; choose a plain topic of the client's own", quote(topic)
            )
            return None
        return ReplyTo(topic, message.correlation_data)

    def _may_answer_on(self, topic: str) -> bool:
        """A sender must not make the bridge publish a command, a state or discovery that the sender's ACL forbids."""
        if len(topic.encode()) > MAX_TOPIC_BYTES or not topic.isprintable() or topic[0] == "$" or {*topic} & {*"+#"}:
            return False
        if not topic.startswith(f"{self._base}/"):
            return not topic.startswith(f"{self.config.homeassistant.discovery_prefix}/")
        first, *rest = topic.removeprefix(f"{self._base}/").split("/")
        if first == "bridge":
            return rest[:1] == ["response"] and not {"set", "get"} & {*rest[:2]}
        target = self._hub.store.targets.get(first)
        is_state = target and len(rest) == 1 and (rest[0] in target.parameters or rest[0] == "availability")
        return not (is_state or {"set", "get"} & {*rest[:2]})
