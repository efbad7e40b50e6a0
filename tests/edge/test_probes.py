"""All families together: each is told from the others, in every state, and no probe changes any monitor."""

import copy
import itertools
import re
from contextlib import suppress
from dataclasses import replace

import pytest

from bridge.diagnosis.attempts import attempts
from bridge.diagnosis.detect import PortUnusable, detect
from bridge.diagnosis.lines import line_to, tuned
from bridge.model.loader import load_profile
from bridge.protocols import FAMILIES
from bridge.protocols.errors import LinkError
from bridge.simulators import Emission, Wire, all_kinds, create
from bridge.simulators.mmib.ring import MmibSimulator
from tests.support.bridges import cli
from tests.support.virtual import VirtualLink

SERIAL, HOST, SERVER = "/dev/ttyS9", "192.0.2.20", "192.0.2.20:4001"
KINDS = all_kinds()
ON_SERIAL = [name for name, kind in KINDS.items() if kind.serial]
ON_LAN = [name for name in KINDS if load_profile(name).addressing.tcp_port]
STATES = ("on", "standby", "starting")
# Some of these answer nothing at all in standby, or while they start.
SILENT_WHEN_NOT_ON = ("lg",)


def attach(bench, where, profile, state="on", **options):
    """The monitor is brought into its state by the bridge itself."""
    if state == "on":
        return bench.attach(where, profile, **options)
    link = VirtualLink(profile, sim={"warm_up_s": 0} | options, dialect=_dialect(options))
    assert link.set(power="OFF")["status"] == "ok"
    link.run(120)
    if state == "starting":
        link.simulator.warm_up_s = 3600
        link.submit("tv", "set", {"power": "ON"})
        link.run(3)
    bench.clock.time = link.clock.time + 1
    bench.wires[where] = Wire(link.simulator, paced=True)
    return link.simulator


def _dialect(options):
    return {"id_talk": True} if options.get("id_talk") else None


def memory(simulator):
    """A ring's IDs are no setting: each host numbers the boards anew, and a power cut erases the numbers."""
    kept = ("values", "presses", "saved", *["id"] * (not isinstance(simulator, MmibSimulator)))
    return copy.deepcopy([[getattr(monitor, name, None) for name in kept] for monitor in simulator.monitors])


def own_port(profile):
    return f"{HOST}:{load_profile(profile).addressing.tcp_port}"


@pytest.mark.parametrize("state", ["on", "standby"])
@pytest.mark.parametrize("profile", KINDS)
def test_every_probe_changes_nothing_and_only_the_right_one_is_answered(bench, profile, state):
    """Through a serial server, where every probe reaches the monitor intact, and then again in the opposite order."""
    simulator = attach(bench, SERVER, profile, state)
    before, answered = memory(simulator), set()
    probes = {attempt.probe: attempt.link for attempt in attempts(f"tcp://{HOST}", None, None, None)}
    probes |= {attempt.probe: attempt.link for attempt in attempts(f"tcp://{SERVER}", None, None, None)}
    assert len(probes) == sum(len(family.probes) for family in FAMILIES.values())
    for probe in [*probes, *reversed(probes)]:
        link = tuned(replace(probes[probe], port=f"tcp://{SERVER}"), timeout_s=1)
        with suppress(LinkError), line_to(link) as line:
            if probe.ask.load()(link, line):
                answered.add(link.profile.protocol)
        assert memory(simulator) == before, probe.profile
    own = {load_profile(profile).protocol}
    assert answered == own if state == "on" else answered <= own


