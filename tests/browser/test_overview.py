from playwright.sync_api import expect

from tests.browser.helpers import PHONE, boxes, check_looks, press, row, tab_to, tile


def test_tiles_hang_as_the_wall_does_and_show_status_input_and_alarms(site, page, visit):
    site.add("wall", count=4)[1].values["DSTA"] = 1
    site.add("gone")
    site.ports["gone"].unplug()
    client = visit()
    assert client.task("/api/jobs/wall", {"link": "wall", "layout": "2x2", "snake": True})["status"] == "ok"
    client.post("/api/set/wall_1", {"input": "DisplayPort"})
    client.post("/api/set/wall_4", {"power": "OFF"})
    expect(page.get_by_text("2 × 2 wall")).to_be_visible()  # noqa: RUF001
    for name, text in {"wall_1": "DisplayPort", "wall_2": "Heat alarm", "wall_4": "Standby", "gone": "Offline"}.items():
        expect(tile(page, name)).to_contain_text(text)
    one, two, three, four = (tile(page, f"wall_{n}").bounding_box() for n in range(1, 5))
    assert one["x"] == four["x"] < two["x"] == three["x"]
    assert one["y"] == two["y"] < three["y"] == four["y"]
    tile(page, "wall_1").get_by_role("checkbox").check()
    check_looks(page)
    page.set_viewport_size(PHONE)
    assert page.locator(".tile a").evaluate_all("all => all.every((name) => name.scrollWidth <= name.clientWidth)")


def test_search_and_filters_survive_an_action(site, page, visit):
    monitors = site.add("wall", count=3, displays={"left": {"name": "Foyer west"}, "middle": {}, "right": {}})
    site.add("gone")
    site.ports["gone"].unplug()
    visit(groups={"ends": ["left", "right"]})
    shown = page.locator(".tile:visible a")
    press(page, "Offline")
    expect(shown).to_have_text(["gone"])
    press(page, "Offline")
    page.get_by_label("Group").select_option("ends")
    expect(shown).to_have_text(["Foyer west", "right"])
    page.get_by_label("Search displays").fill("FOYER")
    press(page, "Select all")
    press(page, "Off")
    expect(tile(page, "left")).to_contain_text("Standby")
    assert [each.values["POWR"] for each in monitors] == [0, 1, 1]
    shown.click()
    page.go_back()
    expect(shown).to_have_text(["Foyer west"])
    page.get_by_label("Search displays").fill("nothing")
    expect(page.get_by_text("1 selected (1 hidden)")).to_be_visible()


def test_a_selection_takes_input_and_volume_and_names_who_refused(site, page, visit):
    monitors = site.add("wall", count=2) + site.add("lobby")
    monitors[2].refuses.add("VOLM")
    visit()
    press(page, "Select all")
    outcome = page.get_by_role("region", name="Selection").get_by_role("status")
    page.get_by_label("Input of the selection").select_option("DisplayPort")
    expect(outcome).to_have_text("Confirmed on 3 displays")
    expect(page.locator(".tile .input")).to_have_text(["DisplayPort"] * 3)
    page.get_by_label("Volume of the selection").fill("17")
    press(page, "Set the volume")
    expect(outcome).to_contain_text("Confirmed on 2 of 3 displays")
    expect(outcome).to_contain_text("lobby – Refused")  # noqa: RUF001
    assert [each.values["VOLM"] == 17 for each in monitors] == [True, True, False]


def test_the_layout_stays_put_as_values_arrive(site, page, visit):
    site.add("wall", count=3, slow_poll_s=300)[0].values["DSTA"] = 1
    site.ports["wall"].unplug()
    client = visit()
    other = page.context.new_page()
    other.goto(f"{page.url}target/wall_1")
    expect(row(other, "model")).to_contain_text("Unknown")
    expect(tile(page, "wall_1")).to_contain_text("Offline")
    before = boxes(page.locator(".tile")), boxes(other.locator(".parameter"))
    site.ports["wall"].plug()
    client.post("/api/set/wall", {"volume": 3})
    expect(tile(page, "wall_1")).to_contain_text("Heat alarm")
    expect(row(other, "model")).not_to_contain_text("Unknown")
    assert (boxes(page.locator(".tile")), boxes(other.locator(".parameter"))) == before


def test_it_works_by_keyboard_alone(site, page, visit):
    (monitor,) = site.add("lobby", "sharp-pn-100")
    visit()
    expect(tile(page, "lobby")).to_contain_text("Vol")
    tab_to(page, page.get_by_label("Select lobby"))
    page.keyboard.press("Space")
    tab_to(page, page.get_by_label("Volume of the selection"))
    page.keyboard.type("12\n")
    expect(tile(page, "lobby")).to_contain_text("Vol 12")
    tab_to(page, page.get_by_role("link", name="lobby"))
    page.keyboard.press("Enter")
    tab_to(page, row(page, "input").get_by_role("combobox"))
    for key in ("Home", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(row(page, "input").get_by_role("status")).to_contain_text("Confirmed")
    requests = site.ports["lobby"].simulator.requests
    assert [int(each[4:8]) for each in requests if each.startswith(b"INPS0")] == [monitor.values["INPS"]]


def test_with_2000_displays_a_change_touches_one_tile(site, page, visit, tmp_path):
    site.add("lobby")
    for n in range(80):
        site.links[f"hall{n}"] = {"profile": "sharp-pn", "port": str(tmp_path / f"tty{n}"), "displays": 25}
    client = visit()
    expect(page.locator(".tile")).to_have_count(2001)
    expect(tile(page, "lobby").locator(".volume")).not_to_be_empty()
    page.evaluate("""() => {
        window.touched = new Set();
        const note = ({ target }) => touched.add(target.closest(".tile")?.dataset.display ?? target.className);
        new MutationObserver((changes) => changes.forEach(note))
            .observe(document.querySelector(".sections"), { subtree: true, childList: true, attributes: true });
    }""")
    client.post("/api/set/lobby", {"volume": 23})
    expect(tile(page, "lobby")).to_contain_text("Vol 23")
    assert page.evaluate("[...touched]") == ["lobby"]
    press(page, "Select all")
    press(page, "Off")
    expect(page.get_by_text("Confirmed on 1 of 2,001 displays")).to_be_visible()
    page.get_by_label("Search displays").fill("hall79_25")
    expect(page.locator(".tile:visible a")).to_have_text(["hall79_25"])
