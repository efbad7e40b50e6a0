import pytest

from bridge.simulators import Fault
from tests.jobs.samples import MACROS


def macro(tv, packets, target="tv"):
    return tv.job("mmib_macro", target=target, ibm=f"MAKRO1 <test> {packets}")


PING, RESTART = "AA 55 00 00 50 00 55 A5 FF 00", "AA 55 01 09 60 00 00 6A FF 00"
MACRO_FRAMES = {
    "ENAB SERVICE": ["AA 55 01 21 90 18 00 CA FF 00"],
    "ENAB COLORSETUP": ["AA 55 01 21 90 28 00 DA FF 00"],
    "ENAB BACKLIGHT": ["AA 55 01 21 90 38 00 EA FF 00"],
    "DISABLE": ["AA 55 01 21 90 08 00 BA FF 00"],
    "Restart": [RESTART, PING],
    "VGA 1": ["AA 55 01 8D 13 01 00 A2 FF 00"],
    "VGA 2": ["AA 55 01 9A 14 01 00 B0 FF 00"],
    "FBAS 1": ["AA 55 01 B9 14 01 00 CF FF 00"],
    "FBAS 2": ["AA 55 01 BA 14 01 00 D0 FF 00"],
    "YC + Restart": ["AA 55 01 BB 14 01 00 D1 FF 00", RESTART, PING, RESTART, PING],
}


def test_each_of_the_manuals_macros_sends_its_frames(bench):
    tv = bench("mmib", allow_dangerous=True)
    for name, frames in MACRO_FRAMES.items():
        tv.run(60)
        tv.forget()
        assert tv.job("mmib_macro", target="tv", ibm=MACROS, name=name)["status"] == "ok"
        assert tv.sent == [bytes.fromhex(frame) for frame in (PING, *frames)]


def test_a_macro_reads_back_what_it_wrote_to_ram(bench):
    tv = bench("mmib", allow_dangerous=True)
    tv.job("mmib_macro", target="tv", ibm=MACROS, name="ENAB SERVICE")
    assert macro(tv, ":01 8021")["data"]["replies"] == [{"display": "tv", "command": "8021", "value": "0018"}]


def test_a_command_gets_in_between_two_packets(bench):
    tv = bench("mmib")
    tv.at_request(b"\x8c\x20", lambda: tv.submit("tv", "set", {"contrast": 9}))
    macro(tv, ":01 208C :01 208D")
    assert [frame[3:5].hex() for frame in tv.sent if frame[4] in (0x13, 0x20)] == ["8c20", "aa13", "8d20"]


def test_packets_go_to_their_boards_or_to_the_named_display(bench):
    tv = bench("mmib", 3)
    macro(tv, ":00 13AA 0005 :02 13AA 0006")
    macro(tv, ":01 13AA 0007", "tv_3")
    assert [board.values["3AA"] for board in tv.monitors] == [5, 6, 7]
    assert "several boards" in macro(tv, ":01 13AA 1 :02 13AA 1", "tv_3")["message"]
    assert "board 4" in macro(tv, ":04 13AA 1")["message"]


@pytest.mark.parametrize(
    "packet", ["7000 000C", "148C 0001", "6002 0000", "6003", "6004 FFA1", "6006", "6008 1", "600A", "600C 7FFF"]
)
def test_no_macro_starts_a_download_or_changes_the_file_system(bench, packet):
    tv = bench("mmib", allow_dangerous=True, start=False)
    assert "no macro may" in macro(tv, f":01 6000 :00 {packet}")["message"]
    assert tv.sent == []


@pytest.mark.parametrize("packet", ["9021 0018", "18E2 0001", "1897 0001", "1FFF 0001"])
def test_a_packet_that_can_harm_needs_consent_before_any_is_sent(bench, packet):
    tv = bench("mmib", start=False)
    assert "needs allow_dangerous" in macro(tv, f":01 138D 0001 :01 {packet}")["message"]
    assert tv.sent == []


def test_a_macro_that_breaks_says_how_far_it_got_and_repeats_no_key(bench):
    tv = bench("mmib")
    tv.wire.inject(Fault.LOST_REPLY, when=b"\x8c\x20")
    assert macro(tv, ":01 149A 0001 :01 208C :01 208D")["message"] == (
        "no reply in 3 s; 1 of 3 packets were carried out; :01 208C 0000 may have arrived, and no more were sent"
    )
    assert tv.monitor.presses == ["208C"]


@pytest.mark.parametrize(
    "packet",
    [
        "1E9A 00FF",
        "1E9A 000E",
        "13AA FFFF",
        "13AB 0003",
        "138D 0000",
        "139F 0002",
        "208C 0001",
        "14B4 0001",
        "3000 8000",
    ],
)
def test_a_value_that_no_set_would_send_needs_consent(bench, packet):
    tv = bench("mmib", start=False)
    assert "needs allow_dangerous" in macro(tv, f":01 138D 0001 :01 {packet}")["message"]
    assert tv.sent == []


def test_a_macro_may_do_what_a_set_may_do(bench):
    tv = bench("mmib")
    assert macro(tv, ":01 1E9A 000D :01 15D2 FFEC :01 14BF 0004 :01 600B 0 :01 3000 C202 :01 4000")["status"] == "ok"
    assert [tv.monitor.saved[item] for item in ("E9A", "5D2", "4BF", "AC8")] == [13, -20, 1, 2]


def test_the_backlight_in_a_macro_follows_the_boards_steps(bench):
    tv = bench("mmib")
    assert "above its limit of 15" in macro(tv, ":01 13AA 0001 :01 13B4 0010")["message"]
    assert tv.monitor.values["3AA"] == 32
    assert macro(tv, ":01 1896 0020 :01 13B4 001F")["status"] == "ok"
    assert macro(tv, ":01 13B4 001E")["status"] == "ok"
    assert tv.monitor.values["3B4"] == 30