@pytest.mark.parametrize("profile", ON_SERIAL)
def test_every_serial_probe_in_any_order_changes_nothing(bench, profile):
    """A serial line has no new connections, so the monitor keeps the remains of one probe for the next."""
    simulator = bench.attach(SERIAL, profile)
    before = memory(simulator)
    probes = {attempt.probe: attempt.link for attempt in attempts(SERIAL, None, simulator.baudrate, None)}
    parity = "even" if simulator.bits_per_byte == 11 else "none"
    for pair in itertools.permutations(probes, 2):
        for probe in pair:
            link = tuned(probes[probe], timeout_s=0.2, parity=parity)
            with suppress(LinkError), line_to(link) as line:
                probe.ask.load()(link, line)
        assert memory(simulator) == before, [probe.profile for probe in pair]


@pytest.mark.parametrize("profile", ON_SERIAL)
def test_init_names_the_profile_on_an_unknown_serial_port_at_each_speed(bench, profile):
    probe = next(probe for probe in FAMILIES[load_profile(profile).protocol].probes if probe.baudrates)
    for baudrate in probe.baudrates:
        simulator = bench.attach(SERIAL, profile, baudrate=baudrate)
        before, found = memory(simulator), detect(SERIAL)
        assert (found.answer.profile, found.baudrate, memory(simulator)) == (profile, baudrate, before)


@pytest.mark.parametrize("profile", ON_LAN)
def test_init_names_the_profile_at_a_bare_address(bench, profile):
    bench.attach(own_port(profile), profile, **KINDS[profile].tcp_options)
    assert detect(f"tcp://{HOST}").answer.profile == profile


@pytest.mark.parametrize("state", STATES[1:])
@pytest.mark.parametrize(
    ("profile", "lan"), [*((name, False) for name in ON_SERIAL), *((name, True) for name in ON_LAN)]
)
def test_a_monitor_that_is_not_on_is_never_taken_for_another(bench, profile, lan, state):
    options = KINDS[profile].tcp_options if lan else {}
    simulator = attach(bench, own_port(profile) if lan else SERIAL, profile, state, **options)
    before, found = memory(simulator), None
    with suppress(PortUnusable):
        found = detect(f"tcp://{HOST}" if lan else SERIAL)
    assert memory(simulator) == before
    if found:
        assert found.fits(load_profile(profile)), found
    else:
        assert profile.startswith(SILENT_WHEN_NOT_ON)


@pytest.mark.parametrize("state", STATES[1:])
@pytest.mark.parametrize("profile", ["sony-bravia", "sony-pfm", "sharp-pn", "sharp-aquos"])
def test_these_are_named_exactly_though_they_are_not_on(bench, profile, state):
    attach(bench, SERIAL, profile, state)
    assert detect(SERIAL).answer.profile == profile


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("profile", KINDS)
def test_doctor_writes_nothing_and_blames_no_right_profile(bench, configure, profile, state):
    simulator = attach(bench, SERVER, profile, state)
    before = memory(simulator)
    ran = cli("doctor", "--config", configure({"tv": {"profile": profile, "port": f"tcp://{SERVER}"}}))
    assert ("tv: " in ran.out, "set profile" in ran.out, memory(simulator)) == (True, False, before), ran.out


def answering(simulator, replies, otherwise):
    """Makes a simulator give these replies, by the start of the request."""

    def answer(request, now, began=None):
        reply = next((reply for start, reply in replies.items() if request.startswith(start)), otherwise)
        return [Emission(now + 0.02, reply)] if reply else []

    simulator.answer = answer


@pytest.mark.parametrize("model_reply", ["70 03 73", "70 04 74", "70 04 01 75", "", "70 00 02 00 72", "70 00 02 29 00"])
@pytest.mark.parametrize("power_reply", ["70 00 02 00 72", "70 00 02 01 73", "70 03 73"])
def test_only_a_model_code_shows_an_fwd(bench, power_reply, model_reply):
    replies = {b"\x83\x00\x00\xff\xff\x81": bytes.fromhex(power_reply), b"\x83\x30": bytes.fromhex(model_reply)}
    answering(bench.attach(SERIAL, "sony-bravia"), replies, b"")
    assert detect(SERIAL).answer.profile == "sony-bravia"
    replies[b"\x83\x30"] = bytes.fromhex("70 00 02 29 9B")
    assert detect(SERIAL).answer.profile == "sony-fwd"


