import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.model.errors import FileMistakes
from bridge.settings import MqttSettings, config_from
from bridge.settings.schema import LinkSettings

LINK = '[links.wall]\nprofile = "sharp-pn"\nport = "/dev/ttyUSB0"\n'
OTHER = '\nprofile = "sony-pfm"\nport = "/dev/ttyUSB1"\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "links: there is none"),
        (LINK + "[mqt]", "mqt: unknown key; did you mean 'mqtt'?"),
        ('host = "a"\n' + LINK, "host: unknown key here; it belongs under [mqtt]"),
        ('_env_file = "a"\n' + LINK, "_env_file: unknown key"),
        (LINK + '[mqtt]\nserver = "a"', "mqtt.server: unknown key; did you mean 'host'?"),
        (LINK + '[mqtt]\nhost = "mqtt://a:1883"', "mqtt.host: should be only a name or an address"),
        (LINK + "[mqtt]\nport = true", "mqtt.port: should be a number"),
        (LINK + '[mqtt]\nbase_topic = "a/#"', "mqtt.base_topic: does not fit a topic"),
        (LINK + '[mqtt]\nbase_topic = "a/"', "mqtt.base_topic: does not fit a topic"),
        (LINK + '[mqtt]\nbase_topic = "homeassistant"', "discovery prefix"),
        (LINK + '[mqtt]\nca_file = "absent.pem"', "absent.pem cannot be read"),
        (LINK + '[mqtt]\nca_file = "config.toml"\ntls = false', "mqtt.tls: is false, so ca_file would be ignored"),
        (LINK + '[mqtt]\nkey_file = "config.toml"', "mqtt.cert_file: is missing"),
        (LINK + "baud_rate = 9600", "links.wall.baud_rate: unknown key; did you mean 'baudrate'?"),
        (LINK + 'poll_s = "5s"', "links.wall.poll_s: should be a number"),
        (LINK + "poll_s = nan", "links.wall.poll_s: should be"),
        (LINK + "displays = 0", "links.wall.displays: should be greater than or equal to 1"),
        (LINK + "displays = true", "links.wall.displays: should be a number"),
        (LINK + "displays = [1, 2]", "links.wall.displays: should be a count, a list of names"),
        (LINK + "displays = {}", "links.wall.displays: is empty"),
        (LINK + 'displays = ["a", "a"]', "names a display twice"),
        (LINK + "displays.a = 1", "links.wall.displays.a: should be a table, such as { id = 1 }"),
        (LINK + "displays.a = { aera = 'x' }", "links.wall.displays.a.aera: unknown key; did you mean 'area'?"),
        (LINK + "displays.a.id = 256", "links.wall.displays.a.id: should be from 1 to 255"),
        (LINK + "displays.a.id = 2\ndisplays.b.id = 2", "displays.b.id: 2 is also the ID of 'a'"),
        (LINK + "displays.a.id = 2\ndisplays.b = {}", "displays.b.id: is missing"),
        (LINK + 'displays = ["wall", "b"]', "the name 'wall' is already used by links.wall"),
        (LINK + "dialect.tvv = true", "tvv"),
        ("[links.tv]" + OTHER + "displays = 2", "a sony-pfm link has one display, not 2"),
        ("[links.tv]" + OTHER + "displays.a.id = 1", "sony-pfm monitors have no IDs"),
        ("[links.Bridge]" + OTHER, "kept for the bridge's own topics"),
        ('[links."Büro/1"]' + OTHER + "displays = 1", "try 'buro_1'"),
        (LINK + "displays = 2\n[links.Wall-2]" + OTHER, "already used by links.wall.displays as 'wall_2'"),
        (LINK + LINK.replace("wall", "again"), "links.again.port: is also the port of 'wall'"),
        (LINK.replace("sharp-pn", "sharp_pn"), "did you mean 'sharp-pn'?"),
        ('[links.a]\nprofile = "qbtm"', "links.a.port: is missing"),
        ('[links.a]\nprofile = "qbtm"\nport = 5009', "links.a.port: should be text"),
        ("[[links]]" + OTHER, "links: should be a table, such as [links.NAME]"),
        (LINK + '[groups]\nall = ["wal"]', "groups.all: there is no display or link 'wal'; did you mean 'wall'?"),
        (LINK + '[groups]\nall = "wall"', "groups.all: should be a list of names"),
        (LINK + "[groups]\nall = []", "groups.all: is empty"),
        (LINK + '[groups]\na = ["wall"]\nb = ["a"]', "'a' is a group"),
        (LINK + '[groups]\nWALL = ["wall"]', "groups.WALL: the name 'WALL' is already used"),
        (LINK + "parity = none", '(at line 4, column 10); text goes in "quotes"'),
        (LINK + "parity = \u201cnone\u201d", "use straight quotes"),
        (LINK + "attempts =\u00a01", "a no-break space; retype it"),
        ("Try this:\n```toml\n" + LINK + "```", "remove the lines of backticks"),
        (LINK + "allow_dangerous = True", "in lower case"),
        (LINK + 'password_file = "C:\\secret"', "'single quotes'"),
        (LINK + LINK, "already given further up"),
    ],
)
def test_a_mistake_is_named_once_with_its_fix(mistakes, text, expected):
    (mistake,) = mistakes(text + "\n")
    assert expected in mistake


def test_all_mistakes_come_at_once(mistakes):
    found = mistakes(
        LINK + 'attempts = 0\n[links.b]\nprofile = "sonny"\nport = "/dev/ttyUSB0"\n'
        '[mqtt]\nhots = "a"\n[groups]\nall = ["b", "c"]'
    )
    keys = {mistake.split(":")[0] for mistake in found}
    assert keys == {"links.wall.attempts", "links.b.profile", "links.b.port", "mqtt.hots", "groups.all"}


def test_two_spellings_of_one_port_clash(mistakes, tmp_path):
    (tmp_path / "by-id").symlink_to("/dev/ttyUSB0")
    ports = ("/dev/ttyUSB0", tmp_path / "by-id", "tcp://192.0.2.1", "tcp://192.0.2.1:5009")
    found = mistakes("".join(f'[links.l{n}]\nprofile = "qbtm"\nport = "{port}"\n' for n, port in enumerate(ports)))
    assert [mistake.split(":")[0] for mistake in found] == ["links.l1.port", "links.l3.port"]


_scalars = st.booleans() | st.integers() | st.floats() | st.dates() | st.text(max_size=6) | st.just("~nobody-at-all/x")
_values = st.recursive(
    _scalars, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "a", ""]), inner)
)


@settings(max_examples=60, deadline=None, database=None)
@given(
    st.dictionaries(st.sampled_from(list(MqttSettings.model_fields)), _values, max_size=2),
    st.dictionaries(st.sampled_from(list(LinkSettings.model_fields)), _values, max_size=3),
    _values,
)
def test_any_value_anywhere_is_a_config_or_a_mistake(mqtt, link, group):
    links = {"a": {"profile": "sharp-pn", "port": "/dev/ttyS0"} | link}
    with contextlib.suppress(FileMistakes):
        assert config_from({"mqtt": mqtt, "links": links, "groups": {"g": group}}).site.links["a"].displays
