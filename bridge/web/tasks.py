"""Long work that a browser starts. It runs in a thread, and goes on if that browser leaves."""

import logging
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from bridge.jobs.base import Json, failure
from bridge.jobs.progress import TimeLeft
from bridge.model.commands import BUG
from bridge.model.errors import UserError
from bridge.web.access import Refusal

log = logging.getLogger(__name__)

MAX_RUNNING, MAX_KEPT = 8, 20


@dataclass
class Task:
    name: str
    subject: str
    changed: Callable[[], None]
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    done: int = 0
    total: int = 0
    left_s: float | None = None
    lines: list[str] = field(default_factory=list)
    response: Json | None = None
    time_left: TimeLeft = field(default_factory=TimeLeft)

    def progress(self, done: int, total: int) -> None:
        self.done, self.total, self.left_s = done, total, self.time_left.update(done, total)
        self.changed()

    def say(self, line: str) -> None:
        self.lines.append(line.strip())
        self.changed()

    def summary(self) -> Json:
        """All but the response, which may be large."""
        status = self.response["status"] if self.response else "running"
        about = {"id": self.id, "name": self.name, "subject": self.subject, "status": status}
        return about | {"done": self.done, "total": self.total, "left_s": self.left_s, "lines": self.lines[-50:]}


class Tasks:
    """Used on the console's thread. `changed` is also called from the tasks' own threads."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self.kept: dict[str, Task] = {}

    def start(self, name: str, subject: str, work: Callable[[Task], Json]) -> Task:
        finished = [task for task in self.kept.values() if task.response]
        if len(self.kept) - len(finished) >= MAX_RUNNING:
            raise Refusal(429, f"{MAX_RUNNING} jobs are running; try again when one has ended")
        if len(self.kept) >= MAX_KEPT:
            # The result of a job on a display may not have been looked at yet; that of a check has.
            del self.kept[min(finished, key=lambda task: task.name != "doctor").id]
        task = Task(name, subject, self._changed)
        self.kept[task.id] = task
        threading.Thread(target=self._run, args=(task, work), name=f"job {name}", daemon=True).start()
        self._changed()
        return task

    def _run(self, task: Task, work: Callable[[Task], Json]) -> None:
        try:
            task.response = work(task)
        except UserError as error:
            task.response = failure("invalid", str(error))
        except Exception:
            log.exception("a bug in the job %s; the bridge carries on", task.name)
            task.response = failure("unreachable", BUG)
        self._changed()
