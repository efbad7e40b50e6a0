"""The silence that a manual asks for after a change of power or a reset."""

import pytest

from bridge.service.session import Local
from tests.support.virtual import VirtualLink, failure, values

CASES = [
    ("sharp-pn-100", {"power": "OFF"}, 10),
    ("sharp-pn-100", {"factory_reset": "PRESS"}, 60),
    ("sharp-pn", {"factory_reset_2": "PRESS"}, 60),
    ("sony-fwd", {"power": "OFF"}, 10),
    ("sony-fwd", {"power": "ON"}, 10),
    ("sony-bravia", {"power": "ON"}, 20),
]


def prepared(profile, change, **settings):
    link = VirtualLink(profile, allow_dangerous=True, start=False, **settings)
    if change.get("power") == "ON":
        link.monitor.values.update({"00 00": 0, "00 01": 1} if profile == "sony-bravia" else {"00 00": 0})
    return link


def is_the_write(request):
    return request.startswith((b"POWR0000", b"POWR000+", b"RSET", b"\x8c\x00\x00"))


def silence_s(link):
    times = link.transport.sent
    (place,) = [place for place, (_, request) in enumerate(times) if is_the_write(request)]
    return (times[place + 1][0] if place + 1 < len(times) else link.clock.time) - times[place][0]


@pytest.mark.parametrize("read_back", [False, True])
@pytest.mark.parametrize(("profile", "change", "seconds"), CASES)
def test_nothing_is_sent_during_the_silence(profile, change, seconds, read_back):
    link = prepared(profile, change, poll_s=1, slow_poll_s=5, read_back=read_back)
    link.run(100)
    link.submit("tv", "set", change)
    link.until(lambda: any(map(is_the_write, link.sent)))
    link.submit("tv", "get", {"power": ""})
    link.submit("tv", "set", {"volume": 3})
    job = link.scheduler.call(lambda driver: driver.read(driver.probe, None))
    link.until(lambda: len(link.results) == 3 and job.done())
    assert seconds <= silence_s(link) < seconds + 2
    assert link.simulator.early == []
    assert "expired" not in str(link.results)


@pytest.mark.parametrize(("profile", "change", "seconds"), CASES)
def test_a_one_shot_command_keeps_the_silence_before_it_ends(profile, change, seconds, monkeypatch):
    link = prepared(profile, change)
    monkeypatch.setattr("bridge.service.session.Hub", link.replace_hub)
    session = Local(link.hub.site)
    try:
        assert session.command(link.command("set", change))["status"] == "ok"
    finally:
        session.close()
    assert silence_s(link) >= seconds


def test_a_one_shot_power_on_of_a_set_that_is_on_does_not_wait(monkeypatch):
    link = VirtualLink("sony-bravia", start=False)
    monkeypatch.setattr("bridge.service.session.Hub", link.replace_hub)
    session, started = Local(link.hub.site), link.clock.time
    assert values(session.command(link.command("set", {"power": "ON"}))) == ["ON"]
    session.close()
    assert link.clock.time - started < 5


def test_the_result_does_not_wait_for_the_silence_and_a_false_acknowledgement_is_corrected():
    link = VirtualLink("sony-fwd")
    link.monitor.ignores.add("00 00")
    started = link.clock.time
    assert values(link.set(power="OFF")) == ["OFF"]
    assert (link.clock.time - started < 1, link.state("tv", "status")) == (True, "stopping")
    link.until(lambda: link.state("tv", "power") == "ON", 12)
    link.run(60)
    assert failure(link.set(power="OFF"))[0] == "refused"


def test_the_silence_of_one_monitor_holds_for_its_whole_chain():
    link = VirtualLink("sharp-pn-100", 3, poll_s=1)
    link.set("tv_2", power="OFF")
    assert values(link.set("tv_1", volume=4)) == [4]
    assert silence_s(link) >= 10


def test_a_reset_may_ask_for_silence_after_the_next_power_on_too():
    link = VirtualLink("sharp-pn", allow_dangerous=True, poll_s=5)
    link.set(factory_reset="PRESS")
    for expected_s in (300, 0):
        link.set(power="OFF")
        link.run(20)
        started = link.clock.time
        assert values(link.set(power="ON", volume=4)) == ["ON", 4]
        assert expected_s <= link.clock.time - started < expected_s + 10


def test_a_links_setting_overrides_the_profiles():
    link = VirtualLink("sony-fwd", poll_s=1, pause_after_off_s=3)
    link.set(power="OFF")
    link.run(20)
    assert 3 <= silence_s(link) < 5
