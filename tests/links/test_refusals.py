"""A refusal outside the state "on" says nothing about whether the monitor has the parameter."""

import itertools
import logging

import pytest

from tests.support.virtual import VirtualLink, failure

DEFAULTS = {"poll_s": None, "slow_poll_s": None}


@pytest.mark.parametrize("displays", [1, 3])
@pytest.mark.parametrize("met_without_signal", [False, True])
def test_contrast_is_read_within_seconds_of_the_signals_return(displays, met_without_signal, caplog):
    caplog.set_level(logging.INFO, "bridge")
    link = VirtualLink("sharp-pn", displays, start=False, **DEFAULTS)
    monitor, name = link.monitors[-1], f"tv_{displays}"
    link.run(0 if met_without_signal else 200)
    monitor.values["POWR"] = 2
    link.run(700)
    assert (link.state(name, "status"), link.state(name, "power")) == ("no signal", "ON")
    assert failure(link.set(name, contrast=1))[1].endswith("it has no signal")
    monitor.values.update(POWR=1, CONT=44)
    link.until(lambda: link.state(name, "contrast") == 44, 10)
    assert "not reporting" not in caplog.text
    assert link.history(f"{name}/contrast").count(None) == met_without_signal  # with the failed set's result


@pytest.mark.parametrize("by", ["command", "remote control"])
def test_low_power_standby_keeps_the_last_values(by):
    link = VirtualLink("sharp-pn", poll_s=3, slow_poll_s=60)
    link.run(200)
    link.monitor.values["STBM"] = 1
    link.set(power="OFF") if by == "command" else link.monitor.values.update(POWR=0)
    assert failure(link.get("tv", "volume"))[0] == failure(link.get("tv", "volume"))[0] == "refused"
    link.run(900)
    assert [topic for topic, value in link.published if value is None and "temperature_" not in topic] == []
    assert (link.state("tv", "volume"), link.state("tv", "status")) == (15, "standby")
    link.monitor.values.update(POWR=1, VOLM=7)
    link.until(lambda: link.state("tv", "volume") == 7, 10)


@pytest.mark.parametrize(
    ("profile", "name"), [("sharp-pn", "contrast"), ("sony-pfm", "contrast"), ("sony-bravia", "volume")]
)
@pytest.mark.parametrize("warm_up_s", [8, 45])
def test_a_monitor_that_is_first_met_while_it_starts(profile, name, warm_up_s):
    link = VirtualLink(profile, start=False, **DEFAULTS)
    link.monitor.warm_at = link.clock.time + warm_up_s
    link.run(warm_up_s)
    link.until(lambda: link.state("tv", name) is not None, 30 if warm_up_s < 20 else 90)


def test_what_a_model_never_reports_is_asked_for_less_and_less_often():
    link = VirtualLink("sharp-pn-100", start=False, poll_s=120, slow_poll_s=300)
    link.monitor.refuses.add("BMOD")
    link.run(3 * 3600)
    times = [at for at, request in link.transport.sent if request == b"BMOD????\r\n"]
    waits = [later - earlier for earlier, later in itertools.pairwise(times)]
    assert waits[0] < 10
    assert waits[:6] == sorted(waits[:6])
    assert 3590 < waits[-1] < 3610
    assert link.history("tv/picture_mode") == [None]


def test_an_fwd_without_a_signal_keeps_what_it_refuses_meanwhile():
    link = VirtualLink("sony-fwd", poll_s=4, slow_poll_s=60)
    link.run(400)
    link.monitor.values["00 75"] = 1
    link.monitor.refuses.add("10 00")
    link.run(700)
    assert (link.state("tv", "status"), None in link.history("tv/contrast")) == ("no signal", False)
    link.monitor.values.update({"00 75": 0, "10 00": 9})
    link.monitor.refuses.clear()
    link.until(lambda: link.state("tv", "contrast") == 9, 45)
