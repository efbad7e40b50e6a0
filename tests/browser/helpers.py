import threading
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

from tests.support.brokers import PATIENCE_S

HOST = "console.test"
DESK, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}


def check_looks(page):
    """On a desk and on a phone, in light and dark: axe finds nothing, and the page is no wider than the window."""
    for size, scheme in ((PHONE, "light"), (PHONE, "dark"), (DESK, "dark"), (DESK, "light")):
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        results = Axe().run(page)
        assert results.violations_count == 0, f"{size} {scheme}\n{results.generate_report()}"
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]


@contextmanager
def held(site, link):
    """Keep a link busy, so that commands and jobs wait."""
    began, release = threading.Event(), threading.Event()
    caller = threading.Thread(target=site.service.hub.call, args=(link, lambda _: (began.set(), release.wait())))
    caller.start()
    try:
        assert began.wait(PATIENCE_S)
        yield
    finally:
        release.set()
        caller.join()


def tile(page, name):
    return page.locator(f'[data-display="{name}"]')


def row(page, name):
    return page.locator(f'[data-parameter="{name}"]')


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def downloaded(page, action):
    with page.expect_download(timeout=60_000) as download:
        action()
    return Path(download.value.path()).read_text()


def boxes(locator):
    """Where each element is on the page."""
    return locator.evaluate_all(
        "all => all.map((each) => each.getBoundingClientRect()).map((box) => [box.x, box.y + scrollY])"
    )


def tab_to(page, locator):
    for _ in range(100):
        page.keyboard.press("Tab")
        if locator.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"the keyboard does not reach {locator}")
