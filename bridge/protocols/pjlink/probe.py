"""Recognising a PJLink device: at an address, or by its answer to the search."""

from bridge.model.site import Link
from bridge.protocols.errors import LinkError
from bridge.protocols.line import Line
from bridge.protocols.pjlink import codec
from bridge.protocols.pjlink.codec import Request
from bridge.protocols.pjlink.login import Login, PasswordNeeded
from bridge.protocols.pjlink.session import Session
from bridge.protocols.probing import Answer, LoginNeeded
from bridge.protocols.search import Found


def probe(link: Link, line: Line) -> Answer | None:
    """A PJLink device speaks first, so nothing is sent to anything else."""
    if line.endpoint.kind != "tcp":
        return None
    login = Login(line, link.password, codec.Dialect(**link.dialect).authentication)
    try:
        reply = Session(line, login, link.tuning.timeout_s).ask(Request(1, "INF2"))
    except PasswordNeeded as error:
        raise LoginNeeded(error.cause, needs_username=False) from None
    except LinkError as error:
        if not login.greeted:
            raise
        return Answer(link.profile.name, remark=str(error))
    model = "".join(filter(str.isprintable, reply.text)).strip() if reply.is_value else ""
    return Answer(link.profile.name, model=model)


def parse_search_answer(datagram: bytes, sender: str) -> Found | None:
    mac = codec.parse_search_answer(datagram)
    return Found("pjlink", sender, mac) if mac else None
