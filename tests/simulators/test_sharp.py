import pytest

from bridge.simulators import create

GAMMA_BLOCK = "01" + "".join(f"{level:04}" for level in range(32))


def test_repeater_examples_of_the_manual(host):
    wall = host("sharp-pn", 4)
    assert wall.send(b"VOLM030+\r\n") == b"WAIT\r\nOK 001\r\nOK 002\r\nOK 003\r\nOK 004\r\n"
    wall.monitors[0].values["VOLM"], wall.monitors[1].values["VOLM"] = 10, 20
    assert wall.send(b"VOLM???+\r\n") == b"WAIT\r\n10 001\r\n20 002\r\n30 003\r\n30 004\r\n"


def test_numbering_selecting_and_locking(host):
    wall = host("sharp-pn", 4, ids=[0, 0, 0, 0])
    for request, reply in [
        ("VOLM005+", ["WAIT", "OK", "OK", "OK", "OK"]),
        ("IDST0001", ["OK 001"]),
        ("IDST001+", ["WAIT", "OK 001", "OK 002", "OK 003", "OK 004"]),
        ("IDSL0002", ["WAIT", "OK 002"]),
        ("VOLM0030", ["WAIT", "OK 002"]),
        ("VOLM0020", ["OK 001"]),
        ("IDLK0002", ["WAIT", "OK 002"]),
        ("VOLM????", ["WAIT", "30 002"]),
        ("IDCK0000", ["ID : 001 IDLK : 002"]),
        ("IDLK0000", ["WAIT", "OK 002"]),
        ("VOLM????", ["20 001"]),
        ("IDSL0009", ["WAIT"]),
        ("VOLM????", ["20 001"]),
    ]:
        assert (request, wall.say(request)) == (request, reply)


@pytest.mark.parametrize("cancel", [lambda wall: wall.say("MUTE???+"), lambda wall: wall.monitor.power_cycle()])
def test_a_lock_ends_with_a_repeater_command_or_a_power_cut(host, cancel):
    wall = host("sharp-pn", 2)
    wall.say("IDLK0002")
    cancel(wall)
    assert wall.say("VOLM????") == ["15 001"]


@pytest.mark.parametrize(
    ("line", "read"),
    [
        ("VOLM  30", "30"),
        ("AUBL-009", "-9"),
        ("MPOS010097", "010097"),
        ("DATE2612240730", "2612240730"),
        ("SC011121907301", "1121907301"),
        ("ESTG0103", "0103"),
    ],
)
def test_values_are_taken_and_read_back(host, line, read):
    monitor = host("sharp-pn")
    assert monitor.say(line)[-1] == "OK"
    assert monitor.say(line[:4] + "   ?") == [read]


@pytest.mark.parametrize(
    "line",
    [
        *("VOLM30", "VOLM30  ", "VOLM00030", "VOLM0032", "VOLM-001", "AUBL  -9", "AUBL-09+", "XXXX0001", "INPS0005"),
        *("MPOS 10097", "MPOS010+", "DATE2602300000", "ESTG0104", "EMHV0026", "INF10001", "ASNC????", "", "\xff"),
    ],
)
def test_what_a_monitor_would_refuse(host, line):
    monitor = host("sharp-pn")
    before = dict(monitor.monitor.values)
    assert monitor.say(line)[-1] == "ERR"
    assert monitor.monitor.values == before


def test_standby_classes_and_warm_up(host):
    monitor = host("sharp-pn", warm_up_s=10)
    assert monitor.say("POWR0000") == ["WAIT", "OK"]
    assert [monitor.say(f"{name}????") for name in ("POWR", "VOLM", "MUTE", "STCA")] == [["0"], ["15"], ["ERR"], ["3"]]
    monitor.monitor.values["STBM"] = 1
    assert monitor.say("VOLM????") == ["ERR"]
    monitor.say("POWR0001")
    assert (monitor.say("POWR????"), monitor.say("VOLM0008")) == (["1"], ["ERR"])
    monitor.wait(10)
    assert monitor.say("VOLM0008") == ["OK"]


