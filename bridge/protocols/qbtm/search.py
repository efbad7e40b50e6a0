"""Finding QBTM monitors by their UDP search (manual, section 2.1)."""

import ipaddress
import socket
import struct
import time
from contextlib import suppress
from dataclasses import dataclass

import ifaddr

from bridge.model.errors import UserError, quote

PORT = 3009
_SEARCH = b"wQBM"
# "QBOX", net ID, MAC address, DHCP mode, a reserved byte, board name.
_REPLY = struct.Struct("4s8s6s?x10s")
# A datagram may be lost, so the search is sent this many times within the timeout.
_ROUNDS = 3


@dataclass(frozen=True)
class Found:
    address: str
    net_id: str
    """As in the monitor's IP Config menu. It is not the `id` of a display."""
    mac: str
    dhcp: bool
    name: str


def search(address: str | None = None, timeout_s: float = 2) -> list[Found]:
    """The monitors that answer at `address` (HOST or HOST:PORT), or else on every local network."""
    destinations = [_resolve(address)] if address is not None else [(each, PORT) for each in _broadcast_addresses()]
    found: dict[str, Found] = {}
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        # The manual does not say whether a monitor answers to the sender's port or to its own, so the two are made
        # the same. If that port is taken, any other serves for the first kind.
        with suppress(OSError):
            udp.bind(("", destinations[0][1]))
        for _ in range(_ROUNDS):
            _send(udp, destinations)
            deadline = time.monotonic() + timeout_s / _ROUNDS
            while (left_s := deadline - time.monotonic()) > 0:
                udp.settimeout(left_s)
                try:
                    data, (sender, _) = udp.recvfrom(1024)
                except (TimeoutError, ConnectionError):
                    continue
                if monitor := parse_reply(data, sender):
                    if address is not None and sender == destinations[0][0]:
                        return [monitor]
                    # By MAC too: monitors fresh from the factory may share an address.
                    found[f"{sender} {monitor.mac}"] = monitor
    return sorted(found.values(), key=lambda monitor: (socket.inet_aton(monitor.address), monitor.mac))


def parse_reply(data: bytes, sender: str) -> Found | None:
    """None for anything else that arrives, such as the echo of the search."""
    if len(data) < _REPLY.size or not data.startswith(b"QBOX"):
        return None
    _, net_id, mac, dhcp, name = _REPLY.unpack_from(data)
    return Found(sender, _text(net_id), mac.hex(":"), dhcp, _text(name))


def _text(field: bytes) -> str:
    """The manual gives no encoding, so what is not plain text is shown in hexadecimal."""
    text = field.rstrip(b"\0\xff").decode("latin-1")
    return text.strip() if text.isascii() and text.isprintable() else field.hex()


def _resolve(address: str) -> tuple[str, int]:
    host, colon, port = address.strip().partition(":")
    if not host or (colon and not (port.isdecimal() and len(port) <= 5 and 0 < int(port) < 65536)):
        raise UserError(f"{quote(address)} is not an IPv4 address or a host name, with or without :PORT")
    try:
        return socket.gethostbyname(host), int(port or PORT)
    except (OSError, ValueError):
        raise UserError(f"cannot find the address of {quote(host)}") from None


def _broadcast_addresses() -> list[str]:
    """255.255.255.255 leaves by the default route alone, so each network's own broadcast address is added."""
    networks = {
        ipaddress.IPv4Network((ip.ip, ip.network_prefix), strict=False)
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
        if ip.is_IPv4
    }
    usable = (network for network in networks if not network.is_loopback and network.num_addresses > 2)
    return ["255.255.255.255", *sorted(str(network.broadcast_address) for network in usable)]


def _send(udp: socket.socket, destinations: list[tuple[str, int]]) -> None:
    errors = []
    for destination in destinations:
        try:
            udp.sendto(_SEARCH, destination)
        except OSError as error:
            errors.append(error)
    if len(errors) == len(destinations):
        raise UserError(f"cannot send the search to {destinations[0][0]}: {errors[0].strerror or errors[0]}")
