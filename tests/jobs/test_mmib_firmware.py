import os
import signal

import pytest

from bridge.simulators import Fault
from tests.jobs.samples import RECORDS, h86

START_AT_115200 = bytes.fromhex("AA 55 01 00 70 0C 00 7D FF 00")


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
        "record 3 was refused 5 times; check the cable, and try a lower --baudrate; the board keeps its old firmware"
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


@pytest.mark.parametrize("lead_s", [0, 0.002, 0.05, 2])
@pytest.mark.parametrize("place", [0, 3, len(RECORDS) - 2])
@pytest.mark.parametrize(("noise", "refused"), [(b"\xff", True), (b"\xff", False), (b"\0", False), (b"\x7f", False)])
def test_a_byte_of_noise_stops_the_download_before_its_end_record(tv, noise, refused, place, lead_s):
    tv.simulator.noise, tv.simulator.noise_lead_s = {place: noise}, lead_s
    tv.simulator.refused_lines = [place] * refused
    response = firmware(tv)
    assert (RECORDS[-1] in tv.sent, tv.monitor.firmware) == (False, [])
    assert "noise on the line" in response["message"]
    assert response["message"].endswith("the board keeps its old firmware")


def test_noise_before_the_first_record_stops_the_download(tv):
    tv.at_request(START_AT_115200, lambda: tv.clock.after(0.06, lambda: tv.wire.send_unasked(b"\0", tv.clock.now())))
    assert "(00) came before the first record" in firmware(tv)["message"]
    assert RECORDS[0] not in tv.sent


def test_noise_ahead_of_a_refused_end_record_is_not_called_a_success(tv):
    last = len(RECORDS) - 1
    tv.simulator.noise, tv.simulator.noise_lead_s, tv.simulator.refused_lines = {last: b"\xff"}, 0.5, [last]
    assert firmware(tv)["message"].endswith("then read its version")
    assert tv.monitor.firmware == []


@pytest.mark.parametrize("failure", ["refusals", "lost start", "hangup"])
def test_after_a_failure_the_line_stays_silent_until_the_board_has_given_up(tv, failure):
    if failure == "refusals":
        tv.simulator.refused_lines = [2] * 5
    elif failure == "lost start":
        tv.wire.inject(Fault.LOST_REPLY, when=START_AT_115200)
    else:
        tv.at_request(RECORDS[2], lambda: os.kill(os.getpid(), signal.SIGHUP))
    assert firmware(tv)["status"] == "error"
    assert tv.clock.now() - max(at for at, data in tv.transport.sent if isinstance(data, bytes)) > 5
    assert tv.set(contrast=9)["status"] == "ok"
    assert (firmware(tv)["status"], tv.monitor.firmware) == ("ok", RECORDS)


def test_a_download_that_follows_a_killed_one_waits_for_the_board(tv):
    tv.wire.write(bytes.fromhex("AA 55 01 00 70 00 00 71 FF 00") + RECORDS[0] + RECORDS[1][:4], tv.clock.now())
    killed_at = tv.clock.now()
    assert (firmware(tv)["status"], tv.monitor.firmware) == ("ok", RECORDS)
    assert tv.transport.sent[0][0] - killed_at > 5
