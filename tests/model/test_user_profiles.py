"""A user's own profile: what it can change, and how its mistakes are reported."""

import re
from pathlib import Path

import pytest

from bridge.model.errors import FileMistakes, InvalidValue, UserError
from bridge.model.loader import load_profile
from bridge.model.values import UnknownCode, decode, encode, parse

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "config/profile.example.toml"


@pytest.fixture
def load(tmp_path):
    def load(text, extends="sharp-pn"):
        (tmp_path / "mine.toml").write_text((f'extends = "{extends}"\n' if extends else "") + text, encoding="utf-8")
        return load_profile("mine.toml", tmp_path)

    return load


def test_the_example_adds_drops_re_ranges_renames_and_hides():
    profile = load_profile(str(EXAMPLE))
    source = profile.parameter("input")
    assert (profile.family, profile.protocol, profile.tuning.poll_s) == ("sharp-pn", "sharp", 5)
    assert profile.tuning.timeout_s == 10
    assert decode(profile.parameter("stopped_by_heat"), 6) == "ON"
    assert "white_balance" not in profile.parameters
    assert (profile.parameter("volume").max, profile.parameter("volume").poll) == (20, "live")
    assert encode(source, parse(source, "signage_player")) == 10
    for gone in ("HDMI 1", "DisplayPort"):
        with pytest.raises(InvalidValue):
            parse(source, gone)
    with pytest.raises(UnknownCode):
        decode(source, 14)
    assert load_profile("sharp-pn").parameter("volume").max == 31


@pytest.mark.parametrize("page", ["profiles.md", "monitors/sharp.md", "monitors/sony.md"])
def test_the_profiles_in_the_docs_load(page, load):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)
    profiles = [load(block, extends=None) for block in blocks if re.search("^(extends|protocol) =", block, re.M)]
    assert profiles
    assert all("power" in profile.parameters for profile in profiles)


def test_keep_leaves_the_inherited_order(load):
    assert list(load('keep = ["volume", "power"]').parameters) == ["power", "volume"]


def test_rename_and_hide_reach_the_codes_of_other_inputs(load):
    aspect = load('[parameters.aspect]\nrename = { normal = "4:3" }\nhide = ["Wide"]').parameter("aspect")
    assert [encode(aspect, "4:3", input_code=code) for code in (1, 9)] == [2, 4]
    assert "Wide" not in aspect.options_on(9)


def test_one_entry_for_several_codes(load):
    profile = load('[parameters."fan_{n}"]\nkind = "sensor"\nlabel = "Fan no. {n}"\ncodes = ["FAN1", "FAN2"]')
    assert (profile.parameter("fan_2").code, profile.parameter("fan_2").label) == ("FAN2", "Fan no. 2")


