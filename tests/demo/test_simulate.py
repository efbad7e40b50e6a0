"""`simulate` and `parameters`."""

import json
from pathlib import Path

import pytest

from bridge.demo.links import SimulatedLink
from bridge.model.loader import load_profile, shipped_profiles
from tests.support.bridges import Process, cli
from tests.support.ports import free_port

EXAMPLE = str(Path(__file__).parents[2] / "config/profile.example.toml")


def config_with(text, folder):
    """There is no broker at its address, so commands open the link themselves."""
    (folder / "config.toml").write_text(f'[mqtt]\nhost = "127.0.0.1"\nport = {free_port()}\n{text}\n')
    return folder / "config.toml"


def test_the_output_is_a_config_and_the_port_is_gone_afterwards(tmp_path):
    port = tmp_path / "tty"
    with Process(tmp_path / "log", "simulate", "mmib", "--displays", 2, "--path", port, "--show-bytes") as simulate:
        simulate.wait_for_log("displays = 2")
        assert cli("set", "simulated_2", "contrast", 40, "-c", config_with(simulate.log, tmp_path)).out == "40\n"
        simulate.wait_for_log("-> AA 55 02 AA 13 28 00 E7 FF 00")
        assert simulate.stop() == 0
    assert not port.is_symlink()


@pytest.mark.parametrize(
    ("profile", "options"),
    [("qbtm", {}), ("sony-fwd", {"tcp_port": 0}), ("sony-pfm", {}), (EXAMPLE, {"baudrate": 38400})],
)
def test_the_printed_link_reaches_its_monitor(profile, options, rig, tmp_path):
    link = SimulatedLink(rig, "tv", load_profile(profile), **options)
    assert cli("get", "tv", "volume", "-c", config_with(link.config(), tmp_path)).out == "15\n"


@pytest.mark.parametrize("profile", shipped_profiles())
def test_each_profile_has_a_simulator_and_seconds_end_it(profile):
    ran = cli("simulate", profile, "--seconds", "1e-9")
    assert ran.status == 0
    assert f'profile = "{profile}"' in ran.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sharp", "sharp-pn"),
        ("sony-pfm --displays 2", "has one display, not 2"),
        ("sharp-pn --displays 26", "1 to 25 displays"),
        ("mmib --baudrate 7", "usual speed"),
        ("mmib --tcp 0 --path tty", "not both"),
    ],
)
def test_a_mistaken_option(arguments, words):
    ran = cli("simulate", *arguments.split())
    assert ran.status == 1
    assert words in ran.err


def test_a_file_is_not_overwritten_by_a_port(tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "File exists" in cli("simulate", "mmib", "--path", tmp_path / "notes").err
    assert (tmp_path / "notes").read_text() == "mine"


def test_parameters_as_json():
    listed = {each["name"]: each for each in json.loads(cli("parameters", "qbtm", "--json").out)}
    expected = {"kind": "number", "readable": True, "writable": True, "min": 3200, "max": 11000, "step": 100}
    assert listed["color_temperature_variable"].items() >= (expected | {"unit": "K", "dangerous": False}).items()
    assert listed["aspect"]["options"] == ["Full", "16:9", "4:3"]
    assert listed["factory_reset"]["dangerous"]


def test_the_table_of_parameters_loses_nothing_on_80_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    words = cli("parameters", "sharp-pn-100").out.replace(",", " ").split()
    assert {*load_profile("sharp-pn-100").parameters, "Conferencing", "once", "action"} <= set(words)
