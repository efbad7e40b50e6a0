"""The add-on's whole path, as its user sees it in Chromium."""

import json

import pytest
from playwright.sync_api import expect, sync_playwright

from bridge.simulators import create
from tests.support.brokers import PATIENCE_S, Observer, need, wait_for
from tests.support.supervisor import PANEL, TOKEN, BrokerAddOn, Ingress

HOST = "homeassistant.test"
FIRST, SECOND = "Oquee8ahx3first", "Eigh2thoo7second"


@pytest.fixture
def page():
    arguments = [f"--host-resolver-rules=MAP {HOST} 127.0.0.1, MAP * ~NOTFOUND", "--disable-background-networking"]
    program = need("chromium")
    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as playwright:
        page, errors = playwright.chromium.launch(executable_path=program, args=arguments).new_page(), []
        page.on("pageerror", errors.append)
        yield page
        assert not errors


@pytest.mark.timeout(180)
def test_from_a_fresh_install_to_devices_in_home_assistant(page, add_on, supervisor, rig, tmp_path):
    chain = create("sharp-pn", 2)
    panel = page.frame_locator("iframe")

    def press(name):
        panel.get_by_role("button", name=name, exact=True).click()

    process = add_on.start()
    with Ingress(add_on.port, add_on.PEER) as ingress, BrokerAddOn(tmp_path, supervisor) as broker:
        page.goto(f"http://{HOST}:{ingress.port}{PANEL}")
        # The step for another broker can be looked at and left again.
        press("Back")
        press("Continue")
        panel.get_by_label("Serial port or network address").fill(rig.tcp(chain).url)
        press("Probe")
        panel.get_by_label("Name", exact=True).fill("wall")
        press("Add to the config")
        press("Continue")
        press("Save config")

        expect(panel.locator('[data-display="wall_2"]')).to_be_visible()
        advice = panel.get_by_text("install and start its Mosquitto broker add-on")
        expect(advice).to_be_visible()

        for password, volume in ((FIRST, 30), (SECOND, 12)):
            broker.restart(password)
            with (
                Observer(broker.port, "monitor2mqtt", broker.LOGIN) as bridge,
                Observer(broker.port, "homeassistant", broker.LOGIN) as discovery,
            ):
                bridge.wait("bridge/state", "online")
                wait_for(lambda: len(discovery.latest) >= 3 and "wall_2/set/volume" in str(discovery.messages))
                assert all("device" in json.loads(text) for text in list(discovery.latest.values()) if text)
                assert bridge.ask("wall/set/volume", str(volume))["status"] == "ok"
            assert f"VOLM{volume:03}+\r\n".encode() in chain.requests
            expect(panel.get_by_text("MQTT online")).to_be_visible()
            expect(advice).to_be_hidden()

        assert process.stop() == 0
        assert not ingress.strays
    assert list(add_on.config.parent.iterdir()) == [add_on.config]
    written = add_on.config.read_text() + process.log
    assert not [secret for secret in (FIRST, SECOND, TOKEN) if secret in written]
