"""The kinds of value that several tables of the config share."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from bridge.model.parameter import Frozen
from bridge.model.site import WAKE_ADDRESS


def _one_line(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError("holds a line break, a control character or bytes that are not text")
    return text


def _topic(topic: str) -> str:
    levels = topic.split("/")
    if not topic.isprintable() or topic.startswith("$") or re.search("[+#]", topic):
        raise ValueError("does not fit a topic: leave out +, #, control characters and a leading $")
    if not all(level and level == level.strip() for level in levels):
        raise ValueError("does not fit a topic: it cannot be empty, nor have a / or a space at either end, nor //")
    return topic


def _host(host: str) -> str:
    host = host.strip()
    try:
        ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        if not re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", host):
            raise ValueError(
                'should be only a name or an address, such as "broker.local"; '
                "port, tls, username and password are keys of their own"
            ) from None
    return host.strip("[]")


def _mac(text: str) -> str:
    digits = re.sub(r"[-:.\s]", "", text).lower()
    if not re.fullmatch(r"[0-9a-f]{12}", digits):
        raise ValueError('should be a MAC address, such as "00:11:22:AA:BB:CC"')
    return digits


def split_wake_address(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"([\w-]{1,63}(?:\.[\w-]{1,63})*)(?::(\d{1,5}))?", text.strip(), re.ASCII)
    port = int(match[2] or WAKE_ADDRESS[1]) if match else 0
    if not match or not 1 <= port <= 65535:
        raise ValueError('should be an IPv4 address or a name, with or without a port, such as "192.0.2.255:9"')
    return match[1], port


def _wake_address(text: str) -> str:
    split_wake_address(text)
    return text


def not_bool(value: object) -> object:
    """Pydantic would take `true` for 1."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


Text = Annotated[str, Field(max_length=4096), AfterValidator(_one_line)]
Label = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_one_line)]
Topic = Annotated[str, Field(max_length=200), AfterValidator(_topic)]
Whole = Annotated[int, BeforeValidator(not_bool)]
File = Annotated[Path, BeforeValidator(lambda value: _one_line(value) if isinstance(value, str) else value)]
Host = Annotated[str, AfterValidator(_host)]
Mac = Annotated[str, AfterValidator(_mac)]
WakeAddress = Annotated[str, AfterValidator(_wake_address)]
Port = Annotated[Whole, Field(ge=1, le=65535)]


class Login(Frozen):
    username: Text | None = None
    password: Text | None = Field(default=None, repr=False)
    """In a loaded config, the password from whichever source gave it."""
    password_file: File | None = None
