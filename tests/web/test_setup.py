import json
import re

import pytest

from bridge.diagnosis.survey import Prober
from bridge.settings import load_config
from bridge.simulators import create
from bridge.web.access import Binding
from bridge.web.console import Console
from bridge.web.setup import Setup, SetupOptions
from tests.support.bridges import Process, cli
from tests.support.brokers import PATIENCE_S
from tests.support.console import PASSWORD, Client
from tests.support.ports import free_port


@pytest.fixture
def path(tmp_path):
    return tmp_path / "config.toml"


@pytest.fixture
def saved():
    return []


@pytest.fixture
def client(path, saved):
    options = SetupOptions(path, saved.append, Prober(1, "sharp-pn"), web={"password": PASSWORD})
    with Console([Binding("127.0.0.1", 0)], Setup(options)) as console:
        yield Client(console.url)


def step(client, step_name, **answers):
    response = client.task(f"/api/setup/{step_name}", answers)
    return response.get("data", response.get("message"))


def view(client):
    with client.socket() as opened:
        return opened.until("setup")


def test_init_web_writes_the_config_that_it_showed_and_keeps_the_old_one(rig, broker, path, tmp_path):
    path.write_text("# the old one")
    port = rig.tcp(create("sharp-pn", 3))
    arguments = ["init", "--web", "--web-port", free_port(), "-c", path, "--profile", "sharp-pn"]
    with Process(tmp_path / "log", *arguments) as process:
        process.wait_for_log("http://")
        client = Client(re.search(r"http://127.0.0.1:\d+/", process.log)[0])
        assert step(client, "broker", address=f"127.0.0.1:{broker.port}") == {}
        assert step(client, "probe", port=port.url.removeprefix("tcp://")) == {}
        assert step(client, "add", name="foyer") == {}
        shown = view(client)
        assert (shown["replaces"], path.read_text()) == (True, "# the old one")
        client.post("/api/setup/save", {})
        assert process.popen.wait(PATIENCE_S) == 0
    assert path.read_text() == shown["preview"]
    assert (tmp_path / "config.toml.bak").read_text() == "# the old one"
    config = load_config(path)
    assert (list(config.site.targets)[:3], config.web.port) == (["foyer_1", "foyer_2", "foyer_3"], client.port)
    assert "Next: monitor2mqtt run" in process.log


def test_set_up_beyond_loopback_needs_a_password(path):
    ran = cli("init", "--web", "--web-host", "192.0.2.7", "-c", path)
    assert (ran.status, "--web-password-file" in ran.err) == (1, True)


def test_passwords_are_written_but_never_shown(client, rig, path, saved):
    port = rig.tcp(create("sharp-pn", login=("admin", "sharp-secret"))).url
    login = {"address": f"127.0.0.1:{free_port()}", "username": "bridge", "password": 'broker"secret'}
    assert "problem" in step(client, "broker", **login)
    assert step(client, "broker", **login, untested=True) == {}
    assert step(client, "probe", port=port) == {"login": "the display wants a login"}
    assert step(client, "probe", port=port, username="admin", password="sharp-secret") == {}
    shown = [view(client)]
    step(client, "add", name="lobby")
    step(client, "save")
    shown.append(view(client))
    assert not re.search(f"secret\\b|{PASSWORD}", json.dumps(shown))
    assert set(load_config(path).secrets) == set(saved[0].secrets) == {"sharp-secret", 'broker"secret', PASSWORD}
    assert step(client, "save") == "the config is already saved"


def test_ids_are_assigned_only_when_asked(client, rig):
    port = rig.tcp(create("sharp-pn", 2, ids=[0, 0]))
    step(client, "probe", port=port.url)
    assert view(client)["candidate"]["needs_ids"]
    assert [each.id for each in port.simulator.monitors] == [0, 0]
    assert step(client, "number") == {}
    assert [each.id for each in port.simulator.monitors] == [1, 2]


def test_mistakes_are_explained_and_nothing_is_written(client, path, tmp_path):
    absent = str(tmp_path / "ttyUSB9")
    assert step(client, "add", name="wall") == "probe a port first"
    assert "needs a broker" in step(client, "save")
    assert "mqtt.host" in step(client, "broker", address='x"\\y')
    assert absent in step(client, "probe", port=absent)["problem"]
    for name in ("", "my wall", "a]", "bridge"):
        assert "name" in step(client, "add", name=name)
    assert step(client, "add", name="wall") == {}
    assert "already the port of wall" in step(client, "probe", port=absent)
    step(client, "remove", name="wall")
    assert view(client)["links"] == []
    for answers in ({"password_file": "secret"}, {"profile": "../mine.toml"}, {"port": "a\nb"}, {"port": 1}):
        assert client.post("/api/setup/probe", answers).status == 400
    assert not path.exists()


def test_a_running_bridge_has_no_set_up(site):
    site.add("wall")
    assert site.start().post("/api/setup/save", {}).status == 404
