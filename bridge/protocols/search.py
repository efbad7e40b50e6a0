"""Finding monitors on the network by their families' UDP searches."""

import ipaddress
import logging
import selectors
import socket
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

import ifaddr

from bridge.model.errors import UserError, quote
from bridge.protocols import FAMILIES
from bridge.protocols.family import Search

log = logging.getLogger(__name__)

Destination = tuple[str, int]

# A datagram may be lost, so a search is sent this many times, within its timeout or else within these seconds.
_ROUNDS, _SENDING_S = 3, 2


@dataclass(frozen=True)
class Found:
    profile: str
    address: str
    mac: str
    """In lower case, with colons."""
    name: str = ""
    details: dict[str, str | bool] = field(default_factory=dict)
    """Whatever else the answer tells, by the key that it gets in the result of `discover`."""


def searches() -> list[Search]:
    return [family.search for family in FAMILIES.usable().values() if family.search]


def longest_search_s() -> float:
    return max((kind.answers_within_s for kind in searches()), default=0)


def search(
    address: str | None = None, timeout_s: float | None = None, kinds: Iterable[Search] | None = None
) -> list[Found]:
    """The monitors that answer at `address` (HOST or HOST:PORT), or else on every local network."""
    kinds = searches() if kinds is None else list(kinds)
    timeout_s = timeout_s or max((kind.answers_within_s for kind in kinds), default=0)
    hosts, port = (_broadcast_addresses(), None) if address is None else _resolve(address)
    found: dict[tuple[str, ...], Found] = {}
    with ExitStack() as stack:
        for kind in kinds:
            if kind.free_port:
                stack.enter_context(kind.free_port.load()())
        selector = stack.enter_context(selectors.DefaultSelector())
        sockets = {number: stack.enter_context(_socket(number)) for number in {port or kind.port for kind in kinds}}
        for number, udp in sockets.items():
            if not port and udp.getsockname()[1] != number:
                log.warning(
                    "UDP port %d is in use, so some monitors' answers may be missed; "
                    "if the bridge is running here, search through bridge/request/discover",
                    number,
                )
            selector.register(udp, selectors.EVENT_READ)
        started, interval_s = time.monotonic(), min(timeout_s, _SENDING_S) / _ROUNDS
        for until in [*(started + turn * interval_s for turn in range(1, _ROUNDS)), started + timeout_s]:
            for kind in kinds:
                _send(sockets[port or kind.port], kind.request, [(host, port or kind.port) for host in hosts])
            while (left_s := until - time.monotonic()) > 0:
                for key, _ in selector.select(left_s):
                    assert isinstance(key.fileobj, socket.socket)
                    if monitor := _receive(key.fileobj, kinds):
                        if address is not None and monitor.address in hosts:
                            return [monitor]
                        # By MAC address too: monitors fresh from the factory may share an IP address.
                        found[monitor.profile, monitor.address, monitor.mac] = monitor
    return sorted(found.values(), key=lambda monitor: (socket.inet_aton(monitor.address), monitor.mac))


def _socket(port: int) -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setblocking(False)
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    # Some monitors answer to the sender's port and others to their own, so the two are made the same.
    # If that port is taken, any other serves for the first kind.
    with suppress(OSError):
        udp.bind(("", port))
    return udp


def _receive(udp: socket.socket, kinds: list[Search]) -> Found | None:
    try:
        data, (sender, _) = udp.recvfrom(1024)
    except (BlockingIOError, ConnectionError):
        return None
    return next(filter(None, (kind.parse.load()(data, sender) for kind in kinds)), None)


def _resolve(address: str) -> tuple[list[str], int | None]:
    host, colon, port = address.strip().partition(":")
    if not host or (colon and not (port.isdecimal() and len(port) <= 5 and 0 < int(port) < 65536)):
        raise UserError(f"{quote(address)} is not an IPv4 address or a host name, with or without :PORT")
    try:
        return [socket.gethostbyname(host)], int(port) if port else None
    except (OSError, ValueError):
        raise UserError(f"cannot find the address of {quote(host)}; check the name, or give the IP address") from None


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


def _send(udp: socket.socket, request: bytes, destinations: list[Destination]) -> None:
    errors = []
    for destination in destinations:
        try:
            udp.sendto(request, destination)
        except OSError as error:
            errors.append(error)
    if len(errors) == len(destinations):
        raise UserError(
            f"cannot send the search to {destinations[0][0]}: {errors[0].strerror or errors[0]}; "
            "check that this machine is connected to the monitors' network"
        )