def test_a_profile_extends_another_beside_it(load, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/base.toml").write_text('extends = "qbtm"\n[parameters.volume]\nmax = 9')
    (tmp_path / "site/room.toml").write_text('extends = "base.toml"\ndrop = ["mute"]')
    profile = load("", extends="site/room.toml")
    assert (profile.family, profile.parameter("volume").max, "mute" in profile.parameters) == ("qbtm", 9, False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_however_an_editor_saved_it(encoding, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes('extends = "qbtm"\r\n[parameters.input]\r\nrename = { DVI = "Büro" }\r\n'.encode(encoding))
    assert load_profile(str(path)).parameter("input").options["Büro"] == (0x0C,)


def test_a_file_in_two_encodings_is_not_guessed_at(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes('extends = "qbtm"\ntitle = "Büro"\n'.encode() + "# Café".encode("cp1252"))
    with pytest.raises(FileMistakes, match="line 3 is not UTF-8"):
        load_profile(str(path))


NEW = 'code = "ABCD", kind = '


@pytest.mark.parametrize(
    ("name", "entry", "cause"),
    [
        ("volume", "max = -1", "min (0) is above max (-1)"),
        ("volume", 'max = "loud"', "max: should be a valid"),
        ("volume", "max = nan", "max: should be"),
        ("volume", "maxx = 3", "unknown key 'maxx'; did you mean 'max'?"),
        ("volume", "scale = 0", "scale cannot be 0"),
        ("volume", 'category = "sound"', "'control', 'config' or 'diagnostic'"),
        ("volume", 'icon = "speaker"', "like mdi:monitor"),
        ("volume", "dangerous_codes = [31]", "a number needs dangerous = true"),
        ("volume", 'hide = ["x"]', "there is no option 'x'"),
        ("volum", "max = 3", "did you mean 'volume'?"),
        ("input", "max = 3", "a select has no min or max"),
        ("input", 'hide = "DVI"', "hide: should be a valid list"),
        ("input", 'rename = { SDI = "x" }', "there is no option 'SDI'; known are DVI"),
        ("input", 'rename = { DVI = "Video" }', "two options the same name"),
        ("input", 'rename = { DVI = "hdmi_1" }', "differ only in case"),
        ("input", 'rename = { DVI = "None" }', "cannot be called 'None'"),
        ("input", 'rename = { DVI = "PC " }', "ends with a space"),
        ("input", "options = { A = 1, B = 1 }", "two options have the same code"),
        ("input", 'options = "mine"', "no table [options.mine]"),
        ("aspect", "options = { Wide = 1 }", "by_input names 'Zoom 1'"),
        ("mute", 'rename = { ON = "Quiet" }', "must be ON and OFF"),
        ("wall_rows", "max = 10", "do not fit its bit or digits"),
        ("fan", 'kind = "sensor"', "code is missing"),
        ("fan", NEW + '"slider"', "kind: should be 'switch'"),
        ("fan", NEW + '"number"', "a number needs min and max"),
        ("fan", NEW + '"select"', "a select needs options"),
        ("fan", NEW + '"sensor", writable = true', "is read-only"),
        ("fan", NEW + '"button", readable = true', "an action cannot be read"),
        ("fan", NEW + '"switch", index = 0', "an item of a list is read-only"),
        ("fan", NEW + '"sensor", bit = 0, index = 0', "exclude one another"),
        ("fan", NEW + '"sensor", digits = [2, 2]', "one past the last"),
        ("fan", NEW + '"number", min = 0, max = 2, bit = 0', "do not fit its bit or digits"),
        ("fan", 'kind = "sensor", codes = ["A", "B"]', "the name needs {n}"),
        ("Fan-Speed", NEW + '"sensor"', "must be snake_case"),
        ("availability", NEW + '"sensor"', "must be snake_case, and none of"),
    ],
)
def test_a_mistake_names_file_parameter_and_cause(name, entry, cause, load, tmp_path):
    with pytest.raises(FileMistakes) as caught:
        load(f"[parameters]\n{name} = {{ {entry} }}")
    assert str(caught.value).startswith(f"{tmp_path / 'mine.toml'}: parameter {name}: ")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("text", "extends", "cause"),
    [
        ("", "sharp", "extends: unknown profile 'sharp'; did you mean 'sharp-pn'?"),
        ("", "mine.toml", "extends itself"),
        ("", "absent.toml", "absent.toml: cannot be read"),
        ("", "~no-such-user/x.toml", "cannot be found"),
        ("", None, "needs `extends`, or else `protocol`"),
        ("format = 2", "qbtm", "format: should be 1"),
        ("[parameter.volume]", "qbtm", "did you mean 'parameters'?"),
        ("[parameters]\nvolume = 3", "qbtm", "parameters.volume: should be"),
        ("[options.mine]\nA = 'x'", "qbtm", "options.mine.A: a code is a whole number"),
        ("drop = [", "qbtm", "is not valid TOML"),
        ("drop =\u00a0[]", "qbtm", "line 2, column 7); that line has a no-break space"),
        ("title = \u201cHall\u201d", "qbtm", "that line has curly quotes"),
        ('drop = ["volum"]', "qbtm", "drop: there is no parameter 'volum'; did you mean 'volume'?"),
        ('drop = ["volume"]\n[parameters.volume]\nmax = 3', "qbtm", "`drop` or `keep` leaves it out"),
        ('keep = ["key_menu"]', "qbtm", "needs a readable parameter"),
        ("[link]\ntimeout_s = 0", "qbtm", "link: timeout_s: should be greater than 0"),
        ("[addressing]\nids = [9, 1]", "qbtm", "addressing: ids is [lowest, highest]"),
        ("[addressing]\ndefault_id = 255", "qbtm", "default_id must be within ids"),
        pytest.param("#" * 2**20, "qbtm", "larger than the limit", id="too large"),
    ],
)
def test_a_mistake_in_the_file_as_a_whole(text, extends, cause, load, tmp_path):
    with pytest.raises(FileMistakes) as caught:
        load(text, extends)
    assert str(caught.value).startswith(f"{tmp_path / 'mine.toml'}: ")
    assert cause in str(caught.value)


def test_all_mistakes_are_reported_at_once(load):
    with pytest.raises(FileMistakes) as caught:
        load('drop = ["x"]\n[link]\nattempts = 0\n[parameters]\nvolume = { max = -1 }\ninput = { hide = ["y"] }')
    places = [mistake.split(":")[0] for mistake in caught.value.mistakes]
    assert places == ["link", "drop", "parameter volume", "parameter input"]


def test_an_unknown_name_lists_the_shipped_profiles():
    with pytest.raises(UserError, match=r"known are .*mmib, .*qbtm, .*sharp-aquos"):
        load_profile("zzz")


@pytest.mark.parametrize(
    "pasted", ["```toml\n{}```\n", "\n```\n{}\n```", "~~~ toml\r\n{}~~~\r\n", "```toml\n{}", "{}```"]
)
def test_a_profile_that_was_pasted_with_its_markdown_fence(pasted, tmp_path):
    (tmp_path / "mine.toml").write_text(pasted.format('extends = "sharp-pn"\nparameters.volume.max = 20\n'))
    assert load_profile(str(tmp_path / "mine.toml")).parameters["volume"].max == 20


def test_a_fence_with_text_around_it_is_named(tmp_path):
    (tmp_path / "mine.toml").write_text('Use this profile:\n\n```toml\nextends = "sharp-pn"\n```\nGood luck.\n')
    with pytest.raises(FileMistakes, match="remove the lines of backticks and all that is outside them"):
        load_profile(str(tmp_path / "mine.toml"))
