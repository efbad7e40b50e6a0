"""Sharp monitors and televisions as captures, owners and later manuals describe them."""

import pytest

from bridge.service.session import Local
from tests.support.virtual import VirtualLink, failure, values

LOGIN = {"username": "admin", "password": "sesame"}
SERIAL, OWN_PORT, ANY_PORT = "/dev/ttyUSB9", "tcp://127.0.0.1", "tcp://127.0.0.1:4001"


def writes(link):
    return [request for request in link.sent if request.startswith(b"RSPW") and b"?" not in request]


def test_a_television_confirms_its_login_only_by_answering():
    link = VirtualLink("sharp-aquos", sim={"login": ("admin", "sesame")}, start=False, **LOGIN)
    link.until(lambda: link.online("tv"), 2)
    link.transport.drop()
    assert values(link.set(volume=4)) == [4]
    assert (link.transport.opens, len(link.simulator.logins)) == (2, 2)


@pytest.mark.parametrize(
    "rejection", [b"Login incorrect\r\n", b"\r\nLogin:", b"\r\nUser Name or Password mismatch.\r\n"]
)
@pytest.mark.parametrize("profile", ["sharp-aquos", "sharp-pn"])
def test_a_wrong_password_is_named_however_it_is_rejected(profile, rejection):
    link = VirtualLink(profile, sim={"login": ("admin", "other")}, start=False, **LOGIN)
    link.simulator.rejection = rejection
    assert "username and password" in failure(link.set(volume=4))[1]


def test_a_monitor_that_sends_no_ok_is_logged_in_too():
    link = VirtualLink("sharp-pn", sim={"login": ("admin", "sesame")}, start=False, **LOGIN)
    link.simulator.welcome = b"\r\n"
    assert values(link.set(volume=4)) == [4]


@pytest.mark.parametrize(
    ("port", "dialect", "held", "expected"),
    [
        (OWN_PORT, {}, 2, []),
        (ANY_PORT, {}, 2, []),
        (ANY_PORT, {}, 1, []),
        (SERIAL, {}, 1, []),
        (OWN_PORT, {}, 0, [b"RSPW2   \r"]),
        (OWN_PORT, {}, 1, [b"RSPW2   \r"]),
        (SERIAL, {}, 0, [b"RSPW1   \r"]),
        (SERIAL, {}, 2, [b"RSPW1   \r"]),
        (ANY_PORT, {"lan": True}, 0, [b"RSPW2   \r"]),
    ],
)
def test_the_wake_setting_is_read_first_and_a_working_one_is_kept(port, dialect, held, expected):
    link = VirtualLink("sharp-aquos", port=port, dialect=dialect, start=False)
    link.monitor.values["RSPW"] = held
    link.run(60)
    assert link.set(power="OFF")["outcomes"] == [{"display": "tv", "parameter": "power", "value": "OFF"}]
    assert writes(link) == expected


def test_a_wake_setting_that_cannot_be_read_is_not_replaced_on_a_guess():
    link = VirtualLink("sharp-aquos", port=ANY_PORT, start=False)
    link.monitor.refuses.add("RSPW")
    assert "may not wake" in link.set(power="OFF")["outcomes"][0]["warning"]
    assert writes(link) == []


@pytest.mark.parametrize("profile", ["sharp-aquos", "sony-bravia"])
@pytest.mark.parametrize("names", [["power"], ["volume", "status"], []])
def test_a_one_shot_get_writes_nothing(profile, names, monkeypatch):
    link = VirtualLink(profile, start=False)
    before = dict(link.monitor.values)
    monkeypatch.setattr("bridge.service.session.Hub", link.replace_hub)
    session = Local(link.hub.site)
    assert session.command(link.command("get", dict.fromkeys(names, "")))["status"] == "ok"
    session.close()
    assert link.monitor.values == before
    assert not writes(link) and not [request for request in link.sent if request[0] == 0x8C]


def test_a_name_that_ends_in_three_digits_is_whole():
    link = VirtualLink("sharp-aquos")
    link.monitor.values.update(TVNM="Room 101", SWVN="V 210")
    assert values(link.get("tv", "device_name", "firmware")) == ["Room 101", "V 210"]


@pytest.mark.parametrize("by", ["command", "remote control"])
def test_a_television_that_is_silent_in_standby_gets_advice(by, caplog):
    link = VirtualLink("sharp-aquos", sim={"quick_start": False}, poll_s=3)
    if by == "command":
        assert values(link.set(power="OFF")) == ["OFF"]
    link.monitor.values["POWR"] = 0
    link.run(120)
    assert link.state("tv", "status") == ("standby" if by == "command" else "unreachable")
    for result in (link.set(power="ON"), link.get("tv", "power")):
        assert "standby setting is the likely cause" in failure(result)[1]
    assert caplog.text.count("Quick Start Mode") == 1
    link.monitor.values["POWR"] = 1
    link.until(lambda: link.state("tv", "status") == "on", 40)


@pytest.mark.parametrize("silent_in_standby", [False, True])
def test_a_chain_of_which_only_the_first_answers_power_off(silent_in_standby):
    link = VirtualLink("sharp-pn", 3, sim={"only_first_answers_off": True}, poll_s=3)
    started = link.clock.time
    link.submit("tv", "set", {"power": "OFF"})
    link.clock.after(1, lambda: [setattr(monitor, "mute", silent_in_standby) for monitor in link.monitors[1:]])
    link.until(lambda: link.results)
    assert values(link.results[0]) == (["OFF", None, None] if silent_in_standby else ["OFF"] * 3)
    for monitor in link.monitors:
        monitor.mute = False
    assert values(link.set(power="ON")) == ["ON"] * 3
    assert link.clock.time - started < 16


@pytest.mark.parametrize("displays", [None, 3])
@pytest.mark.parametrize("login", [{}, LOGIN])
def test_a_set_waits_while_the_lan_port_is_down_for_the_start(displays, login):
    sim = {"lan_drops_s": 5, "warm_up_s": 7, "login": tuple(login.values()) or None}
    link = VirtualLink("sharp-pn", displays, sim=sim, poll_s=1, **login)
    link.set(power="OFF")
    link.run(30)
    link.forget()
    result = link.set(power="ON", input="HDMI 2")
    assert (result["status"], {monitor.values["INPS"] for monitor in link.monitors}) == ("ok", {13})
    assert not [topic for topic, _ in link.published if topic.endswith("availability")]


@pytest.mark.parametrize(("name", "code"), [("contrast", "CONT"), ("brightness", "BLVL")])
@pytest.mark.parametrize("source", ["D-SUB", "RGB"])
def test_rgb_inputs_have_double_the_range(name, code, source):
    link = VirtualLink("sharp-pn")
    assert failure(link.set(**{name: 64})) == (
        "invalid",
        f"on this input, {name} takes a whole number from 0 to 60, not 64",
    )
    assert values(link.set(input=source, **{name: 64})) == [source, 64]
    assert link.monitor.values[code] == 64


def test_a_range_that_the_user_gives_holds_on_every_input(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "sharp-pn"\nparameters.contrast.max = 100')
    link = VirtualLink(str(tmp_path / "mine.toml"))
    link.set(contrast=100)
    assert link.sent[0] == b"CONT0100\r\n"
