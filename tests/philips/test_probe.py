"""The probe tells the three framings apart, and changes nothing."""

import pytest

from bridge.protocols.line import Line
from bridge.protocols.philips.probe import probe, probe_fully
from bridge.protocols.probing import Answer
from bridge.simulators import Fault, Wire, create
from tests.support.virtual import VirtualLink, VirtualTransport


def ask(simulator, how=probe, fault=None):
    """The answer, and the seconds that it took."""
    link = VirtualLink("philips-sicp", start=False, timeout_s=1)
    wire, started = Wire(simulator, paced=True), link.clock.time
    if fault:
        wire.inject(fault, count=1000)
    before = [(dict(each.values), []) for each in simulator.monitors]
    answer = how(link.link, Line(link.link, VirtualTransport(wire, link.clock), link.clock))
    assert [(each.values, each.presses) for each in simulator.monitors] == before
    return answer, link.clock.time - started


@pytest.mark.parametrize("fault", [None, Fault.ECHO, Fault.SPLIT, Fault.NUL])
@pytest.mark.parametrize(
    ("profile", "model"), [("philips-sicp", "55BDL4550D/00"), ("philips-sicp-1", ""), ("iiyama", "LH5542UHS-B3")]
)
def test_each_framing_with_its_chain(profile, model, fault):
    assert ask(create(profile, 3, ids=[1, 2, 6]), fault=fault)[0] == Answer(profile, (1, 2, 6), model)


@pytest.mark.parametrize("profile", ["philips-sicp", "philips-sicp-1", "iiyama"])
def test_a_display_in_standby_that_refuses_everything(profile):
    simulator = create(profile)
    simulator.monitors[0].values["power"] = 0
    simulator.monitors[0].refuses |= {"19", "A1", "A2"}
    assert ask(simulator)[0] == Answer(profile, (1,))


@pytest.mark.parametrize("profile", ["philips-sicp", "philips-sicp-1", "iiyama"])
def test_a_chain_without_id_1_is_found_where_the_make_is_known(profile):
    assert ask(create(profile, 2, ids=[14, 15]))[0] is None
    answer, _ = ask(create(profile, 2, ids=[14, 15]), probe_fully)
    assert (answer.profile, answer.ids) == (profile, (14, 15))


def test_a_later_display_with_its_group_id_off():
    answer, _ = ask(create("philips-sicp-1", version="1.99"))
    assert (answer.profile, answer.dialect) == ("philips-sicp", {"framing": "short"})


def test_an_echo_alone_is_no_display():
    simulator = create("philips-sicp")
    simulator.monitors[0].mute = True
    answer, virtual_seconds = ask(simulator, fault=Fault.ECHO)
    assert answer is None
    assert virtual_seconds <= 2
