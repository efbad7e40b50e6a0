"""What a bug report must not show: passwords, serial numbers, addresses and the names of devices."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from ipaddress import IPv6Address

from bridge.model.loader import load_profile
from bridge.model.parameter import Parameter
from bridge.model.site import Link
from bridge.protocols import FAMILIES
from bridge.settings import MqttSettings
from bridge.transports import endpoint_of

HIDDEN = "***"

# Parameters have the same names in every family. A switch or a choice, such as ip_mode, gives nothing away.
_PRIVATE = re.compile(
    r"(^|_)(serial_(number|no)|serial$|mac|ip|ipv[46]|address|subnet|gateway|dns|url|server|ssid|uuid|hostname"
    r"|(device|host|network)_name)(_|$)"
)
_SECRET = re.compile(r"(^|_)(password|passcode|pin|community)(_|$)")
# A version can look like an IPv4 address.
_VERSION = re.compile("firmware|version")
_ADDRESS = re.compile(
    r"(?<![\w.])\d{1,3}(\.\d{1,3}){3}(?!\.?\d)"
    r"|\b[0-9a-f]{2}([:-][0-9a-f]{2}){5}\b"
    r"|[\w.-]+\.local\b"
    r"|(?<=://)[^\s\"]+"
    # This name holds the serial number of the USB adapter.
    r"|(?<=/by-id/)[^\s\",;]+"
    r"|(?<=/home/)[^\s/]+",
    re.IGNORECASE,
)
_MAYBE_IPV6 = re.compile(r"(?<![\w:])[0-9a-f]*(:[0-9a-f]*){2,7}(?![\w:])", re.IGNORECASE)


def is_private(link: Link, register: Iterable[Parameter]) -> bool:
    """A user's profile may have a shipped parameter under another name."""
    shipped = load_profile(link.profile.family).registers if link.profile.family else {}
    known = [each for parameter in register for each in (parameter, *shipped.get(parameter.register, ()))]
    return any(not each.options and (_PRIVATE.search(each.name) or _SECRET.search(each.name)) for each in known)


def is_withheld(link: Link, register: tuple[Parameter, ...]) -> bool:
    """Whether it is not even read: a secret, or a private value that the family cannot mask."""
    is_secret = any(_SECRET.search(each.name) and not each.options for each in register)
    return is_secret or (FAMILIES[link.profile.protocol].mask_reply is None and is_private(link, register))


def holds_address(parameter: Parameter, text: str) -> bool:
    return not _VERSION.search(parameter.name) and without_addresses(text) != text


def without_addresses(text: str, stand_in: str = HIDDEN) -> str:
    def if_ipv6(match: re.Match[str]) -> str:
        with suppress(ValueError):
            IPv6Address(match[0])
            return stand_in
        return match[0]

    return _MAYBE_IPV6.sub(if_ipv6, _ADDRESS.sub(stand_in, text))


class TextMask:
    """Masks the sentences of a report. `secrets` hides the config's passwords in a text."""

    def __init__(self, links: Iterable[Link], secrets: Callable[[str], str], broker: MqttSettings) -> None:
        links = list(links)
        self.secrets = secrets
        self._hosts = {each.address for each in map(endpoint_of, links) if each.kind != "serial"} | {broker.host or ""}
        self._usernames = {link.username or "" for link in links} | {broker.username or ""}
        self._names = {link.name for link in links} | {each.name for link in links for each in link.displays}

    def __call__(self, text: str) -> str:
        return _without_words(self.secrets(self.addresses(text)), self._usernames - self._names)

    def addresses(self, text: str) -> str:
        """For advice, which names factory logins: a mask there would tell which of them is in use."""
        for host in self._hosts & self._names:
            text = re.sub(rf"\b{re.escape(host)}(?=:\d)", HIDDEN, text)
        return _without_words(without_addresses(text), self._hosts - self._names)


def _without_words(text: str, words: set[str]) -> str:
    for word in sorted(filter(None, words), key=len, reverse=True):
        text = re.sub(rf"(?<![\w-]){re.escape(word)}(?![\w-])", HIDDEN, text, flags=re.IGNORECASE)
    return text
