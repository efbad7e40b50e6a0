"""Monitors in standby, warming up, or not doing as they say."""

import pytest

from bridge.simulators import Fault
from tests.faults.families import each_family
from tests.support.virtual import VirtualLink, failure, values


def test_in_standby_only_what_works_there_is_polled():
    link = VirtualLink("sharp-pn", poll_s=3, slow_poll_s=60)
    link.set(power="OFF")
    link.run(10)
    link.forget()
    link.run(600)
    parameters = link.link.profile.parameters.values()
    assert {request[:4].decode() for request in link.sent} <= {each.code for each in parameters if each.standby}
    assert b"POWR????\r\n" in link.sent


@each_family
def test_standby_is_not_offline_and_forgets_nothing(family):
    link = family.link(poll_s=3, slow_poll_s=60)
    link.run(200)
    name, code = family.first
    link.set(power="OFF")
    link.run(600)
    assert link.online(link.target) and not link.history(f"{link.target}/availability")
    assert link.state(link.target, name) == link.monitor.values[code]
    link.monitor.values[code] = 3
    link.set(power="ON")
    link.until(lambda: link.state(link.target, name) == 3, 120)


@each_family
@pytest.mark.parametrize("late", [False, True], ids=["", "after a late poll"])
def test_power_shows_one_transition(family, late):
    link = family.link(poll_s=1, sim={"warm_up_s": 4})
    for value in ("OFF", "ON"):
        link.forget()
        if late:
            link.wire.inject(Fault.LATE, delay_s=link.link.tuning.timeout_s + 0.4)
            link.until(lambda: link.wire.struck)
            link.wire.struck.clear()
        assert link.set(link.target, power=value)["status"] == "ok"
        link.run(60)
        assert set(link.history(f"{link.target}/power")) == {value}
        assert not link.history(f"{link.target}/availability")


@each_family
def test_power_goes_on_first_and_the_rest_follows_the_warm_up(family):
    link = family.link(sim={"warm_up_s": 4})
    name, code = family.first
    link.set(link.target, power="OFF")
    link.run(30)
    started = link.clock.time
    result = link.set(link.target, **{name: 8, "power": "ON"})
    assert (result["status"], values(result), link.monitor.values[code]) == ("ok", ["ON", 8], 8)
    assert link.clock.time - started < 4 + 1.5


@each_family
def test_power_goes_off_last(family):
    link = family.link()
    name, code = family.first
    result = link.set(link.target, **{"power": "OFF", name: 8})
    assert (result["status"], values(result), link.monitor.values[code]) == ("ok", [8, "OFF"], 8)


def test_a_set_in_standby_is_refused_with_the_reason():
    link = VirtualLink("sharp-pn")
    link.set(power="OFF")
    error, message = failure(link.set(contrast=8))
    assert (error, message.endswith("it is in standby")) == ("refused", True)


@each_family
@pytest.mark.parametrize(("misdeed", "held"), [("ignores", 5), ("clamps", 20)])
def test_a_value_that_did_not_take_ends_as_the_monitor_has_it(family, misdeed, held):
    link = family.link()
    name, code = family.second
    link.set(link.target, **{name: 5})
    link.run(10)
    link.monitor.ignores.add(code) if misdeed == "ignores" else link.monitor.clamps.update({code: (0, 20)})
    link.set(link.target, **{name: 25})
    link.until(lambda: link.state(link.target, name) == held, 3)
    link.run(10)
    # An acknowledgement that once proved empty is not believed again.
    link.forget()
    error, message = failure(link.set(link.target, **{name: 26}))
    assert (error, set(link.history(f"{link.target}/{name}"))) == ("refused", {held})
    assert f"it reports {held}" in message


@each_family
def test_a_refused_set_publishes_the_old_value_again(family):
    link = family.link()
    name, code = family.second
    link.set(link.target, **{name: 5})
    link.run(10)
    link.forget()
    link.monitor.refuses.add(code)
    assert link.set(link.target, **{name: 25})["status"] == "error"
    assert link.published[0] == (f"{link.target}/{name}", 5)


@pytest.mark.parametrize(("profile", "code"), [("sharp-pn", "INPS"), ("sony-pfm", "00 01"), ("qbtm", "01")])
def test_a_code_that_the_profile_lacks_is_unknown_and_logged_once(profile, code, caplog):
    link = VirtualLink(profile, poll_s=3)
    known, link.monitor.values[code] = link.monitor.values[code], 99
    link.run(600)
    assert link.history("tv/input") == [None]
    assert len([message for message in caplog.messages if "which the profile lacks" in message]) == 1
    assert "99" in caplog.text
    link.monitor.values[code] = known
    link.until(lambda: link.state("tv", "input"), 10)


def test_a_run_of_faults_does_not_hide_a_known_parameter_for_long():
    link = VirtualLink("sony-pfm", poll_s=3, slow_poll_s=100)
    link.wire.inject(Fault.LOST_REPLY, count=4, when=b"\x83\x10\x00")
    link.until(lambda: link.history("tv/contrast") == [None], 600)
    link.until(lambda: link.state("tv", "contrast") is not None, 400)
