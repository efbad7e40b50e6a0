"""Chromium opens the console under a name that is not loopback, where some of its features are missing."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.helpers import DESK, HOST
from tests.support.brokers import PATIENCE_S
from tests.support.console import isolated, site

__all__ = ["isolated", "site"]

ARGUMENTS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def chromium():
    program = shutil.which("chromium")
    assert program, "these tests need Debian's chromium; .ci/browser installs it"
    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=ARGUMENTS)


@pytest.fixture
def page(chromium, site):
    """Fails the test on a script error, a breach of the content security policy, or a request to another host."""
    site.web["allowed_hosts"] = [HOST]
    context = chromium.new_context(viewport=DESK)
    page, problems = context.new_page(), []
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("console", lambda line: "Content Security Policy" in line.text and problems.append(line.text))
    page.on("request", lambda each: HOST in each.url or "//127.0.0.1:" in each.url or problems.append(each.url))
    yield page
    context.close()
    assert not problems


@pytest.fixture
def visit(page, site):
    """Starts the site, and opens a page of its console."""

    def visit(route="", **config):
        client = site.start(**config)
        page.goto(f"http://{HOST}:{client.port}/#/{route}")
        return client

    return visit
