"""Masking the frames of a sweep. Each family masks its own replies, since only it can keep them valid."""

import re
from collections.abc import Iterator
from dataclasses import replace

from bridge.diagnosis.report.privacy import holds_address, is_private, without_addresses
from bridge.diagnosis.report.sweep import Event, Read, is_failure
from bridge.model.parameter import Parameter
from bridge.model.site import Link
from bridge.model.values import decode
from bridge.protocols import FAMILIES
from bridge.protocols.line import LOG_IN
from bridge.protocols.masking import mask_replies
from bridge.protocols.trace import MASK, UNASKED, WireEvent

# Anything shorter is in many a frame by chance.
_SHORTEST_SEARCHED = 4


def masked_dialect(link: Link) -> dict[str, object]:
    """Its secrets keep their length, as they do in the frames."""
    keys = FAMILIES[link.profile.protocol].secrets
    return {key: "*" * len(str(value)) if key in keys else value for key, value in link.dialect.items()}


def masked_reads(link: Link, reads: list[Read]) -> list[Read]:
    """The same reads with masked frames. In each that is marked `private`, the answers must not be shown either."""
    return list(_Masker(link, reads).masked())


class _Masker:
    def __init__(self, link: Link, reads: list[Read]) -> None:
        self._link, self._reads = link, reads
        family = FAMILIES[link.profile.protocol]
        self._mask_reply = family.mask_reply.load() if family.mask_reply else None
        self._in_every_frame = [str(link.dialect[key]).encode() for key in family.secrets if link.dialect.get(key)]
        self._login = [each.encode() for each in (link.password, link.username) if each]
        private = [text for read in reads if is_private(link, read.parameters) for _, text in _texts(read)]
        known = {*private, *filter(None, [link.password]), *(each.mac for each in link.displays if each.mac)}
        self._known = sorted((each for each in known if len(each) >= _SHORTEST_SEARCHED), key=len, reverse=True)
        self._request = b""

    def masked(self) -> Iterator[Read]:
        for read in self._reads:
            private = read.private or self._gives_away(read)
            yield replace(read, private=private, events=[self._event(each, private) for each in read.events])

    def _gives_away(self, read: Read) -> bool:
        """A value such as "other information" may repeat the serial number, and a damaged reply may hold anything."""
        if any(holds_address(parameter, text) or self._holds_known(text) for parameter, text in _texts(read)):
            return True
        heard = b"".join(each.data for each in read.events if isinstance(each, WireEvent) and each.direction == "<")
        return any(map(is_failure, read.answers.values())) and self._holds_known(heard.decode(errors="replace"))

    def _holds_known(self, text: str) -> bool:
        text = text.casefold()
        return any(each.casefold() in text or each.encode().hex() in text for each in self._known)

    def _event(self, event: Event, private: bool) -> Event:
        if not isinstance(event, WireEvent):
            return event
        data = event.data
        for secret in self._in_every_frame:
            data = data.replace(secret, b"*" * len(secret))
        if event.direction == ">":
            self._request = data
        elif event.meaning == LOG_IN or self._request == MASK:
            data = self._during_login(data)
        elif private or (event.meaning == UNASKED and self._holds_known(data.decode(errors="replace"))):
            echo = self._request if data.startswith(self._request) else b""
            data = echo + mask_replies(data[len(echo) :], self._link, self._mask_reply)
        return replace(event, data=data)

    def _during_login(self, data: bytes) -> bytes:
        """A greeting may name the device, and a monitor may echo what is typed. Its prompts must stay as they are."""
        if self._request == MASK:
            for typed in self._login:
                data = re.sub(rb"(?<![A-Za-z0-9])%s(?![A-Za-z0-9]| ?:)" % re.escape(typed), MASK, data)
        text = without_addresses(data.decode(errors="surrogateescape"))
        for known in self._known:
            if known != self._link.password:
                text = text.replace(known, "0" * len(known))
        return text.encode(errors="surrogateescape")


def _texts(read: Read) -> Iterator[tuple[Parameter, str]]:
    for raw in read.answers.values():
        for parameter in read.parameters:
            if isinstance(raw, str | bytes) and parameter.format == "text":
                yield parameter, str(decode(parameter, raw) or "")
