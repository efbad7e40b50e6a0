"""A simulator is recorded, and the report is read back and played to the driver."""

import re

import pytest

from bridge.demo.replay import simulator_for
from bridge.diagnosis.report.answers import answers_by_display
from bridge.diagnosis.report.privacy import is_private
from bridge.diagnosis.report.reader import read_report
from bridge.model.loader import load_profile
from bridge.model.values import decode
from bridge.protocols.errors import LinkError
from bridge.protocols.sharp import codec as sharp_codec
from bridge.simulators import NAMES, Fault, Wire, create, kind_of
from tests.reports.playback import SERIAL, link_of, problems, replay, sweep, text_of, written
from tests.support.virtual import VirtualLink, values

LAN = "tcp://192.0.2.20:4001"
LOGIN = {"username": "operator", "password": "hunter2"}
SHARP_LOGIN = {"login": tuple(LOGIN.values())}


def _links():
    """The profile, the simulator's options and the link's settings."""
    for name in NAMES:
        kind, profile = kind_of(name), load_profile(name)
        dialect = {key.removeprefix("dialect."): value for key, value in kind.tcp_settings.items()}
        yield f"{name} tcp", (name, dict(kind.tcp_options), {"port": LAN, "dialect": dialect})
        if kind.serial:
            yield f"{name} serial", (name, {}, {})
        if profile.addressing.max_displays > 1:
            yield f"{name} pair", (name, {}, {"displays": 2} | ({} if kind.serial else {"port": LAN}))
    yield "sharp login", ("sharp-pn", SHARP_LOGIN, {"port": LAN, "displays": 2} | LOGIN)
    yield "sharp no ids", ("sharp-pn-100", {"ids": [0, 0]}, {"displays": 2})
    yield "aquos login", ("sharp-aquos", SHARP_LOGIN, {"port": LAN} | LOGIN)
    yield "samsung pin", ("samsung-mdc", {"pin": "7391"}, {"port": LAN, "password": "7391"})
    yield (
        "sony community",
        ("sony-fwd", {"id_talk": True, "community": "Zq7x"}, {"port": LAN, "dialect": {"community": "Zq7x"}}),
    )
    for digest in ("md5", "sha256"):
        options = {"password": "hunter2", "digests": [digest]}
        yield f"pjlink {digest}", ("pjlink", options, {"port": LAN, "password": "hunter2"})


LINKS = dict(_links())


def attach(profile, options=None, settings=None):
    link = link_of({"profile": profile, "port": SERIAL} | (settings or {}))
    return link, Wire(create(profile, len(link.displays), **options or {}), paced=True)


@pytest.fixture
def read_back(tmp_path):
    def read(text):
        (tmp_path / "report.txt").write_text(text)
        return read_report(tmp_path / "report.txt")[0]

    return read


def answers(swept):
    return {
        (display.name, name): type(answer) if isinstance(answer, LinkError) else answer
        for display, found in answers_by_display(swept.link, swept.reads).items()
        for name, answer in found.values.items()
    }


def spellings(text):
    data = text.encode()
    return {text, data.hex(), data.hex().upper(), data.hex(" ").upper(), data.hex().upper().encode().hex(" ")}


@pytest.mark.parametrize("case", LINKS.values(), ids=LINKS)
def test_a_replay_gives_the_same_values_but_no_private_ones(case, read_back):
    link, wire = attach(*case)
    before = [dict(monitor.values) for monitor in wire.simulator.monitors]
    original = sweep(link, wire)
    text = text_of(original)
    assert [monitor.values for monitor in wire.simulator.monitors] == before
    assert not original.given_up
    assert not wire.simulator.early

    recording = read_back(text)
    played = replay(recording)
    assert problems(recording, played) == []
    assert written(played).profile == written(original).profile
    again, hidden = answers(played), {"operator", "hunter2", "Zq7x", "7391", "192.0.2.20"}
    for key, answer in answers(original).items():
        parameter = link.profile.parameters.get(key[1])
        if parameter and is_private(link, [parameter]) and not isinstance(answer, type):
            value = str(decode(parameter, answer))
            assert again[key] != answer or not value.strip("0.")
            hidden |= {value} if len(value.strip("0.")) > 3 else set()
        else:
            assert again[key] == answer, key
    assert not [each for secret in hidden for each in spellings(secret) if each in text]
    assert not re.search(r"[0-9a-f]{32}%", text), "a digest of the password"


