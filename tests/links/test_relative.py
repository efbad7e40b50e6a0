"""TOGGLE, INCREASE, DECREASE and steps."""

from contextlib import closing

import pytest

from bridge.model.commands import Command
from bridge.service.session import Local
from bridge.settings import config_from
from bridge.simulators import Fault, create
from tests.faults.families import each_family
from tests.support.virtual import VirtualLink, failure, values


@each_family
@pytest.mark.parametrize(("given", "expected"), [("INCREASE", 11), ("decrease", 9), ({"step": -5}, 5)])
def test_a_step_starts_from_a_fresh_read(family, given, expected):
    link = family.link()
    name, code = family.first
    link.monitor.values[code] = 10
    assert values(link.set(link.target, **{name: given})) == [expected]
    assert link.monitor.values[code] == expected


@pytest.mark.parametrize(("step", "expected"), [(100, 31), (-100, 0), (0, 15)])
def test_a_step_is_held_within_the_range(step, expected):
    assert values(VirtualLink("sharp-pn").set(volume={"step": step})) == [expected]


def test_a_step_follows_the_range_of_the_input():
    link = VirtualLink("sharp-pn")
    assert values(link.set(contrast={"step": 200})) == [60]
    assert values(link.set(input="D-SUB", contrast={"step": 200})) == ["D-SUB", 127]


def test_each_display_steps_from_its_own_value():
    link = VirtualLink("sharp-pn", 3)
    link.monitors[1].values["VOLM"] = 3
    assert values(link.set(volume="INCREASE")) == [16, 4, 16]


@each_family
@pytest.mark.parametrize("after", range(5))
def test_a_lost_reply_does_not_make_the_step_twice(family, after):
    link = family.link()
    name, code = family.first
    link.monitor.values[code] = 10
    link.wire.inject(Fault.LOST_REPLY, after=after)
    assert values(link.set(link.target, **{name: "INCREASE"})) == [11] == [link.monitor.values[code]]


def test_steps_add_up_and_keep_their_place_among_other_sets():
    link = VirtualLink("sharp-pn")
    for given in ["INCREASE", 20, "INCREASE", "INCREASE", {"step": 3}]:
        link.submit("tv", "set", {"volume": given})
    link.until(lambda: len(link.results) == 5)
    assert [values(result) for result in link.results] == [[16], [20], [21], [22], [25]]


def test_toggles_add_up():
    link = VirtualLink("sharp-pn", 2)
    for _ in range(3):
        link.submit("tv", "set", {"mute": "TOGGLE"})
    link.until(lambda: len(link.results) == 3)
    assert [values(result) for result in link.results] == [["ON"] * 2, ["OFF"] * 2, ["ON"] * 2]


@pytest.mark.parametrize(("profile", "code"), [("sharp-pn", "POWR"), ("qbtm", "FE"), ("mmib", "AC2")])
@pytest.mark.parametrize(("held", "expected"), [((0, 0, 1), "OFF"), ((1, 0, 0), "OFF"), ((0, 0, 0), "ON")])
def test_toggle_switches_all_off_if_any_is_on(profile, code, held, expected):
    link = VirtualLink(profile, 3)
    for monitor, value in zip(link.monitors, held, strict=True):
        monitor.values[code] = value
    assert values(link.set(power="TOGGLE")) == [expected] * 3


def test_a_toggle_of_a_group_waits_for_the_reading_of_every_link(rig):
    simulators = {"near": create("sharp-pn", gap_s=0), "far": create("sony-pfm", gap_s=0, latency_s=0.2)}
    links = {
        name: {"profile": profile, "port": rig.pty(simulators[name]).url, "gap_s": 0}
        for name, profile in (("near", "sharp-pn"), ("far", "sony-pfm"))
    }
    simulators["near"].monitors[0].values["POWR"] = 0
    with closing(Local(config_from({"links": links, "groups": {"both": ["near", "far"]}}).site)) as session:
        assert values(session.command(Command("both", "set", {"power": "TOGGLE"}))) == ["OFF", "OFF"]


def test_a_monitor_that_is_away_does_not_hold_up_a_toggle():
    link = VirtualLink("qbtm", 2)
    link.monitors[0].values["FE"], link.monitors[1].mute = 0, True
    result = link.set(power="TOGGLE")
    assert (result["status"], values(result)) == ("partial", ["ON", None])


def test_a_switch_that_cannot_be_read_toggles_from_what_was_last_set():
    link = VirtualLink("sony-bravia")
    assert "set it to a value first" in failure(link.set(picture_mute="TOGGLE"))[1]
    link.set(picture_mute="ON")
    assert values(link.set(picture_mute="TOGGLE")) == ["OFF"]


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("volume", "+5", '{"volume": {"step": 5}}'),
        ("volume", "TOGGLE", "a whole number"),
        ("mute", "INCREASE", "ON or OFF"),
        ("input", {"step": 1}, "one of"),
        ("volume", {"step": 0.5}, "a multiple of 1"),
        ("volume", {"step": True}, "a number and nothing else"),
        ("volume", {"step": "5"}, "a number and nothing else"),
        ("volume", {"step": float("nan")}, "a number and nothing else"),
        ("volume", {"step": 1, "wrap": True}, "a number and nothing else"),
    ],
)
def test_a_mistake_reaches_no_monitor(name, given, words):
    link = VirtualLink("sharp-pn")
    error, message = failure(link.set(**{name: given}))
    assert (error, words in message, link.sent) == ("invalid", True, [])


def test_a_sign_is_part_of_the_value_where_the_range_has_negative_values():
    link = VirtualLink("sharp-pn")
    link.set(treble=-2)
    assert values(link.set(treble="+3")) == [3]
