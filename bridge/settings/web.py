"""The `[web]` table of the config."""

import ipaddress
import re
from typing import Annotated

from pydantic import AfterValidator, Field

from bridge.model.parameter import Frozen
from bridge.settings.fields import File, Port, Text

WEB_PORT = 8099


def _is_name_or_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}", host, re.ASCII) is not None
    return True


def plain_host(host: str) -> str:
    """A host name or address in the one spelling that is used to compare them."""
    return host.strip().strip("[]").rstrip(".").lower()


def _own_host(host: str) -> str:
    if not _is_name_or_address(plain_host(host)):
        raise ValueError('should be only a name or an address, such as "0.0.0.0"; port is a key of its own')
    return plain_host(host)


def _allowed_hosts(hosts: list[str]) -> list[str]:
    if not all(_is_name_or_address(plain_host(host)) for host in hosts):
        raise ValueError('should list only names, such as ["wall.example.org"], with no http://, port or *')
    return [plain_host(host) for host in hosts]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class WebSettings(Frozen):
    host: Annotated[str, AfterValidator(_own_host)] = "127.0.0.1"
    port: Port = WEB_PORT
    password: Text | None = Field(default=None, repr=False)
    """In a loaded config, the password from whichever source gave it."""
    password_file: File | None = None
    allowed_hosts: Annotated[list[str], AfterValidator(_allowed_hosts)] = []
