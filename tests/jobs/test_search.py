import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from bridge.model.errors import UserError
from bridge.protocols.qbtm import FAMILY
from bridge.protocols.qbtm.search import parse_reply
from bridge.protocols.search import Found, search

# Section 2.1: QBOX, net ID (8), MAC (6), DHCP (1), reserved (1), name (10).
REPLY = b"QBOX" + b"STUDIO1\0" + bytes.fromhex("02 00 00 0a 0b 0c") + b"\1\0" + b"NETBOARD\0\0"


@pytest.fixture
def monitor():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(30)
        yield udp


def test_a_monitor_is_found_among_other_datagrams(monitor):
    with ThreadPoolExecutor() as pool:
        found = pool.submit(search, f"127.0.0.1:{monitor.getsockname()[1]}", 30, [FAMILY.search])
        request, sender = monitor.recvfrom(100)
        for datagram in (request, REPLY[:-1], b"X" * 30, REPLY):
            monitor.sendto(datagram, sender)
    assert request == b"wQBM"
    assert found.result() == [
        Found("qbtm", "127.0.0.1", "02:00:00:0a:0b:0c", "NETBOARD", {"net_id": "STUDIO1", "dhcp": True})
    ]


def test_silence_is_asked_again_and_finds_nothing(monitor):
    assert search(f"127.0.0.1:{monitor.getsockname()[1]}", 0.03, [FAMILY.search]) == []
    assert [monitor.recv(100) for _ in range(3)] == [b"wQBM"] * 3


def test_a_field_that_is_not_text_is_shown_in_hexadecimal():
    assert parse_reply(REPLY.replace(b"STUDIO1", b"\0\0\0\x1b[2J"), "127.0.0.1").details["net_id"] == "0000001b5b324a00"


@pytest.mark.parametrize("address", ["", "127.0.0.1:", "127.0.0.1:70000", "::1"])
def test_a_bad_address_is_refused(address):
    with pytest.raises(UserError, match="is not an IPv4 address"):
        search(address)