def test_a_pfm_that_refuses_everything_while_it_starts(bench):
    answering(bench.attach(SERIAL, "sony-pfm"), {b"\x83": b"\x70\x03"}, b"")
    assert detect(SERIAL).answer.profile == "sony-pfm"


@pytest.mark.parametrize(
    ("replies", "otherwise", "profile"),
    [
        ({b"POWR????": b"2\r\n", b"INF1": b"PN-R556\r\n"}, b"ERR\r\n", "sharp-pn"),
        ({b"POWR????": b"0001\r", b"INPS": b"0002\r"}, b"ERR\r", "sharp-pn"),
        ({}, b"ERR\r\n", "sharp-pn"),
        ({}, b"WAIT\r\n", "sharp-pn"),
        ({}, b"ERR\r", "sharp-aquos"),
        ({b"POWR????": b"0\r"}, b"", "sharp-aquos"),
    ],
    ids=["no signal", "no model", "low power", "starting", "tv refuses", "tv tells only its power"],
)
def test_a_sharp_that_tells_little(bench, replies, otherwise, profile):
    simulator = bench.attach(f"{HOST}:4001", "sharp-pn")
    answering(simulator, replies, otherwise)
    assert detect(f"tcp://{HOST}:4001").answer.profile == profile


def test_a_television_s_login_sends_no_ok(bench, configure, tmp_path):
    bench.attach(f"{HOST}:10002", "sharp-aquos", login=("admin", "hunter2"))
    (secret := tmp_path / "secret").write_text("hunter2")
    flags = ["init", "-c", tmp_path / "new.toml", "--host", "127.0.0.1", "--no-test-broker", "--link", f"tv={HOST}"]
    assert "wants a login" in cli(*flags).err
    assert "refused the login" in cli(*flags, "--link-username", "guest", "--link-password-file", secret).err
    assert "1 sharp-aquos monitor" in cli(*flags, "--link-username", "admin", "--link-password-file", secret).out
    link = {"profile": "sharp-aquos", "port": f"tcp://{HOST}", "username": "admin"}
    assert cli("doctor", "-c", configure({"tv": link | {"password": "hunter2"}})).status == 0
    assert "refused the login" in cli("doctor", "-c", configure({"tv": link | {"password": "other"}})).out


def test_factory_speeds_are_tried_first_and_progress_is_shown(bench):
    bench.attach(SERIAL, "sharp-pn").monitors[0].mains = False
    tried, times, planned = [], [], attempts(SERIAL, None, None, None)
    assert detect(SERIAL, on_try=lambda what: (tried.append(what), times.append(bench.clock.time))) is None
    assert tried[0].startswith(f"Sony at 9600 baud (1 of {len(planned)}, up to ")
    assert f"({len(planned)} of {len(planned)}, " in tried[-1]
    for what, at in zip(tried, times, strict=True):
        minutes, seconds = re.search(r"up to (\d+):(\d\d) left", what).groups()
        assert int(minutes) * 60 + int(seconds) == pytest.approx(bench.clock.time - at, rel=0.4, abs=2)
    usual = [each.link.tuning.baudrate in each.probe.baudrates[: each.probe.usual_baudrates] for each in planned]
    assert usual == sorted(usual, reverse=True)


def test_an_echo_is_no_monitor(bench):
    for where, port in ((SERIAL, SERIAL), (SERVER, f"tcp://{SERVER}")):
        simulator = create("sony-pfm")
        simulator.next_request = lambda now, buffer=simulator._buffer: (bytes(buffer), buffer.clear())[0] or None
        simulator.answer = lambda request, now, began=None: [Emission(now + 0.001, request)]
        bench.wires[where] = Wire(simulator)
        assert detect(port) is None
