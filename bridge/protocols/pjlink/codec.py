"""PJLink's lines and values, with no I/O."""

import hashlib
import re
from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from bridge.model.parameter import Frozen, Parameter, Raw
from bridge.protocols.codes import written_codes
from bridge.protocols.errors import Garbled, NotNow, Refused
from bridge.protocols.pjlink import inputs

PORT = 4352
"""For commands over TCP, and for the search and notifications over UDP."""
QUERY, OK = "?", "OK"
SEARCH = b"%2SRCH\r"
ASK_FOR_SHA256 = b"PJLINK 2\r"

_CLASS_2 = frozenset({"SNUM", "SVER", "INNM", "IRES", "RRES", "FILT", "RLMP", "RFIL", "SVOL", "MVOL", "FREZ"})
_REQUEST = re.compile(r"%([12])([A-Za-z0-9]{4}) ([ -~]{0,128})")
_REPLY = re.compile(rb"%([12])([A-Za-z0-9]{4})=(.*)", re.DOTALL)
_GREETING = re.compile(rb"PJLINK (?:0|1 ([!-~]{8}))\s*$", re.IGNORECASE)
_LONG_CHALLENGE = re.compile(rb"PJLINK 2 ([0-9a-f]{32})\s*$", re.IGNORECASE)
_NOTIFICATION = re.compile(rb"\0*%[12](LKUP|POWR|INPT|ERST)=", re.IGNORECASE)
_SEARCH_ANSWER = re.compile(rb"\0*%2ACKN=((?:[0-9a-f]{2}[:-]){5}[0-9a-f]{2})[\0\s]*", re.IGNORECASE)

# The mutes are given to the link as two bits: 1 is the picture, and 2 the sound. Some devices say 10 or 20 for neither.
_MUTES = {"30": 0, "10": 0, "20": 0, "11": 1, "21": 2, "31": 3}
_NO_RESOLUTION = {"-": "No signal", "*": "Unknown signal"}
_FORMS = {"ERST": r"\d{6}", "LAMP": r"\d{1,9} +[01]( +\d{1,9} +[01])*"}
_REFUSALS = {
    "ERR1": "the device does not have this function",
    "ERR2": "the device does not take this value",
    "ERR4": "the device reports a failure; its status sensors, such as lamp_status, may say which",
}


class Wire(Frozen):
    command_class: Literal[1, 2] | None = None
    """Needed only for a class 2 command that the standard does not list."""


class Dialect(Frozen):
    authentication: Literal["auto", "md5", "sha256"] = "auto"
    input_names: bool = True
    notifications: bool = True
    notification_port: Annotated[int, Field(ge=1, le=65535)] = PORT


class Request(NamedTuple):
    command_class: int
    name: str
    parameter: str = QUERY

    def __bytes__(self) -> bytes:
        return f"%{self.command_class}{self.name} {self.parameter}\r".encode()

    @property
    def is_query(self) -> bool:
        return self.parameter.startswith(QUERY)


class Reply(NamedTuple):
    command_class: int
    name: str
    text: str

    def __str__(self) -> str:
        return f"%{self.command_class}{self.name}={self.text}"

    @property
    def word(self) -> str:
        """The text as it is compared with OK and the error codes."""
        return self.text.strip().upper()

    @property
    def is_value(self) -> bool:
        return not re.fullmatch(r"OK|ERR[1-4]", self.word)

    def content(self) -> str:
        """The text, unless it is an error code."""
        if self.word == "ERR3":
            raise NotNow("the device cannot do this at present (ERR3)")
        if self.word in _REFUSALS:
            raise Refused(f"{_REFUSALS[self.word]} ({self.word})", transient=False)
        return self.text


def take_line(buffer: bytearray) -> bytes | None:
    """Remove the next line that is not empty. Some devices put NUL bytes and empty lines around their replies."""
    while (end := buffer.find(b"\r")) >= 0:
        line = bytes(buffer[:end]).replace(b"\0", b"").strip(b"\n")
        del buffer[: end + 1]
        if line.strip():
            return line
    return None


