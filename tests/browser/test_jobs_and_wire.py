import json

from playwright.sync_api import expect

from bridge.model.loader import load_profile
from tests.browser.helpers import check_looks, downloaded, held, press
from tests.jobs.gamma_samples import icc, vcgt_table
from tests.support.brokers import wait_for


def choose(page, label, name, content):
    data = content.encode() if isinstance(content, str) else content
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def test_a_snapshot_is_saved_compared_and_restored(site, page, visit):
    (monitor,) = site.add("lobby", "sharp-pn-100")
    visit("jobs")
    latest = page.get_by_role("article").first
    press(page, "Compare")
    expect(page.get_by_text("Choose a snapshot file first.")).to_be_visible()
    text = downloaded(page, lambda: press(page, "Save snapshot"))
    volume = monitor.values["VOLM"]
    assert json.loads(text)["settings"]["volume"] == volume
    monitor.values["VOLM"] = 1
    choose(page, "Snapshot file", "lobby.json", text)
    press(page, "Compare")
    expect(latest.get_by_role("cell")).to_have_text(["volume", str(volume), "1"])
    press(page, "Restore…")
    press(page.get_by_role("dialog"), "Restore")
    expect(latest).to_contain_text("1 setting changed")
    assert monitor.values["VOLM"] == volume
    page.reload()
    expect(page.get_by_role("article")).to_have_count(3)


def test_another_display_s_calibration_is_restored_only_on_request(site, page, visit):
    site.add("lobby", "qbtm")
    client = visit("jobs")
    name = next(name for name, each in load_profile("qbtm").parameters.items() if each.calibration)
    snapshot = {"format": "monitor2mqtt-snapshot", "version": 1, "display": "other", "settings": {name: 7}}
    choose(page, "Snapshot file", "other.json", json.dumps(snapshot))
    press(page, "Compare")
    expect(page.get_by_role("article")).to_contain_text("the box for calibration includes it")
    page.get_by_label("Its calibration").check()
    press(page, "Restore…")
    press(page.get_by_role("dialog"), "Restore")
    expect(page.get_by_role("article").first).to_contain_text("1 setting changed")
    assert client.values("lobby")[name] == 7


def test_a_wall_is_laid_out_and_a_failure_is_explained(site, page, visit):
    site.add("wall", count=4)
    client = visit("jobs")
    page.get_by_label("Every second row").check()
    expect(page.locator(".preview span")).to_have_text(["1", "2", "4", "3"])
    press(page, "Apply layout")
    expect(page.get_by_role("article")).to_contain_text("Done")
    assert [client.values("wall_3")[name] for name in ("wall_column", "wall_row")] == [2, 2]
    site.ports["wall"].unplug()
    press(page, "Apply layout")
    expect(page.get_by_role("article").first.locator(".message.bad")).not_to_be_empty()
    check_looks(page)


def test_a_group_of_two_makes_is_offered_only_what_both_can_do(site, page, visit):
    site.add("left", "samsung-mdc")
    site.add("right", "lg")
    visit("target/pair", groups={"pair": ["left", "right"]})
    page.get_by_role("main").get_by_role("link", name="Jobs").click()
    layouts = page.get_by_role("combobox", name="Layout").get_by_role("option")
    expect(layouts).to_have_text(["1 wide, 2 high", "2 wide, 1 high", "Off"])
    expect(page.get_by_label("Bezel left and right")).to_be_disabled()
    press(page, "Apply layout")
    expect(page.get_by_role("article").get_by_role("cell")).to_have_text(["left", "1", "1", "right", "2", "1"])


def test_gamma_curves_are_plotted_before_they_are_sent(site, page, visit):
    (monitor,) = site.add("lobby")
    visit("jobs")
    choose(page, "Table file", "notes.csv", "1,2,3")
    expect(page.get_by_text("notes.csv: ")).to_be_visible()
    expect(page.get_by_role("button", name="Upload…")).to_be_disabled()
    page.get_by_label("power curve").fill("2.2")
    expect(page.get_by_role("img", name="from 0, 0, 0 to 1023, 1023, 1023")).to_be_visible()
    choose(page, "Table file", "panel.icc", icc(vcgt=vcgt_table([0, 32768])))
    expect(page.get_by_role("img", name="from 0, 0, 0 to 512, 512, 512")).to_be_visible()
    choose(page, "Table file", "dark.csv", "".join(f"{n // 2},{n // 2},{n // 2}\n" for n in range(512)))
    expect(page.get_by_text("the picture would be dark")).to_be_visible()
    page.get_by_label("Bit depth").select_option("8")
    expect(page.get_by_role("img", name="from 0, 0, 0 to 1023, 1023, 1023")).to_be_visible()
    page.get_by_label("Bit depth").select_option("")
    choose(page, "Table file", "warm.csv", "".join(f"{2 * n},{n},{n // 2}\n" for n in range(512)))
    expect(page.get_by_role("img", name="from 0, 0, 0 to 1022, 511, 255")).to_be_visible()
    expect(page.locator(".plot polyline")).to_have_count(3)
    assert not any(each.startswith(b"UG") for each in site.ports["lobby"].simulator.requests)
    with held(site, "lobby"):
        press(page, "Upload…")
        press(page.get_by_role("dialog"), "Upload")
        expect(page.get_by_role("article").get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_role("article")).to_contain_text("Done", timeout=80_000)
    assert monitor.saved_gamma["G"] == list(range(512))


def test_the_trace_can_be_paused_filtered_and_downloaded(site, page, visit):
    site.add("other", "sharp-pn-100")
    site.add("lobby", "sharp-pn-100")
    client = visit("wire")
    page.get_by_label("Link").select_option("lobby")
    expect(page.locator(".findings")).to_contain_text("lobby: the monitor answers")
    expect(page.get_by_text("1 of 1")).to_be_visible()
    frames = page.locator(".trace tbody tr")
    client.post("/api/set/lobby", {"volume": 21})
    expect(frames.filter(has_text="VOLM0021")).to_contain_text("volume")
    check_looks(page)
    page.get_by_label("Filter frames").fill("volm00")
    expect(frames).to_have_count(1)
    press(page, "Pause")
    client.post("/api/set/lobby", {"volume": 22})
    wait_for(lambda: len(downloaded(page, lambda: press(page, "Download")).splitlines()) == 2, "both sets")
    expect(frames).to_have_count(1)
    press(page, "Pause")
    expect(frames).to_have_count(2)
    assert "volume [VOLM]: raw 22 = 22" in downloaded(page, lambda: press(page, "Bug report"))
