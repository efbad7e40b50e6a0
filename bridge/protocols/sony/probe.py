"""Recognising a Sony panel, and telling its dialect."""

import re
from dataclasses import replace

from bridge.model.site import Link
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer, probe_by_driver
from bridge.protocols.sony import codec

_TRIES = 2
_POWER, _MODEL = b"\x00\x00", b"\x30\x00"
# A PFM's answers have no checksum. The length byte counts the checksum, if there is one.
_PFM_POWER = rb"\x70\x00\x01[\x00\x01]"
_LATER_POWER = rb"\x70\x00\x02(?:\x00\x72|\x01\x73)"
# "Not now", which a panel that is starting up may say even to the question about its power.
_PFM_BUSY, _LATER_BUSY = b"\x70\x03", b"\x70\x03\x73"
_MALFORMED = b"\x70\x04\x74"
# Model codes begin at 07, so a late copy of the power's answer cannot pass for one.
_MODEL_REPLY = rb"(?s)\x70\x00\x02[\x02-\xff].|\x70\x03\x73|\x70\x04\x74|\xe0.."
_BUSY = "it cannot answer now, and may be starting up"


def probe(link: Link, line: Line) -> Answer | None:
    # Without a checksum first: a PFM would take one for the start of another frame.
    reply, heard = _ask(link, line, _POWER, _PFM_POWER + b"|" + _LATER_POWER, checksum=False)
    # Two bytes might be noise, so they count only when they come twice.
    if heard == _PFM_BUSY:
        reply, heard = _ask(link, line, _POWER, _PFM_POWER, checksum=False)
        if heard == _PFM_BUSY:
            return Answer("sony-pfm", remark=_BUSY)
    for _ in range(_TRIES):
        reply = reply or _ask(link, line, _POWER, b"|".join([_PFM_POWER, _LATER_POWER, _LATER_BUSY]))[0]
    if not reply:
        return None
    if re.fullmatch(_PFM_POWER, reply):
        return Answer("sony-pfm")
    return _tell_apart(link, line, is_on=reply[:4] == b"\x70\x00\x02\x01", remark=_BUSY if reply == _LATER_BUSY else "")


def probe_id_talk(link: Link, line: Line) -> Answer | None:
    """Only an FWD's LAN port wraps its answers in ID Talk, so there even a refusal shows one."""
    if line.endpoint.kind != "tcp":
        return None
    answer = probe_by_driver(replace(link, dialect=link.dialect | {"id_talk": True}), line)
    return answer and replace(answer, profile="sony-fwd")


def _tell_apart(link: Link, line: Line, *, is_on: bool, remark: str) -> Answer:
    """Only a model code shows an FWD. A Bravia has none, and in standby it refuses all but the power, as an FWD may."""
    for _ in range(_TRIES):
        reply = _ask(link, line, _MODEL, _MODEL_REPLY)[0]
        if reply[:2] == b"\x70\x00" and codec.sealed(reply[:-1], True) == reply:
            return Answer("sony-fwd", remark=remark)
    is_certain = is_on and reply == _MALFORMED
    return Answer("sony-bravia", remark=remark, alternatives=() if is_certain else ("sony-fwd",))


def _ask(link: Link, line: Line, code: bytes, pattern: bytes, *, checksum: bool = True) -> tuple[bytes, bytes]:
    """The reply that matches the pattern, or else none; and all that was heard."""
    heard = b""

    def take(buffer: bytearray) -> bytes | None:
        nonlocal heard
        heard = bytes(buffer)
        if not (match := re.search(pattern, heard)):
            return None
        del buffer[: match.end()]
        return match[0]

    line.send(codec.enquiry(code, checksum=checksum))
    return line.listen(take, link.tuning.timeout_s) or b"", heard
