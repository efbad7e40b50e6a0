"""The built image, run with buildah. `make test-image` builds it, and runs this in a network namespace of its own."""

import json
import os
import signal
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from bridge import __version__
from bridge.simulators import create
from tests.support.bridges import tables_for, write_config
from tests.support.brokers import PATIENCE_S, Observer, wait_for
from tests.support.console import PASSWORD, Client
from tests.support.ports import is_listening
from tests.support.supervisor import TOKEN, BrokerAddOn, Supervisor

USER = 1000


def buildah(*words):
    return subprocess.run(["buildah", *words], capture_output=True, text=True, check=True).stdout.strip()


@pytest.fixture(scope="module")
def image():
    """The name of a container made from the image, and the image's settings."""
    assert "IMAGE" in os.environ, "run these tests with `make test-image`"
    name = buildah("from", "--pull-never", os.environ["IMAGE"])
    yield name, json.loads(buildah("inspect", "--type", "image", os.environ["IMAGE"]))["Docker"]["config"]
    buildah("rm", name)


class Container:
    """`options` are those of `buildah run`."""

    def __init__(self, image, folder, stack):
        (self._name, self._settings), self._log, self._stack = image, folder / "log", stack
        self.options, self.pid = [], None

    def start(self):
        command = self._in_new_container(*self._settings["Entrypoint"], *self._settings["Cmd"])
        with self._log.open("wb") as log:
            self._popen = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self._stack.callback(self._kill)
        wait_for(lambda: "INFO" in self._log.read_text(), "the bridge to start")
        self.pid = _last_descendant(self._popen.pid)

    def run(self, *words):
        """Like `docker exec` while the bridge runs, and otherwise like `docker run`."""
        command = self._beside_bridge(*words) if self.pid else self._in_new_container(*words)
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, stdin=subprocess.DEVNULL)

    def is_healthy(self):
        return self.run(*self._settings["Healthcheck"]["Test"][1:]).returncode == 0

    def stop(self):
        os.kill(self.pid, signal.SIGTERM)
        self.pid = None
        return self._popen.wait(PATIENCE_S)

    def _in_new_container(self, *words):
        return ["buildah", "run", *self.options, self._name, "--", *words]

    def _beside_bridge(self, *words):
        """Not a second `buildah run`, which removes the first one's mounts when it ends."""
        process = Path(f"/proc/{self.pid}")
        user = [f"--setuid={process.stat().st_uid}", f"--setgid={process.stat().st_gid}"]
        variables = (process / "environ").read_text().split("\0")[:-1]
        return ["nsenter", f"--target={self.pid}", "--mount", "--root", "--wd", *user, "env", "-i", *variables, *words]

    def _kill(self):
        if self._popen.poll() is None:
            os.kill(_last_descendant(self._popen.pid), signal.SIGKILL)
            self._popen.wait()
        print(self._log.read_text())


def _last_descendant(pid):
    """buildah starts the bridge through a line of helper processes."""
    for file in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError, IndexError):
            return _last_descendant(int(file.read_text().split()[0]))
    return pid


@pytest.fixture
def container(image, tmp_path, rig):
    # A bridge that was killed in an earlier test has left this behind.
    Path("/dev/shm/monitor2mqtt.health").unlink(missing_ok=True)
    with ExitStack() as stack:
        yield Container(image, tmp_path, stack)


def set_volume(observer, chain):
    observer.wait("bridge/state", "online")
    observer.wait("wall_4/availability", "online")
    outcomes = observer.ask("wall/set/volume", "30")["outcomes"]
    assert [(each["display"], each["value"]) for each in outcomes] == [(f"wall_{n}", 30) for n in (1, 2, 3, 4)]
    assert chain.requests.count(b"VOLM030+\r\n") == 1


def test_it_has_the_pinned_versions_and_no_more_than_it_needs(container):
    assert container.run("monitor2mqtt", "--version").stdout == f"monitor2mqtt {__version__}\n"
    listing = "from importlib.metadata import *; [print(f'{d.name}=={d.version}') for d in distributions()]"
    installed = set(container.run("python3", "-c", listing).stdout.split())
    pinned = set((Path(__file__).parents[2] / "constraints.txt").read_text().split())
    assert installed - pinned == {f"monitor2mqtt=={__version__}"}


