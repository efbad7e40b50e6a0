"""A failed exchange is reported with its likely cause and the next thing to type."""

from bridge.simulators import Fault
from tests.support.virtual import VirtualLink, failure

DOCTOR = "run `monitor2mqtt doctor tv`"


def test_a_display_that_is_away():
    link = VirtualLink("sony-pfm", start=False)
    link.monitor.mains = False
    link.run(60)
    assert (
        failure(link.get("tv", "power"))[1]
        == f"no reply in 2 s; check its mains power, cable, baud rate and ID, or {DOCTOR}"
    )


def test_a_display_that_was_there_a_moment_ago():
    link = VirtualLink("sony-pfm")
    link.monitor.mains = False
    assert failure(link.get("tv", "volume"))[1].endswith(f"may lack the command; try again, or {DOCTOR}")


def test_replies_that_cannot_be_read():
    link = VirtualLink("sharp-pn")
    for _ in range(10):
        link.wire.inject(Fault.DAMAGED)
    assert failure(link.get("tv", "volume"))[1].endswith(f"or a wrong baud rate or profile; {DOCTOR}")


def test_a_refusal_needs_no_advice_on_cables():
    link = VirtualLink("sharp-pn")
    link.monitor.refuses.add("VOLM")
    assert "doctor" not in failure(link.get("tv", "volume"))[1]
