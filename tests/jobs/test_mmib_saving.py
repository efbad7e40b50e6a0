"""What is set reaches the flash, and the flash is written no more often than that takes."""

import pytest

from bridge.simulators import Fault

SAVE = b"\x00\x40\x00\x00"


def saves(tv):
    return [board.saves for board in tv.monitors]


def errors(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "ERROR"]


def test_a_stop_saves_every_board_of_a_long_ring(bench, caplog):
    tv = bench("mmib", 12, dialect={"save_after_s": 60})
    tv.set(brightness=40)
    tv.scheduler.close(1.4)
    assert ([board.saved["3A9"] for board in tv.monitors], saves(tv), errors(caplog)) == ([40] * 12, [1] * 12, [])


def test_a_stop_logs_the_boards_that_it_could_not_save_and_does_not_hang(bench, caplog):
    tv = bench("mmib", 12, dialect={"save_after_s": 60})
    tv.set(brightness=40)
    tv.at_request(SAVE, lambda: setattr(tv.simulator, "cut_after", 0), after=10)
    started = tv.clock.now()
    tv.scheduler.close(1.4)
    (message,) = errors(caplog)
    assert "not saved to flash, and a power cut will undo them: tv_11, tv_12." in message
    assert tv.clock.now() - started < 4


def test_save_gives_the_boards_that_failed_and_saves_the_rest(bench):
    tv = bench("mmib", 4, dialect={"save_after_s": 60})
    tv.set(brightness=40)
    tv.wire.inject(Fault.LOST_REQUEST, when=SAVE)
    tv.monitors[1].refuses.add("4000")
    tv.monitors[2].mute = True
    assert list(tv.call(lambda driver: driver.save([1, 2, 3, 4]))) == [2, 3]
    assert saves(tv) == [1, 0, 0, 1]


def test_a_failed_save_is_logged_once_and_tried_again(bench, caplog):
    tv = bench("mmib")
    tv.monitor.refuses.add("4000")
    tv.set(brightness=40)
    tv.run(100)
    tv.monitor.refuses.clear()
    tv.run(100)
    assert (len(errors(caplog)), tv.monitor.saved["3A9"], saves(tv)) == (1, 40, [1])


@pytest.mark.parametrize("displays", [1, 3])
@pytest.mark.parametrize("unchanged", [{"power": "ON"}, {"contrast": 32}, {"input": "VGA 1"}, {"signal_search": "ON"}])
def test_an_unchanged_value_is_sent_but_writes_no_flash(bench, unchanged, displays):
    tv = bench("mmib", displays, start=False)
    for board in tv.monitors:
        board.values["4BF"] = 1
    for _ in range(4):
        tv.forget()
        assert tv.set(**unchanged)["status"] == "ok"
        assert any(frame[4] >> 4 == 1 for frame in tv.sent)
        tv.run(10)
    tv.scheduler.close(1.4)
    assert saves(tv) == [0] * displays


def test_a_broadcast_saves_only_the_boards_that_it_changed(bench):
    tv = bench("mmib", 3)
    tv.monitors[1].values["3AA"] = 5
    tv.set(contrast=32)
    tv.run(10)
    assert saves(tv) == [0, 1, 0]


def test_a_value_that_only_seems_unchanged_is_saved(bench):
    tv = bench("mmib")
    tv.job("mmib_macro", target="tv", ibm="MAKRO1 <x> :01 13AA 0009")
    tv.set(contrast=9)
    tv.run(10)
    assert tv.monitor.saved["3AA"] == 9
    tv.monitor.values["3AA"] = tv.monitor.saved["3AA"] = 20
    tv.set(contrast=9)
    tv.run(10)
    assert tv.monitor.saved["3AA"] == 9


@pytest.mark.parametrize("displays", [2, 12], ids=["idle in between", "never idle"])
def test_each_board_has_its_own_timer(bench, displays):
    tv = bench("mmib", displays)
    tv.set("tv_2", contrast=9)
    for step in range(45):
        tv.clock.after(0.2 * step, lambda step=step: tv.submit("tv_1", "set", {"contrast": step}))
    tv.run(9)
    assert saves(tv)[:2] == [0, 1]


def test_a_board_whose_changes_never_stop_is_saved_now_and_then(bench):
    tv = bench("mmib")
    for step in range(320):
        tv.set(contrast=step % 2)
        tv.run(2)
    assert saves(tv) == [2]


@pytest.mark.parametrize("absence", ["not in the ring", "silent"])
def test_an_absent_board_does_not_fail_the_jobs_of_another(bench, absence):
    tv = bench("mmib", 2, monitors=1 if absence == "not in the ring" else 2, allow_dangerous=True)
    if absence == "silent":
        tv.set("tv_2", contrast=1)
        tv.monitors[1].mute = True
    assert tv.set("tv_2", contrast=9)["status"] == "error"
    snapshot = {"format": "monitor2mqtt-snapshot", "version": 1, "settings": {"contrast": 7}}
    assert tv.job("snapshot_restore", display="tv_1", snapshot=snapshot)["status"] == "ok"
    assert tv.job("mmib_backup", display="tv_1")["status"] == "ok"
    assert tv.job("mmib_macro", target="tv_1", ibm="MAKRO1 <x> :01 6009")["status"] == "ok"
    assert tv.monitor.values["3AA"] == 7


def test_a_restore_that_failed_before_its_save_is_saved_by_the_next_run(bench):
    snapshot = {"format": "monitor2mqtt-snapshot", "version": 1, "settings": {"contrast": 7}}
    first = bench("mmib")
    first.monitor.refuses.add("4000")
    assert (
        "the settings of tv could not be saved"
        in first.job("snapshot_restore", display="tv", snapshot=snapshot)["message"]
    )
    second = bench("mmib")
    second.monitor.values = first.monitor.values
    assert second.job("snapshot_restore", display="tv", snapshot=snapshot)["data"]["changed"] == []
    assert second.monitor.saved["3AA"] == 7
