"""A thread for publishing that takes time, and must hold up neither a link nor the network loop."""

import logging
import threading
import time
from collections.abc import Callable

log = logging.getLogger(__name__)

Errand = Callable[[], None]


class Errands:
    def __init__(self) -> None:
        self._due: dict[Errand, float] = {}
        self._changed = threading.Condition()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="errands", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify()

    def later(self, errand: Errand, in_s: float = 0) -> None:
        """An errand that is already waiting runs once, at the earlier time."""
        at = time.monotonic() + in_s
        with self._changed:
            self._due[errand] = min(at, self._due.get(errand, at))
            self._changed.notify()

    def _run(self) -> None:
        while errand := self._next():
            try:
                errand()
            except Exception:
                log.exception("a bug in publishing; the bridge carries on")

    def _next(self) -> Errand | None:
        with self._changed:
            while not self._stopping:
                errand = min(self._due, key=self._due.__getitem__, default=None)
                wait_s = self._due[errand] - time.monotonic() if errand else None
                if errand and wait_s is not None and wait_s <= 0:
                    del self._due[errand]
                    return errand
                self._changed.wait(wait_s)
        return None
