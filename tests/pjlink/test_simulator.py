"""The simulator against the standard's own examples, with no driver."""

from types import SimpleNamespace

import pytest

from bridge.simulators.pjlink.projector import PjlinkSimulator

PASSWORD = "JBMIAProjectorLink"


def connected(**options):
    simulator = PjlinkSimulator(**options)
    challenges = {4: "498e4a67", 16: "3db25e10f69c47a85adb24cf361897e0"}
    simulator.random = SimpleNamespace(randbytes=lambda count: bytes.fromhex(challenges[count]))
    simulator.greeting = simulator.connect(0)[0].data
    return simulator


def say(simulator, line, now=0):
    return b"".join(reply.data for reply in simulator.receive(line.encode() + b"\r", now)).decode().rstrip("\r")


def test_md5():
    simulator = connected(password=PASSWORD)
    assert simulator.greeting == b"PJLINK 1 498e4a67\r"
    assert say(simulator, "5d8409bc1c3fa39749434aa3a5c38682%1POWR 1") == "%1POWR=OK"
    assert say(simulator, "%1POWR ?") == "%1POWR=1"


def test_sha256():
    simulator = connected(password=PASSWORD, digests=["sha256"])
    assert say(simulator, "PJLINK 2") == "PJLINK 2 3db25e10f69c47a85adb24cf361897e0"
    proof = "c14b279e603d8a5f17e849ba360f2dc570ab129eac6924d4c129c9c4fcf45be42e1e776325a66db67e5b6eee50f2a692"
    assert say(simulator, proof + "%1POWR 1") == "%1POWR=OK"


@pytest.mark.parametrize("proof", ["", "0" * 32, "5d8409bc1c3fa39749434aa3a5c38682"])
def test_a_wrong_proof_is_refused_two_seconds_late_and_nothing_is_done(proof):
    simulator = connected(password=PASSWORD, digests=["sha256"])
    (reply,) = simulator.receive(proof.encode() + b"%1POWR 0\r", 0)
    assert (reply.data, round(reply.at)) == (b"PJLINK ERRA\r", 2)
    assert simulator.monitors[0].values["POWR"] == 1


def test_each_connection_has_a_new_challenge_and_is_closed_after_30_s_of_quiet():
    simulator = PjlinkSimulator(password=PASSWORD)
    assert simulator.connect(0)[0].data != simulator.connect(0)[0].data
    simulator.expire(29)
    assert not simulator.hung_up
    simulator.expire(31)
    assert simulator.hung_up


def test_cooling_and_warming():
    simulator = connected(warm_up_s=10, cool_down_s=10)
    dialogue = [
        (0, "%1POWR 0", "OK"),
        (1, "%1POWR ?", "2"),
        (2, "%1POWR 1", "ERR3"),
        (11, "%1POWR ?", "0"),
        (11, "%1INPT ?", "ERR3"),
        (12, "%1POWR 1", "OK"),
        (13, "%1POWR ?", "3"),
        (13, "%1AVMT 21", "ERR3"),
        (23, "%1POWR ?", "1"),
    ]
    assert [say(simulator, line, now)[7:] for now, line, _ in dialogue] == [answer for *_, answer in dialogue]


def test_the_class_digit_belongs_to_the_command():
    assert say(connected(), "%2POWR ?") == "%2POWR=ERR1"
    assert say(connected(pjlink_class=1), "%2SNUM ?") == "%2SNUM=ERR1"
    assert say(connected(), "%2INNM ?31") == "%2INNM=DVI-D"
    simulator = connected(inputs={"31": "", "3A": "", "61": ""})
    assert (say(simulator, "%1INST ?"), say(simulator, "%2INST ?")) == ("%1INST=31", "%2INST=31 3A 61")


def test_only_class_2_answers_the_search():
    assert connected().search(b"%2SRCH\r") == b"%2ACKN=02:00:00:00:43:52\r"
    assert connected(pjlink_class=1).search(b"%2SRCH\r") == b""
