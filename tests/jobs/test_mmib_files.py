import copy
import os
import signal
import struct

import pytest

from bridge.simulators import Fault
from tests.jobs.samples import ITEM_LIST

FIND, READ, WRITE, DELETE, CREATE = range(0x6000, 0x6005)


def to_board_1(word):
    return b"\xaa\x55\x01" + struct.pack("<H", word)


def block(identifier, seed):
    return [identifier, *range(seed, seed + 31)]


def text(*blocks):
    return "".join(":" + " ".join(f"{word:04X}" for word in words) + "\r\n" for words in blocks)


OLD = [block(0xFFA1, 100), block(0x00AE, 200), block(0xFFAD, 300)]
NEW = [block(0xFFA1, 400), block(0x00AE, 500)]


@pytest.fixture
def tv(bench):
    tv = bench("mmib", allow_dangerous=True)
    tv.monitor.files.blocks = copy.deepcopy(OLD)
    return tv


def held(tv):
    return sorted(tv.monitor.files.blocks)


def restore(tv, *blocks, **options):
    return tv.job("mmib_restore", display="tv", ibf=text(*blocks), **options)


def contains(whole, part):
    return any(whole[start : start + len(part)] == part for start in range(len(whole)))


def frames(*lines):
    return [bytes.fromhex(line) for line in lines]


def test_a_backup_follows_example_5(tv):
    assert tv.job("mmib_backup", display="tv")["data"] == {"blocks": 3, "ibf": text(*OLD)}
    session = "AA 55 01 05 60 00 00 66 FF 00"
    one_block = ["AA 55 01 00 60 00 00 61 FF 00", *["AA 55 01 01 60 FF FF 60 FF 00"] * 32]
    assert contains(tv.sent, frames(session, *one_block * 3, session))


def test_the_manuals_item_list_is_written_as_in_example_6(tv):
    tv.monitor.files.blocks.append(block(0x01AA, 1))
    assert tv.job("mmib_restore", display="tv", ibf=ITEM_LIST)["status"] == "ok"
    example = frames(
        "AA 55 01 05 60 00 00 66 FF 00",  # begin a session
        "AA 55 01 00 60 AA 01 0C FF 00",  # find 01AA
        "AA 55 01 03 60 00 00 64 FF 00",  # delete it
        "AA 55 01 04 60 AA 01 10 FF 00",  # create 01AA
        "AA 55 01 02 60 B4 03 1A FF 00",
        "AA 55 01 02 60 AA 03 10 FF 00",
        "AA 55 01 02 60 9E 03 04 FF 00",
        *["AA 55 01 02 60 FF FF 61 FF 00"] * 28,
        "AA 55 01 05 60 00 00 66 FF 00",  # end the session
    )
    assert contains(tv.sent, example)
    assert tv.sent[-2:] == frames("AA 55 01 09 60 00 00 6A FF 00", "AA 55 00 00 50 00 55 A5 FF 00")  # restart, ping


def test_a_restore_leaves_other_blocks_alone(tv):
    assert restore(tv, NEW[0], OLD[1])["data"] == {"written": 1, "deleted": 0, "unchanged": 1, "restarted": True}
    assert (held(tv), tv.monitor.presses) == (sorted([NEW[0], *OLD[1:]]), ["6009"])
    assert tv.set(contrast=9)["status"] == "ok"


def test_blocks_that_share_an_identifier_all_come_back(tv):
    # A search for 00AE also finds 01AE.
    tv.monitor.files.blocks = [block(0x01AE, 9), *(block(0x00AE, seed) for seed in (1, 2, 3, 4))]
    wanted = [block(0x00AE, seed) for seed in (3, 7, 8)]
    data = restore(tv, *wanted, restart=False)["data"]
    assert data == {"written": 2, "deleted": 1, "unchanged": 1, "restarted": False}
    assert (held(tv), tv.monitor.presses) == ([*wanted, block(0x01AE, 9)], [])


@pytest.mark.parametrize("fault", [Fault.LOST_REQUEST, Fault.LOST_REPLY, Fault.DAMAGED, Fault.DOUBLED, Fault.ECHO])
@pytest.mark.parametrize(("word", "after"), [(READ, 40), (FIND, 5), (DELETE, 0), (CREATE, 1), (WRITE, 9)])
def test_a_restore_gets_past_a_fault_in_any_frame(tv, fault, word, after):
    tv.wire.inject(fault, when=to_board_1(word), after=after)
    assert restore(tv, *NEW)["status"] == "ok"
    assert (held(tv), len(tv.wire.struck)) == (sorted([*NEW, OLD[2]]), 1)


@pytest.mark.parametrize("delay_s", [0.02, 0.03, 0.04, 0.06])
def test_a_reply_that_comes_twice_does_not_shift_a_backup(tv, delay_s):
    tv.wire.inject(Fault.DOUBLED, when=to_board_1(READ), after=70, delay_s=delay_s)
    assert tv.job("mmib_backup", display="tv")["data"]["ibf"] == text(*OLD)


def test_a_backup_lets_a_command_in_and_notices_blocks_that_move(tv):
    def save():
        tv.set(contrast=9)
        tv.monitor.files.blocks.append(tv.monitor.files.blocks.pop(0))

    tv.on_progress = lambda done: done == 1 and save()
    assert tv.job("mmib_backup", display="tv")["data"]["ibf"] == text(*OLD[1:], OLD[0])
    assert tv.monitor.values["3AA"] == 9


