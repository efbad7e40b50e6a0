"""Asking a line "are you of this family?". No request here changes a setting, nor is one to any other family.

A probe gives None, or raises `Silence` or `Garbled`, if the family is not there. It asks more than once, since the
monitor may still be holding the bytes of another family's probe.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from bridge.diagnosis.lines import twice
from bridge.model.errors import UserError
from bridge.model.site import Link
from bridge.protocols import driver_for
from bridge.protocols.errors import Refused, Unreachable
from bridge.protocols.line import Line
from bridge.protocols.mmib.driver import MmibDriver
from bridge.protocols.qbtm import codec as qbtm
from bridge.protocols.sharp import codec as sharp
from bridge.protocols.sharp.login import Login
from bridge.protocols.sony import codec as sony

_TRIES = 2
# The Sharp models whose levels run to 100.
_SHARP_100 = re.compile(r"PN-(L862|LA\d|ME\d|E\d\d9)")
_SONY_POWER, _SONY_MODEL = b"\x00\x00", b"\x30\x00"
# The length byte counts the checksum, if there is one.
_SONY_POWER_REPLY = re.compile(rb"\x70\x00(\x01[\x00\x01]|\x02\x00\x72|\x02\x01\x73)")


class LoginNeeded(UserError):
    """A monitor is there, and wants another user name or password."""


@dataclass(frozen=True)
class Answer:
    profile: str
    ids: tuple[int | None, ...] = (None,)
    """Each monitor's ID, in cable order; None if it has none."""
    model: str = ""
    remark: str = ""


Probe = Callable[[Link, Line], Answer | None]


def probe_sharp(link: Link, line: Line) -> Answer | None:
    _log_in_on_connect(link, line)
    for _ in range(_TRIES):
        power = _sharp_ask(link, line, "POWR????")
        if power and power.text in ("0", "1", "2", "LOCKED", "UNSELECTED"):
            break
    # A PN in low-power standby may refuse even this; ERR still shows the family and the speed.
    if power is None or not (power.is_refusal or power.text in ("0", "1", "2")):
        return None
    if power.text in ("LOCKED", "UNSELECTED"):
        return Answer("sharp-pn", (power.id,), remark=_sharp_refusal(power))
    chain = _sharp_round(link, line, "POWR???+")
    name = _sharp_ask(link, line, "INF1????")
    model = name.text if name and not name.is_refusal else ""
    if not (chain or power.id or model or power.is_refusal):
        return Answer("sharp-aquos")
    profile = "sharp-pn-100" if _SHARP_100.match(model) else "sharp-pn"
    remarks = [_sharp_refusal(reply) for reply in chain or [power] if reply.is_refusal]
    return Answer(profile, tuple(reply.id for reply in chain or [power]), model, remarks[0] if remarks else "")


def number_sharp_chain(link: Link, line: Line) -> tuple[int | None, ...]:
    """Give the monitors the IDs 1, 2, 3... in cable order. Gives the IDs that then answer."""
    _log_in_on_connect(link, line)
    _sharp_round(link, line, "IDST001+")
    return tuple(reply.id for reply in _sharp_round(link, line, "POWR???+"))


def probe_sony(link: Link, line: Line) -> Answer | None:
    # Without a checksum first: a PFM would take one for the start of another frame.
    for checksum in (False, *[True] * _TRIES):
        line.send(sony.enquiry(_SONY_POWER, checksum=checksum))
        if reply := line.listen(_take_sony_power, link.tuning.timeout_s):
            break
    else:
        return None
    if reply[2] == 1:
        return Answer("sony-pfm")
    line.send(sony.enquiry(_SONY_MODEL, checksum=True))
    model = line.receive(lambda buffer: sony.take_answer(buffer, with_data=True, checksum=True))
    # A Bravia has no category 30, and calls the request malformed.
    return Answer("sony-bravia" if (model.header, model.code) == (sony.ANSWER, 4) else "sony-fwd")


def probe_mmib(link: Link, line: Line) -> Answer | None:
    driver = MmibDriver(link, line)
    return Answer("mmib", tuple(range(1, twice(driver.ping) + 1)))


def probe_qbtm(link: Link, line: Line, ids: range = range(16)) -> Answer | None:
    """There is no roll call, so IDs are asked in turn. A reply names its monitor, so none need be waited for."""
    code = int(driver_for(link, line).probe.code, 16)
    found: set[int] = set()

    def take(buffer: bytearray) -> None:
        while body := qbtm.take_reply(buffer):
            found.update(id_ for id_ in set(body) if id_ in ids and qbtm.readings(body, id_, code))

    line.open()
    for id_ in ids:
        line.write(qbtm.get_frame(id_, code))
        line.listen(take, link.tuning.gap_s)
    line.listen(take, link.tuning.timeout_s)
    return Answer("qbtm", tuple(sorted(found))) if found else None


def probe_qbtm_fully(link: Link, line: Line) -> Answer | None:
    """Only for a line that is taken to be QBTM: a high ID may be the byte that begins another family's command."""
    return probe_qbtm(link, line) or probe_qbtm(link, line, range(16, 255))


def probe_by_driver(link: Link, line: Line) -> Answer | None:
    """For a profile that has no probe of its own: whether its driver gets an answer."""
    driver, address = driver_for(link, line), link.profile.addressing.default_id
    try:
        twice(lambda: driver.read(driver.probe, address))
    except Refused as refusal:
        return Answer(link.profile.name, (address,), remark=str(refusal))
    return Answer(link.profile.name, (address,))


def _log_in_on_connect(link: Link, line: Line) -> None:
    login = Login(link, line, b"\r")

    def log_in() -> None:
        try:
            login.perform()
        except Unreachable as error:
            if login.seen:
                problem = "refused the login" if link.username or link.password else "wants a login"
                raise LoginNeeded(f"the monitor at {line.endpoint} {problem}") from error
            raise

    line.padding, line.on_connect = sharp.PADDING, log_in


def _sharp_ask(link: Link, line: Line, request: str) -> sharp.Reply | None:
    # A lone CR suits both monitors and televisions.
    line.send(sharp.frame(request, tv=True))
    for _ in range(4):
        reply = line.listen(sharp.take_reply, link.tuning.timeout_s)
        if reply is None or not (reply.damaged or reply.text in (request, "WAIT")):
            return reply
    return None


def _sharp_round(link: Link, line: Line, request: str) -> list[sharp.Reply]:
    """The replies to a repeater command, which has no end marker; none if it was not passed on."""
    line.send(sharp.frame(request, tv=True))
    replies: list[sharp.Reply] = []
    forwarded = False
    while reply := line.listen(sharp.take_reply, link.tuning.timeout_s * (2 if forwarded else 1)):
        if reply.text == "WAIT":
            forwarded = True
        elif reply.is_refusal and not forwarded:
            return []
        elif reply.text != request:
            replies.append(reply)
    return replies


def _sharp_refusal(reply: sharp.Reply) -> str:
    try:
        return reply.content()
    except Refused as refusal:
        return str(refusal)


def _take_sony_power(buffer: bytearray) -> bytes | None:
    if not (match := _SONY_POWER_REPLY.search(bytes(buffer))):
        return None
    del buffer[: match.end()]
    return match[0]
