"""A config made of variables alone, as in a container."""

import json
import re
import shlex
from pathlib import Path

import pytest

from bridge.model.errors import FileMistakes, UserError
from bridge.settings import load_config
from tests.support.bridges import cli

LINK = {"MONITOR2MQTT_LINKS__WALL__PROFILE": "sharp-pn", "MONITOR2MQTT_LINKS__WALL__PORT": "/dev/ttyUSB0"}


@pytest.fixture
def variables(tmp_path, monkeypatch):
    """Sets variables, on a machine that has no config file."""
    monkeypatch.setattr("bridge.settings.config.usual_places", lambda: [tmp_path / "absent.toml"])
    return lambda given: [monkeypatch.setenv(*each) for each in given.items()]


def test_the_example_in_the_manual_needs_no_file(variables):
    manual = (Path(__file__).parents[2] / "docs/configuration.md").read_text("utf-8")
    (example,) = [block for block in re.findall(r"```sh\n(.*?)```", manual, re.DOTALL) if "__PROFILE" in block]
    variables(dict(line.split("=") for line in shlex.split(example)))

    config = load_config(None)

    assert (config.path, config.mqtt.host) == (None, "192.0.2.5")
    displays = {each.name: each.id for link in config.site.links.values() for each in link.displays}
    assert displays == {"wall_1": 1, "wall_2": 2, "wall_3": 3, "wall_4": 4, "cam": 7}
    assert list(config.site.groups) == ["studio"]
    assert cli("check").out.startswith("the config in the environment has no mistakes")
    assert json.loads(cli("check", "--json").out)["path"] is None


@pytest.mark.parametrize(
    ("text", "names"), [('["left", "right"]', ["left", "right"]), ("2", ["wall_1", "wall_2"]), ("", ["wall"])]
)
def test_displays_take_the_same_forms_as_in_a_file(variables, text, names):
    variables(LINK | {"MONITOR2MQTT_LINKS__WALL__DISPLAYS": text})
    assert [each.name for each in load_config(None).site.links["wall"].displays] == names


def test_variables_add_a_link_to_a_file(variables, load):
    variables(LINK)
    assert list(load('[mqtt]\nhost = "broker"').site.links) == ["wall"]
    assert list(load('[links.rack]\nprofile = "qbtm"\nport = "tcp://192.0.2.1"').site.links) == ["rack", "wall"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"MONITOR2MQTT_LINKS__WALL__PORT": "/dev/ttyUSB0"}, "needs both MONITOR2MQTT_LINKS__WALL__PROFILE and"),
        ({"MONITOR2MQTT_LINKS__PORT": "/dev/ttyUSB0"}, "needs both MONITOR2MQTT_LINKS__NAME__PROFILE and"),
        (LINK | {"MONITOR2MQTT_LINKS__WALL__PROFILE": "sharp-pm"}, "MONITOR2MQTT_LINKS__WALL__PROFILE: "),
        (LINK | {"MONITOR2MQTT_GROUPS__ALL": "wall,rack"}, "MONITOR2MQTT_GROUPS__ALL: should be a list"),
    ],
)
def test_a_wrong_variable_is_named(variables, given, expected):
    variables(given)
    with pytest.raises(FileMistakes) as caught:
        load_config(None)
    (mistake,) = caught.value.mistakes
    assert expected in mistake


def test_a_named_file_must_exist_and_variables_must_describe_a_link(variables, tmp_path):
    variables({"MONITOR2MQTT_MQTT__HOST": "broker"})
    with pytest.raises(UserError, match=r"there is no config.*MONITOR2MQTT_LINKS__NAME__PORT"):
        load_config(None)
    variables(LINK)
    with pytest.raises(UserError, match="cannot be read"):
        load_config(tmp_path / "misspelt.toml")
