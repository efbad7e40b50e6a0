"""The meaning of a link's `port`."""

import os
from dataclasses import dataclass
from typing import Literal
from urllib.parse import urlsplit

from bridge.model.errors import UserError

_FORMS = "a device such as /dev/ttyUSB0, or tcp://HOST:PORT, socket://HOST:PORT or rfc2217://HOST:PORT"


@dataclass(frozen=True)
class Endpoint:
    kind: Literal["serial", "tcp", "rfc2217"]
    address: str
    """The device's path, or the host."""
    port: int = 0
    query: str = ""
    """Options for pyserial's RFC 2217 client, such as `ign_set_control`."""

    @property
    def identity(self) -> str:
        """Equal for two spellings of one port."""
        return os.path.realpath(self.address) if self.kind == "serial" else str(self)

    def __str__(self) -> str:
        if self.kind == "serial":
            return self.address
        return f"[{self.address}]:{self.port}" if ":" in self.address else f"{self.address}:{self.port}"


def parse_port(port: str, default_tcp_port: int | None) -> Endpoint:
    """The port is never repeated in an error: someone may have put a password in it."""
    port = port.strip()
    if not port.isprintable() or not port:
        raise UserError(f"should be {_FORMS}")
    if "://" not in port:
        if "/" not in port:
            raise UserError(f"should be {_FORMS}")
        return Endpoint("serial", port)
    try:
        url = urlsplit(port)
        host, number = url.hostname, url.port
        (host or "").encode("idna")
    except ValueError:
        raise UserError("has a bad host, or a port number that is not from 1 to 65535") from None
    if url.username is not None:
        raise UserError("cannot hold a login; give the link a username and a password")
    if url.scheme not in ("tcp", "socket", "rfc2217") or not host or url.path.strip("/"):
        raise UserError(f"should be {_FORMS}")
    # A serial server has a port of its own choosing; only the monitor's own is in the profile.
    if number is None and url.scheme == "tcp":
        number = default_tcp_port
    if not number:
        raise UserError(f"needs a port number, as in {url.scheme}://{host}:4001")
    return Endpoint("rfc2217", host, number, url.query) if url.scheme == "rfc2217" else Endpoint("tcp", host, number)
