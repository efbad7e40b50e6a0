import pytest

from bridge.simulators import Fault
from tests.support.virtual import VirtualLink, failure, scripted, values


def frame(text):
    return b"QBTM" + bytes.fromhex(text)


@pytest.mark.parametrize("answers_sets", [False, True])
@pytest.mark.parametrize("reply_order", range(3))
def test_a_set_is_confirmed_by_reading_it_back(reply_order, answers_sets):
    link = VirtualLink("qbtm", sim={"reply_order": reply_order, "answers_sets": answers_sets})
    assert values(link.set(red_gain=0xF3)) == [0xF3]
    # A reply that nobody asked for is a fault of the line, after which one reading is not enough.
    assert link.sent == [frame("8A 01 FE 0E F3 F5"), *[frame("8B 01 FE 0E F4")] * (1 + answers_sets)]


def test_a_lost_set_is_sent_again():
    link = VirtualLink("qbtm")
    link.wire.inject(Fault.LOST_REQUEST)
    assert values(link.set(volume=9)) == [9]
    assert link.sent.count(frame("8A 01 FE 28 09 F5")) == 2


def test_a_key_counts_only_if_the_monitor_is_listening():
    link = VirtualLink("qbtm")
    assert link.set(key_menu="PRESS")["status"] == "ok"
    assert link.sent[0] == frame("8A 01 FD 59 F4")
    link.monitor.mute = True
    assert failure(link.set(key_menu="PRESS"))[0] == "timeout"


def test_a_link_is_held_to_the_order_that_it_has_shown():
    # Read as "F3 id param value", this report of parameter 09 would be a volume of 9.
    link = scripted("qbtm", frame("F3 01 28 09"), frame("F3 01 28 09"), attempts=3)
    assert values(link.get("tv", "volume")) == [15]


def test_each_monitor_has_its_own_id():
    link = VirtualLink("qbtm", {"left": {"id": 0}, "right": {"id": 254}}, sim={"ids": [0, 254]})
    link.set("left", volume=1)
    link.set("right", volume=2)
    assert [monitor.values["28"] for monitor in link.monitors] == [1, 2]


def test_the_set_id_needs_consent_and_is_confirmed_at_the_new_address():
    assert VirtualLink("qbtm").set(monitor_id=7)["outcomes"][0]["error"] == "invalid"
    link = VirtualLink("qbtm", allow_dangerous=True)
    assert link.get("tv", "monitor_id")["outcomes"][0]["value"] == 1
    link.forget()
    assert link.set(monitor_id=7)["outcomes"][0]["value"] == link.monitor.id == 7
    assert link.sent[:2] == [b"QBTM\x8a\x01\xfe\x6e\x07\xf5", b"QBTM\x8b\x07\xfe\x6e\xf4"]


def test_two_monitors_never_get_the_same_set_id():
    link = VirtualLink("qbtm", 2, allow_dangerous=True)
    assert "tv_2 has the ID 2 already" in link.set("tv_1", monitor_id=2)["outcomes"][0]["message"]
    assert link.set(monitor_id=7)["status"] == "partial"
    assert [monitor.id for monitor in link.monitors] == [7, 2]
