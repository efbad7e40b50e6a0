import random

import pytest

from bridge.simulators import NAMES, Fault, Wire, create
from tests.support.virtual import VirtualLink

READ = b"VOLM????\r\n"
PING = bytes.fromhex("AA 55 00 00 50 00 55 A5 FF 00")
REQUESTS = {
    "sharp": [READ, b"VOLM030+\r\n", b"IDSL0002\r\n", b"ESHV2211\r", b"UGRR0001\r", b"DATE2612240730\r", b"IAVD1   \r"],
    "sony": [bytes.fromhex(frame) for frame in ("830000FFFF81", "8C10050203 0A", "8C0002030401 96", "891030FFFF")],
    "qbtm": [b"QBTM\x8b\x01\xfe\x28\xf4", b"QBTM\x8a\x01\xfe\x57\x01\xf5", b"QBTM\x8a\x01\xfd\x17\xf4"],
    "mmib": [PING, bytes.fromhex("AA55 01 0060 0000 61 FF00"), bytes.fromhex("AA55 01 0070 0000 71 FF00")],
}


def requests_of_the_driver(name):
    link = VirtualLink(name, start=False)
    link.get()
    link.set(input=link.state("tv", "input"), mute="ON")
    return link.sent


def arrivals(wire, until=100):
    heard = []
    while (due := wire.next_due()) is not None and due <= until:
        heard.append((round(due, 6), wire.read(due)))
    return heard


def spoiled(fault, seed=0):
    wire = Wire(create("sharp-pn"), seed=seed)
    wire.inject(fault)
    wire.write(READ, 0)
    return arrivals(wire)


@pytest.mark.parametrize(
    ("fault", "heard"),
    [
        (Fault.LOST_REQUEST, []),
        (Fault.LOST_REPLY, []),
        (Fault.LATE, [(1.01, b"15\r\n")]),
        (Fault.DOUBLED, [(0.01, b"15\r\n15\r\n")]),
        (Fault.SPLIT, [(0.01, b"1"), (0.015, b"5"), (0.02, b"\r"), (0.025, b"\n")]),
        (Fault.NUL, [(0.01, b"\x0015\r\n")]),
        (Fault.ECHO, [(0, READ), (0.01, b"15\r\n")]),
        (Fault.UNSOLICITED, [(0.01, b"15\r\n"), (0.03, b"7\r\n")]),
    ],
)
def test_fixed_faults(fault, heard):
    assert spoiled(fault) == heard


@pytest.mark.parametrize(
    ("fault", "holds"),
    [
        (Fault.DAMAGED, lambda data: len(data) == 4 and not data.isascii() and data.endswith(b"\r\n")),
        (Fault.ALTERED, lambda data: data in (b"05\r\n", b"14\r\n")),
        (Fault.TRUNCATED, lambda data: data in (b"1", b"15")),
        (Fault.NOISE, lambda data: data.endswith(b"15\r\n") and data[0] > 0x7F),
    ],
)
def test_random_faults_follow_their_seed(fault, holds):
    runs = [spoiled(fault, seed) for seed in range(10)]
    assert all(holds(heard[0][1]) for heard in runs)
    assert runs == [spoiled(fault, seed) for seed in range(10)]
    assert any(heard != runs[0] for heard in runs)


def test_a_late_reply_is_not_overtaken():
    wire = Wire(create("sharp-pn"))
    wire.inject(Fault.LATE, delay_s=0.4)
    wire.write(READ, 0)
    wire.write(b"VLMP????\r\n", 0.3)
    assert arrivals(wire) == [(0.41, b"15\r\n20\r\n")]


def test_a_fault_picks_its_requests():
    wire = Wire(create("sharp-pn"))
    wire.inject(Fault.LOST_REQUEST, count=2, when=b"VOLM", after=1)
    for n in range(4):
        wire.write(b"VLMP????\rVOLM000%d\r" % n, n)
    assert [request for request in wire.simulator.requests if b"VOLM" in request] == [b"VOLM0000\r", b"VOLM0003\r"]


def test_an_endless_reply_lasts_until_the_faults_are_cleared():
    wire = Wire(create("sharp-pn"))
    wire.inject(Fault.ENDLESS)
    wire.write(READ, 0)
    babble = b"".join(data for _, data in arrivals(wire, until=10))
    assert len(babble) == pytest.approx(38400, rel=0.01)
    assert b"\r" not in babble
    wire.clear_faults()
    wire.write(READ, 11)
    assert arrivals(wire) == [(11.01, b"15\r\n")]


def test_pace_is_that_of_the_baud_rate_and_the_gap_counts_from_the_last_byte():
    wire = Wire(create("sharp-pn", baudrate=9600, latency_s=0), paced=True)
    wire.write(READ, 0)
    assert arrivals(wire) == [(round(14 * 10 / 9600, 6), b"15\r\n")]
    wire.write(READ, 0.114)
    assert wire.simulator.early == [READ]


def test_a_ring_takes_one_hop_for_each_board_and_one_more():
    wire = Wire(create("mmib", 3, latency_s=0), paced=True)
    wire.write(PING, 0)
    assert wire.next_due() == pytest.approx(4 * 10 * 11 / 9600)


@pytest.mark.parametrize(("name", "options"), [*((name, {}) for name in NAMES), ("sony-fwd", {"id_talk": True})])
def test_mangled_requests_under_any_fault_break_no_simulator(name, options):
    chance, wire = random.Random(1), Wire(create(name, **options), paced=True)
    heard, requests = b"", REQUESTS.get(name.split("-")[0]) or requests_of_the_driver(name)
    for now in range(0, 9000, 6):
        request = bytearray(chance.choice(requests))
        if options:
            request[:0] = b"\x02\x10SONY\x00\xf1\x00" + bytes([len(request)])
        for _ in range(chance.randrange(3)):
            request[chance.randrange(len(request))] = chance.choice([chance.randrange(256), *b"0?+ \xff"])
        wire.inject(chance.choice(list(Fault)), delay_s=0.1)
        wire.write(bytes(request), now)
        heard += wire.read(now + 1)
        wire.clear_faults()
    assert heard
    assert len(wire.simulator.requests) > 500


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("sharp",), {}, "known are .*sharp-pn"),
        (("sony-pfm", 2), {}, "takes one display"),
        (("qbtm", 2), {"ids": [1]}, "1 IDs were given for 2"),
        (("mmib",), {"login": ("a", "b")}, "no option login"),
    ],
)
def test_a_wrong_option_is_named(arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        create(*arguments, **options)
