"""The secured protocol, with real TLS on both sides, in virtual time."""

import logging

import pytest

from bridge.simulators import Emission, Fault
from bridge.simulators.samsung.secured import Lock
from tests.support.virtual import VirtualLink, failure, values


def secured(pin, password, **settings):
    return VirtualLink("samsung-mdc", sim={"pin": pin}, password=password, paced=False, poll_s=3, **settings)


def test_the_pin_opens_each_connection_and_is_in_no_log_trace_or_frame(pins, caplog):
    caplog.set_level(logging.DEBUG, "bridge")
    link, traced = secured(pins[0], pins[0], start=False), []
    link.hub.trace("tv", traced.append)
    link.run(10)
    link.transport.drop()
    assert values(link.set(volume=31)) == [31]
    assert link.simulator.lock.tried == [pins[0].encode()] * 2
    assert "AA 12 00 01 1F 32" in caplog.text
    for spelling in (pins[0], pins[0].encode().hex(" ").upper()):
        assert spelling not in caplog.text + repr(traced) + repr(link.published)
    assert [data for data in link.sent if pins[0].encode() in data or b"\xaa\x12\x00\x01\x1f" in data] == []


def test_a_wrong_pin_is_tried_once_whatever_happens_next(pins, caplog):
    link = secured(*pins)
    link.run(3600)
    for result in (link.set(power="ON"), link.get("tv", "volume")):
        assert failure(result)[0] == "unreachable"
        assert "refused the PIN" in failure(result)[1]
    assert (link.simulator.lock.tried, link.transport.opens, link.online("tv")) == ([pins[1].encode()], 1, False)
    assert "refused the PIN" in caplog.text
    assert pins[1] not in caplog.text

    assert secured(*pins).simulator.lock.tried == []
    assert secured(pins[0], pins[0]).online("tv")


def test_a_locked_display_is_left_alone(pins):
    link = secured(pins[0], pins[0], start=False)
    link.simulator.lock.failures = 3
    link.run(600)
    assert "has locked" in failure(link.get("tv", "power"))[1]
    assert len(link.simulator.lock.tried) == 1


def test_a_pin_that_was_changed_on_the_display_is_tried_once(pins):
    link = secured(pins[0], pins[0])
    link.simulator.lock.pin = pins[1]
    link.transport.drop()
    link.run(600)
    assert (link.simulator.lock.failures, link.online("tv")) == (1, False)


def test_an_unproven_pin_that_gets_no_verdict_is_given_up(pins):
    link = secured(*pins, start=False)
    link.simulator.lock.silent = True
    link.run(600)
    assert len(link.simulator.lock.tried) == 2


def test_a_proven_pin_outlasts_lost_verdicts(pins):
    link = secured(pins[0], pins[0])
    link.simulator.lock.silent = True
    link.transport.drop()
    link.run(300)
    link.simulator.lock.silent = False
    link.until(lambda: link.online("tv"))


@pytest.mark.parametrize(
    ("password", "words"), [(None, "give its PIN as the link's password"), ("admin", "only digits")]
)
def test_without_a_pin_the_error_says_what_to_do(pins, password, words):
    link = secured(pins[0], password)
    assert words in failure(link.get("tv", "power"))[1]
    assert link.simulator.lock.tried == []


def test_a_plain_display_is_never_sent_the_pin_and_may_be_secured_later(pins):
    link = secured(None, pins[0], start=False)
    link.run(60)
    assert link.online("tv")
    assert all(request.startswith(b"\xaa") for request in link.sent)
    link.simulator.lock = Lock(pins[0])
    link.transport.drop()
    assert values(link.set(volume=31)) == [31]


def test_a_slow_greeting_in_pieces_is_recognised(pins):
    link = secured(pins[0], pins[0], start=False)
    connect = link.simulator.connect
    link.simulator.connect = lambda now: [
        Emission(now + 0.5 + place / 50, bytes([byte])) for place, byte in enumerate(connect(now)[0].data)
    ]
    link.until(lambda: link.online("tv"), 10)


@pytest.mark.parametrize("fault", [Fault.SPLIT, Fault.DAMAGED, Fault.LOST_REPLY, Fault.TRUNCATED, Fault.ENDLESS])
def test_a_session_recovers_from_a_fault(pins, fault):
    link = secured(pins[0], pins[0])
    link.wire.inject(fault, delay_s=0.5)
    link.set(volume=31)
    link.run(60)
    assert link.wire.struck
    assert (values(link.set(volume=32)), link.online("tv")) == ([32], True)
