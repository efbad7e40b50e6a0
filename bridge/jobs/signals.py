"""Holding back the signals that would end the process in the middle of a job."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# SIGSEGV, SIGBUS, SIGILL and SIGFPE are left out: after a real fault, the process cannot go on.
_NAMES = "HUP INT QUIT TERM USR1 USR2 ALRM VTALRM PROF XCPU XFSZ PIPE IO PWR STKFLT ABRT TRAP SYS"
_REAL_TIME = range(signal.SIGRTMIN, signal.SIGRTMAX + 1) if hasattr(signal, "SIGRTMIN") else ()
ENDING_SIGNALS: tuple[int, ...] = (
    *(getattr(signal, f"SIG{name}") for name in _NAMES.split() if hasattr(signal, f"SIG{name}")),
    *_REAL_TIME,
)
"""The signals that can be caught, and that end a process unless they are."""
# A process that Ctrl-Z suspends in the middle of a block may never be resumed.
_SUSPEND = (signal.SIGTSTP,) if hasattr(signal, "SIGTSTP") else ()


@contextmanager
def caught_by(handler: Callable[[int], None]) -> Iterator[None]:
    """On the main thread, pass those signals to `handler`. One that is ignored, as under nohup, stays ignored."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = {
        number: signal.signal(number, lambda caught, _: handler(caught))
        for number in (*ENDING_SIGNALS, *_SUSPEND)
        if number in (signal.SIGINT, signal.SIGTERM) or signal.getsignal(number) is signal.SIG_DFL
    }
    try:
        yield
    finally:
        for number, before in usual.items():
            signal.signal(number, before)
