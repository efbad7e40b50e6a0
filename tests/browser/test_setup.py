import threading

from playwright.sync_api import expect

from bridge.diagnosis import survey
from bridge.diagnosis.survey import Prober
from bridge.mqtt.brokers import Broker
from bridge.settings import load_config
from bridge.simulators import create
from bridge.web.access import Binding
from bridge.web.console import Console
from bridge.web.setup import Setup, SetupOptions
from tests.browser.helpers import HOST, check_looks, press
from tests.support.brokers import PATIENCE_S
from tests.support.console import Client


def test_set_up_leads_from_the_broker_to_a_saved_config(page, rig, broker, tmp_path, monkeypatch):
    monkeypatch.setattr(survey, "find_brokers", lambda: [Broker(False, "127.0.0.1", broker.port, "pi.local", "pi")])
    may_probe, probe = threading.Event(), Prober.probe
    may_probe.set()

    def slow_probe(prober, *port, **login):
        prober.say("trying the first make")
        may_probe.wait(PATIENCE_S)
        return probe(prober, *port, **login)

    monkeypatch.setattr(Prober, "probe", slow_probe)
    path, port = tmp_path / "config.toml", rig.tcp(create("sharp-pn", 2, ids=[0, 0], login=("admin", "sesame")))
    path.write_text("# the old one")
    options = SetupOptions(path, lambda config: None, Prober(3), next_command=lambda: "monitor2mqtt run")
    with Console([Binding("127.0.0.1", 0, allowed_hosts=(HOST,))], Setup(options)) as console:
        page.goto(f"http://{HOST}:{Client(console.url).port}/")
        press(page, "Search the network")
        press(page, f"Use 127.0.0.1:{broker.port}")
        check_looks(page)
        press(page, "Test and continue")

        page.get_by_label("Serial port or network address").fill(port.url)
        press(page, "Probe")
        expect(page.get_by_text("The display wants a login")).to_be_visible()
        page.get_by_label("User name").fill("admin")
        page.get_by_label("Password").fill("sesame")
        may_probe.clear()
        press(page, "Probe")
        expect(page.get_by_role("status")).to_have_text("Trying the first make")
        may_probe.set()
        expect(page.get_by_text("Found 2 sharp-pn monitors")).to_be_visible()
        check_looks(page)
        press(page, "Number them 1 to 2 in cable order")
        expect(page.get_by_text("IDs 1, 2")).to_be_visible()
        page.get_by_label("Name", exact=True).fill("my wall")
        press(page, "Add to the config")
        expect(page.locator(".message.bad")).to_contain_text("name")
        page.get_by_label("Name", exact=True).fill("foyer")
        press(page, "Add to the config")
        press(page, "Continue")

        expect(page.get_by_label("The config")).to_contain_text("[links.foyer]")
        assert "sesame" not in page.content()
        assert path.read_text() == "# the old one"
        check_looks(page)
        press(page, "Save config")
        expect(page.get_by_text("config.toml.bak")).to_be_visible()
        check_looks(page)
    assert list(load_config(path).site.targets) == ["foyer_1", "foyer_2", "foyer"]
