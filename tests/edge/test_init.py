import getpass
import io
import stat

import pytest

from bridge.diagnosis import survey
from bridge.mqtt.brokers import Broker
from bridge.protocols.search import Found
from bridge.settings import load_config
from bridge.simulators import create
from tests.support.bridges import cli
from tests.support.ports import free_port

SERIAL, HOST = "/dev/ttyS9", "192.0.2.20"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "config.toml"


@pytest.fixture
def init(broker, path):
    return lambda *flags: cli("init", "--config", path, "--host", f"127.0.0.1:{broker.port}", *flags)


@pytest.fixture
def answer(monkeypatch, path):
    """Runs `init` with these answers to its questions, all of which it must ask."""

    def run(*answers):
        typed = io.StringIO("".join(f"{each}\n" for each in answers))
        monkeypatch.setattr("sys.stdin", typed)
        monkeypatch.setattr(getpass, "getpass", input)
        ran = cli("init", "--config", path)
        assert not typed.read(), ran.out
        return ran

    return run


def state(simulator):
    return [(dict(monitor.values), list(monitor.presses)) for monitor in simulator.monitors]


def ids(link):
    return [display.id for display in link.displays]


@pytest.mark.parametrize(
    ("profile", "baudrate", "expected_ids"),
    [
        ("sharp-pn", 9600, [None]),
        ("sharp-pn", 19200, [1, 2]),
        ("sharp-pn", 38400, list(range(1, 26))),
        ("sharp-pn-100", 38400, [None]),
        ("sharp-aquos", 9600, [None]),
        ("sharp-aquos", 115200, [None]),
        ("sony-pfm", 9600, [None]),
        ("sony-fwd", 9600, [None]),
        ("sony-bravia", 9600, [None]),
        ("mmib", 9600, [1, 2, 3]),
    ],
)
def test_family_speed_and_count_are_found_and_nothing_is_changed(bench, init, path, profile, baudrate, expected_ids):
    simulator = bench.attach(SERIAL, profile, len(expected_ids), baudrate=baudrate)
    before = state(simulator)
    ran = init("--link", f"tv={SERIAL}")
    assert ran.status == 0, ran.err
    link = load_config(path).site.links["tv"]
    assert (link.profile.name, link.tuning.baudrate, ids(link)) == (profile, baudrate, expected_ids)
    assert state(simulator) == before


@pytest.mark.parametrize(
    ("profile", "options", "listens", "given", "written", "expected_ids"),
    [
        ("sharp-pn", {}, 10008, HOST, f"tcp://{HOST}", [None]),
        ("sharp-aquos", {}, 10002, HOST, f"tcp://{HOST}", [None]),
        ("sharp-aquos", {}, 10008, HOST, f"tcp://{HOST}:10008", [None]),
        ("qbtm", {"ids": [9, 3]}, 5009, HOST, f"tcp://{HOST}", [3, 9]),
        ("qbtm", {"ids": [200]}, 5009, HOST, f"tcp://{HOST}", [200]),
        ("sony-fwd", {"id_talk": True}, 53484, HOST, f"tcp://{HOST}", [None]),
        ("sony-fwd", {"id_talk": True}, 4001, f"{HOST}:4001", f"tcp://{HOST}:4001", [None]),
        ("sony-pfm", {}, 4001, f"socket://{HOST}:4001", f"socket://{HOST}:4001", [None]),
        ("mmib", {}, 4001, f"{HOST}:4001", f"tcp://{HOST}:4001", [1, 2]),
    ],
)
def test_a_monitor_on_the_network_is_found(bench, init, path, profile, options, listens, given, written, expected_ids):
    simulator = bench.attach(f"{HOST}:{listens}", profile, len(expected_ids), **options)
    before = state(simulator)
    ran = init("--link", f"tv={given}")
    assert ran.status == 0, ran.err
    link = load_config(path).site.links["tv"]
    assert (link.profile.name, link.port, ids(link)) == (profile, written, expected_ids)
    assert state(simulator) == before


@pytest.mark.parametrize("profile", ["sharp-pn", "sharp-aquos", "sony-pfm", "sony-fwd", "sony-bravia", "mmib"])
def test_noise_from_a_monitor_at_an_odd_speed_is_no_monitor(bench, init, path, profile):
    bench.attach(SERIAL, profile, baudrate=2400)
    ran = init("--link", f"tv={SERIAL}")
    assert (ran.status, path.exists()) == (1, False)
    assert "check the baud rate" in ran.err


