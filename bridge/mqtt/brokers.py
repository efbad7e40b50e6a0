"""Finding brokers by mDNS."""

import logging
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

from bridge.model.errors import UserError

if TYPE_CHECKING:
    from zeroconf import ServiceInfo, Zeroconf

log = logging.getLogger(__name__)

_PLAIN, _SECURE, _HOME_ASSISTANT = "_mqtt._tcp.local.", "_secure-mqtt._tcp.local.", "_home-assistant._tcp.local."
_RESOLVE_MS = 1000


@dataclass(frozen=True, order=True)
class Broker:
    guess: bool
    """Home Assistant runs on this host, which therefore may have a broker on the usual port."""
    address: str
    port: int
    hostname: str
    name: str
    tls: bool = False
    other_addresses: tuple[str, ...] = ()
    """Further addresses of the same host, to try if `address` does not answer."""

    def __str__(self) -> str:
        remark = ", a guess: Home Assistant runs there" if self.guess else ", TLS" if self.tls else ""
        address = f"[{self.address}]" if ":" in self.address else self.address
        return f"{address}:{self.port} ({self.hostname}{remark})"


def find_brokers(timeout_s: float = 2) -> list[Broker]:
    """All that answer within the time: announced brokers first, then the guesses."""
    # Imported here, as it costs 120 ms and 3 MiB that a config with a host never needs.
    from zeroconf import ServiceBrowser, Zeroconf

    heard: set[tuple[str, str]] = set()

    def note(service_type: str, name: str, **_: object) -> None:
        heard.add((service_type, name))

    try:
        with Zeroconf() as zeroconf:
            browser = ServiceBrowser(zeroconf, [_PLAIN, _SECURE, _HOME_ASSISTANT], handlers=[note])
            # The whole time is waited out: a second broker must not go unnoticed.
            time.sleep(timeout_s)
            browser.cancel()
            brokers = sorted(broker for kind, name in heard if (broker := _resolve(zeroconf, kind, name)))
    except (OSError, RuntimeError):
        raise UserError(
            "mDNS cannot be used, probably because the network is not up or a program holds UDP port 5353; "
            "check those, or name the broker's host"
        ) from None
    announced = {address for each in brokers if not each.guess for address in (each.address, *each.other_addresses)}
    unique = {(each.address, each.port): each for each in brokers if not (each.guess and each.address in announced)}
    return list(unique.values())


def _resolve(zeroconf: "Zeroconf", kind: str, name: str) -> Broker | None:
    """Any machine can announce anything, so a malformed announcement is skipped and the others still count."""
    from zeroconf import Error

    try:
        service = zeroconf.get_service_info(kind, name, _RESOLVE_MS)
        return _broker(service) if service else None
    except (Error, ValueError) as error:
        log.debug("skipping the malformed mDNS announcement %r: %r", name, error)
        return None


def _broker(service: "ServiceInfo") -> Broker | None:
    # IPv4 first, and in a fixed order, so that a host with two addresses is the same broker every time.
    addresses = sorted(service.parsed_scoped_addresses(), key=lambda address: (":" in address, address))
    if not addresses or not service.port:
        return None
    guess = service.type == _HOME_ASSISTANT
    return Broker(
        guess=guess,
        address=addresses[0],
        port=1883 if guess else service.port,
        hostname=_printable((service.server or addresses[0]).rstrip(".")),
        name=_printable(service.get_name()),
        tls=service.type == _SECURE,
        other_addresses=tuple(addresses[1:]),
    )


def _printable(text: str) -> str:
    return "".join(char for char in text if char.isprintable())
