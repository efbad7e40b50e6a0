"""The state machine by itself, and the `status` that a display publishes."""

import itertools

import pytest

from bridge.links.lifecycle import TRANSITIONS, Event, Lifecycle
from bridge.model.profile import Timing, Tuning
from bridge.model.status import Status
from tests.faults.families import each_family
from tests.support.virtual import VirtualLink, failure, values

E = Event
TUNING = Tuning(warm_up_s=20, pause_after_on_s=3, pause_after_off_s=10)


def after(status, *events, **timing):
    """Each event is a pair of a time and an `Event`."""
    lifecycle = Lifecycle(TUNING, Timing(**timing), Status(status))
    for now, event in events:
        lifecycle = lifecycle.after(event, now, pause_s=60)
    return lifecycle


@pytest.mark.parametrize(
    ("before", "events", "expected"),
    [
        ("unreachable", [(0, E.ANSWERED)], "busy"),
        ("unreachable", [(0, E.ANSWERED), (0, E.REPORTS_ON)], "on"),
        ("unreachable", [(0, E.WAKE_SENT), (5, E.LOST)], "unreachable"),
        ("unreachable", [(0, E.WAKE_SENT), (5, E.ANSWERED), (5, E.REPORTS_ON)], "starting"),
        ("standby", [(0, E.WAKE_SENT)], "standby"),
        ("standby", [(0, E.SWITCHED_ON), (5, E.REPORTS_ON)], "starting"),
        ("standby", [(0, E.SWITCHED_ON), (5, E.REPORTS_OFF)], "starting"),
        ("standby", [(0, E.SWITCHED_ON), (20, E.REPORTS_OFF)], "standby"),
        ("standby", [(0, E.SWITCHED_ON), (20, E.REPORTS_ON)], "on"),
        ("standby", [(0, E.SWITCHED_ON), (5, E.WORKS)], "on"),
        ("standby", [(0, E.SWITCHED_ON), (19, E.LOST)], "starting"),
        ("standby", [(0, E.SWITCHED_ON), (5, E.WORKS), (6, E.LOST)], "starting"),
        ("standby", [(0, E.SWITCHED_ON), (20, E.LOST)], "unreachable"),
        ("standby", [(0, E.SILENT)], "unreachable"),
        ("on", [(0, E.SWITCHED_ON)], "on"),
        ("on", [(0, E.SWITCHED_OFF), (1, E.REPORTS_OFF)], "stopping"),
        ("on", [(0, E.SWITCHED_OFF), (10, E.REPORTS_OFF)], "standby"),
        ("on", [(0, E.SWITCHED_OFF), (10, E.REPORTS_ON)], "on"),
        ("on", [(0, E.REPORTS_NO_SIGNAL)], "no signal"),
        ("on", [(0, E.PAUSE), (59, E.REPORTS_ON)], "busy"),
        ("on", [(0, E.NOT_NOW), (5, E.LOST)], "busy"),
        ("on", [(0, E.NOT_NOW), (2, E.REPORTS_ON)], "on"),
    ],
)
def test_transition(before, events, expected):
    assert after(before, *events).status == expected


def test_silence_in_standby_is_standby_only_where_the_profile_says_so():
    assert after("standby", (0, E.SILENT), silent_in_standby=True).status == "standby"
    assert after("standby", (0, E.LOST), silent_in_standby=True).status == "unreachable"
    assert after("on", (0, E.SILENT), silent_in_standby=True).status == "unreachable"


def test_the_timers_come_from_the_settings():
    starting = after("standby", (100, E.SWITCHED_ON))
    assert (starting.silent_until, starting.waits_until) == (103, 120)
    assert after("on", (100, E.SWITCHED_OFF)).silent_until == 110
    assert after("on", (100, E.PAUSE)).silent_until == 160


def test_a_refusal_counts_only_in_the_state_on():
    assert [status for status in Status if after(status).refusal_counts(0)] == ["on"]


def test_every_event_has_a_row_and_every_state_can_be_reached():
    assert set(itertools.chain.from_iterable(row.events for row in TRANSITIONS)) == set(Event)
    assert {row.target for row in TRANSITIONS} - {None} == set(Status)


@each_family
def test_the_status_follows_a_monitor_through_its_day(family):
    link = family.link(poll_s=3, sim={"warm_up_s": 4})
    topic = f"{link.target}/status"
    assert link.state(link.target, "status") == "on"
    link.set(link.target, power="OFF")
    link.run(60)
    assert link.state(link.target, "status") == "standby"
    link.forget()
    link.set(link.target, power="ON")
    link.until(lambda: link.state(link.target, "status") == "on", 90)
    assert values(link.set(link.target, **{family.first[0]: 7})) == [7]
    link.run(120)
    link.monitor.mains = False
    link.until(lambda: not link.online(link.target))
    assert link.history(topic) == ["starting", "on", "unreachable"]


def test_the_status_can_be_got_but_not_set():
    link = VirtualLink("sharp-pn", 2)
    link.monitors[1].values["POWR"] = 2
    assert values(link.get("tv", "status")) == ["on", "no signal"]
    assert failure(link.set("tv_1", status="on")) == ("invalid", "status can only be read; use get")
    assert "status" not in link.hub.site.target("tv").parameters


def test_a_users_parameter_called_status_keeps_the_name(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "sharp-pn"\nparameters.status = { kind = "sensor", code = "STCA" }')
    link = VirtualLink(str(tmp_path / "mine.toml"), poll_s=3, slow_poll_s=60, start=False)
    link.run(120)
    link.set(power="OFF")
    link.run(120)
    assert link.history("tv/status") == [0, 3]
    assert link.hub.site.target("tv").parameters["status"].code == "STCA"
