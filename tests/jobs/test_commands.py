"""Each command as a user runs it, on real ports: directly, and through a running bridge."""

import io
import json
import tomllib

import pytest

from bridge.protocols.mmib import firmware
from bridge.settings import config_from
from bridge.simulators import create
from tests.jobs.gamma_samples import icc, vcgt_table
from tests.jobs.samples import INTERNAL_DATA, ITEM_LIST, MACROS, RECORDS, h86
from tests.support.bridges import QUICK, cli


@pytest.fixture
def site(rig, configure, serve, observer, tmp_path, monkeypatch):
    """Gives the simulator of a link called `tv`, and a function that runs a command on it."""
    monkeypatch.chdir(tmp_path)

    def start(profile, displays=1, *, served, sim=None, **settings):
        simulator = create(profile, displays, latency_s=0, **(sim or {}))
        # By a link, since the number of an unplugged pty soon belongs to another test.
        port = rig.pty(simulator, link=tmp_path / "port", check_baud=profile == "mmib")
        count = {"displays": displays} if displays > 1 else {}
        config = configure({"tv": {"profile": profile, "port": port.url, **QUICK, **count, **settings}})
        if served:
            serve(config)
        else:
            # As a stopped service leaves it, which spares each command the wait for a state.
            observer.publish("bridge/state", "offline", retain=True)

        def run(*arguments, status=0):
            before = len(observer.messages)
            ran = cli(*arguments, "--config", config)
            assert ran.status == status, ran.err
            if served and not status:
                observer.ask("nobody/get")
                assert any(topic.startswith("bridge/response/") for topic, *_ in observer.messages[before:])
            return ran

        return simulator, run

    return start


both_ways = pytest.mark.parametrize("served", [False, True], ids=["direct", "served"])


@both_ways
def test_gamma(site, served, tmp_path):
    simulator, run = site("sharp-pn", served=served)
    monitor = simulator.monitors[0]
    (tmp_path / "in.csv").write_text("Blue;Green;Red\n" + "".join(f"{n};7;{2 * n}\n" for n in range(512)), "utf-16")
    run("gamma", "upload", "tv", "in.csv")
    assert (monitor.saved_gamma["B"], monitor.values["GAMM"]) == (list(range(512)), 4)
    run("gamma", "download", "tv", "out.csv")
    assert (tmp_path / "out.csv").read_text() == "red,green,blue\n" + "".join(f"{2 * n},7,{n}\n" for n in range(512))
    assert json.loads(run("gamma", "upload", "tv", "--power", "2", "--json").out)["data"]["blocks"] == 48
    assert monitor.saved_gamma["G"][256] == 257
    (tmp_path / "dark.csv").write_text("".join(f"{n},{n},{n}\n" for n in range(256)))
    assert "add --bits 8" in run("gamma", "upload", "tv", "dark.csv", status=1).err
    run("gamma", "upload", "tv", "dark.csv", "--bits", 8)
    assert monitor.saved_gamma["G"][511] == 1023
    (tmp_path / "negative.icc").write_bytes(icc(vcgt=vcgt_table([65535, 0])))
    assert "add --force" in run("gamma", "upload", "tv", "negative.icc", status=1).err
    run("gamma", "upload", "tv", "negative.icc", "--force")
    assert monitor.saved_gamma["G"][511] == 0
    run("gamma", "reset", "tv")
    assert monitor.saved_gamma["G"][100] == 200


@both_ways
def test_snapshot(site, served, tmp_path):
    simulator, run = site("sharp-pn-100", served=served)
    monitor = simulator.monitors[0]
    run("snapshot", "save", "tv", "tv.json")
    assert json.loads((tmp_path / "tv.json").read_text())["settings"]["volume"] == 15
    monitor.values.update(VOLM=3, MUTE=1)
    assert "volume: 15 in the file, 3 on the monitor" in run("snapshot", "diff", "tv", "tv.json", status=1).out
    monitor.refuses.add("MUTE")
    ran = run("snapshot", "restore", "tv", "tv.json", status=1)
    assert ("volume: 3 -> 15" in ran.out, "tv/mute is not OFF: ERR" in ran.err) == (True, True)
    assert monitor.values["VOLM"] == 15


