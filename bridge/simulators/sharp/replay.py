"""Replaying a chain. Its report has only repeater reads, and the bridge also asks one monitor by its ID."""

import re
from collections.abc import Iterator

from bridge.simulators.base import Emission
from bridge.simulators.replay import Exchange

_SIGNED = re.compile(rb".*[^,:\s] +(\d{3})\s*", re.DOTALL)


def reads_by_id(exchanges: list[Exchange]) -> Iterator[Exchange]:
    """Each monitor gives alone the line that it gave in the repeater read."""
    selected: set[bytes] = set()
    for exchange in exchanges:
        if exchange.request[4:8] != b"???+":
            continue
        read = exchange.request.replace(b"???+", b"????")
        lines = [reply for reply in exchange.replies if reply.data.strip() not in (b"WAIT", b"")]
        yield Exchange(read, lines[:1])
        for line in lines:
            if signed := _SIGNED.fullmatch(line.data):
                selection = b"IDSL0%s\r\n" % signed[1]
                yield Exchange(read, [line], after=selection)
                if selection not in selected:
                    selected.add(selection)
                    yield Exchange(selection, [Emission(line.at, b"WAIT\r\nOK %s\r\n" % signed[1])])
