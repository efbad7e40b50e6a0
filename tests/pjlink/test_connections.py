"""Logins, and connections that the device closes."""

import logging
import re

import pytest

from bridge.protocols.pjlink.probe import probe
from bridge.protocols.probing import LoginNeeded
from bridge.simulators import Fault
from tests.support.virtual import failure, values

PASSWORD = "JBMIAProjectorLink"
POLLED = {"poll_s": None, "slow_poll_s": None}
SECURED = {"password": PASSWORD}


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("digests", [["sha256"], ["md5", "sha256"]], ids=str)
def test_sha256_is_used_where_the_device_has_it(projector, digests):
    link = projector(**SECURED, sim=SECURED | {"digests": digests})
    assert values(link.set(mute="ON")) == ["ON"]
    assert set(link.simulator.logins) == {"sha256"}


@pytest.mark.parametrize("old_answer", ["ERR1", "ERR2", "ERRA", "echo", "hang up", "silence"])
def test_an_older_device_is_asked_for_sha256_once(projector, old_answer):
    link = projector(**SECURED, sim=SECURED | {"old_answer": old_answer}, start=False)
    for value in ("ON", "OFF", "ON"):
        assert values(link.set(mute=value)) == [value]
        link.run(60)
    assert link.sent.count(b"PJLINK 2\r") == 1
    assert link.simulator.logins == ["md5"] * 3
    assert link.history("tv/availability") == ["online"]


def test_a_device_that_is_switched_to_sha256_is_followed(projector):
    link = projector(**SECURED, sim=SECURED)
    link.get("tv", "power")
    link.simulator.digests = ["sha256"]
    link.run(60)
    assert values(link.set(volume_up="PRESS")) == ["PRESS"]
    assert link.simulator.logins[-2:] == ["refused", "sha256"]
    assert link.monitor.presses == ["SVOL 1"]


def test_a_lost_question_about_sha256_is_not_blamed_on_the_password(projector):
    link = projector(**SECURED, sim=SECURED | {"digests": ["sha256"]}, start=False)
    link.wire.inject(Fault.LOST_REQUEST, when=b"PJLINK 2")
    assert values(link.get("tv", "power")) == ["ON"]


def test_one_bad_moment_neither_weakens_the_digest_nor_blames_the_password(projector, caplog):
    link = projector(**SECURED, sim=SECURED | {"digests": ["md5", "sha256"]})
    link.get("tv", "power")
    for fault in (Fault.LOST_REPLY, Fault.DAMAGED):
        link.run(60)
        link.wire.inject(fault, when=b"PJLINK 2")
        assert values(link.get("tv", "power")) == ["ON"]
    assert (len(link.wire.struck), set(link.simulator.logins), warnings(caplog)) == (2, {"sha256"}, [])


def test_a_device_that_hangs_up_on_the_digest_points_to_the_password(projector):
    link = projector(password="wrong", sim=SECURED | {"digests": ["sha256"]}, start=False)
    link.wire.inject(Fault.LOST_REPLY, when=b"%1", count=100)
    assert "when the password is wrong" in failure(link.get("tv", "power"))[1]


def test_the_digest_can_be_fixed(projector):
    link = projector(**SECURED, sim=SECURED, dialect={"authentication": "md5"}, start=False)
    assert values(link.get("tv", "power")) == ["ON"]
    assert b"PJLINK 2\r" not in link.sent
    link = projector(**SECURED, sim=SECURED, dialect={"authentication": "sha256"})
    assert "does not offer SHA-256" in failure(link.get("tv", "power"))[1]
    assert link.simulator.logins == []


def test_a_password_is_not_sent_to_a_device_that_wants_none(projector):
    link = projector(**SECURED)
    assert values(link.get("tv", "power")) == ["ON"]
    assert set(link.sent) == {b"%1POWR ?\r"}


def test_a_serial_port_is_explained(projector):
    link = projector(port="/dev/ttyUSB0", start=False)
    link.monitor.mute = True
    assert "only over the network" in failure(link.set(power="ON"))[1]


def test_a_missing_password_is_explained(projector):
    link = projector(sim=SECURED)
    assert "asks for a PJLink password" in failure(link.set(power="OFF"))[1]
    assert link.sent == []


