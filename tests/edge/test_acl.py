"""The ACL that docs/installing.md prints, on a real Mosquitto."""

import re
import subprocess
from pathlib import Path

from bridge.service.service import Service
from bridge.settings import load_config
from bridge.simulators import create
from tests.support.bridges import QUICK, cli, tables_for, write_config
from tests.support.brokers import Mosquitto, Observer, need, wait_for

MANUAL = Path(__file__).parents[2] / "docs/installing.md"
PASSWORD = "hunter2"


def test_the_bridge_can_do_all_its_work_and_the_panel_only_its_own(rig, tmp_path):
    acl = re.search(r"```\n(user .*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    (tmp_path / "acl").write_text(acl)
    (passwords := tmp_path / "passwords").touch(0o600)
    for user in re.findall(r"^user (\w+)", acl, re.MULTILINE):
        subprocess.run([need("mosquitto_passwd"), "-b", passwords, user, PASSWORD], check=True)
    monitors = {name: rig.tcp(create("qbtm", latency_s=0)) for name in ("cam", "old")}
    links = {name: {"profile": "qbtm", "port": port.url} | QUICK for name, port in monitors.items()}
    rest = {"homeassistant": {}, "groups": {"studio": ["cam"]}}
    with (
        Mosquitto(tmp_path, f"password_file {passwords}\nacl_file {tmp_path}/acl") as broker,
        Observer(broker.port, "homeassistant", ("homeassistant", PASSWORD)) as home_assistant,
        Observer(broker.port, "monitor2mqtt", ("panel", PASSWORD)) as panel,
    ):

        def configure(links):
            login = {"username": "monitor2mqtt", "password": PASSWORD}
            return write_config(tmp_path / "c.toml", tables_for(broker.port, panel.base, links, mqtt=login, **rest))

        with Service(load_config(configure(links))):
            panel.wait("old/availability", "online")
            assert home_assistant.wait("device/monitor2mqtt--old/config")
        panel.wait("bridge/state", "offline")

        # A new process learns from the retained inventory what is to be removed.
        with Service(load_config(path := configure({"cam": links["cam"]}))):
            panel.wait("bridge/state", "online")
            panel.wait("old/availability", "")
            home_assistant.wait("device/monitor2mqtt--old/config", "")

            before = len(home_assistant.history("device/monitor2mqtt--cam/config"))
            home_assistant.publish("status", "online")
            wait_for(lambda: home_assistant.history("device/monitor2mqtt--cam/config")[before:], "discovery again")

            panel.publish("cam/set/volume", "3")
            assert panel.ask("studio/set/power", "ON")["status"] == "ok"
            assert not panel.history("cam/result")

            doctor = cli("doctor", "--config", path)
            assert (doctor.status, "warning" in doctor.out) == (0, False), doctor.out
