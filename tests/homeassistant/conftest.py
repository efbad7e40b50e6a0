import json

import jinja2
import pytest

from bridge.settings import config_from
from tests.homeassistant.deployment import Deployment

AWKWARD = "{{ 7 * 7 }} {% x %} !secret: 'a' \"b\" #c *d* <b>é</b>"


@pytest.fixture
def awkward():
    """A name made of all that YAML, Jinja and Markdown might take for syntax."""
    return AWKWARD


@pytest.fixture
def site():
    links = {
        "wall": {"profile": "sharp-pn", "port": "/dev/a", "displays": 2},
        "rack": {"profile": "qbtm", "port": "/dev/b", "displays": {"cam": {"name": AWKWARD, "area": "Studio"}}},
        "plasma": {"profile": "sony-pfm", "port": "/dev/c"},
    }
    return config_from({"links": links, "groups": {"studio": ["cam", "plasma"]}}).site


@pytest.fixture
def render():
    """Renders a template as Home Assistant's MQTT integration does."""
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined)
    environment.filters["to_json"] = json.dumps

    def render(template, value):
        try:
            parsed = {"value_json": json.loads(value)}
        except ValueError:
            parsed = {}
        return environment.from_string(template).render(value=value, **parsed).strip()

    return render


@pytest.fixture
def deployment(broker, rig):
    """Its bridges stop before the rig."""
    with Deployment(broker.port) as started:
        yield started
