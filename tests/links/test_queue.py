"""Order, priority and merging."""

import pytest

from bridge.links.queue import MAX_COMMANDS
from bridge.simulators import Fault
from tests.support.virtual import VirtualLink, failure, values


def statuses(link):
    return [result["status"] for result in link.results]


def writes(link, code):
    return [request for request in link.sent if request.startswith(code) and b"?" not in request]


def test_of_several_waiting_sets_the_last_wins():
    link = VirtualLink("sharp-pn")
    for level in (1, 2, 3):
        link.submit("tv", "set", {"volume": level})
    link.run(5)
    assert statuses(link) == ["superseded", "superseded", "ok"]
    assert (writes(link, b"VOLM"), link.history("tv/volume")) == ([b"VOLM0003\r\n"], [3])


def test_keys_are_not_merged_and_sets_keep_their_order():
    link = VirtualLink("sharp-pn")
    for command in ({"auto_adjust": "PRESS"}, {"contrast": 1}, {"auto_adjust": "PRESS"}, {"volume": 2}):
        link.submit("tv", "set", command)
    link.run(30)
    assert [request[:4] for request in writes(link, b"")] == [b"ASNC", b"CONT", b"ASNC", b"VOLM"]


def test_a_set_is_sent_even_if_the_value_is_known():
    link = VirtualLink("sharp-pn")
    link.set(volume=5)
    link.set(volume=5)
    assert (len(writes(link, b"VOLM")), link.history("tv/volume")) == (2, [5, 5])


@pytest.mark.parametrize("profile", ["sharp-pn", "sony-pfm", "qbtm", "mmib"])
def test_a_slider_is_thinned_out_and_never_steps_back(profile):
    link = VirtualLink(profile, poll_s=1)
    for level in range(1, 101):
        link.clock.after(level / 100, lambda level=level: link.submit("tv", "set", {"contrast": level // 2}))
    link.until(lambda: len(link.results) == 100)
    link.run(10)
    shown = link.history("tv/contrast")
    assert shown == sorted(shown) and shown[-1] == 50
    assert statuses(link).count("superseded") > 75


def test_one_value_for_each_monitor_becomes_one_repeater_set():
    link = VirtualLink("sharp-pn", 25)
    for number in range(1, 26):
        link.submit(f"tv_{number}", "set", {"volume": 9})
    link.until(lambda: len(link.results) == 25)
    assert (link.sent, set(statuses(link))) == ([b"VOLM009+\r\n"], {"ok"})


def test_a_monitor_that_has_just_confirmed_the_value_does_not_prevent_the_merge():
    link = VirtualLink("sharp-pn", 4)
    link.set("tv_1", volume=9)
    link.forget()
    for number in (2, 3, 4):
        link.submit(f"tv_{number}", "set", {"volume": 9})
    link.until(lambda: len(link.results) == 3)
    assert link.sent == [b"VOLM009+\r\n"]


@pytest.mark.parametrize("first", [None, 8, 9], ids=["left out", "another value", "confirmed long ago"])
def test_no_merge_reaches_a_monitor_that_was_not_meant(first):
    link = VirtualLink("sharp-pn", 4)
    if first == 9:
        link.set("tv_1", volume=9)
        link.run(10)
    link.monitor.values["VOLM"] = 8
    for number, level in enumerate([8 if first == 8 else None, 9, 9, 9], 1):
        if level:
            link.submit(f"tv_{number}", "set", {"volume": level})
    link.run(10)
    assert [monitor.values["VOLM"] for monitor in link.monitors] == [8, 9, 9, 9]


@pytest.mark.parametrize(("profile", "displays"), [("sharp-pn", 4), ("sony-pfm", 1), ("qbtm", 2), ("mmib", 3)])
@pytest.mark.parametrize("sweep", ["poll", "get"])
def test_a_set_waits_for_the_exchange_in_flight_and_no_more(profile, displays, sweep):
    link = VirtualLink(profile, displays, start=sweep == "get", slow_poll_s=600 * (sweep == "poll"))
    if sweep == "get":
        link.submit("tv", "get", {})
    link.run(3)
    for level in range(1, 20):
        seen = []

        def submit(level=level, seen=seen):
            seen.append(len(link.sent))
            link.submit("tv", "set", {"contrast": level}, level)

        link.clock.after(0.013 * level, submit)
        link.until(lambda level=level: level in [result.get("transaction") for result in link.results])
        next_request = link.sent[seen[0]]
        # An MMIB's first set of an item begins by reading it.
        reads_first = level == 1 and next_request[3:5] == b"\xaa\x03"
        assert reads_first or next_request.startswith((b"CONT0", b"\x8c", b"QBTM\x8a", b"\xaa\x55\x00\xaa\x13"))


def test_a_command_that_has_waited_thirty_seconds_expires():
    link = VirtualLink("sharp-pn", timeout_s=40, attempts=1)
    link.wire.inject(Fault.LOST_REPLY)
    link.submit("tv", "set", {"volume": 1})
    link.submit("tv", "set", {"contrast": 2})
    link.run(120)
    assert [failure(result)[0] for result in link.results] == ["timeout", "expired"]
    assert not writes(link, b"CONT")


def test_a_long_warm_up_does_not_count_as_waiting():
    link = VirtualLink("sharp-pn", sim={"warm_up_s": 45}, warm_up_s=60)
    link.set(power="OFF")
    assert values(link.set(volume=8, power="ON")) == ["ON", 8]


def test_the_overflow_is_answered_busy_and_every_command_gets_its_result():
    link = VirtualLink("sharp-pn")
    for _ in range(MAX_COMMANDS + 10):
        link.submit("tv", "set", {"auto_adjust": "PRESS"})
    assert [failure(result)[0] for result in link.results] == ["busy"] * 10
    assert link.hub.health()["tv"]["queue_depth"] == MAX_COMMANDS
    link.run(120)
    assert len(link.results) == MAX_COMMANDS + 10
    assert len(link.monitor.presses) == statuses(link).count("ok")


def test_a_stop_answers_all_that_waits():
    link = VirtualLink("sharp-pn")
    link.submit("tv", "set", {"volume": 1})
    link.scheduler.close(1)
    link.submit("tv", "set", {"volume": 2})
    assert ([failure(result)[0] for result in link.results], link.sent) == (["unreachable"] * 2, [])