@pytest.mark.parametrize("sim", [{"digests": ["sha256"]}, {"old_answer": "ERRA"}, {"old_answer": "silence"}], ids=str)
def test_a_wrong_password_is_explained_once_and_rarely_tried(projector, caplog, sim):
    link = projector(password="wrong", sim=SECURED | sim, **POLLED)
    link.run(3600)
    assert "refused the password" in failure(link.set(power="OFF"))[1]
    assert not link.online("tv")
    assert len(link.simulator.logins) <= 19
    assert ["refused the password" in message for message in warnings(caplog)] == [True]
    link.simulator.password = "wrong"
    link.until(lambda: link.online("tv"), 700)


@pytest.mark.parametrize("digest", ["md5", "sha256"])
def test_a_probe_waits_for_the_late_refusal_of_a_password(projector, digest):
    link = projector(password="wrong", sim=SECURED | {"digests": [digest]}, timeout_s=1, start=False)
    with pytest.raises(LoginNeeded, match=r"refused the password$"):
        probe(link.link, link.scheduler.line)


def test_a_set_is_tried_while_polls_wait_after_a_wrong_password(projector):
    link = projector(password="new", sim=SECURED, **POLLED)
    link.run(3600)
    link.simulator.password = "new"
    assert values(link.set(power="OFF")) == ["OFF"]


@pytest.mark.parametrize("digest", ["md5", "sha256"])
@pytest.mark.parametrize("password", [PASSWORD, "not the password"])
def test_no_log_trace_or_result_has_the_password_or_its_digest(projector, caplog, digest, password):
    caplog.set_level(logging.DEBUG, "bridge")
    link, events = projector(password=password, sim=SECURED | {"digests": [digest]}, start=False), []
    link.hub.trace("tv", events.append)
    for fault in (Fault.ECHO, Fault.LOST_REPLY, Fault.TRUNCATED):
        link.wire.inject(fault, when=b"%1", count=2)
        link.get("tv", "power")
        link.run(700)
    proofs = [match[0][-32:].decode() for data in link.sent if (match := re.match(rb"[0-9a-f]{32,}", data))]
    shown = f"{caplog.text} {events} {link.published}"
    assert proofs and "%1POWR ?" in caplog.text and "%1POWR ?" in str(events)
    assert not [secret for secret in (password, *(proof[:12] for proof in proofs)) if secret in shown]


@pytest.mark.parametrize("idle_s", [30, 10])
def test_an_idle_close_is_no_fault(projector, caplog, idle_s):
    link = projector(**SECURED, sim=SECURED | {"idle_s": idle_s})
    opens, started = link.transport.opens, link.clock.time
    for _ in range(5):
        assert values(link.set(volume_up="PRESS")) == ["PRESS"]
        link.run(idle_s + 5)
        assert values(link.get("tv", "power")) == ["ON"]
        link.run(idle_s + 5)
    assert link.transport.opens == opens + 10
    assert link.clock.time - started < 10 * (idle_s + 5) + 2
    assert link.monitor.presses == ["SVOL 1"] * 5
    assert link.history("tv/availability") == warnings(caplog) == []


@pytest.mark.parametrize("quirk", ["one command", "deaf after one command", "digest every time"])
def test_a_device_that_takes_one_command_on_each_connection(projector, caplog, quirk):
    link = projector(**SECURED, sim=SECURED | {"quirks": [quirk]}, **POLLED)
    started = link.clock.time
    assert values(link.set(input="LAN", mute="ON", volume_up="PRESS")) == ["LAN", "ON", "PRESS"]
    assert link.clock.time - started < 1
    link.run(120)
    assert link.monitor.presses == ["SVOL 1"]
    assert link.state("tv", "serial_number") == "X4352000017"
    assert link.history("tv/availability") == warnings(caplog) == []


def test_polls_share_one_connection(projector):
    link = projector(**POLLED)
    link.run(600)
    assert link.transport.opens == 1


def test_a_volume_step_whose_reply_is_lost_is_not_sent_again(projector):
    link = projector(**POLLED)
    link.wire.inject(Fault.LOST_REPLY, when=b"SVOL")
    assert "not sent again" in failure(link.set(volume_up="PRESS"))[1]
    assert link.monitor.presses == ["SVOL 1"]


def test_a_late_reply_does_not_answer_the_next_request(projector):
    link = projector()
    link.get("tv", "power")
    link.wire.inject(Fault.LATE, when=b"FILT", delay_s=6)
    link.clock.after(1, lambda: link.monitor.values.update(FILT=311))
    assert values(link.get("tv", "filter_hours")) == [311]


def test_a_device_that_leaves_the_network_goes_offline_and_comes_back(projector):
    link = projector(**POLLED)
    link.transport.plugged = False
    link.until(lambda: not link.online("tv"))
    link.transport.plugged = True
    link.until(lambda: link.online("tv"))