def parse_reply(line: bytes) -> Reply | None:
    if not (match := _REPLY.search(line)):
        return None
    try:
        text = match[3].decode()
    except UnicodeDecodeError:
        # The standard asks for UTF-8, but names also come in the device's own code page.
        text = match[3].decode("cp1252", errors="replace")
    return Reply(int(match[1]), match[2].decode().upper(), text)


def parse_request(text: str) -> Request | None:
    match = _REQUEST.fullmatch(text)
    return Request(int(match[1]), match[2].upper(), match[3]) if match else None


def is_notification(datagram: bytes) -> bool:
    return bool(_NOTIFICATION.match(datagram))


def parse_search_answer(datagram: bytes) -> str | None:
    """The device's MAC address."""
    match = _SEARCH_ANSWER.fullmatch(datagram)
    return match[1].decode().lower().replace("-", ":") if match else None


def parse_greeting(line: bytes) -> bytes | None:
    """The challenge, which is empty if no password is needed. None if the line is not a greeting."""
    match = _GREETING.search(line)
    return (match[1] or b"") if match else None


def parse_long_challenge(line: bytes) -> bytes | None:
    """The 16 bytes with which a device agrees to SHA-256."""
    match = _LONG_CHALLENGE.search(line)
    return bytes.fromhex(match[1].decode()) if match else None


def is_password_refusal(line: bytes) -> bool:
    return bool(re.fullmatch(rb"[^%]*PJLINK ERRA\s*|%[12]\w{4}=ERRA", line, re.IGNORECASE))


def md5_proof(challenge: bytes, password: str) -> bytes:
    return hashlib.md5(challenge + password.encode(), usedforsecurity=False).hexdigest().encode()


def sha256_proof(challenge: bytes, own: bytes, password: str) -> bytes:
    mixed = bytes(a ^ b for a, b in zip(challenge, own, strict=True))
    return (own.hex() + hashlib.sha256((mixed.hex() + password).encode()).hexdigest()).encode()


def class_of(parameter: Parameter) -> int:
    """The class digit belongs to the command: a class 2 device still takes %1POWR."""
    return parameter.wire.get("command_class") or (2 if parameter.code in _CLASS_2 else 1)


def parse_class(text: str) -> int:
    """Some devices put words around the digit."""
    if not (digit := re.search(r"[1-9]", text)):
        raise Garbled("the reply to CLSS names no class")
    return int(digit[0])


def pack(parameter: Parameter, raw: Raw) -> str:
    if parameter.code == "INPT":
        return inputs.to_wire(int(raw))
    if parameter.code == "AVMT":
        # Each mute has a request of its own, which leaves the other one as it is.
        if parameter.bit is None:
            return "31" if raw else "30"
        return f"{parameter.bit + 1}{int(raw) >> parameter.bit & 1}"
    return str(raw)


def unpack(parameter: Parameter, text: str) -> Raw:
    code, text = parameter.code, text.strip()
    if parameter.shape == "text":
        return _NO_RESOLUTION.get(text, text) if code in ("IRES", "RRES") else text
    if code == "CLSS":
        return parse_class(text)
    if code == "INPT":
        value = inputs.from_wire(text)
    elif code == "AVMT":
        value = _MUTES.get(text)
    elif parameter.shape == "number":
        value = int(text) if re.fullmatch(r"-?\d{1,9}", text, re.ASCII) else None
    elif re.fullmatch(_FORMS.get(code, r".*"), text, re.ASCII):
        return ",".join(text.split())
    else:
        value = None
    if value is None:
        raise Garbled(f"the reply to {code} is not a valid value")
    return value


def mistakes(parameter: Parameter) -> Iterable[str]:
    if not re.fullmatch(r"[A-Z0-9]{4}", parameter.code):
        yield 'the code should be four capitals or digits, such as "POWR"'
    if parameter.code == "INPT" and not all(inputs.is_code(code) for code in written_codes(parameter)):
        yield "an input's code is its two digits, such as 31; for a letter, 3A is written 310 and 3Z is 335"
    if parameter.code == "AVMT" and parameter.bit not in (None, 0, 1):
        yield "bit is 0 for the picture and 1 for the sound"
    if parameter.writable and parameter.format == "text":
        yield "PJLink has no text that can be written"