@pytest.mark.parametrize("case", LINKS.values(), ids=LINKS)
def test_a_bridge_gets_from_a_replay_what_it_gets_from_the_monitor(case, read_back):
    profile, options, settings = case
    recording = read_back(text_of(sweep(*attach(*case))))
    settings = {"port": SERIAL} | settings
    real = VirtualLink(profile, sim=options, **settings)
    played = VirtualLink(start=False, **{"port": settings["port"]} | recording.link_settings())
    played.transport.wire = Wire(simulator_for(recording))
    target = real.link.displays[-1].name if "ids" not in options else "tv"
    names = [each.name for each in real.link.profile.parameters.values() if each.poll == "live" and each.readable]
    expected = values(real.get(target, *reversed(names)))
    assert any(expected)
    assert values(played.get(target, *reversed(names))) == expected


def test_a_chain_is_swept_once():
    link, wire = attach("sharp-pn", {"baudrate": 9600}, {"displays": 4, "baudrate": 9600})
    seen = []
    sweep(link, wire, lambda done, total: seen.append((done, total)))
    registers = len(link.profile.registers)
    assert all(request.endswith(b"???+\r\n") for request in wire.simulator.requests)
    assert len(wire.simulator.requests) == registers + 1  # and the roll call
    assert seen == [(done, registers) for done in range(registers + 1)]


def test_delays_are_replayed(read_back):
    link, wire = attach("sharp-pn-100")
    wire.inject(Fault.LATE, when=b"VOLM", delay_s=1.5)
    simulator = simulator_for(read_back(text_of(sweep(link, wire))))
    (slow,), (quick,) = simulator.receive(b"VOLM????\r\n", 100), simulator.receive(b"MUTE????\r\n", 200)
    assert (slow.at, quick.at) == (pytest.approx(101.5, abs=0.05), pytest.approx(200, abs=0.05))


SERIAL_REQUESTS = {
    "sharp-pn-100": b"SRNO",
    "sony-pfm": b"\x83\x30\x01",
    "samsung-mdc": b"\xaa\x0b",
    "philips-sicp-1": b"\x01\x15",
    "lg": b"fy",
    "nec": b"C216",
    "pjlink": b"SNUM",
}
FAULTS = [Fault.LATE, Fault.DOUBLED, Fault.SPLIT, Fault.DAMAGED, Fault.TRUNCATED, Fault.NOISE, Fault.ECHO]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("profile", SERIAL_REQUESTS)
def test_a_spoiled_reply_gives_no_serial_number_away(profile, fault, read_back):
    settings = {} if kind_of(profile).serial else {"port": LAN}
    serial = answers(sweep(*attach(profile, {}, settings)))["tv", "serial_number"]
    serial = serial.to_bytes(4)[1:] if isinstance(serial, int) else serial.encode()
    link, wire = attach(profile, {}, settings)
    wire.inject(fault, when=SERIAL_REQUESTS[profile], delay_s=3.2 if fault is Fault.LATE else None)
    text = text_of(sweep(link, wire))
    assert wire.struck
    recording = read_back(text)
    heard = b"".join(each.data for each in recording.events if each.mark == "reply")
    for piece in (piece for piece in (serial[:5], serial[-5:]) if piece.strip(b"0")):
        assert piece not in heard + text.encode()
        assert piece.hex().upper().encode() not in heard
    assert problems(recording, replay(recording)) == []


def test_a_serial_number_or_an_address_in_another_value_is_masked():
    link, wire = attach("pjlink", {}, {"port": LAN})
    wire.simulator.monitors[0].values |= {
        "SNUM": "K7Q99123",
        "INFO": "S/N K7Q99123",
        "RLMP": "at 10.1.2.3",
        "SVER": "1.2.3.4",
    }
    text = text_of(sweep(link, wire))
    assert "K7Q9" not in text
    assert "10.1.2.3" not in text
    assert "firmware [SVER]: raw '1.2.3.4' = 1.2.3.4" in text


@pytest.mark.parametrize("password", ["0", "1", "POWR", "????", "Pass"])
def test_a_password_that_is_in_frames_by_chance_spoils_none(password, read_back):
    login = {"port": LAN, "username": "admin", "password": password}
    recording = read_back(text_of(sweep(*attach("sharp-pn-100", {"login": ("admin", password)}, login))))
    assert recording.outcomes["tv"]["power"] == "raw 1 = ON"
    assert problems(recording, replay(recording)) == []


