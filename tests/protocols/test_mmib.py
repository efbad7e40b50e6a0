import pytest

from bridge.transports import transport_for
from tests.support.virtual import VirtualLink, failure, scripted, values

h = bytes.fromhex


def test_the_port_has_even_parity(monkeypatch):
    opened = []
    monkeypatch.setattr("serial.Serial", lambda *where, **settings: opened.append((*where, settings["parity"])))
    transport_for(VirtualLink("mmib", port="/dev/ttyUSB9", start=False).link).open()
    assert opened == [("/dev/ttyUSB9", 9600, "E")]


def test_the_ping_comes_first():
    link = VirtualLink("mmib", 3, start=False)
    assert values(link.set("tv_2", contrast=40)) == [40]
    assert link.sent[0] == h("AA 55 00 00 50 00 55 A5 FF 00")
    assert h("AA 55 02 AA 13 28 00 E7 FF 00") in link.sent


def test_a_broadcast_is_read_back_from_each_board():
    link = VirtualLink("mmib", 3)
    link.monitors[1].ignores.add("3AA")
    result = link.set(contrast=40)
    assert next(frame for frame in link.sent if frame[4] == 0x13) == h("AA 55 00 AA 13 28 00 E5 FF 00")
    assert (result["status"], values(result)) == ("partial", [40, None, 40])


def test_a_key_that_changed_a_value():
    link = scripted("mmib", h("AA 55 01 8C 20 00 05 B2 FE 00"))
    assert link.set(key_enter="PRESS")["status"] == "ok"
    assert link.sent == [h("AA 55 01 8C 20 00 00 AD FF 00")]


def test_nack():
    link = VirtualLink("mmib")
    link.monitor.refuses.add("3AA")
    error, message = failure(link.set(contrast=40))
    assert (error, message.partition(";")[0]) == ("refused", "NACK: the board did not take it")


def test_one_save_follows_a_run_of_changes():
    link = VirtualLink("mmib", 2)
    for value in range(10):
        link.set("tv_2", contrast=value)
        link.run(1)
    assert link.monitors[1].saves == 0
    link.run(60)
    assert [board.saves for board in link.monitors] == [0, 1]
    assert link.monitors[1].saved["3AA"] == 9


def test_what_is_not_yet_saved_is_saved_before_a_restart_and_at_a_stop():
    link = VirtualLink("mmib", allow_dangerous=True)
    link.set(contrast=5, restart="PRESS")
    assert link.monitor.values["3AA"] == 5
    link.set(contrast=6)
    link.scheduler.close(1)
    assert link.monitor.saved["3AA"] == 6


@pytest.mark.parametrize("word", [0x0001, 0x0004, 0x0100, 0x8000, 0xFFFF])
def test_an_enabled_function_reads_as_any_value_but_zero(word):
    link = VirtualLink("mmib")
    link.monitor.enabled_as |= dict.fromkeys(("AC2", "3C4", "49A"), word)
    assert values(link.set(freeze="ON", input="VGA 2")) == ["VGA 2", "ON"]
    assert values(link.get("tv", "power")) == ["ON"]


def test_the_sdi_format_is_only_shown():
    link = VirtualLink("mmib", allow_dangerous=True)
    link.monitor.values["4B4"] = 1
    assert (failure(link.set(sdi_format="625 lines 50 Hz"))[0], link.sent) == ("invalid", [])
    assert values(link.get("tv", "sdi_format")) == ["525 lines 60 Hz"]


@pytest.mark.parametrize("name", ["backlight", "backlight_setup_level"])
def test_the_range_of_the_backlight_follows_its_steps(name):
    link = VirtualLink("mmib")
    assert "from 0 to 15" in failure(link.set(**{name: 16}))[1]
    link.monitor.values["896"] = 32
    assert values(link.set(**{name: 31})) == [31]
    assert "from 0 to 31" in failure(link.set(**{name: 32}))[1]


@pytest.mark.parametrize(
    ("name", "value", "frame"),
    [
        ("power_on_input", "AV", "AA 55 01 BE 14 05 00 D8 FF 00"),
        ("video_geometry_mode", "Zoom 2", "AA 55 01 D8 13 01 00 ED FF 00"),
        ("item_3c7", 1, "AA 55 01 C7 13 01 00 DC FF 00"),
    ],
)
def test_items_that_the_scan_has_damaged(name, value, frame):
    link = VirtualLink("mmib", allow_dangerous=True)
    assert values(link.set(**{name: value})) == [value]
    assert h(frame) in link.sent


def test_force_black_keeps_the_wall_as_it_is_and_writes_no_flash():
    link = VirtualLink("mmib", 2)
    board = link.monitors[1]
    board.values.update(AC7=5, AC8=3, AC9=2, ACC=1)
    before = dict(board.values)
    assert values(link.set("tv_2", wall_force_black="ON")) == ["ON"]
    assert link.sent[-1] == h("AA 55 02 00 30 03 C2 F7 FF 00")
    assert [each.forced_black for each in link.monitors] == [False, True]
    link.set(wall_force_black="OFF")
    link.run(60)
    assert (board.forced_black, board.values, board.saves) == (False, before, 0)


@pytest.mark.parametrize("command", ["600A 0000", "600C 7FFF", "6003 0000"])
def test_no_raw_command_writes_the_file_system(command):
    link = VirtualLink("mmib", allow_dangerous=True)
    assert (link.job("raw", command=command)["error"], link.sent) == ("invalid", [])
