import json
import os
import pwd
import subprocess

import pytest
import serial

from bridge.diagnosis import rights
from bridge.diagnosis.ports import holders
from bridge.model.loader import load_profile
from bridge.simulators import NAMES, create, kind_of
from tests.support.bridges import QUICK, cli
from tests.support.ports import free_port
from tests.support.ser2net import Ser2net

SERIAL, LAN = "/dev/ttyS9", "192.0.2.20:4001"
ON_SERIAL = [name for name in NAMES if kind_of(name).serial]


@pytest.fixture
def doctor(configure):
    """Runs `doctor` on one link, `tv`."""

    def run(profile, *flags, port=SERIAL, **settings):
        port = port if "/" in port else f"tcp://{port}"
        return cli("doctor", *flags, "--config", configure({"tv": {"profile": profile, "port": port} | settings}))

    return run


def expect(ran, status, *texts):
    assert ran.status == status, ran.out
    for text in texts:
        assert text in ran.out


@pytest.mark.parametrize("profile", NAMES)
def test_a_report_has_every_parameter_with_its_bytes_and_changes_nothing(bench, doctor, profile):
    where = SERIAL if profile in ON_SERIAL else LAN
    monitor = bench.attach(where, profile, baudrate=9600).monitors[0]
    before = dict(monitor.values)
    ran = doctor(profile, "--report", port=where)
    readable = [each for each in load_profile(profile).harmless.parameters.values() if each.readable]
    expect(ran, 0, "tv: the monitor answers", " > ", " < ", *(f"\n{each.name} [{each.code}]: " for each in readable))
    assert (monitor.values, monitor.presses) == (before, [])
    assert "warning" not in ran.out.partition("== link")[0]


def test_a_report_on_a_chain_is_one_sweep_and_keeps_every_gap(bench, doctor):
    simulator = bench.attach(SERIAL, "sharp-pn", 4, baudrate=9600)
    expect(doctor("sharp-pn", "--report", displays=4, baudrate=9600), 0, "source: monitor", "-- display tv_4, ID 4")
    assert len(simulator.requests) <= 1.2 * len(load_profile("sharp-pn").harmless.registers)
    assert simulator.early == []


@pytest.mark.parametrize("profile", ON_SERIAL)
def test_a_wrong_speed_is_put_right(bench, doctor, profile):
    bench.attach(SERIAL, profile, baudrate=9600)
    expect(doctor(profile, baudrate=19200), 1, "- set baudrate = 9600 in [links.tv]")


@pytest.mark.parametrize(
    ("simulator", "options", "link", "advice"),
    [
        ("sharp-pn", {"displays": 4}, {"profile": "sharp-pn", "displays": 4}, "set baudrate = 38400 in"),
        ("sony-fwd", {}, {"profile": "sharp-pn"}, 'set profile = "sony-fwd" in'),
        ("sony-bravia", {}, {"profile": "sony-pfm"}, 'set profile = "sony-bravia" in'),
        ("mmib", {}, {"profile": "mmib", "parity": "none"}, 'set parity = "even" in'),
        ("sharp-pn", {"displays": 2}, {"profile": "sharp-pn", "displays": 3, "baudrate": 38400}, "tv_3: no monitor"),
        ("qbtm", {"ids": [77]}, {"profile": "qbtm", "port": LAN}, "finds 1 qbtm monitor, ID 77"),
    ],
)
def test_a_config_that_does_not_fit_the_monitors(bench, doctor, simulator, options, link, advice):
    bench.attach(link.get("port", SERIAL), simulator, **options)
    expect(doctor(**link), 1, advice)


def test_monitors_that_the_config_lacks_or_that_have_no_ids_are_a_warning(bench, doctor):
    bench.attach(SERIAL, "mmib", 3)
    expect(
        doctor("mmib", displays=2),
        0,
        "warning tv: the config has 2, but probing finds 3 mmib monitors at 9600 baud, IDs 1 to 3",
    )
    bench.attach(SERIAL, "sharp-pn", 2, ids=[0, 0], baudrate=9600)
    expect(doctor("sharp-pn", displays=2), 0, "warning tv: the monitors cannot be told apart")