def test_a_command_waits_for_the_block_that_is_being_written_and_no_longer(tv):
    tv.at_request(to_board_1(WRITE), lambda: tv.submit("tv", "set", {"contrast": 9}), after=5)
    assert restore(tv, *NEW)["status"] == "ok"
    before = tv.sent[: tv.sent.index(bytes.fromhex("AA 55 01 AA 13 09 00 C7 FF 00"))]
    assert sum(frame.startswith(to_board_1(WRITE)) for frame in before) == 31
    assert (held(tv), tv.monitor.values["3AA"]) == (sorted([*NEW, OLD[2]]), 9)


@pytest.mark.parametrize("saves", [1, 9])
def test_a_block_that_the_board_saves_over_is_written_again_or_reported(tv, saves):
    left = [block(0xFFA1, 900 + n) for n in range(saves)]

    def save(_done):
        if left and NEW[0] in tv.monitor.files.blocks:
            tv.monitor.files.blocks.remove(NEW[0])
            tv.monitor.files.blocks.append(left.pop())

    tv.on_progress = save
    response = restore(tv, *NEW)
    if left:
        assert ("keeps saving its own settings" in response["message"], tv.monitor.presses) == (True, [])
    else:
        assert (response["data"]["written"], held(tv)) == (2, sorted([*NEW, OLD[2]]))


def test_a_plug_that_is_put_back_leaves_no_half_written_block(tv):
    tv.unplug_at(to_board_1(WRITE), after=40, back_in_s=4)
    assert restore(tv, *NEW)["status"] == "ok"
    assert held(tv) == sorted([*NEW, OLD[2]])


def test_a_block_that_cannot_be_written_is_put_back(tv):
    tv.wire.inject(Fault.LOST_REQUEST, count=99, when=to_board_1(WRITE) + struct.pack("<H", 510))
    assert restore(tv, *NEW)["message"] == "no reply in 3 s; written: FFA1; all other blocks are as they were"
    assert (held(tv), tv.monitor.presses) == (sorted([NEW[0], *OLD[1:]]), [])


def test_a_link_that_stays_broken_names_the_block_and_a_second_restore_mends_it(tv):
    tv.unplug_at(to_board_1(WRITE), after=40)
    message = restore(tv, *NEW)["message"]
    assert f"written: FFA1; block 00AE may be missing or incomplete (it was {text(OLD[1]).strip()})" in message
    tv.transport.plugged = True
    assert restore(tv, *NEW)["data"]["written"] == 1
    assert held(tv) == sorted([*NEW, OLD[2]])


@pytest.mark.parametrize("name", ["HUP", "INT", "TERM", "QUIT", "USR1", "USR2", "XCPU", "TSTP"])
def test_the_block_is_finished_on_any_signal_however_often_it_comes(tv, name):
    number = getattr(signal, f"SIG{name}")
    before = signal.signal(number, signal.SIG_DFL)
    tv.wire.tap = lambda way, data: way == "request" and to_board_1(WRITE) in data and os.kill(os.getpid(), number)
    try:
        assert restore(tv, *NEW)["message"] == "interrupted; written: FFA1; all other blocks are as they were"
    finally:
        assert signal.signal(number, before) is signal.SIG_DFL
    assert held(tv) == sorted([NEW[0], *OLD[1:]])


def test_under_nohup_a_hangup_does_not_end_the_restore(tv):
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    tv.at_request(to_board_1(WRITE), lambda: os.kill(os.getpid(), signal.SIGHUP))
    try:
        assert restore(tv, *NEW)["status"] == "ok"
    finally:
        signal.signal(signal.SIGHUP, before)


def test_a_bridge_that_stops_finishes_the_block(tv):
    tv.at_request(to_board_1(CREATE), lambda: setattr(tv.scheduler.line, "stop_at", tv.clock.now() + 0.4))
    assert "the link was closed" in restore(tv, *NEW)["message"]
    assert held(tv) == sorted([NEW[0], *OLD[1:]])


@pytest.mark.parametrize(("job", "fields"), [("mmib_backup", {}), ("mmib_restore", {"ibf": text(*NEW)})])
def test_a_break_while_reading_changes_nothing(tv, job, fields):
    tv.unplug_at(to_board_1(READ), after=50)
    assert tv.job(job, display="tv", **fields)["message"].endswith("nothing was changed")
    assert held(tv) == sorted(OLD)


def test_an_erase_whose_answer_is_lost_still_counts_right(tv):
    tv.wire.inject(Fault.LOST_REPLY, when=to_board_1(DELETE))
    assert (tv.job("mmib_erase", display="tv")["data"], held(tv)) == ({"erased": 3}, [])
    assert "is empty" in tv.job("mmib_backup", display="tv")["message"]


def test_an_erase_that_breaks_says_what_is_left(tv):
    tv.unplug_at(to_board_1(DELETE), after=1)
    assert tv.job("mmib_erase", display="tv")["message"].endswith("erased: FFA1; perhaps erased: 00AE; left: FFAD")
    assert held(tv) == [OLD[2]]


def test_one_board_of_a_ring(bench):
    tv = bench("mmib", 3, allow_dangerous=True)
    assert tv.job("mmib_restore", display="tv_2", ibf=text(NEW[0]))["status"] == "ok"
    assert [NEW[0] in board.files.blocks for board in tv.monitors] == [False, True, False]


@pytest.mark.parametrize(("job", "fields"), [("mmib_erase", {}), ("mmib_restore", {"ibf": text(*NEW)})])
def test_harm_needs_consent(bench, job, fields):
    tv = bench("mmib", start=False)
    assert "needs allow_dangerous" in tv.job(job, display="tv", **fields)["message"]
    assert tv.sent == []


@pytest.mark.parametrize(("blocks", "words"), [([], "has no blocks"), ([NEW[0]] * 401, "the limit is 400")])
def test_an_empty_or_too_long_restore_is_refused(tv, blocks, words):
    assert words in restore(tv, *blocks)["message"]
    assert tv.sent == []
