"""Recognising NEC monitors, and finding their IDs. Only the power and the model are read."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import takewhile

from bridge.model.site import Link
from bridge.protocols import driver_for
from bridge.protocols.errors import Garbled, LinkError
from bridge.protocols.line import Line
from bridge.protocols.nec import codec, frames
from bridge.protocols.probing import Answer

_HIGHEST_ID = 100
_MISSES, _USUAL_IDS = 4, 16
# The longest gap that a model asks for, which is also several times what a reply takes.
_EACH_S = 0.65


def probe(link: Link, line: Line) -> Answer | None:
    """ID 1, and then all IDs at once, which finds a lone monitor."""
    return _probe(link, line, then=())


def probe_fully(link: Link, line: Line) -> Answer | None:
    """Also the usual IDs in turn, since a setting decides whether a monitor answers a request to all."""
    return _probe(link, line, then=range(1, _USUAL_IDS + 1))


def _probe(link: Link, line: Line, then: Iterable[int]) -> Answer | None:
    """A null message counts: the monitor is starting."""
    found: set[int] = set()

    def take(buffer: bytearray) -> None:
        with suppress(Garbled):
            while frame := frames.take_frame(buffer):
                if frame.is_reply and 1 <= frame.monitor_id <= _HIGHEST_ID:
                    found.add(frame.monitor_id)

    def call(monitor_id: int, wait_s: float) -> None:
        line.write(bytes(frames.Frame(monitor_id, frames.COMMAND, codec.POWER)))
        line.listen(take, wait_s)

    line.make_ready()
    for monitor_id in (1, frames.ALL):
        call(monitor_id, min(link.tuning.timeout_s * 0.9, 1))
    for monitor_id in takewhile(lambda _: not found, then):
        call(monitor_id, _EACH_S)
    if not found:
        return None
    # Not every monitor of a chain answers "all", so the IDs after each one that is known are asked in turn.
    asked = {1}
    while waiting := {each + step for each in found for step in range(1, _MISSES + 1)} - asked - found:
        asked.add(monitor_id := min(waiting))
        if monitor_id <= _HIGHEST_ID:
            call(monitor_id, _EACH_S)
    model = ""
    with suppress(LinkError):
        model = str(driver_for(link, line).read(link.profile.parameter("model"), min(found)))
    return Answer("nec", tuple(sorted(found)), model)
