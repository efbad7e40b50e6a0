from playwright.sync_api import expect

from bridge.web.access import Binding
from bridge.web.backend import Notice
from bridge.web.console import Console
from tests.browser.helpers import HOST, check_looks, press, row, tile
from tests.support.console import PASSWORD, Client
from tests.support.proxy import FRAME_PAGE, PrefixProxy

PREFIX = "/api/hassio_ingress/token"


def log_in(page, password=PASSWORD):
    page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")


def test_logging_in_and_out_under_a_path_prefix(site, page):
    site.add("lobby", "sharp-pn-100")
    site.web["password"] = PASSWORD
    with PrefixProxy(site.start().port, "/displays") as proxy:
        page.goto(f"http://{HOST}:{proxy.port}/displays/#/target/lobby")
        log_in(page, "wrong")
        expect(page.get_by_role("alert")).to_have_text("The password is wrong.")
        check_looks(page)
        log_in(page)
        press(row(page, "mute"), "On")
        expect(row(page, "mute").get_by_role("status")).to_have_text("Confirmed")
        assert [cookie["path"] for cookie in page.context.cookies()] == ["/displays"]
        press(page, "Log out")
        expect(page.get_by_label("Password")).to_be_visible()
        assert proxy.strays == []


def test_a_restart_is_shown_and_the_page_recovers_with_no_new_login(site, page, visit):
    (monitor,) = site.add("lobby", "sharp-pn-100")
    site.web["password"] = PASSWORD
    visit()
    log_in(page)
    press(page, "Select all")
    expect(tile(page, "lobby")).to_contain_text("Vol")
    site.stop()
    expect(page.get_by_role("alert")).to_contain_text("connection to the bridge is lost")
    press(page, "Off")
    expect(page.get_by_text("Not sent, as the bridge is not connected")).to_be_visible()
    monitor.values["VOLM"] = 29
    site.start()
    expect(tile(page, "lobby")).to_contain_text("Vol 29")
    expect(page.get_by_role("alert")).to_be_empty()
    assert monitor.values["POWR"] == 1
    site.service.reload(site.config(web=site.web | {"password": "another"}))
    expect(page.get_by_label("Password")).to_be_visible()


def test_a_connection_that_falls_silent_is_noticed(site, page):
    site.add("lobby", "sharp-pn-100")
    with PrefixProxy(site.start().port, PREFIX) as proxy:
        page.goto(f"http://127.0.0.1:{proxy.port}{PREFIX}/#/target/lobby")
        expect(row(page, "mute")).to_be_visible()
        proxy.frozen = True
        press(row(page, "mute"), "On")
        expect(row(page, "mute").get_by_role("status")).to_contain_text("the outcome is not known")
        proxy.frozen = False
        expect(page.get_by_role("alert")).to_be_empty()


def test_in_an_ingress_frame_a_notice_gives_way_to_the_bridge(site, page):
    site.add("lobby", "sharp-pn-100")
    notice = Notice("The config has mistakes", ("links.lobby.port: is <b>missing</b>",), "Correct the file.")
    with (
        Console([Binding("127.0.0.1", 0, trusted_peer="127.0.0.2")], notice) as console,
        PrefixProxy(Client(console.url).port, PREFIX, source="127.0.0.2") as proxy,
    ):
        page.goto(f"http://{HOST}:{proxy.port}{PREFIX}/")
        expect(page.get_by_text("is <b>missing</b>")).to_be_visible()
        check_looks(page)
        page.goto(f"http://{HOST}:{proxy.port}{FRAME_PAGE}")
        frame = page.frame_locator("iframe")
        expect(frame.get_by_text("Correct the file.")).to_be_visible()
        site.start(console)
        tile(frame, "lobby").get_by_role("link").click()
        press(row(frame, "mute"), "On")
        expect(row(frame, "mute").get_by_role("status")).to_have_text("Confirmed")
        site.stop()
        assert proxy.strays == []
