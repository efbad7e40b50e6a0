import re

import pytest
from playwright.sync_api import expect

from bridge.model.loader import shipped_profiles
from bridge.simulators.network import MAC
from tests.browser.helpers import check_looks, held, press, row, tile
from tests.support.brokers import wait_for

MARKUP = "<img src=x onerror=a()>"


def enter(page, name, value):
    box = row(page, name).get_by_role("spinbutton")
    box.fill(str(value))
    box.press("Enter")
    return box


def test_every_profile_s_parameters_are_all_there(site, page, visit, tmp_path):
    for name in shipped_profiles():
        site.links[name] = {"profile": name, "port": str(tmp_path / name), "allow_dangerous": True}
    visit()
    for name in site.links:
        page.evaluate("name => { location.hash = `#/target/${name}`; }", name)
        expect(page.get_by_role("heading", level=1)).to_have_text(name)
        parameters = site.service.hub.store.targets[name].parameters
        shown = page.locator("[data-parameter]:visible")
        expect(shown).to_have_count(len(parameters))
        assert set(shown.evaluate_all("all => all.map((each) => each.dataset.parameter)")) == set(parameters)


def test_a_control_is_pending_and_then_confirmed_or_refused(site, page, visit):
    (monitor,) = site.add("lobby", "sharp-pn-100")
    visit("target/lobby")
    outcome = row(page, "volume").get_by_role("status")
    expect(row(page, "volume").get_by_role("spinbutton")).not_to_have_value("")
    with held(site, "lobby"):
        enter(page, "volume", 12)
        expect(outcome).to_have_text("Pending…")
    expect(outcome).to_have_text("Confirmed")
    assert monitor.values["VOLM"] == 12
    expect(enter(page, "volume", 999)).to_have_value("12")
    expect(outcome).to_contain_text("from 0 to 100")
    monitor.refuses.add("MUTE")
    press(row(page, "mute"), "On")
    expect(row(page, "mute").get_by_role("status")).to_contain_text("Refused: ")
    expect(row(page, "mute").get_by_role("button", name="On", exact=True)).to_have_attribute("aria-pressed", "false")
    check_looks(page)


def test_a_value_that_arrives_does_not_overwrite_what_is_being_typed(site, page, visit):
    site.add("lobby", "sharp-pn-100")
    client = visit("target/lobby")
    box = row(page, "volume").get_by_role("spinbutton")
    box.fill("7")
    client.post("/api/set/lobby", {"volume": 30})
    client.post("/api/set/lobby", {"backlight": 3})
    expect(row(page, "backlight").get_by_role("spinbutton")).to_have_value("3")
    expect(box).to_have_value("7")
    box.press("Escape")
    expect(box).to_have_value("30")


def test_options_that_a_display_reports_replace_the_profile_s_and_disturb_no_other_row(site, page, visit):
    site.add("beamer", "pjlink")
    site.ports["beamer"].unplug()
    client = visit("target/beamer")
    options = row(page, "input").get_by_role("option", name="HDBaseT")
    freeze = row(page, "freeze")
    press(freeze, "On")
    expect(freeze.get_by_role("status")).to_contain_text("Unreachable")
    expect(options).to_have_count(0)
    site.ports["beamer"].plug()
    client.post("/api/set/beamer", {"power": "ON"})
    expect(options).to_have_count(1)
    expect(freeze.get_by_role("status")).to_contain_text("Unreachable")
    row(page, "input").get_by_role("combobox").select_option("HDBaseT")
    expect(row(page, "input").get_by_role("status")).to_have_text("Confirmed")


def test_a_long_profile_has_keys_topics_and_fields_of_records(site, page, visit):
    site.add("foyer", "samsung-mdc")
    client = visit("target/foyer")
    press(page.get_by_role("navigation", name="Categories"), "Keys")
    press(page, "Key up")
    expect(page.locator(".remote").get_by_role("status")).to_have_text("Up – Confirmed")  # noqa: RUF001
    # Command B0 (remote key) to display 0, with one byte: 60 is up.
    assert bytes.fromhex("AA B0 00 01 60 11") in site.ports["foyer"].simulator.requests
    page.get_by_label("Search parameters").fill("key_ e")
    check_looks(page)
    page.get_by_label("Search parameters").fill("timer_2_on_time")
    expect(page.get_by_role("heading", level=3)).to_have_text(["Timer 2"])
    box = row(page, "timer_2_on_time").locator("input")
    box.fill("19:45")
    box.press("Enter")
    expect(row(page, "timer_2_on_time").get_by_role("status")).to_have_text("Confirmed")
    assert client.values("foyer")["timer_2_on_time"] == "19:45"


