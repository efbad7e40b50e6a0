"""The probe finds the IDs of a chain, and changes nothing."""

import pytest

from bridge.protocols.line import Line
from bridge.protocols.probing import Answer, LoginNeeded
from bridge.protocols.samsung.probe import probe, probe_fully
from bridge.simulators import Fault
from tests.support.virtual import VirtualLink


def chain(ids, password=None, **sim):
    return VirtualLink("samsung-mdc", monitors=len(ids), sim={"ids": ids} | sim, password=password, start=False)


def ask(link, how=probe):
    before = [(dict(each.values), []) for each in link.monitors]
    answer = how(link.link, Line(link.link, link.transport, link.clock))
    assert [(each.values, each.presses) for each in link.monitors] == before
    return answer


@pytest.mark.parametrize("fault", [None, Fault.ECHO, Fault.SPLIT, Fault.NUL])
@pytest.mark.parametrize("ids", [[0], [5], list(range(1, 41)), [1, 9, 24]], ids=len)
def test_the_ids_and_the_model(ids, fault):
    link = chain(ids)
    if fault:
        link.wire.inject(fault, count=1000)
    assert ask(link) == Answer("samsung-mdc", tuple(ids), "QM55R")


def test_a_display_in_standby_and_one_that_refuses_the_status():
    link = chain([1, 2])
    link.monitors[0].values["11"] = 0
    link.monitors[1].refuses.add("00")
    assert ask(link) == Answer("samsung-mdc", (1, 2))


def test_a_high_id_is_found_where_the_make_is_known():
    assert ask(chain([0xAA])) is None
    assert ask(chain([0xAA]), probe_fully).ids == (0xAA,)


def test_an_echo_alone_is_no_display():
    link, began = chain([200]), 1000
    link.wire.inject(Fault.ECHO, count=1000)
    assert ask(link) is None
    assert link.clock.time - began < 2 * link.link.tuning.timeout_s


def test_a_secured_display_asks_for_its_pin_and_gets_a_wrong_one_once(pins):
    for password in (None, pins[1]):
        link = chain([0], password, pin=pins[0])
        for how in (probe, probe_fully):
            with pytest.raises(LoginNeeded, match="PIN") as needed:
                ask(link, how)
            assert not needed.value.needs_username
        link.run(60)
        assert len(link.simulator.lock.tried) == bool(password)
    assert ask(chain([0], pins[0], pin=pins[0])) == Answer("samsung-mdc", (0,), "QM55R")