@pytest.mark.parametrize(("real", "configured"), [("sony-bravia", "sony-fwd"), ("sharp-pn-100", "sharp-pn")])
def test_a_relative_that_answers_all_the_same_is_a_warning(bench, doctor, real, configured):
    bench.attach(SERIAL, real, baudrate=9600)
    expect(doctor(configured), 0, f'set profile = "{real}"')


def test_silence_gets_every_likely_cause(bench, doctor):
    bench.attach(SERIAL, "sharp-pn", baudrate=9600).monitors[0].mains = False
    expect(doctor("sharp-pn"), 1, "straight cable", "assigned to LAN", "low-power standby", "baud rate")
    expect(doctor("sharp-aquos"), 1, "crossed")


def test_control_assigned_to_the_other_port(bench, doctor):
    bench.attach(SERIAL, "sharp-pn", baudrate=9600).monitors[0].unselected = True
    expect(doctor("sharp-pn"), 1, "RS-232C/LAN SELECT")


def test_a_wrong_login_does_not_give_the_password_away(bench, doctor):
    bench.attach(LAN, "sharp-pn", login=("admin", "other"))
    expect(doctor("sharp-pn", port=LAN, password="ADMIN"), 1, "refused the login", "empty, admin or ADMIN")


def test_a_report_is_free_of_secrets(bench, doctor):
    bench.attach(LAN, "sharp-pn", login=("operator", "hunter2"))
    sharp = doctor("sharp-pn", "--report", port=LAN, username="operator", password="hunter2")
    expect(sharp, 0, "Password:", "> VOLM????\\r\\n")
    bench.attach(LAN, "sony-fwd", id_talk=True, community="Zq7x")
    sony = doctor("sony-fwd", "--report", "--json", port=LAN, dialect={"community": "Zq7x", "id_talk": True})
    expect(sony, 0, "> 02 10 *** 00 F1 00")
    for secret in ("operator", "hunter2", "Zq7x", "5A 71 37 78"):
        assert secret not in sharp.out + sharp.err + sony.out + sony.err


def test_a_wrong_speed_on_a_real_port(rig, doctor):
    port = rig.pty(create("sony-pfm"), check_baud=True)
    expect(doctor("sony-pfm", port=port.url, baudrate=4800, timeout_s=0.05, gap_s=0), 1, "set baudrate = 9600")


def test_the_program_that_holds_a_port_is_named(rig, doctor):
    url = rig.pty(create("sony-pfm")).url
    with serial.Serial(url, exclusive=True) as held, subprocess.Popen(["cat"], stdin=-1, pass_fds=[held.fd]) as holder:
        expect(doctor("sony-pfm", port=url), 1, f"stop cat (process {holder.pid})")


def test_a_simulator_is_no_rival_for_its_own_port():
    far_end, port = os.openpty()
    with subprocess.Popen(["cat"], stdin=-1, pass_fds=[far_end, port]):
        assert holders(os.ttyname(port)) == []
    os.close(far_end)
    os.close(port)


@pytest.mark.parametrize(
    ("folder_mode", "mode", "hidden", "expected"),
    [
        (0o750, 0o640, False, None),
        (0o750, 0o600, False, "sudo chmod g+r"),
        (0o700, 0o640, False, "may not enter"),
        (0o750, 0o640, True, "the service cannot see"),
    ],
)
def test_a_file_that_only_root_can_read_is_a_warning(
    configure, tmp_path, monkeypatch, folder_mode, mode, hidden, expected
):
    (secret := tmp_path / "private/secret").parent.mkdir()
    secret.write_text("hunter2")
    secret.chmod(mode)
    secret.parent.chmod(folder_mode)
    path = configure({"tv": {"profile": "sharp-pn", "port": SERIAL, "password_file": str(secret)}})
    path.chmod(0o640)
    service = pwd.struct_passwd(("service", "", os.getuid() + 1, secret.stat().st_gid, "", "", ""))
    may = rights._may
    # The folders of pytest are closed to all others.
    monkeypatch.setattr(rights, "_may", lambda user, at, right: tmp_path.is_relative_to(at) or may(user, at, right))
    monkeypatch.setattr(pwd, "getpwnam", lambda name: service)
    monkeypatch.setattr(rights, "SYSTEM_CONFIG", path)
    monkeypatch.setattr(rights, "HIDDEN", [secret.parent] * hidden)
    ran = cli("check", "--config", path)
    assert ran.status == 0
    assert expected in ran.err if expected else not ran.err