def test_on_a_real_port(rig, init, path):
    port = rig.pty(create("sony-pfm"), check_baud=True)
    assert init("--link", f"tv={port.url}").status == 0
    assert load_config(path).site.links["tv"].profile.name == "sony-pfm"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize("given", [[0, 0, 0], [1, 2, 2]])
def test_ids_are_assigned_only_when_asked(bench, init, given):
    simulator = bench.attach(SERIAL, "sharp-pn", 3, ids=given)
    assert "--assign-ids" in init("--link", f"tv={SERIAL}").out
    assert [monitor.id for monitor in simulator.monitors] == given
    assert init("--link", f"tv={SERIAL}", "--assign-ids", "--force").status == 0
    assert [monitor.id for monitor in simulator.monitors] == [1, 2, 3]


def test_a_config_is_replaced_only_with_consent_and_then_kept(bench, init, answer, path):
    bench.attach(SERIAL, "sony-pfm")
    path.write_text("mine")
    assert "--force" in init("--link", f"tv={SERIAL}").err
    assert answer("").status == 1
    assert path.read_text() == "mine"
    assert init("--link", f"tv={SERIAL}", "--force").status == 0
    assert "config.toml.bak2" in init("--link", f"tv={SERIAL}", "--force").out
    assert path.with_name("config.toml.bak").read_text() == "mine"


def test_the_commented_tls_line_works_when_taken_up(bench, init, path):
    bench.attach(SERIAL, "sony-pfm")
    assert init("--link", f"tv={SERIAL}", "--host", "localhost:1883", "--no-test-broker").status == 0
    path.write_text(path.read_text().replace("# tls", "tls"))
    assert load_config(path).mqtt.port == 8883


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--link", SERIAL], "NAME=PORT"),
        (["--link", f"my tv={SERIAL}"], "try 'my_tv'"),
        (["--link", f"a={SERIAL}", "--link", f"b={SERIAL}"], "is also the port of 'a'"),
        (["--link", f"a={SERIAL}", "--profile", "sony_pfm"], "did you mean 'sony-pfm'?"),
        (["--link", f"a={SERIAL}", "--base-topic", "a/#"], "does not fit a topic"),
        (["--link", f"a={SERIAL}", "--host", f"127.0.0.1:{free_port()}"], "refused the connection"),
        (["--link", f"a={HOST}"], "the other makes' ports"),
        (["--link", "a=COM3"], "COM3 is a Windows name"),
    ],
    ids=range(8),
)
def test_nothing_is_written_after_a_mistake(bench, init, path, flags, expected):
    bench.attach(SERIAL, "sony-pfm")
    ran = init(*flags)
    assert (ran.status, path.exists()) == (1, False)
    assert expected in ran.err


@pytest.mark.parametrize(
    ("url", "port", "tls", "where"),
    [("ws://127.0.0.1:9001", 9001, False, "/mqtt"), ("wss://127.0.0.1/broker", 443, True, "/broker")],
)
def test_a_broker_on_websockets(bench, init, path, url, port, tls, where):
    bench.attach(SERIAL, "sony-pfm")
    assert init("--link", f"tv={SERIAL}", "--host", url, "--no-test-broker").status == 0
    mqtt = load_config(path).mqtt
    assert (mqtt.transport, mqtt.port, mqtt.tls, mqtt.websocket_path) == ("websockets", port, tls, where)


def test_a_serial_port_may_be_named_without_its_folder(bench, init, path):
    bench.attach("/dev/ttyUSB7", "sony-pfm")
    assert init("--link", "tv=ttyUSB7").status == 0
    assert load_config(path).site.links["tv"].port == "/dev/ttyUSB7"


