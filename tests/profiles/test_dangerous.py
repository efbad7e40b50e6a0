"""What can do harm does not exist without allow_dangerous, in a shipped profile or under a user's name for it."""

import pytest

from bridge.model.errors import InvalidValue
from bridge.model.loader import load_profile, shipped_profiles
from bridge.model.values import parse
from tests.faults.families import MODULES

STANDALONE = 'protocol = "sharp"\nparameters.power = { kind = "switch", code = "POWR" }'


@pytest.fixture
def harmless(tmp_path):
    def harmless(text):
        (tmp_path / "mine.toml").write_text(text)
        return load_profile("mine.toml", tmp_path).harmless

    return harmless


@pytest.mark.parametrize("name", shipped_profiles())
def test_no_reset_address_or_link_command_is_left(name):
    harmful = {
        "sharp": {"RSET", "ARST", "CRST", "IDST", "BAUD", "CTLS", "STBM", "RSPW"},
        "sony": {"50 00", "50 01", "50 02", "50 03"},
        "qbtm": {"04", "6E"},
        "mmib": {"8E2", "410", "76B", "89B", "48C", "490"},
    }
    profile = load_profile(name).harmless
    codes = harmful.get(profile.protocol) or MODULES[profile.protocol].HARMFUL_CODES
    assert not {each.write_code for each in profile.parameters.values() if each.writable} & codes
    words = [word for each in profile.parameters.values() for word in (each.name, *each.options)]
    assert not [word for word in words if "reset" in word.lower().replace("preset", "")]


def test_the_refusal_names_the_setting():
    with pytest.raises(InvalidValue, match="only on a link with allow_dangerous = true"):
        load_profile("qbtm").harmless.parameter("factory_reset")


@pytest.mark.parametrize("sent", ["Factory reset", "factory_reset", 0, "0", False])
def test_a_factory_reset_among_the_options_is_gone(sent):
    with pytest.raises(InvalidValue, match="one of User 1, User 2, User 3, not"):
        parse(load_profile("qbtm").harmless.parameter("memory_load"), sent)


@pytest.mark.parametrize(
    ("head", "name", "entry"),
    [
        ('extends = "qbtm"', "factory_reset", "dangerous = false"),
        ('extends = "qbtm"', "tidy", 'kind = "button", code = "04"'),
        ('extends = "qbtm"', "tidy", 'kind = "button", code = "57", press = 0'),
        ('extends = "qbtm"', "tidy", 'kind = "number", code = "57", min = 0, max = 3'),
        ('extends = "qbtm"', "volume", 'code = "6e"'),
        ('extends = "mmib"', "tidy", 'kind = "button", code = "08E2"'),
        ('extends = "sony-pfm"', "tidy", 'kind = "button", code = "5000"'),
        ('extends = "sharp-pn-100"', "speed", 'kind = "number", code = "BAUD", min = 0, max = 2'),
        ('extends = "sharp-pn"', "tidy", 'kind = "sensor", code = "RSET", wire = { query = "0000" }'),
        (STANDALONE, "tidy", 'kind = "button", code = "RSET"'),
    ],
)
def test_a_users_entry_for_a_dangerous_command_is_withheld(head, name, entry, harmless):
    assert name in harmless(f"{head}\nparameters.{name} = {{ {entry} }}").withheld


@pytest.mark.parametrize(
    "edit",
    [
        'rename = { "Factory reset" = "Tidy" }',
        "dangerous_codes = []",
        'options = { Tidy = 0, "User 1" = 1, "User 2" = 2, "User 3" = 3 }',
        'options = { Tidy = 9, "User 1" = 1, "User 2" = 2, "User 3" = 3 }\n'
        "by_input = [{ inputs = 1, options.Tidy = 0 }]",
    ],
)
def test_a_dangerous_option_stays_out_under_any_name(edit, harmless):
    profile = harmless(f'extends = "qbtm"\n[parameters.memory_load]\n{edit}')
    assert list(profile.parameter("memory_load").options) == ["User 1", "User 2", "User 3"]


def test_a_key_is_not_mistaken_for_the_parameter_with_its_code(harmless):
    profile = harmless('extends = "qbtm"\n[parameters.key_menu]\nlabel = "Menu"')
    assert profile.parameter("key_menu").code == load_profile("qbtm").parameter("user_load").code
