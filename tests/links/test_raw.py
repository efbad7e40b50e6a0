"""A user's own command."""

import pytest

from tests.support.virtual import VirtualLink


@pytest.mark.parametrize(
    ("profile", "code", "command", "reply"),
    [
        ("sharp-pn", "VOLM", "VOLM????", "9"),
        ("sony-pfm", "10 30", "83 10 30 FF FF", "70 00 01 09"),
        ("sony-bravia", "00 05", "83 00 05 FF FF", "70 00 03 01 09 7D"),
        ("mmib", "3A9", "03A9 0000", "03A9 0009"),
    ],
)
def test_a_raw_command_gives_the_reply(profile, code, command, reply):
    link = VirtualLink(profile, allow_dangerous=True)
    link.monitor.values[code] = 9
    assert link.job("raw", command=command) == {"status": "ok", "data": {"reply": reply}}


@pytest.mark.parametrize(
    ("profile", "command"), [("sharp-pn", "VOLM0009"), ("sony-pfm", "8C 10 30 01 09"), ("qbtm", "8A 01 FE 28 09 F5")]
)
def test_the_state_follows_a_raw_command(profile, command):
    link = VirtualLink(profile, allow_dangerous=True, poll_s=600)
    assert link.job("raw", command=command)["status"] == "ok"
    link.until(lambda: link.state("tv", "volume") == 9, 10)


@pytest.mark.parametrize(
    ("profile", "command"),
    [
        ("sharp-pn", "VOLM0009\r\nRSET0000"),
        ("sharp-pn", "VOLM009+"),
        ("sony-pfm", "8C 10 30 01 09 8C 00 00 01 00"),
        ("sony-pfm", "volume"),
        ("qbtm", "8A 01 FE 28 09 F5 51 42 54 4D 8A 01 FE FE 00 F5"),
        ("mmib", "03A9 0000 03AA 0000"),
        ("mmib", ""),
    ],
)
def test_a_raw_command_is_one_command(profile, command):
    link = VirtualLink(profile, allow_dangerous=True)
    assert (link.job("raw", command=command)["error"], link.sent) == ("invalid", [])
