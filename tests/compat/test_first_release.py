"""What users wrote for the first release still works. The files in first_release/ were made with it: do not edit them.

Its entity IDs and inventory are tested in tests/homeassistant, and its snapshots and backups in tests/jobs.
"""

import inspect
import json
import pkgutil
from pathlib import Path

import pytest

from bridge.cli.reference import commands
from bridge.jobs import JOBS
from bridge.model.loader import load_profile
from bridge.settings import load_config
from tests.support.virtual import VirtualLink, values

FOLDER = Path(__file__).parent / "first_release"
RELEASED = json.loads((FOLDER / "interface.json").read_text())


def test_its_example_config():
    site = load_config(FOLDER / "config.toml").site
    assert {name: [each.id for each in link.displays] for name, link in site.links.items()} == {
        "wall": [1, 2, 3, 4],
        "foyer": [None],
        "rack": [1],
        "plasma": [None],
        "ring": [1, 2],
    }
    assert site.groups["public"] == ("wall_1", "wall_2", "wall_3", "wall_4", "foyer")


def test_a_config_with_every_setting():
    config = load_config(FOLDER / "every_setting.toml")
    tuning = config.site.links["wall"].tuning
    assert (config.mqtt.port, config.mqtt.base_topic, config.homeassistant.enable_all) == (1884, "site/north", True)
    assert (tuning.warm_up_s, tuning.pause_after_on_s, tuning.pause_after_off_s, tuning.read_back) == (30, 2, 3, True)
    assert config.site.links["ring"].dialect["save_after_s"] == 9
    assert config.web is None


def test_its_example_profile():
    link = VirtualLink(str(FOLDER / "profile.toml"))
    assert values(link.set(input="Laptop", volume=20)) == ["Laptop", 20]
    assert link.set(volume=21)["status"] == link.set(white_balance="USER")["status"] == "error"
    assert values(link.get("tv", "stopped_by_heat")) == ["OFF"]


def test_every_parameter_keeps_its_kind_and_still_takes_its_values():
    lost = []
    for key, (kind, *allowed) in RELEASED["profiles"].items():
        profile, name = key.split()
        now = load_profile(profile).parameters[name]
        still = (
            now.min <= allowed[0] and now.max >= allowed[1] if kind == "number" else set(allowed) <= set(now.options)
        )
        if now.kind != kind or not still:
            lost.append(key)
    # The manual says that this item only shows the format, so it has become a sensor.
    assert lost == ["mmib sdi_format"]


@pytest.mark.parametrize(("reference", "arguments"), RELEASED["python"].items())
def test_its_python_names_and_their_arguments(reference, arguments):
    found = pkgutil.resolve_name(reference)
    if arguments is not None:
        now = [each for each in inspect.signature(found).parameters.values() if each.name != "self"]
        added = [each for each in now if each.name not in arguments]
        assert [each.name for each in now if each not in added] == arguments
        assert all(each.kind is each.KEYWORD_ONLY or now.index(each) >= len(arguments) for each in added)
        assert all(each.default is not each.empty for each in added)


def test_its_commands_flags_and_jobs():
    now = dict(commands())
    for name, released in RELEASED["commands"].items():
        parameters = now[name].params
        assert sum(each.param_type_name == "argument" for each in parameters) >= released["arguments"], name
        assert sum(each.required for each in parameters) <= released["required"], name
        assert set(released["flags"]) <= {flag for each in parameters for flag in each.opts + each.secondary_opts}, name
    assert set(RELEASED["jobs"]["names"]) <= set(JOBS)
