"""Recognising a ring of MMIB boards."""

from bridge.model.site import Link
from bridge.protocols.line import Line
from bridge.protocols.mmib.driver import MmibDriver
from bridge.protocols.probing import Answer, twice


def probe(link: Link, line: Line) -> Answer | None:
    driver = MmibDriver(link, line)
    return Answer("mmib", tuple(range(1, twice(driver.ping) + 1)))
