"""The simulator against frames from Samsung's manuals and owners' reports, and its Wake-on-LAN."""

import socket

import pytest

from bridge.simulators import create
from bridge.simulators.network import MAC
from tests.support.brokers import wait_for
from tests.support.ports import is_listening

MAGIC = bytes.fromhex("FF" * 6 + "02005E100001" * 16)


def ask(simulator, request, now=0.0):
    return b"".join(each.data for each in simulator.receive(bytes.fromhex(request), now)).hex(" ").upper()


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("AA 12 01 01 32 46", "AA FF 01 03 41 12 32 88"),
        ("AA 12 01 01 65 79", "AA FF 01 03 4E 12 01 64"),
        ("AA CA 01 02 81 01 4F", "AA FF 01 04 41 CA 81 01 91"),
        ("AA CA 01 02 81 02 50", "AA FF 01 03 4E CA 01 1C"),
        ("AA 14 01 00 15", "AA FF 01 03 41 14 22 7A"),
        ("AA 14 01 01 22 38", "AA FF 01 03 4E 14 01 66"),
        ("AA 89 01 02 22 01 AF", "AA FF 01 03 4E 89 01 DB"),
        ("AA 11 FF 00 10", "AA FF FF 03 41 11 01 54"),
        ("AA 12 01 00 14", ""),
        ("AA 12 02 00 14", ""),
    ],
)
def test_replies(request_, reply):
    assert ask(create("samsung-mdc", ids=[1]), request_) == reply


def test_all_obey_a_broadcast_and_none_answers():
    chain = create("samsung-mdc", 3)
    assert ask(chain, "AA 11 FE 01 00 10") == ""
    assert [each.on for each in chain.monitors] == [False] * 3


def test_standby_gives_a_false_mute_and_refuses_the_rest():
    display = create("samsung-mdc")
    ask(display, "AA 11 00 01 00 12")
    assert ask(display, "AA 00 00 00 00") == "AA FF 00 09 41 00 00 14 01 22 10 00 00 90"
    assert ask(display, "AA 0B 00 00 0B") == "AA FF 00 03 4E 0B 01 5C"


def test_only_its_own_magic_packet_brings_it_back():
    display = create("samsung-mdc", network_standby=False)
    card = display.network
    ask(display, "AA 11 00 01 00 12", now=10)
    assert (card.present(10.1), card.present(11)) == (True, False)
    for datagram in (MAGIC[:-1], MAGIC.replace(b"\x01", b"\x02")):
        card.hear(datagram, 20)
    assert not display.monitors[0].on
    card.hear(b"ahead" + MAGIC, 30)
    assert (display.monitors[0].on, card.present(31), card.present(33)) == (True, False, True)


def test_its_real_port_follows(rig):
    display = create("samsung-mdc", network_standby=False, mac=MAC)
    display.network.leaves_after_s = display.network.returns_after_s = 0
    tcp = rig.tcp(display)
    wake = rig.wake(tcp)
    display.monitors[0].values["11"] = 0
    wait_for(lambda: not is_listening(tcp.port))
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(MAGIC, (wake.host, wake.port))
    wait_for(lambda: is_listening(tcp.port))
    assert display.monitors[0].on
