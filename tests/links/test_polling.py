"""What is read while nobody asks, and what is told about it."""

import itertools
import logging

import pytest

from bridge.simulators import Fault
from tests.support.virtual import VirtualLink

DEFAULTS = {"poll_s": None, "slow_poll_s": None}


def busy_s(link, seconds):
    """The time from each request to its last reply, and the gap after it, which is of no more use to a command."""
    events = []
    link.wire.tap = lambda direction, _: events.append((direction, link.clock.time))
    link.run(seconds)
    replies = sum(later - earlier for (_, earlier), (kind, later) in itertools.pairwise(events) if kind == "reply")
    return replies + link.link.tuning.gap_s * sum(kind == "request" for kind, _ in events)


@pytest.mark.parametrize(("profile", "displays"), [("sharp-pn", 25), ("sony-bravia", 1), ("qbtm", 4), ("mmib", 3)])
def test_polling_leaves_the_line_idle_half_of_the_time(profile, displays):
    link = VirtualLink(profile, displays, poll_s=0.1, slow_poll_s=1)
    link.run(300)
    assert 100 < busy_s(link, 300) <= 151
    assert not link.simulator.early


@pytest.mark.parametrize(("code", "raw", "name", "value"), [("POWR", 0, "power", "OFF"), ("INPS", 2, "input", "D-SUB")])
@pytest.mark.parametrize("at_s", [5, 12.3, 100, 101.1, 640])
def test_a_change_at_the_monitor_shows_within_five_seconds(code, raw, name, value, at_s):
    link = VirtualLink("sharp-pn", 4, start=False, **DEFAULTS)
    link.run(at_s)
    link.monitors[2].values[code] = raw
    link.until(lambda: link.state("tv_3", name) == value, 5)


def test_an_unchanged_value_is_published_only_when_asked_for():
    link = VirtualLink("sony-pfm", **DEFAULTS)
    link.run(60)
    link.forget()
    link.run(1200)
    assert link.sent
    assert {topic for topic, _ in link.published} <= {"tv/clock"}
    link.get("tv", "volume")
    assert link.history("tv/volume") == [link.monitor.values["10 30"]]


def test_with_polling_off_the_live_parameters_are_read_once():
    link = VirtualLink("sharp-pn", start=False)
    link.run(3600)
    assert link.sent.count(b"VOLM????\r\n") == 1
    assert (link.state("tv", "power"), link.state("tv", "contrast")) == ("ON", None)


def test_health_counts_exchanges_retries_and_timeouts():
    link = VirtualLink("qbtm")
    before = link.hub.health()["tv"]
    link.wire.inject(Fault.LOST_REPLY)
    link.get("tv", "volume")
    gained = {key: count - before[key] for key, count in link.hub.health()["tv"].items() if count != before[key]}
    assert gained == {"exchanges": 2, "retries": 1, "timeouts": 1}


def test_the_debug_log_shows_each_frame_and_no_password(caplog):
    caplog.set_level(logging.DEBUG, "bridge")
    link = VirtualLink("sharp-pn", sim={"login": ("admin", "hunter22")}, username="admin", password="hunter22")
    link.set(volume=30)
    assert caplog.messages[-2:] == [r"tv > VOLM0030\r\n", r"tv < OK\r\n"]
    assert "tv > ********" in caplog.messages
    assert "hunter22" not in caplog.text
