"""One thread that serves any number of descriptors and timers."""

import contextlib
import heapq
import itertools
import logging
import selectors
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")

_log = logging.getLogger(__name__)


class Loop:
    """`soon`, `call` and `stop` are for any thread; the rest is for the loop's own."""

    def __init__(self) -> None:
        self.failure: Exception | None = None  # the first bug in a callback
        self._selector = selectors.DefaultSelector()
        self._timers: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._calls: deque[Callable[[], None]] = deque()
        self._bell, self._button = socket.socketpair()
        self._button.setblocking(False)
        self.watch(self._bell.fileno(), self._run_calls)
        self._running = True
        self._thread = threading.Thread(target=self._run, name="simulators", daemon=True)
        self._thread.start()

    def watch(self, descriptor: int, readable: Callable[[], None]) -> None:
        self._selector.register(descriptor, selectors.EVENT_READ, readable)

    def forget(self, descriptor: int) -> None:
        self._selector.unregister(descriptor)

    def at(self, when: float, callback: Callable[[], None]) -> None:
        heapq.heappush(self._timers, (when, next(self._order), callback))

    def soon(self, callback: Callable[[], None]) -> None:
        self._calls.append(callback)
        with contextlib.suppress(BlockingIOError):  # a full pipe has rung already
            self._button.send(b"!")

    def call(self, function: Callable[[], T]) -> T:
        """Run a function on the loop's thread, and wait for its outcome."""
        if threading.current_thread() is self._thread:
            return function()
        if not self._running:
            raise RuntimeError("the rig is closed")
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(function())
            except Exception as error:
                outcome.set_exception(error)

        self.soon(run)
        return outcome.result()

    def stop(self) -> None:
        self.soon(lambda: setattr(self, "_running", False))
        self._thread.join()
        self._selector.close()
        self._bell.close()
        self._button.close()

    def _run(self) -> None:
        while self._running:
            timeout_s = max(self._timers[0][0] - time.monotonic(), 0) if self._timers else None
            for key, _ in self._selector.select(timeout_s):
                # An earlier callback of this round may have closed the descriptor.
                if self._selector.get_map().get(key.fd) is key:
                    self._guard(key.data)
            now = time.monotonic()
            while self._timers and self._timers[0][0] <= now:
                self._guard(heapq.heappop(self._timers)[2])

    def _run_calls(self) -> None:
        self._bell.recv(4096)
        while self._calls:
            self._guard(self._calls.popleft())

    def _guard(self, callback: Callable[[], None]) -> None:
        try:
            callback()
        except Exception as error:
            _log.exception("a simulator failed")
            self.failure = self.failure or error
