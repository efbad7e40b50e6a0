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
    assert link.sent[:2] == [h("AA 55 00 00 50 00 55 A5 FF 00"), h("AA 55 02 AA 13 28 00 E7 FF 00")]


def test_a_broadcast_is_read_back_from_each_board():
    link = VirtualLink("mmib", 3)
    link.monitors[1].ignores.add("3AA")
    result = link.set(contrast=40)
    assert link.sent[0] == h("AA 55 00 AA 13 28 00 E5 FF 00")
    assert (result["status"], values(result)) == ("partial", [40, None, 40])


def test_a_key_that_changed_a_value():
    link = scripted("mmib", h("AA 55 01 8C 20 00 05 B2 FE 00"))
    assert link.set(key_enter="PRESS")["status"] == "ok"
    assert link.sent == [h("AA 55 01 8C 20 00 00 AD FF 00")]


def test_nack():
    link = VirtualLink("mmib")
    link.monitor.refuses.add("3AA")
    assert failure(link.set(contrast=40)) == ("refused", "NACK: the board did not take it")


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