def test_a_display_that_has_left_the_network_can_be_woken(site, page, visit, rig):
    (monitor,) = site.add("shop", "iiyama", simulator={"leaves_network": True}, mac=MAC)
    port = site.ports["shop"]
    port.simulator.network.returns_after_s = 0.2
    site.links["shop"]["wake_address"] = rig.wake(port).address
    site.start().post("/api/set/shop", {"power": "OFF"})
    wait_for(lambda: not port.plugged, "the port to close")
    # A bridge that starts now cannot know that the display is only in standby.
    site.stop()
    visit()
    expect(tile(page, "shop")).to_contain_text("Can be woken")
    tile(page, "shop").get_by_role("link").click()
    press(page, "Wake")
    expect(page.locator(".tools").get_by_role("status")).to_have_text("Confirmed")
    expect(page.get_by_role("button", name="Wake", exact=True)).to_be_disabled()
    assert monitor.values["power"] == 1


def test_reading_everything_shows_its_progress(site, page, visit):
    site.add("lobby", gap_s=0.05)
    visit("target/lobby")
    press(page, "Read all")
    expect(page.locator(".tools").get_by_role("status")).to_have_text(re.compile(r"Reading: \d+ of \d+ values, about"))


def test_a_group_shows_where_its_members_differ(site, page, visit):
    monitors = site.add("one", "sharp-pn-100") + site.add("two", "sharp-pn-100")
    monitors[0].values["VOLM"], monitors[1].values["VOLM"] = 4, 9
    visit("target/both", groups={"both": ["one", "two"]})
    page.get_by_label("Search parameters").fill("vol")
    press(page, "Only differences")
    expect(page.locator(".parameter:visible code")).to_have_text(["volume"])
    check_looks(page)
    press(page, "Differs: 4 (1), 9 (1)")
    expect(page.get_by_role("dialog").get_by_role("cell")).to_have_text(["4", "one", "9", "two"])
    press(page, "Close")
    press(page, "Only differences")
    enter(page, "volume", 6)
    expect(row(page, "volume").get_by_role("status")).to_have_text("Confirmed on 2 displays")
    expect(page.locator(".differs:visible")).to_have_count(0)


def test_a_dangerous_parameter_needs_allow_dangerous_and_asks_first(site, page, visit):
    site.add("safe")
    site.add("open", allow_dangerous=True)
    client = visit("target/safe")
    expect(page.get_by_text("allow_dangerous = true")).to_be_visible()
    expect(row(page, "factory_reset")).to_have_count(0)
    page.evaluate("location.hash = '#/target/open'")
    page.get_by_label("Search parameters").fill("factory_reset")
    requests, run = site.ports["open"].simulator.requests, row(page, "factory_reset").get_by_text("Run")
    run.click()
    check_looks(page)
    page.keyboard.press("Escape")
    client.post("/api/set/open", {"volume": 1})
    assert not any(each.startswith(b"RSET") for each in requests)
    run.click()
    press(page.get_by_role("dialog"), "Send")
    expect(row(page, "factory_reset").get_by_role("status")).to_have_text("Confirmed")
    assert sum(each.startswith(b"RSET") for each in requests) == 1


@pytest.mark.parametrize("name", ["lobby", "constructor"])
def test_text_from_monitors_and_the_config_stays_text(site, page, visit, name):
    (monitor,) = site.add(name, "sharp-pn-100", displays={name: {"name": MARKUP, "area": MARKUP}}, slow_poll_s=300)
    monitor.values["INF1"] = MARKUP
    visit()
    tile(page, name).get_by_role("link", name=MARKUP).click()
    expect(row(page, "model")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("main").get_by_role("link", name="Wire").click()
    expect(page.get_by_text("Connected", exact=True)).to_be_visible()
    page.request.post(f"{site.service.console.url}api/jobs/report", data={"link": name})
    expect(page.locator(".trace")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)