def test_each_input_has_its_own_aspect(host):
    monitor = host("sharp-pn")
    for line in ("WIDE0004", "INPS0009"):
        monitor.say(line)
    assert monitor.say("WIDE????") == ["1"]
    monitor.say("INPS0000")
    assert (monitor.say("INPS????"), monitor.say("WIDE????")) == (["10"], ["4"])


def test_a_request_during_wait_is_lost_and_one_in_the_gap_is_recorded():
    wall = create("sharp-pn", 4)
    last = wall.receive(b"VOLM030+\r", 0)[-1].at
    assert wall.receive(b"VOLM0001\r", last - 0.001) == []
    last = wall.receive(b"MUTE0001\r", last + 0.099)[-1].at
    wall.receive(b"MUTE0000\r", last + 0.1)
    assert wall.early == [b"VOLM0001\r", b"MUTE0001\r"]
    assert wall.monitors[0].values["VOLM"] == 30


def test_broken_chains_and_unwilling_monitors(host):
    wall = host("sharp-pn", 6)
    wall.monitors[0].mute = True
    wall.monitors[1].locked = True
    wall.monitors[2].refuses.add("VOLM")
    wall.monitors[3].clamps["VOLM"] = (0, 20)
    wall.monitors[4].ignores.add("VOLM")
    wall.simulator.cut_after = 5
    assert wall.say("VOLM030+") == ["WAIT", "LOCKED", "ERR 003", "OK 004", "OK 005"]
    assert [monitor.values["VOLM"] for monitor in wall.monitors] == [15, 15, 15, 20, 15, 15]
    wall.monitors[2].mains = False
    assert wall.say("VOLM???+") == ["WAIT", "LOCKED"]


@pytest.mark.parametrize(("rule", "right", "wrong"), [("numeric", "F1", "0D"), ("ascii", "0D", "F1")])
def test_gamma_is_checked_and_lost_unless_saved(host, rule, right, wrong):
    monitor = host("sharp-pn", gamma_checksum=rule)
    assert monitor.say(f"UGRW{GAMMA_BLOCK}{wrong}") == ["ERR"]
    for saved in (False, True):
        assert monitor.say(f"UGRW{GAMMA_BLOCK}{right}") == ["OK"]
        assert monitor.say("UGRR0001") == [GAMMA_BLOCK[2:]]
        if saved:
            monitor.say("UGSV0000")
        monitor.monitor.power_cycle()
        assert (monitor.say("UGRR0001") == [GAMMA_BLOCK[2:]]) == saved


def test_login(host):
    monitor = host("sharp-pn", login=("admin", "secret"))
    assert monitor.simulator.connect(0)[0].data == b"\r\nLogin:"
    replies = [monitor.send(line) for line in (b"admin\r\n", b"guess\r\n", b"admin\r", b"secret\r", b"POWR????\r")]
    assert replies == [b"\r\nPassword:", b"Login incorrect\r\n", b"\r\nPassword:", b"OK\r\n", b"1\r\n"]
    assert monitor.simulator.requests == [b"POWR????\r"]


def test_recent_models(host):
    monitor = host("sharp-pn-100")
    assert (monitor.say("VOLM0100"), monitor.say("volm0001")) == (["OK"], [])
    monitor.simulator.monitors[0].values["POWR"] = 0
    assert monitor.say("INPS0013") == ["ERR"]


def test_aquos_dialect_and_arming(host):
    tv = host("sharp-aquos", lan=False)
    for request, reply in [
        (b"VOLM  30\r", b"ERR\r"),
        (b"VOLM30  \r\n", b"OK\rERR\r"),
        (b"VOLM?   \r", b"30\r"),
        (b"MUTE0   \r", b"OK\r"),
        (b"MUTE????\r", b"1\r"),
        (b"RSPW2   \r", b"OK\r"),
        (b"POWR0   \r", b"OK\r"),
        (b"POWR1   \r", b"ERR\r"),
    ]:
        assert (request, tv.send(request)) == (request, reply)
    tv.monitor.values["RSPW"] = 1
    assert tv.send(b"POWR1   \r") == b"OK\r"