@both_ways
def test_wall(site, served):
    simulator, run = site("mmib", 4, served=served)
    assert run("wall", "tv", "2x2", "--bezel", 3, "--snake").out == "tv_1  tv_2\ntv_4  tv_3\n"
    assert [(board.saved["AC7"], board.saved["ACB"]) for board in simulator.monitors] == [(n, 3) for n in (1, 2, 4, 3)]
    run("wall", "tv", "off")
    assert not any(board.saved["ACC"] for board in simulator.monitors)


@both_ways
def test_mmib_backup_restore_and_macro(site, served, tmp_path):
    simulator, run = site("mmib", served=served, allow_dangerous=True)
    board = simulator.monitors[0]
    (tmp_path / "factory.ibf").write_text(f"//INTERNAL DATA\n{INTERNAL_DATA}\n{ITEM_LIST}\n")
    (tmp_path / "Makro.ibm").write_text(MACROS)
    run("mmib", "restore", "tv", "factory.ibf")
    run("mmib", "backup", "tv", "board.ibf")
    assert f"{INTERNAL_DATA}\r\n".encode() in (tmp_path / "board.ibf").read_bytes()
    assert run("mmib", "macro", "tv", "Makro.ibm", "enab backlight").out == "tv: 9021 0038\n"
    assert board.ram == {0x21: 0x38}
    assert "5.2  VGA 2  :01 149A 0001" in cli("mmib", "macro", "tv", "Makro.ibm").out


def test_erase_and_firmware_ask_first(site, tmp_path, monkeypatch):
    simulator, run = site("mmib", served=False, sim={"copy_s": 0}, allow_dangerous=True)
    board = simulator.monitors[0]
    (tmp_path / "new.h86").write_text(h86(RECORDS))
    for pause in ("_COPY_S", "_SILENCE_S", "_LATE_ANSWER_S"):
        monkeypatch.setattr(firmware, pause, 0)
    monkeypatch.setattr("sys.stdin", io.StringIO("n\ny\n"))
    assert "not confirmed" in run("mmib", "firmware", "tv", "new.h86", status=1).err
    assert simulator.requests == []
    run("mmib", "firmware", "tv", "new.h86")
    assert board.firmware == RECORDS
    run("mmib", "erase", "tv", status=1)
    assert board.files.blocks
    assert run("mmib", "erase", "tv", "--yes").out == "tv: 5 blocks erased\n"
    assert board.files.blocks == []


def test_erase_and_firmware_never_go_over_mqtt(site, observer, tmp_path):
    simulator, run = site("mmib", served=True, allow_dangerous=True)
    (tmp_path / "new.h86").write_text(h86(RECORDS))
    for job, arguments, fields in (("erase", [], {}), ("firmware", ["new.h86"], {"h86": h86(RECORDS)})):
        assert "stop it first" in run("mmib", job, "tv", *arguments, "--yes", status=1).err
        assert "never offered" in observer.ask(f"bridge/request/mmib_{job}", {"display": "tv"} | fields)["message"]
    assert not any(frame[4] in (0x60, 0x70) for frame in simulator.requests)


def test_no_request_names_a_file(site, observer, tmp_path):
    simulator, _ = site("mmib", served=True, allow_dangerous=True)
    (tmp_path / "in.ibf").write_text(INTERNAL_DATA)
    (tmp_path / "in.ibm").write_text("MAKRO3 <Restart> :01 0x6009")
    for job, fields in (
        ("mmib_backup", {"display": "tv", "file": "out"}),
        ("snapshot_save", {"display": "tv", "path": "out"}),
        ("snapshot_restore", {"display": "tv", "snapshot": "in.ibf"}),
        ("mmib_restore", {"display": "tv", "ibf": str(tmp_path / "in.ibf")}),
        ("mmib_macro", {"target": "tv", "ibm": str(tmp_path / "in.ibm")}),
    ):
        assert observer.ask(f"bridge/request/{job}", fields)["error"] == "invalid"
    assert not (tmp_path / "out").exists()
    assert not any(frame[4] == 0x60 for frame in simulator.requests)


