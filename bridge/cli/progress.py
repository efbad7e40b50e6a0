"""A progress bar with the time left, for work that turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SHOW_AFTER_S = 1
_REDRAW_S = 0.1


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function that takes the steps done and the steps in all. Only a terminal gets the bar."""
    reports: list[tuple[int, int]] = []
    ended = threading.Event()

    def report(done: int, total: int) -> None:
        reports[:] = [(done, total)]

    drawer = threading.Thread(target=_draw, args=(title, reports, ended), name="progress bar", daemon=True)
    if sys.stderr.isatty():
        drawer.start()
    try:
        yield report
    finally:
        ended.set()
        if drawer.is_alive():
            drawer.join()


def _draw(title: str, reports: list[tuple[int, int]], ended: threading.Event) -> None:
    if ended.wait(_SHOW_AFTER_S):
        return
    # Imported here, so that a quick command does not wait for it.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    from bridge.jobs.progress import TimeLeft

    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TextColumn("{task.fields[left]}")
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task, time_left, shown = bar.add_task(title, total=None, left=""), TimeLeft(), (0, 0)
        while not ended.wait(_REDRAW_S):
            if reports and reports[0] != shown:
                done, total = shown = reports[0]
                left_s = time_left.update(done, total)
                left = "" if left_s is None else "{}:{:02} left".format(*divmod(round(left_s), 60))
                bar.update(task, completed=done, total=total or None, left=left)
            bar.refresh()