def test_a_port_that_is_not_there(doctor):
    expect(doctor("sony-pfm", port="/dev/absent"), 1, "there is no such device\n", "- plug the adapter in")
    refused = doctor("qbtm", port=f"127.0.0.1:{free_port()}")
    assert (refused.status, refused.out.count("check the port number")) == (1, 1)
    expect(doctor("sony-pfm", port=f"rfc2217://127.0.0.1:{free_port()}"), 1, "in the serial server's settings")


def test_the_links_are_tried_without_a_broker(bench, configure):
    bench.attach(SERIAL, "sony-pfm")
    path = configure({"tv": {"profile": "sony-pfm", "port": SERIAL}}, mqtt={"port": free_port()})
    result = json.loads(cli("doctor", "--json", "--config", path).out)
    found = [(finding["subject"], finding["status"]) for finding in result["findings"]]
    assert (result["status"], found) == ("error", [("config", "ok"), ("broker", "failed"), ("tv", "ok")])


def test_a_running_bridge_is_asked_and_keeps_its_connection(rig, configure, serve):
    port = rig.tcp(create("qbtm", latency_s=0))
    serve(path := configure({"tv": {"profile": "qbtm", "port": port.url} | QUICK}))
    expect(cli("doctor", "--report", "--config", path), 0, "tv: the monitor answers", "tv/volume: 15")
    assert port.connections == 1


def test_check_touches_nothing_and_all_commands_give_the_same_mistakes(rig, configure):
    port = rig.tcp(create("qbtm"))
    link = {"profile": "qbtm", "port": port.url}
    expect(cli("check", "--config", configure({"tv": link}, mqtt={"port": free_port()})), 0, "link tv: qbtm on")
    assert port.connections == 0
    path = configure({"tv": link | {"pol_s": 1}, "again": link})
    mistakes = json.loads(cli("check", "--json", "--config", path).out)["mistakes"]
    assert len(mistakes) == 2
    for command, status in {"check": 1, "doctor": 1, "run": os.EX_CONFIG}.items():
        ran = cli(command, "--config", path)
        assert ran.status == status
        assert all(f"{path}: {mistake}" in ran.out + ran.err for mistake in mistakes)


def test_a_wrong_profile_that_goes_to_another_tcp_port(bench, doctor):
    bench.attach("192.0.2.20:5009", "qbtm")
    expect(doctor("sharp-pn", port="192.0.2.20"), 1, 'set profile = "qbtm" in')
    bench.attach("192.0.2.21:10008", "sharp-pn", login=("admin", "other"))
    expect(doctor("qbtm", port="192.0.2.21"), 1, 'set profile = "sharp-pn" in', "login")


def test_a_speed_that_the_config_sets_is_corrected_along_with_the_profile(bench, doctor):
    bench.attach(SERIAL, "sony-pfm")
    expect(doctor("sharp-pn", baudrate=38400), 1, 'set profile = "sony-pfm" and baudrate = 9600 in')


@pytest.mark.parametrize("profile", ["sharp-pn", "sony-pfm"])
@pytest.mark.parametrize(("rfc2217", "given", "right"), [(True, "socket", "rfc2217"), (False, "rfc2217", "socket")])
def test_a_serial_server_in_the_wrong_mode(rig, doctor, tmp_path, profile, rfc2217, given, right):
    simulator = create(profile)
    before = dict(simulator.monitors[0].values)
    with Ser2net(tmp_path, rig.pty(simulator).url, rfc2217) as server:
        address = server.url.partition("://")[2]
        port = f"{given}://{address}" + "?timeout=0.5" * (given == "rfc2217")
        assert f"change the port to {right}://{address}" in doctor(profile, port=port, timeout_s=0.5).out
    assert simulator.monitors[0].values == before


def test_a_serial_server_in_the_right_mode_gets_no_such_advice(rig, doctor, tmp_path):
    with Ser2net(tmp_path, rig.pty(create("sony-pfm")).url) as server:
        ran = doctor("sony-pfm", port=server.url)
    expect(ran, 0, "the monitor answers")
    assert "mode" not in ran.out.partition("broker")[2]
