import codecs
import re
from pathlib import Path

import pytest

from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.model.site import Display
from bridge.settings import HomeAssistantSettings, MqttSettings, config_from, load_config
from bridge.settings.schema import DisplaySettings, LinkSettings

ROOT = Path(__file__).parents[2]
EXAMPLE = (ROOT / "config/config.example.toml").read_text("utf-8")


def link(profile="sharp-pn", **table):
    return config_from({"links": {"wall": {"profile": profile, "port": "/dev/ttyUSB0", **table}}}).site.links["wall"]


def test_the_example_describes_its_site(load):
    site = load(EXAMPLE).site
    assert site.links["wall"].displays == tuple(Display(f"wall_{n}", n) for n in (1, 2, 3, 4))
    assert site.links["rack"].displays == (Display("cam", 1, "Camera 1", "Régie"),)
    assert site.links["plasma"].displays == (Display("plasma"),)
    assert site.links["ring"].displays == (Display("left", 1), Display("right", 2))
    assert site.groups["public"] == ("wall_1", "wall_2", "wall_3", "wall_4", "foyer")


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_a_file_loads_as_notepad_saves_it(load, mark, encoding):
    assert load(mark + EXAMPLE.replace("\n", "\r\n").encode(encoding)) == load(EXAMPLE)


def test_a_link_overrides_only_what_it_sets():
    tuning = link("mmib", attempts=1).tuning
    assert (tuning.attempts, tuning.parity) == (1, "even")
    assert link("mmib", parity="N").tuning.parity == "none"
    assert link("mmib", dialect={"save_after_s": 9}).dialect["save_after_s"] == 9


def test_what_is_dangerous_needs_consent():
    everything = load_profile("qbtm").parameters.keys()
    assert link("qbtm").profile.parameters.keys() < everything
    assert link("qbtm", allow_dangerous=True).profile.parameters.keys() == everything


def test_a_lone_display_is_at_the_default_address_unless_counted():
    assert link(displays={"only": {}}).displays == (Display("only", None),)
    assert link(displays=1).displays == (Display("wall_1", 1),)
    assert link("sony-pfm", displays=1).displays == (Display("wall_1", None),)


def test_a_profile_beside_the_config_is_compared_by_content(load, tmp_path):
    profile = tmp_path / "mine.toml"
    profile.write_text('extends = "sharp-pn"')
    text = '[links.a]\nprofile = "mine.toml"\nport = "/dev/ttyS0"'
    first = load(text).site.links["a"]
    assert first.profile.registers
    assert load(text).site.links["a"] == first
    profile.write_text('extends = "sharp-pn"\ndrop = ["volume"]')
    assert load(text).site.links["a"] != first


def test_tls_implies_its_port():
    assert config_from({"mqtt": {"tls": True}}).mqtt.port == 8883
    assert config_from({"mqtt": {"tls": True, "port": 1883}}).mqtt.port == 1883


def test_the_usual_places_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setattr("bridge.settings.config.SYSTEM_CONFIG", tmp_path / "system.toml")
    with pytest.raises(UserError, match="monitor2mqtt init"):
        load_config(None)
    (tmp_path / "monitor2mqtt").mkdir()
    for name in ("system.toml", "monitor2mqtt/config.toml", "monitor2mqtt.toml"):
        (tmp_path / name).write_text(EXAMPLE, "utf-8")
        assert load_config(None).path.absolute() == tmp_path / name
    monkeypatch.setenv("MONITOR2MQTT_CONFIG", "absent.toml")
    with pytest.raises(UserError, match=r"absent\.toml: cannot be read"):
        load_config(None)


def test_the_manual_lists_every_key():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs/configuration.md").read_text("utf-8")))
    for table in (MqttSettings, HomeAssistantSettings, LinkSettings, DisplaySettings):
        assert table.model_fields.keys() <= listed
