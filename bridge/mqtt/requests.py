"""Jobs over MQTT: `bridge/request/JOB` in, `bridge/progress/JOB` and `bridge/response/JOB` out."""

import logging
import threading

from bridge.jobs import JOBS
from bridge.jobs.base import JobContext, Json, failure
from bridge.links.hub import Hub
from bridge.model.commands import BUG
from bridge.model.errors import UserError, quote, suggest
from bridge.mqtt.connection import Connection
from bridge.mqtt.inbound import json_object

log = logging.getLogger(__name__)

_MAX_RUNNING = 16


class Requests:
    def __init__(self, base_topic: str, hub: Hub, connection: Connection) -> None:
        self._base, self._hub, self._connection = base_topic, hub, connection
        self._slots = threading.BoundedSemaphore(_MAX_RUNNING)
        self._threads: list[threading.Thread] = []

    def handle(self, name: str, payload: bytes) -> None:
        transaction = None
        offered = [each for each, job in JOBS.items() if job.over_mqtt]
        try:
            request, transaction = json_object(payload)
            if name in JOBS and name not in offered:
                raise UserError(f"{name} is never offered over MQTT; use the command line")
            if name not in offered:
                raise UserError(f"there is no job {quote(name)}; {suggest(name, offered)}")
        except UserError as error:
            self._send("response", name, failure("invalid", str(error)), transaction)
            return
        if not self._slots.acquire(blocking=False):
            self._send("response", name, failure("busy", f"{_MAX_RUNNING} jobs are running"), transaction)
            return
        thread = threading.Thread(target=self._run, args=(name, request, transaction), name=f"job {name}", daemon=True)
        thread.start()
        self._threads = [each for each in (*self._threads, thread) if each.is_alive()]

    def finish(self, timeout_s: float) -> None:
        """Once the links have stopped, let each job that this cut short say so."""
        for thread in self._threads:
            thread.join(timeout_s / len(self._threads))

    def _run(self, name: str, request: Json, transaction: object) -> None:
        def progress(done: int, total: int) -> None:
            if self._connection.connected:
                self._send("progress", name, {"done": done, "total": total}, transaction)

        try:
            response = JOBS[name].respond(JobContext(self._hub, progress, over_mqtt=True), request)
        except Exception:
            log.exception("a bug in the job %s; the bridge carries on", name)
            response = failure("unreachable", BUG)
        finally:
            self._slots.release()
        self._send("response", name, response, transaction)

    def _send(self, kind: str, name: str, message: Json, transaction: object) -> None:
        labelled = message if transaction is None else message | {"transaction": transaction}
        self._connection.publish(f"{self._base}/bridge/{kind}/{name}", labelled)