@pytest.mark.parametrize(
    ("command", "limit_kib"),
    [
        ("gamma upload", 4096),
        ("snapshot restore", 256),
        ("snapshot diff", 256),
        ("mmib restore", 256),
        ("mmib macro", 32),
        ("mmib firmware", 4096),
    ],
)
def test_a_file_over_its_limit_is_refused_before_anything_else(tmp_path, command, limit_kib):
    path = tmp_path / "big"
    path.write_bytes(b" " * (limit_kib * 1024 + 1))
    ran = cli(*command.split(), "tv", path, "--config", tmp_path / "absent.toml")
    assert (ran.status, ran.err) == (1, f"{path}: is larger than the limit of {limit_kib} KiB\n")


def test_the_largest_restore_fits_into_a_request(site, tmp_path):
    _, run = site("mmib", served=True)
    (tmp_path / "big.ibf").write_text(f"// a comment\r\n{INTERNAL_DATA}\r\n" * 400)
    assert "needs allow_dangerous" in run("mmib", "restore", "tv", "big.ibf", status=1).err


def test_a_job_reports_progress_and_its_transaction(site, observer):
    site("sharp-pn", served=True)
    response = observer.ask("bridge/request/gamma_upload", {"display": "tv", "power": 2.2, "transaction": "t1"})
    assert response == {"status": "ok", "data": {"blocks": 48, "checksum": "numeric"}, "transaction": "t1"}
    assert json.loads(observer.latest["bridge/progress/gamma_upload"]) == {
        "done": 96,
        "total": 96,
        "remaining_s": 0,
        "transaction": "t1",
    }


@pytest.mark.parametrize(
    ("profile", "command"),
    [("sharp-pn", ("gamma", "download")), ("sharp-pn", ("snapshot", "save")), ("mmib", ("mmib", "backup"))],
)
def test_a_failed_job_leaves_the_old_file(site, rig, tmp_path, profile, command):
    _, run = site(profile, served=False)
    rig.ports[0].unplug()
    (tmp_path / "old").write_text("as it was")
    assert json.loads(run(*command, "tv", "old", "--json", status=1).out)["error"] == "unreachable"
    assert "`monitor2mqtt doctor`" in run(*command, "tv", "old", status=1).err
    assert (tmp_path / "old").read_text() == "as it was"


def test_a_set_with_no_bridge_saves_every_board_of_a_long_ring_or_fails(site):
    ring, run = site("mmib", 12, served=False)
    run("set", "tv", "brightness", "40")
    assert [board.saved["3A9"] for board in ring.monitors] == [40] * 12
    ring.monitors[11].refuses.add("4000")
    assert "tv_12/brightness: it was set, but could not be saved" in run("set", "tv", "brightness", "41", status=1).err
    assert [board.saved["3A9"] for board in ring.monitors] == [41] * 11 + [40]


def test_discover_prints_lines_that_are_a_config(rig):
    simulator = create("qbtm")
    simulator.board_name = b'[red]"x'
    port = rig.udp(simulator)
    ran = cli("discover", "--address", f"127.0.0.1:{port.port}", "--timeout", 30)
    table, _, lines = ran.out.partition("# For the config")
    assert (ran.status, simulator.mac.hex(":") in table, '[red]"x' in table) == (0, True, True)
    (link,) = config_from(tomllib.loads(f"#{lines}")).site.links.values()
    assert (link.profile.name, link.port) == ("qbtm", "tcp://127.0.0.1")
    port.freeze()
    assert cli("discover", "--address", f"127.0.0.1:{port.port}", "--timeout", 0.1).status == 1


def test_discover_over_mqtt(site, rig, observer):
    site("mmib", served=True)
    simulator = create("qbtm")
    request = {"address": f"127.0.0.1:{rig.udp(simulator).port}", "timeout_s": 30}
    (found,) = observer.ask("bridge/request/discover", request)["data"]["monitors"]
    assert (found["address"], found["mac"]) == ("127.0.0.1", simulator.mac.hex(":"))
