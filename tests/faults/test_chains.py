"""Chains and rings that are cut, miscounted or addressed in ways that the bridge did not set."""

import logging

import pytest

from tests.support.virtual import VirtualLink, failure, values


def seconds(link, action):
    started = link.clock.time
    assert action()["status"] == "ok"
    return link.clock.time - started


def cut(link):
    link.simulator.cut_after = 2
    return lambda: setattr(link.simulator, "cut_after", None)


def no_mains(link):
    link.monitors[2].mains = False
    return lambda: setattr(link.monitors[2], "mains", True)


def online(link):
    return [link.online(display.name) for display in link.link.displays]


@pytest.mark.parametrize("trouble", [cut, no_mains])
def test_a_broken_chain_loses_only_the_monitors_behind_the_break(trouble):
    link = VirtualLink("sharp-pn", 4, poll_s=3)
    mend = trouble(link)
    result = link.set(volume=30)
    assert (result["status"], values(result), failure(result)[0]) == ("partial", [30, 30, None, None], "timeout")
    link.until(lambda: online(link) == [True, True, False, False], 60)
    link.run(30)
    for level in range(20):
        link.run(0.37)
        assert seconds(link, lambda level=level: link.set("tv_2", volume=level)) < 1
    assert not link.history("tv_1/availability") + link.history("tv_2/availability")
    assert link.online("tv")
    mend()
    link.until(lambda: all(online(link)), 10)
    assert link.set(volume=7)["status"] == "ok"


@pytest.mark.parametrize(("profile", "name"), [("sharp-pn", "volume"), ("qbtm", "volume"), ("mmib", "contrast")])
def test_a_silent_monitor_does_not_slow_its_neighbours(profile, name):
    link = VirtualLink(profile, 3, poll_s=3)
    link.monitors[2].mute = True
    assert link.set(**{name: 20})["status"] == "partial"
    link.until(lambda: online(link) == [True, True, False], 60)
    link.run(30)
    for level in range(20):
        link.run(0.37)
        assert seconds(link, lambda level=level: link.set("tv_1", **{name: level})) < 1
    assert failure(link.set("tv_3", **{name: 9}))[0] == "timeout"
    link.monitors[2].mute = False
    link.until(lambda: all(online(link)), 10)
    assert link.monitors[2].values[{"sharp-pn": "VOLM", "qbtm": "28", "mmib": "3AA"}[profile]] != 9


def test_a_cut_ring_is_all_offline_and_comes_back():
    link = VirtualLink("mmib", 3, poll_s=3)
    mend = cut(link)
    link.until(lambda: not any(online(link)), 60)
    assert link.set(contrast=9)["status"] == "error"
    mend()
    link.until(lambda: all(online(link)), 15)


@pytest.mark.parametrize(
    ("profile", "options", "words"),
    [
        ("sharp-pn", {"monitors": 2}, "3 monitors are configured, but 2 answer"),
        ("sharp-pn", {"monitors": 5}, "3 monitors are configured, but 5 answer"),
        ("sharp-pn", {"sim": {"ids": [1, 2, 2]}}, "duplicate ID 2"),
        ("mmib", {"monitors": 2}, "3 boards are configured, but 2 answer"),
        ("mmib", {"monitors": 5}, "3 boards are configured, but 5 answer"),
    ],
)
def test_a_miscount_is_named_once(profile, options, words, caplog):
    link = VirtualLink(profile, 3, poll_s=3, **options)
    link.run(600)
    assert caplog.text.count(words) == 1
    assert link.online("tv_1")


def test_two_monitors_with_one_id_do_not_mix_their_values():
    link = VirtualLink("sharp-pn", 3, sim={"ids": [1, 2, 2]}, start=False, poll_s=3)
    for monitor, level in zip(link.monitors, (11, 12, 13), strict=True):
        monitor.values["VOLM"] = level
    link.run(120)
    assert (link.history("tv_2/volume"), link.history("tv_3/volume")) == ([12], [])


@pytest.mark.parametrize("displays", [1, 3])
def test_a_lock_that_another_program_left_is_not_followed(displays):
    link = VirtualLink("sharp-pn", displays, monitors=3, sim={"ids": [1, 2, 3]}, start=False)
    link.monitor.locked_id = 3
    for monitor, level in zip(link.monitors, (11, 12, 13), strict=True):
        monitor.values["VOLM"] = level
    assert link.set("tv_1", volume=5)["status"] == "ok"
    link.run(30)
    assert [monitor.values["VOLM"] for monitor in link.monitors] == [5, 12, 13]
    assert 13 not in link.history("tv_1/volume")


@pytest.mark.parametrize(("profile", "name", "code"), [("sharp-pn", "volume", "VOLM"), ("mmib", "contrast", "3AA")])
@pytest.mark.parametrize("cycled", [(0,), (1,), (0, 1, 2)])
def test_a_power_cut_that_erased_the_addressing(profile, name, code, cycled):
    link = VirtualLink(profile, 3)
    link.set(**{name: 1})
    link.set("tv_2", **{name: 2})
    link.run(10)
    for place in cycled:
        link.monitors[place].power_cycle()
    assert link.set("tv_2", **{name: 9})["status"] == "ok"
    assert [monitor.values[code] for monitor in link.monitors] == [1, 9, 1]


@pytest.mark.parametrize(("profile", "displays"), [("sharp-pn", 1), ("sony-pfm", 1), ("qbtm", 1), ("mmib", 1)])
@pytest.mark.parametrize("away", ["mains", "plugged"])
def test_an_hour_away_is_two_lines_in_the_log(profile, displays, away, caplog):
    link = VirtualLink(profile, displays, poll_s=3, slow_poll_s=600)
    link.run(120)
    caplog.clear()
    caplog.set_level(logging.INFO, "bridge")
    thing = link.monitor if away == "mains" else link.transport
    setattr(thing, away, False)
    link.run(3600)
    setattr(thing, away, True)
    link.run(60)
    assert [message.partition(":")[0] for message in caplog.messages] == ["tv_1 is offline", "tv_1 is online"]
    assert link.history("tv_1/availability") == ["offline", "online"]
