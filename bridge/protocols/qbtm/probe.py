"""Recognising QBTM monitors, and finding their IDs."""

from bridge.model.site import Link
from bridge.protocols import driver_for
from bridge.protocols.line import Line
from bridge.protocols.probing import Answer
from bridge.protocols.qbtm import codec


def probe(link: Link, line: Line, ids: range = range(16)) -> Answer | None:
    """There is no roll call, so IDs are asked in turn. A reply names its monitor, so none need be waited for."""
    code = int(driver_for(link, line).probe.code, 16)
    found: set[int] = set()

    def take(buffer: bytearray) -> None:
        while body := codec.take_reply(buffer):
            found.update(id_ for id_ in set(body) if id_ in ids and codec.readings(body, id_, code))

    line.open()
    for id_ in ids:
        line.write(codec.get_frame(id_, code))
        line.listen(take, link.tuning.gap_s)
    line.listen(take, link.tuning.timeout_s)
    return Answer("qbtm", tuple(sorted(found))) if found else None


def probe_fully(link: Link, line: Line) -> Answer | None:
    """Only for a line that is taken to be QBTM: a high ID may be the byte that begins another family's command."""
    return probe(link, line) or probe(link, line, range(16, 255))
