"""From `doctor --report` or the console's button to `simulate --replay`, on real ports."""

import tomllib

import pytest

from bridge.diagnosis.report import sweep
from bridge.diagnosis.report.privacy import TextMask
from bridge.diagnosis.report.reader import read_report
from bridge.model.loader import load_profile
from bridge.settings import MqttSettings
from bridge.simulators import create
from tests.reports.playback import link_of, problems, replay
from tests.support.bridges import QUICK, Process, cli

FAST = {"gap_s": 0, "latency_s": 0}
LOGIN = {"username": "operator", "password": "hunter2"}


@pytest.fixture
def wall(rig, configure):
    """Two monitors behind a login, and the path of their config."""
    simulator = create("sharp-pn-100", 2, login=tuple(LOGIN.values()), **FAST)
    simulator.monitors[1].values["VOLM"] = 23
    for monitor in simulator.monitors:
        monitor.refuses.add("MUTE")
    return configure(
        {"wall": {"profile": "sharp-pn-100", "port": rig.tcp(simulator).url, "displays": 2} | LOGIN | QUICK}
    )


def test_a_report_is_replayed_and_gives_a_profile(wall, configure, tmp_path):
    ran = cli("doctor", "--report", "--timeout", 0.1, "--save-profile", tmp_path / "mine.toml", "--config", wall)
    assert ran.status == 0, ran.out
    assert "source: simulator" in ran.out
    assert not [text for text in (*LOGIN.values(), "127.0.0.1", "8B000001") if text in ran.out]
    assert load_profile("sharp-pn-100").parameters.keys() - load_profile("mine.toml", tmp_path).parameters.keys() == {
        "mute"
    }
    assert (tmp_path / "mine.toml").read_text() in ran.out
    (tmp_path / "report.txt").write_text(ran.out)
    with Process(tmp_path / "log", "simulate", "--replay", tmp_path / "report.txt") as process:
        process.wait_for_log("displays = ")
        config = configure({"wall": tomllib.loads(process.log)["links"]["wall"] | {"timeout_s": 1, "attempts": 1}})
        assert cli("get", "wall_2", "volume", "--config", config).out == "23\n"
        assert cli("get", "wall_1", "serial_number", "--config", config).out == "00000000\n"
        assert cli("set", "wall_1", "volume", "9", "--config", config).status == 1
        process.wait_for_log("not in the report, so it gets no reply: VOLM0009")
        assert process.stop() == 0


def test_ctrl_c_keeps_what_was_read(wall, monkeypatch, tmp_path):
    step = sweep.Sweep._step

    def interrupted(self, register, displays, line):
        if len(self.reads) == 2:
            raise KeyboardInterrupt
        step(self, register, displays, line)

    monkeypatch.setattr(sweep.Sweep, "_step", interrupted)
    ran = cli("doctor", "--report", "--timeout", 0.1, "--config", wall)
    assert (ran.status, "extends" in ran.out) == (1, False)
    (tmp_path / "report.txt").write_text(ran.out)
    assert read_report(tmp_path / "report.txt")[0].outcomes["wall_2"]["power"] == "raw 1 = ON"


@pytest.mark.parametrize(
    ("profile", "simulator", "settings"),
    [
        ("sharp-pn-100", {"login": tuple(LOGIN.values())}, LOGIN),
        ("pjlink", {"password": "hunter2"}, {"password": "hunter2"}),
        ("samsung-mdc", {"pin": "7391"}, {"password": "7391"}),
        ("mmib", {}, {}),
    ],
)
def test_the_consoles_report_replays_and_the_bridge_carries_on(site, profile, simulator, settings, tmp_path):
    site.add("tv", profile, simulator=simulator, **settings)
    client = site.start()
    text = client.task("/api/jobs/report", {"link": "tv"})["data"]["report"]
    assert not [each for each in (*settings.values(), "127.0.0.1") if each in text]
    (tmp_path / "report.txt").write_text(text)
    (recording,) = read_report(tmp_path / "report.txt")
    assert recording.outcomes["tv"]["power"].endswith("= ON")
    assert problems(recording, replay(recording)) == []
    assert client.task("/api/jobs/doctor", {"link": "tv"})["data"]["findings"][0]["status"] == "ok"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate"], "give a profile, or --replay FILE"),
        (["simulate", "nec", "--replay", "x"], "with --replay, leave them out"),
        (["simulate", "--replay", "missing.txt"], "missing.txt: cannot be read"),
        (["simulate", "nec", "--link", "x"], "needs --replay"),
        (["doctor", "--save-profile", "x.toml"], "needs --report"),
        (["doctor", "--report", "--save-profile", __file__], "exists already"),
    ],
)
def test_flags_that_do_not_go_together(arguments, message):
    ran = cli(*arguments)
    assert ran.status
    assert message in ran.err


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("answers on lobby.example.com:10008.", "answers on ***:10008."),
        ("tv: 10.0.0.7, [fe80::1%eth0]:1883 and 00:1A:2B:3C:4D:5E.", "tv: ***, [***%eth0]:1883 and ***."),
        ("cannot find hub or nas.local as operator or anna", "cannot find *** or *** as *** or ***"),
        ('set port = "/dev/serial/by-id/usb-FTDI_A50285BI-if00"', 'set port = "/dev/serial/by-id/***"'),
        ("at 07:30:00, 2 of 4 at 9600 baud on /dev/ttyUSB0", "at 07:30:00, 2 of 4 at 9600 baud on /dev/ttyUSB0"),
    ],
)
def test_addresses_in_sentences(text, masked):
    link = link_of({"profile": "sharp-pn", "port": "tcp://lobby.example.com"} | LOGIN)
    assert TextMask([link], str, MqttSettings(host="hub", username="anna"))(text) == masked
