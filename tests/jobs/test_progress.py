import io
import json
import threading
from itertools import pairwise

import pytest

from bridge.cli.progress import progress_bar
from bridge.jobs.progress import TimeLeft
from bridge.model.commands import Command
from bridge.service.session import open_session
from bridge.settings import load_config
from bridge.simulators import create
from tests.support.bridges import QUICK
from tests.support.brokers import wait_for


def test_the_time_left_follows_the_pace_and_ignores_a_slow_start():
    times = iter([0, 30, 30.1, 32, 34, 40])
    left = TimeLeft(lambda: next(times))
    reports = [(0, 11), (1, 11), (2, 11), (3, 11), (5, 21), (21, 21)]
    assert [left.update(*report) for report in reports] == [None, None, None, 8, 16, 0]


def test_a_get_of_everything_reports_its_progress_and_a_quick_command_does_not(bench):
    tv, reports = bench("sharp-pn"), []
    for values in ({"volume": ""}, {}):
        assert reports == []
        started, results = tv.clock.time, []
        tv.hub.submit(
            Command("tv", "get", values), results.append, lambda *counts: reports.append((tv.clock.time, *counts))
        )
        tv.until(results.__len__)
    times = [started, *(time for time, _, _ in reports), tv.clock.time]
    assert max(later - earlier for earlier, later in pairwise(times)) < 2
    assert {total for _, _, total in reports} == {len(results[0].outcomes)}
    assert all(earlier[1] < later[1] for earlier, later in pairwise(reports))


def test_a_long_get_reports_over_mqtt_and_to_the_command_line(rig, configure, serve, observer, monkeypatch):
    monkeypatch.setattr("bridge.links.hub.FIRST_PROGRESS_S", 0)
    config = configure({"tv": {"profile": "qbtm", "port": rig.tcp(create("qbtm", latency_s=0)).url, **QUICK}})
    serve(config)
    reports = []
    with open_session(load_config(config)) as session:
        result = session.command(Command("tv", "get"), lambda *counts: reports.append(counts))
    assert reports[0][1] == len(result["outcomes"])
    report = json.loads(observer.wait("bridge/progress/get"))
    assert (report["target"], set(report)) == ("tv", {"target", "done", "total", "remaining_s", "transaction"})


@pytest.mark.parametrize("profile", ["sharp-pn", "mmib"])
def test_a_snapshot_knows_its_length_from_the_start(bench, profile):
    tv = bench(profile)
    tv.job("snapshot_save", display="tv")
    assert {total for _, total in tv.progress} == {tv.progress[-1][0]}


def test_a_restore_of_blocks_counts_reading_them_back_from_the_start(bench):
    tv = bench("mmib", allow_dangerous=True)
    backup = tv.job("mmib_backup", display="tv")["data"]
    tv.job("mmib_erase", display="tv")
    tv.progress.clear()
    tv.job("mmib_restore", display="tv", ibf=backup["ibf"])
    assert {total for done, total in tv.progress if done} == {2 * backup["blocks"]}


def test_a_search_counts_its_time(bench, monkeypatch):
    tv, reported = bench("qbtm", start=False), threading.Event()
    tv.on_progress = lambda _: reported.set()
    monkeypatch.setattr("bridge.jobs.discover.search", lambda *_: [] if reported.wait(30) else None)
    assert tv.job("discover", address="127.0.0.1", timeout_s=10)["data"] == {"monitors": []}
    assert tv.progress[0] == (1, 20)


def test_a_terminal_gets_a_bar_with_the_time_left(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("bridge.cli.progress._SHOW_AFTER_S", 0)
    monkeypatch.setattr(TimeLeft, "update", lambda _self, _done, _total: 65)
    with progress_bar("Reading") as progress:
        progress(1, 4)
        wait_for(lambda: "1:05 left" in terminal.getvalue(), "the bar")
    assert "25%" in terminal.getvalue()