def test_questions_that_nobody_answers_point_to_the_flags(path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    ran = cli("init", "--config", path)
    assert (ran.status, "give --host HOST and --link NAME=PORT" in ran.err, path.exists()) == (1, True, False)


def test_a_monitor_s_login_from_flags(bench, init, path, tmp_path):
    bench.attach(f"{HOST}:10008", "sharp-pn", login=("admin", "hunter2"))
    (secret := tmp_path / "secret").write_text("hunter2\n")
    assert "--link-username" in init("--link", f"tv={HOST}").err
    assert init("--link", f"tv={HOST}", "--link-username", "admin", "--link-password-file", secret).status == 0
    assert load_config(path).site.links["tv"].password == "hunter2"
    assert "hunter2" not in path.read_text()


def test_the_questions(bench, answer, broker, path, tmp_path, monkeypatch):
    (stable := tmp_path / "by-id/usb-FTDI_A1").parent.mkdir()
    stable.symlink_to(SERIAL)
    chain = bench.attach(str(stable), "sharp-pn", 2, ids=[0, 0])
    bench.attach(f"{HOST}:5009", "qbtm")
    bench.attach("192.0.2.10:10008", "sharp-pn", login=("admin", 'h"un\\ter'))
    monkeypatch.setattr(survey, "find_brokers", lambda: [Broker(False, "127.0.0.1", broker.port, "pi.local", "pi")])
    monkeypatch.setattr(survey, "search", lambda: [Found("qbtm", HOST, "02:00:00:00:00:01", "Rack")])
    ran = answer(
        *("7", f"127.0.0.1:{free_port()}", "", ""),  # the broker: no such number, one that is down, then the first
        *("", "y", "Wall 1", ""),  # the serial port: number the chain; a bad name, then the default
        *("1", "2", "wall", "rack"),  # that port again, then the QBTM monitor: a name in use, then another
        *("192.0.2.10", "admin", "wrong", "y", "admin", 'h"un\\ter', "foyer"),
        *("/dev/absent", "y", "sony", "sony-pfm", "later"),
        "",
    )
    assert ran.status == 0, ran.out
    assert "refused the connection; check the port" in ran.out
    config = load_config(path)
    assert (config.mqtt.host, config.mqtt.port) == ("127.0.0.1", broker.port)
    assert {name: (link.profile.name, link.port, ids(link)) for name, link in config.site.links.items()} == {
        "wall": ("sharp-pn", str(stable), [1, 2]),
        "rack": ("qbtm", f"tcp://{HOST}:5009", [1]),
        "foyer": ("sharp-pn", "tcp://192.0.2.10", [None]),
        "later": ("sony-pfm", "/dev/absent", [None]),
    }
    assert config.secrets == ('h"un\\ter',)
    assert [monitor.id for monitor in chain.monitors] == [1, 2]


def test_only_the_given_baud_rate_is_tried_and_it_is_written(bench, init, path):
    bench.attach(SERIAL, "sharp-pn", baudrate=2400)
    assert "leave out --baudrate" in init("--link", f"tv={SERIAL}", "--baudrate", "9600").err
    assert "such as 9600" in init("--link", f"tv={SERIAL}", "--baudrate", "0").err
    ran = init("--link", f"tv={SERIAL}", "--baudrate", "2400")
    assert all("2400 baud" in line for line in ran.out.splitlines() if "trying" in line)
    assert load_config(path).site.links["tv"].tuning.baudrate == 2400


@pytest.mark.parametrize(("where", "given"), [(SERIAL, SERIAL), (f"{HOST}:10008", HOST)])
def test_a_wrong_profile_on_a_working_cable_names_the_right_one(bench, init, path, where, given):
    bench.attach(where, "sharp-pn")
    ran = init("--link", f"tv={given}", "--profile", "sony-fwd")
    assert (ran.status, path.exists()) == (1, False)
    assert "give --profile sharp-pn" in ran.err
    assert "cable" not in ran.err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--host", f"127.0.0.1:{free_port()}"], "the port in --host"),
        (["--host", "127.0.0.1:99999"], "the port in --host: "),
        (["--base-topic", "a/#"], "--base-topic: "),
        (["--username", "me", "--password-file", "/absent"], "--password-file: "),
        (["--ca-file", "/absent"], "--ca-file: "),
        (["--cert-file", "/absent"], "--cert-file: "),
        (["--link", f"b={SERIAL}"], "--link: "),
        (["--link", f"b={HOST}", "--link-password-file", "/absent"], "--link-password-file: "),
    ],
    ids=range(8),
)
def test_errors_name_flags_and_no_config_key(bench, init, flags, expected):
    bench.attach(SERIAL, "sony-pfm")
    bench.attach(f"{HOST}:10008", "sharp-pn", login=("admin", "hunter2"))
    ran = init("--link", f"a={SERIAL}", *flags)
    assert expected in ran.err
    assert not any(key in ran.err for key in ("mqtt.", "links.", "config:"))
