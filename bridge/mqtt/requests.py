"""Jobs over MQTT: `bridge/request/JOB` in, `bridge/progress/JOB` and `bridge/response/JOB` out."""

import logging
import threading

from bridge.jobs import JOBS
from bridge.jobs.base import JobContext, Json, Progress, failure
from bridge.jobs.progress import TimeLeft
from bridge.links.hub import Hub
from bridge.model.commands import BUG, Command
from bridge.model.errors import UserError, quote, suggest
from bridge.mqtt.connection import Connection
from bridge.mqtt.inbound import json_object
from bridge.mqtt.replies import Replies, ReplyTo

log = logging.getLogger(__name__)

_MAX_RUNNING = 16


class Requests:
    def __init__(self, base_topic: str, hub: Hub, connection: Connection, replies: Replies) -> None:
        self._base, self._hub, self._connection, self._replies = base_topic, hub, connection, replies
        self._slots = threading.BoundedSemaphore(_MAX_RUNNING)
        self._threads: list[threading.Thread] = []

    def handle(self, name: str, payload: bytes, reply_to: ReplyTo | None) -> None:
        transaction = None
        try:
            request, transaction = json_object(payload)
            if (job := JOBS.get(name)) is None:
                offered = [each for each, known in JOBS.items() if known.over_mqtt]
                raise UserError(f"there is no job {quote(name)}; {suggest(name, offered)}")
            if not job.over_mqtt:
                raise UserError(f"{name} is never offered over MQTT; use the command line")
        except UserError as error:
            self._respond(name, failure("invalid", str(error)), transaction, reply_to)
            return
        if not self._slots.acquire(blocking=False):
            message = f"{_MAX_RUNNING} jobs are running, which is the limit; send it again when one has ended"
            self._respond(name, failure("busy", message), transaction, reply_to)
            return
        thread = threading.Thread(
            target=self._run, args=(name, request, transaction, reply_to), name=f"job {name}", daemon=True
        )
        thread.start()
        self._threads = [each for each in (*self._threads, thread) if each.is_alive()]

    def finish(self, timeout_s: float) -> None:
        """Once the links have stopped, let each job that this cut short say so."""
        for thread in self._threads:
            thread.join(timeout_s / len(self._threads))

    def progress_of(self, command: Command) -> Progress:
        """A long set or get reports as a job does, on `bridge/progress/set` or `bridge/progress/get`."""
        return self._progress(command.verb, _labelled({"target": command.target}, command.transaction))

    def _progress(self, name: str, labels: Json) -> Progress:
        topic, time_left = f"{self._base}/bridge/progress/{name}", TimeLeft()

        def progress(done: int, total: int) -> None:
            report = {"done": done, "total": total, "remaining_s": time_left.update(done, total)} | labels
            # Progress is of no use later, so it is not kept for a broker that is away.
            if self._connection.is_ready:
                self._replies.send(topic, report)

        return progress

    def _run(self, name: str, request: Json, transaction: object, reply_to: ReplyTo | None) -> None:
        progress = self._progress(name, _labelled({}, transaction))
        try:
            response = JOBS[name].respond(JobContext(self._hub, progress, over_mqtt=True), request)
        except Exception:
            log.exception("a bug in the job %s; the bridge carries on", name)
            response = failure("unreachable", BUG)
        finally:
            self._slots.release()
        self._respond(name, response, transaction, reply_to)

    def _respond(self, name: str, response: Json, transaction: object, reply_to: ReplyTo | None) -> None:
        self._replies.send(f"{self._base}/bridge/response/{name}", _labelled(response, transaction), reply_to)


def _labelled(message: Json, transaction: object) -> Json:
    return message if transaction is None else message | {"transaction": transaction}