def test_with_variables_alone_as_another_user(container, mosquitto, rig):
    chain = create("sharp-pn", 4)
    variables = {
        "MQTT__HOST": "127.0.0.1",
        "MQTT__PORT": mosquitto.port,
        "LINKS__WALL__PROFILE": "sharp-pn",
        "LINKS__WALL__PORT": rig.tcp(chain).url,
        "LINKS__WALL__DISPLAYS": 4,
    }
    container.options += [f"--user={USER}:{USER}", *(f"--env=MONITOR2MQTT_{k}={v}" for k, v in variables.items())]
    assert not container.is_healthy()
    container.start()
    with Observer(mosquitto.port, "monitor2mqtt") as observer:
        set_volume(observer, chain)
        assert Path(f"/proc/{container.pid}").stat().st_uid == USER
        assert container.run("monitor2mqtt", "get", "wall_3", "volume").stdout == "30\n"
        wait_for(container.is_healthy)
        assert container.stop() == 0
        observer.wait("bridge/state", "offline")
    assert not container.is_healthy()


def test_with_a_mounted_config_a_serial_port_and_the_console(container, mosquitto, rig, tmp_path):
    chain, folder = create("sharp-pn", 4), tmp_path / "settings"
    port = os.path.realpath(rig.pty(chain).url)
    folder.mkdir()
    for path in (port, folder):
        os.chown(path, USER, USER)
    links = {"wall": {"profile": "sharp-pn", "port": port, "displays": 4}}
    web = {"host": "0.0.0.0", "password": PASSWORD}
    write_config(folder / "config.toml", tables_for(mosquitto.port, "monitor2mqtt", links, web=web))
    container.options += [f"--user={USER}:{USER}", f"--volume={folder}:/etc/monitor2mqtt"]
    container.start()
    with Observer(mosquitto.port, "monitor2mqtt") as observer:
        set_volume(observer, chain)
    console = Client("http://127.0.0.1:8099/").using(Authorization=f"Bearer {PASSWORD}")
    assert (console.get("/static/app.js").status, console.values("wall_4")["volume"]) == (200, 30)
    wait_for(container.is_healthy)
    assert container.stop() == 0


def test_as_an_add_on_at_the_supervisors_real_address(container, rig, tmp_path):
    chain, folder, hosts = create("sharp-pn", 4), tmp_path / "app_config", tmp_path / "hosts"
    folder.mkdir()
    hosts.write_text("172.30.32.2 supervisor\n127.0.0.1 localhost\n")
    container.options += [
        f"--env=SUPERVISOR_TOKEN={TOKEN}",
        f"--volume={folder}:/config",
        "--no-hosts",  # or buildah mounts a file of its own over this one
        f"--volume={hosts}:/etc/hosts",
    ]
    assert container.run("getent", "hosts", "supervisor").stdout.split() == ["172.30.32.2", "supervisor"]
    # Binding to this address fails anywhere but in the test's own network.
    with Supervisor("172.30.32.2", 80) as supervisor, BrokerAddOn(tmp_path, supervisor) as broker:
        container.start()
        wait_for(lambda: is_listening(8099) and container.is_healthy(), "the set-up page")
        assert Client("http://127.0.0.1:8099/").get("/").status == 403
        panel = Client("http://127.0.0.1:8099/", source="172.30.32.2")
        for step, answers in {"probe": {"port": rig.tcp(chain).url}, "add": {"name": "wall"}, "save": {}}.items():
            assert panel.task(f"/api/setup/{step}", answers)["status"] == "ok"
        wait_for(lambda: supervisor.asked, "a request for the broker")
        broker.restart("from the supervisor")
        with Observer(broker.port, "monitor2mqtt", broker.LOGIN) as observer:
            set_volume(observer, chain)
        assert container.run("monitor2mqtt", "get", "wall_3", "volume").stdout == "30\n"
        assert container.stop() == 0
    assert "[links.wall]" in (folder / "config.toml").read_text()
