"""Warming up, cooling down, and standby."""

import pytest

from tests.support.virtual import failure, values

POLLED = {"poll_s": None, "slow_poll_s": None}
LAMP = {"warm_up_s": 60, "cool_down_s": 80}


def test_warming_and_cooling_are_states(projector):
    link = projector(sim=LAMP, **POLLED)
    assert values(link.set(power="OFF")) == ["OFF"]
    link.run(70)
    assert link.state("tv", "status") == "stopping"
    link.run(30)
    assert values(link.set(power="ON")) == ["ON"]
    link.run(50)
    assert link.state("tv", "status") == "starting"
    link.run(20)
    assert link.history("tv/status") == ["stopping", "standby", "starting", "on"]
    assert link.history("tv/power") == ["OFF", "ON"]
    assert link.history("tv/availability") == []


def test_a_start_by_remote_control_is_followed(projector):
    link = projector(sim=LAMP, **POLLED)
    link.monitor.values["POWR"] = 0
    link.run(30)
    link.monitor.respond("1", "POWR", "1", link.clock.time)
    link.run(10)
    assert (link.state("tv", "power"), link.state("tv", "status")) == ("ON", "starting")
    assert values(link.set(input="LAN")) == ["LAN"]


@pytest.mark.parametrize("polling", [POLLED, {}], ids=["polled", "not polled"])
@pytest.mark.parametrize("sim", [{}, {"quirks": ["OK while warming"]}, {"power_lag_s": 12}], ids=str)
def test_sets_wait_for_the_cooling_and_the_warm_up(projector, sim, polling):
    link = projector(sim=LAMP | sim, **polling)
    assert values(link.set(power="OFF")) == ["OFF"]
    assert values(link.set(power="ON", input="DVI-D", mute="ON", volume_up="PRESS")) == ["ON", "DVI-D", "ON", "PRESS"]
    assert (link.monitor.values["INPT"], link.monitor.presses) == ("31", ["SVOL 1"])
    assert "OK" not in [value for _, value in link.published]


def test_power_off_waits_for_the_warm_up(projector):
    link = projector(sim=LAMP, **POLLED)
    link.monitor.values["POWR"] = 0
    link.run(30)
    link.set(power="ON")
    assert values(link.set(power="OFF")) == ["OFF"]
    assert link.monitor.values["POWR"] == 0


def test_a_power_on_that_is_accepted_and_ignored_is_a_failure(projector):
    link = projector(**POLLED)
    link.set(power="OFF")
    link.monitor.ignores.add("POWR")
    assert failure(link.set(power="ON"))[0] == "refused"
    assert "ON" not in link.history("tv/power")


@pytest.mark.parametrize("wanted", [{"input": "LAN"}, {"mute": "ON"}, {"volume_up": "PRESS"}], ids=str)
def test_standby_refuses_a_set_at_once_and_keeps_the_values(projector, wanted):
    link = projector(**POLLED)
    link.set(power="OFF")
    link.run(600)
    started = link.clock.time
    error, message = failure(link.set(**wanted))
    assert (error, "standby" in message) == ("refused", True)
    assert link.clock.time - started < 3
    assert (link.state("tv", "input"), link.state("tv", "status"), link.online("tv")) == ("HDMI 1", "standby", True)


def test_one_function_that_is_unavailable_holds_up_nothing_else(projector):
    link = projector(**POLLED)
    link.monitor.unavailable |= {"FREZ", "IRES"}
    link.run(900)
    assert failure(link.set(freeze="ON"))[0] == "refused"
    started = link.clock.time
    assert values(link.set(mute="ON")) == ["ON"]
    assert link.clock.time - started < 3
    assert link.history("tv/status") == []


def test_a_failure_is_a_refusal(projector):
    link = projector(**POLLED)
    link.monitor.failing.add("INPT")
    assert "ERR4" in failure(link.set(input="LAN"))[1]
    assert link.online("tv")
