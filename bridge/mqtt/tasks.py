"""A thread for publishing that takes time or waits, so that it holds up neither a link nor the network loop."""

import logging
import threading
import time
from collections.abc import Callable

from bridge.mqtt.connection import ConnectionLost

log = logging.getLogger(__name__)

Task = Callable[[], None]


class TaskQueue:
    def __init__(self) -> None:
        self._due: dict[Task, float] = {}
        self._changed = threading.Condition()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="mqtt tasks", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify()

    def schedule(self, task: Task, in_s: float = 0) -> None:
        """A task that is already waiting runs once, at the earlier time."""
        at = time.monotonic() + in_s
        with self._changed:
            self._due[task] = min(at, self._due.get(task, at))
            self._changed.notify()

    def _run(self) -> None:
        while task := self._next():
            try:
                task()
            except ConnectionLost:
                log.debug("publishing was interrupted, and is repeated on the next connection")
            except Exception:
                log.exception("a bug in publishing; the bridge carries on")

    def _next(self) -> Task | None:
        with self._changed:
            while not self._stopping:
                task = min(self._due, key=self._due.__getitem__, default=None)
                wait_s = self._due[task] - time.monotonic() if task else None
                if task and wait_s is not None and wait_s <= 0:
                    del self._due[task]
                    return task
                self._changed.wait(wait_s)
        return None
