import pytest

from bridge.simulators import Fault
from tests.jobs.samples import MACROS, RECORDS, h86

START_AT_115200 = bytes.fromhex("AA 55 01 00 70 0C 00 7D FF 00")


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


@pytest.mark.parametrize("packet", ["7000 000C", "148C 0001", "6002 0000", "6003", "6004 FFA1"])
def test_no_macro_starts_a_download_or_changes_the_file_system(bench, packet):
    tv = bench("mmib", allow_dangerous=True, start=False)
    assert "no macro may" in macro(tv, f":01 6000 :00 {packet}")["message"]
    assert tv.sent == []


@pytest.mark.parametrize("packet", ["9021 0018", "6008 0001", "18E2 0001", "1897 0001", "1FFF 0001", "600A"])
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


@pytest.fixture
def tv(bench):
    tv = bench("mmib", allow_dangerous=True, port="/dev/board")
    tv.transport.set_baudrate = lambda baudrate: tv.transport.sent.append((tv.clock.now(), baudrate))
    return tv


def firmware(tv, records=RECORDS, **options):
    return tv.job("mmib_firmware", display=tv.link.displays[0].name, h86=h86(records), **options)


def test_a_download_switches_the_baud_rate_and_resends_a_refused_record(tv):
    tv.simulator.refused_lines = [2, 2]
    assert firmware(tv)["data"] == {"records": len(RECORDS), "resent": 2, "baudrate": 115200}
    assert tv.sent[1:-1] == [START_AT_115200, 115200, *RECORDS[:2], RECORDS[2], RECORDS[2], *RECORDS[2:], 9600]
    assert tv.monitor.firmware == RECORDS
    assert tv.set(contrast=9)["status"] == "ok"


def test_a_record_that_is_always_refused_ends_the_download(tv):
    tv.simulator.refused_lines = [2] * 9
    assert firmware(tv)["message"] == (
        "record 3 was refused 5 times; try a lower baud rate; the board keeps its old firmware"
    )
    assert (tv.monitor.firmware, tv.sent[-1]) == ([], 9600)


@pytest.mark.parametrize("delay_s", [0, 0.005, 0.02])
def test_an_answer_too_many_never_leaves_a_hole_in_the_firmware(tv, delay_s):
    tv.wire.inject(Fault.DOUBLED, when=RECORDS[1], delay_s=delay_s)
    tv.simulator.refused_lines = [3]
    assert firmware(tv)["message"].endswith("the board keeps its old firmware")
    assert tv.monitor.firmware == []


@pytest.mark.parametrize(
    ("place", "words", "installed"), [(2, "keeps its old firmware", []), (-1, "keep it powered", RECORDS)]
)
def test_a_download_that_breaks(tv, place, words, installed):
    tv.unplug_at(RECORDS[place])
    assert words in firmware(tv)["message"]
    assert tv.monitor.firmware == installed


def test_the_whole_file_is_checked_first(tv):
    assert "line 6: its checksum" in firmware(tv, [*RECORDS[:5], RECORDS[5][:-1] + b"\0", *RECORDS[6:]])["message"]
    assert tv.sent == []


@pytest.mark.parametrize(
    ("settings", "options", "words"),
    [
        ({"allow_dangerous": False}, {}, "needs allow_dangerous"),
        ({"displays": 2}, {}, "is a ring"),
        ({"monitors": 2}, {}, "2 boards answer"),
        ({}, {"baudrate": 115200}, "over plain TCP the baud rate stays 9600"),
        ({}, {"baudrate": 57600}, "one of 9600, 19200, 38400, 115200"),
    ],
)
def test_a_download_is_refused(bench, settings, options, words):
    tv = bench("mmib", **{"allow_dangerous": True} | settings)
    assert words in firmware(tv, **options)["message"]
    assert not any(frame[4] == 0x70 for frame in tv.sent)