def test_a_login_that_the_monitor_echoes_is_masked():
    link, wire = attach("sharp-pn-100", SHARP_LOGIN, {"port": LAN} | LOGIN)
    for typed in LOGIN.values():
        wire.inject(Fault.ECHO, when=typed.encode())
    text = text_of(sweep(link, wire))
    assert len(wire.struck) == 2
    assert "raw 1 = ON" in text
    assert not [typed for typed in LOGIN.values() if typed in text]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        (r"< 15\r\n", r"< 1x\r\n", "tv/volume: '1x' is not a valid reply to VOLM"),
        (r"< 15\r\n", r"< 16\r\n", "tv/volume: recorded as raw 15 = 15, but now 16"),
        (r"> VOLM????", r"> VOLX????", "tv/volume: no reply in 3 s"),
    ],
)
def test_a_reply_that_does_not_decode_is_a_problem(old, new, problem, read_back):
    link, wire = attach("sharp-pn-100")
    wire.simulator.monitors[0].values["VOLM"] = 15
    recording = read_back(text_of(sweep(link, wire)).replace(old, new))
    assert problem in problems(recording, replay(recording))


def test_a_code_that_the_profile_lacks_is_a_problem(read_back):
    link, wire = attach("sharp-pn-100")
    wire.simulator.monitors[0].values["INPS"] = 97
    recording = read_back(text_of(sweep(link, wire)))
    assert problems(recording, replay(recording)) == ["tv/input: the code 97 is not in the profile"]


def test_the_profile_drops_what_every_display_that_is_on_refuses(tmp_path):
    link, wire = attach("sharp-pn-100", {}, {"displays": 3})
    first, second, third = wire.simulator.monitors
    first.refuses, second.refuses, third.mute = {"VOLM", "MUTE"}, {"VOLM"}, True
    (tmp_path / "mine.toml").write_text(written(sweep(link, wire)).profile)
    assert link.profile.parameters.keys() - load_profile("mine.toml", tmp_path).harmless.parameters.keys() == {"volume"}


def test_no_profile_comes_from_a_display_in_standby_or_from_one_that_went_away():
    link, wire = attach("sharp-pn-100")
    wire.simulator.monitors[0].values["POWR"] = 0
    assert "No profile is listed" in text_of(sweep(link, wire))
    link, wire = attach("sharp-pn-100")
    swept = sweep(link, wire, lambda done, total: setattr(wire.simulator.monitors[0], "mute", done > 3))
    assert written(swept).profile is None
    assert "given up: no reply" in text_of(swept)


def test_one_lost_reply_drops_no_parameter():
    link, wire = attach("sharp-pn-100")
    wire.inject(Fault.LOST_REPLY, when=b"VOLM")
    assert "volume" not in written(sweep(link, wire)).profile


def test_a_private_value_is_masked_under_any_name_and_a_secret_is_not_read(tmp_path):
    entry = '[parameters.{}]\nkind = "sensor"\ncode = "{}"\nformat = "text"\n'
    mine = 'extends = "sharp-pn-100"\ndrop = ["serial_number"]\n' + entry.format("asset", "SRNO")
    (tmp_path / "mine.toml").write_text(mine + entry.format("menu_pin", "PINC"))
    link = link_of({"profile": str(tmp_path / "mine.toml"), "port": SERIAL})
    text = text_of(sweep(link, Wire(create("sharp-pn-100"))))
    assert "asset [SRNO]: masked\nmenu_pin [PINC]: not read" in text
    assert ("PINC?" in text, str(tmp_path) in text, 'extends = "mine.toml"' in text) == (False, False, True)


def test_a_reply_that_crashes_the_driver_is_kept(monkeypatch, read_back):
    value_of = sharp_codec.value_of
    with monkeypatch.context() as patch:
        patch.setattr(
            sharp_codec, "value_of", lambda each, reply: 1 / 0 if each.code == "VOLM" else value_of(each, reply)
        )
        recording = read_back(text_of(sweep(*attach("sharp-pn-100"))))
        assert "tv/volume: a bug in the driver: ZeroDivisionError" in problems(recording, replay(recording))[0]
    assert answers(replay(recording))["tv", "volume"] == 15


def test_a_refused_login_is_tried_once():
    link, wire = attach("sharp-pn-100", {"login": ("operator", "other")}, {"port": LAN} | LOGIN)
    assert "given up: the monitor refused the login" in text_of(sweep(link, wire))
    assert len(wire.simulator.logins) == 1
