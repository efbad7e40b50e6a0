"""get, set, raw and watch: through the running bridge, and with none."""

import json
import signal

import pytest

from bridge.simulators import create
from tests.support.bridges import QUICK, Process, cli


@pytest.fixture(params=["through the bridge", "directly"])
def site(request, rig, configure, serve):
    """The config and the simulator of a chain of two. The port is exclusive, so only one side can have it."""
    simulator = create("sharp-pn", 2, gap_s=0, latency_s=0)
    link = {"profile": "sharp-pn", "port": rig.pty(simulator).url, "displays": 2, "allow_dangerous": True}
    config = configure({"wall": link | QUICK | {"poll_s": 0.1}})
    if request.param == "through the bridge":
        serve(config)
    return config, simulator


def test_get_set_and_raw(site):
    config, simulator = site

    def run(*arguments):
        ran = cli(*arguments, "--config", config)
        return ran.status, ran.out, ran.err

    assert run("set", "wall_2", "balance", "-3") == (0, "-3\n", "")
    assert simulator.monitors[1].values["AUBL"] == -3
    assert run("get", "wall", "power") == (0, "wall_1/power ON\nwall_2/power ON\n", "")
    assert run("raw", "wall_2", "AUBL????") == (0, "-3\n", "")

    simulator.monitors[0].refuses.add("VOLM")
    status, out, _ = run("set", "wall", "volume", "4", "--json")
    assert (status, json.loads(out)["status"]) == (1, "partial")
    status, out, err = run("set", "wall_1", "volume", "99")
    assert (status, out, "0 to 31" in err) == (1, "", True)
    status, out, err = run("get", "wal", "--json")
    assert (status, json.loads(out)["error"], "wall" in err) == (1, "invalid", True)


def test_watch(site, tmp_path):
    config, simulator = site
    with Process(tmp_path / "out", "watch", "wall_2", "--json", "--config", config) as watch:
        watch.wait_for_log('"wall_2/volume"')
        for monitor in simulator.monitors:
            monitor.values["VOLM"] = 29
        watch.wait_for_log('"topic": "wall_2/volume", "payload": "29"')
        watch.popen.send_signal(signal.SIGINT)
        assert watch.popen.wait() == 0
        assert {json.loads(line)["topic"].split("/")[0] for line in watch.log.splitlines()} <= {"wall_2", "bridge"}


def test_watch_shows_only_the_parameters_that_are_named(site, tmp_path):
    config, _ = site
    with Process(tmp_path / "out", "watch", "wall_2", "volume", "input", "--json", "--config", config) as watch:
        watch.wait_for_log('"wall_2/volume"')
        watch.wait_for_log('"wall_2/input"')
        assert {json.loads(line)["topic"] for line in watch.log.splitlines()} == {"wall_2/volume", "wall_2/input"}
    ran = cli("watch", "wall_2", "volum", "--config", config)
    assert (ran.status, "did you mean 'volume'" in ran.err) == (1, True)


def test_a_bad_config_is_not_worth_a_restart(tmp_path):
    (tmp_path / "config.toml").write_text('[links.tv]\nprofile = "sharp-pm"\nport = "/dev/null"')
    ran = cli("run", "--config", tmp_path / "config.toml")
    assert (ran.status, "sharp-pn" in ran.err) == (78, True)
