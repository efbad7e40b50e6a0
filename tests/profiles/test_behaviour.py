"""What the profiles promise beyond one value: arming, IDs, execute judge, models that differ, consent."""

import logging

import pytest

from tests.support.virtual import VirtualLink, failure, values

h = bytes.fromhex


@pytest.mark.parametrize(
    ("profile", "settings", "power", "arm"),
    [
        ("sharp-aquos", {"sim": {"lan": False}, "port": "/dev/ttyUSB9"}, "POWR", b"RSPW1   \r"),
        ("sharp-aquos", {"sim": {"lan": True}, "port": "tcp://127.0.0.1"}, "POWR", b"RSPW2   \r"),
        ("sony-bravia", {}, "00 00", h("8C 00 01 02 01 90")),
    ],
)
def test_a_set_is_armed_once_seen_on_so_that_it_wakes_after_its_remote_has_switched_it_off(
    profile, settings, power, arm
):
    link = VirtualLink(profile, start=False, poll_s=3, **settings)
    link.monitor.values[power] = 0
    link.run(60)
    assert link.set(power="ON")["status"] == "error"
    link.monitor.values[power] = 1
    link.forget()
    link.run(120)
    assert link.sent.count(arm) == 1
    link.monitor.values[power] = 0
    link.until(lambda: link.state("tv", "power") == "OFF")
    assert values(link.set(power="ON")) == ["ON"]
    assert link.monitor.values[power] == 1


def test_ids_are_assigned_in_cable_order_and_shown():
    link = VirtualLink("sharp-pn", 3, sim={"ids": [9, 0, 9]}, allow_dangerous=True)
    assert link.set(assign_ids="PRESS")["status"] == "ok"
    assert [monitor.id for monitor in link.monitors] == [1, 2, 3]
    assert link.set("tv_2", show_id="PRESS")["status"] == "ok"
    assert [monitor.values["IDDP"] for monitor in link.monitors] == [0, 2, 0]
    assert link.set(show_id="PRESS")["status"] == "ok"
    assert link.sent[-1] == b"IDDP002+\r\n"


def test_execute_judge_tells_what_the_panel_accepts_now():
    link = VirtualLink("sony-pfm")
    inputs = ["RGB 1", "YUV 1", "Video", "S-Video", "DVI"]
    assert link.job("accepts", parameter="input")["data"] == {"accepts": "some", "values": inputs}
    assert link.job("accepts", parameter="contrast")["data"] == {"accepts": "all"}
    assert link.sent == [h("89 00 01 FF FF"), h("89 10 00 FF FF")]
    link.set(power="OFF")
    assert link.job("accepts", parameter="contrast")["data"] == {"accepts": "none"}
    assert link.job("accepts", parameter="memory_7_name")["data"] == {"accepts": "all"}
    assert link.sent[-1] == h("89 40 02 FF FF")
    assert failure(link.set(contrast=1)) == (
        "refused",
        "the display has this function disabled at present (70 03); it is in standby",
    )


@pytest.mark.parametrize("profile", ["sony-fwd", "sony-bravia", "sharp-pn"])
def test_only_a_pfm_is_asked_to_judge(profile):
    link = VirtualLink(profile)
    assert link.job("accepts", parameter="volume")["message"] == f"{profile} monitors cannot be asked what they accept"
    assert link.sent == []


@pytest.mark.parametrize("change", [{"input": "USB-C"}, {"power": "OFF"}])
def test_what_a_model_lacks_is_unknown_rarely_polled_logged_once_and_tried_again(change, caplog):
    caplog.set_level(logging.INFO, "bridge")
    link = VirtualLink("sharp-pn-100", slow_poll_s=60)
    link.monitor.refuses.add("BMOD")
    link.until(lambda: link.state("tv", "picture_mode") is None)
    link.run(310)
    link.forget()
    link.run(900)
    assert link.sent.count(b"VLMP????\r\n") > 10
    assert link.sent.count(b"BMOD????\r\n") == 0
    assert caplog.text.count("not reporting picture_mode") == 1

    link.monitor.refuses.clear()
    link.set(**change)
    link.set(power="ON")
    link.until(lambda: link.state("tv", "picture_mode") == "Standard", within_s=50)


def test_what_depends_on_the_input_is_read_again_after_a_change_at_the_monitor():
    link = VirtualLink("sharp-pn", poll_s=3, slow_poll_s=86400)
    link.monitor.values.update(INPS=9, WIDE=4, CONT=7)
    link.until(lambda: (link.state("tv", "aspect"), link.state("tv", "contrast")) == ("Normal", 7))
    assert "Zoom 1" not in link.history("tv/aspect")


@pytest.mark.parametrize("profile", ["sharp-pn", "sharp-pn-100", "sony-pfm", "sony-fwd", "qbtm", "mmib"])
def test_nothing_dangerous_reaches_the_wire_without_consent(profile):
    link, trusting = VirtualLink(profile), VirtualLink(profile, allow_dangerous=True, start=False)
    described = [each.describe() for each in trusting.link.profile.parameters.values()]
    sets = [(each["name"], option) for each in described for option in each.get("dangerous_options", ())]
    sets += [
        (each["name"], each.get("options", [each.get("min", "PRESS" if each["kind"] == "button" else "ON")])[0])
        for each in described
        if each["dangerous"]
    ]
    assert sets
    for name, value in sets:
        assert failure(link.set(**{name: value}))[0] == "invalid"
    assert "allow_dangerous" in link.job("raw", command="00")["message"]
    assert link.sent == []


def test_a_users_profile_drives_a_monitor(tmp_path):
    (tmp_path / "mine.toml").write_text(
        'extends = "sharp-pn"\n'
        "parameters.volume.max = 20\n"
        'parameters.input = { rename = { "HDMI 2" = "Player" }, hide = ["DVI"] }\n'
        'parameters.lamp = { kind = "number", code = "VLMP", min = 0, max = 62, scale = 2 }\n'
    )
    link = VirtualLink(str(tmp_path / "mine.toml"))
    assert failure(link.set(volume=21))[0] == failure(link.set(input="DVI"))[0] == "invalid"
    assert values(link.set(input="player", lamp=10)) == ["Player", 10]
    assert [line for line in link.sent if b"?" not in line] == [b"INPS0013\r\n", b"VLMP0005\r\n"]
