"""Replies that are late, doubled, split, damaged or worse."""

import pytest

from bridge.simulators import Fault
from tests.faults.families import each_family
from tests.support.virtual import VirtualLink, failure, scripted, values

each_fault = pytest.mark.parametrize("fault", Fault, ids=lambda fault: fault.name.lower())


def spoil(link, fault, **options):
    timeout_s = link.link.tuning.timeout_s
    delays = {Fault.LATE: timeout_s + 0.4, Fault.DOUBLED: 0.12, Fault.UNSOLICITED: 0.12, Fault.ENDLESS: 1}
    link.wire.inject(fault, delay_s=delays.get(fault), **options)


def test_a_late_volume_does_not_become_the_backlight():
    link = VirtualLink("sharp-pn", attempts=1)
    link.monitor.values |= {"VOLM": 15, "VLMP": 22}
    link.wire.inject(Fault.LATE, when=b"VOLM", delay_s=link.link.tuning.timeout_s + 0.4)
    link.submit("tv", "get", {"volume": ""})
    link.submit("tv", "get", {"backlight": ""})
    link.until(lambda: len(link.results) == 2)
    assert failure(link.results[0])[0] == "timeout"
    assert link.history("tv/backlight") == [22]


@each_family
@each_fault
def test_a_read_gives_the_true_values(family, fault):
    link = family.link()
    (first, first_code), (second, second_code) = family.first, family.second
    link.get(link.target, first, second)
    link.monitor.values |= {first_code: 15, second_code: 22}
    link.forget()
    # On a chain, the first exchange only selects the monitor.
    spoil(link, fault, after=family.replies_before_value)
    assert values(link.get(link.target, first, second)) == [15, 22]
    link.run(30)
    assert [struck for struck, _ in link.wire.struck] == [fault]
    assert link.history(f"{link.target}/{first}") == [15]
    assert link.history(f"{link.target}/{second}") == [22]
    assert not link.history(f"{link.target}/availability")


@each_family
@each_fault
@pytest.mark.parametrize("to_all", [False, True], ids=["one", "all"])
def test_a_set_arrives_where_it_should(family, fault, to_all):
    link = family.link()
    name, code = family.second
    for monitor in link.monitors:
        monitor.values[code] = 5
    spoil(link, fault)
    result = link.set("tv" if to_all else link.target, **{name: 22})
    link.run(30)
    assert result["status"] == "ok"
    assert [monitor.values[code] for monitor in link.monitors] == [22 if to_all else 5] * (family.displays - 1) + [22]
    assert link.history(f"{link.target}/{name}")[-1] == 22
    assert link.wire.struck


@each_family
@each_fault
@pytest.mark.parametrize("after", [0, 1])
def test_a_key_is_never_pressed_twice(family, fault, after):
    link = family.link()
    name, code = family.key, family.key_code
    spoil(link, fault, after=after)
    result = link.set(link.target, **{name: "PRESS"})
    link.run(30)
    presses = link.monitor.presses.count(code)
    # Nothing answers a QBTM key, so the bridge cannot know of one that was lost.
    knowable = family.acknowledges_keys or fault != Fault.LOST_REQUEST
    assert presses in ((1,) if result["status"] == "ok" and knowable else (0, 1))


def test_the_result_says_when_a_key_may_have_arrived():
    link = VirtualLink("sharp-pn")
    link.wire.inject(Fault.LOST_REPLY)
    error, message = failure(link.set(auto_adjust="PRESS"))
    assert (error, link.monitor.presses) == ("timeout", ["ASNC"])
    assert "it may have arrived, so it was not sent again" in message


@each_family
def test_an_endless_reply_ends_in_an_error_and_the_link_recovers(family):
    link = family.link(poll_s=3)
    name, code = family.first
    link.wire.inject(Fault.ENDLESS)
    assert failure(link.get(link.target, name))[0] == "timeout"
    link.until(lambda: not link.online(link.target))
    link.wire.clear_faults()
    link.monitor.values[code] = 9
    link.until(lambda: link.online(link.target), 30)
    assert values(link.get(link.target, name)) == [9]


def test_an_acknowledgement_does_not_count_once_a_read_has_disproved_it():
    link = scripted("sharp-pn", b"OK\r\n", b"29\r\n", b"29\r\n", read_back=True)
    link.clock.after(0.3, lambda: setattr(link.monitor, "mute", True))
    assert link.set(backlight=23)["status"] == "error"
    assert set(link.history("tv/backlight")) == {29}


def test_a_stray_ok_does_not_confirm_a_key_that_is_then_refused():
    link = scripted("sharp-pn", b"OK\r\n")
    link.clock.after(0.001, lambda: link.wire.send_unasked(b"ERR\r\n", link.clock.time + 0.05))
    assert link.set(auto_adjust="PRESS")["status"] == "error"


def test_a_stale_refusal_does_not_make_a_key_go_twice():
    link = VirtualLink("sony-bravia")
    link.run(1)
    link.wire.send_unasked(bytes.fromhex("70 04 74"), link.clock.time + 0.002)
    link.set(key_up="PRESS")
    link.run(5)
    assert len(link.monitor.presses) == 1


def test_a_first_reading_that_contradicts_a_write_is_read_again():
    link = VirtualLink("pjlink", start=False)
    link.wire.inject(Fault.ALTERED, when=b"POWR ?")
    assert values(link.set(power="ON")) == ["ON"]
    assert link.wire.struck and link.history("tv/power") == ["ON"]


def noisy(profile, reply):
    """A link that has had a stray byte, and whose next request gets this reply just ahead of the monitor's own."""
    link = VirtualLink(profile)
    link.wire.send_unasked(b"\xfe", link.clock.time)
    link.run(1)
    link.get("tv", "power")
    link.run(1)
    link.wire.send_unasked(reply, link.clock.time + 0.002)
    return link


def test_on_a_noisy_line_a_stray_ok_does_not_confirm_a_set():
    link = noisy("sharp-pn", b"OK\r\n")
    link.monitor.refuses.add("CONT")
    assert failure(link.set(contrast=3))[0] == "refused"
    assert 3 not in link.history("tv/contrast")


def test_on_a_noisy_line_a_stray_reply_does_not_confirm_the_known_value():
    link = noisy("sharp-pn", b"15\r\n")
    assert link.state("tv", "volume") == 15
    link.monitor.values["VOLM"] = 22
    assert values(link.get("tv", "volume")) == [22]


def test_an_altered_reply_does_not_confirm_a_set_that_a_read_has_put_in_doubt():
    link = VirtualLink("qbtm")
    link.set(volume=18)
    link.monitor.ignores.add("28")
    link.wire.inject(Fault.ALTERED, when=b"\x8b\x01\xfe\x28", after=1)
    assert failure(link.set(volume=19))[0] == "refused"
    assert link.wire.struck and 19 not in link.history("tv/volume")


def test_two_replies_that_disagree_call_for_a_third_even_if_one_is_the_known_value():
    link = scripted("sharp-pn", b"14\r\n", b"15\r\n", b"14\r\n")
    assert link.state("tv", "volume") == 15
    assert values(link.get("tv", "volume")) == [14]


def test_on_a_noisy_line_an_altered_reply_does_not_confirm_the_known_value():
    link = noisy("sharp-pn", b"\0")
    link.monitor.values["VOLM"] = 14
    link.wire.inject(Fault.ALTERED, when=b"VOLM")
    link.wire._random.choice = lambda places: places[-1]  # the last digit, which makes it the known 15
    assert values(link.get("tv", "volume")) == [14]
