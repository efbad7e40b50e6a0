"""The files that the Supervisor and Docker read. The rules are from supervisor/apps/validate.py of 2026.08."""

import os
import re
from pathlib import Path

import yaml

from bridge import __version__
from bridge.service.add_on import DIRECT_PORT, INGRESS_PORT
from bridge.settings import SYSTEM_CONFIG
from bridge.settings.config import ADD_ON_CONFIG
from bridge.web.console import ROUTES

ROOT = Path(__file__).parents[2]
REQUIRED = {"name", "version", "slug", "description", "arch"}
# Some of the Supervisor's keys. It drops an unknown one in silence, so look a new key up before adding it here.
OPTIONAL = {
    *("url", "startup", "boot", "init", "timeout", "uart", "services", "map", "watchdog", "options", "schema"),
    *("ingress", "ingress_port", "panel_icon", "panel_title", "panel_admin", "ports", "ports_description"),
}


def read(name):
    return yaml.safe_load((ROOT / name).read_text())


def test_the_add_on_has_only_known_keys_and_the_packages_version():
    add_on = read("config.yaml")
    assert REQUIRED <= add_on.keys() <= REQUIRED | OPTIONAL
    assert add_on["version"] == __version__
    assert add_on["arch"] == ["aarch64", "amd64"]
    assert read("repository.yaml").keys() == {"name"}


def test_the_add_on_asks_for_what_the_code_uses():
    add_on = read("config.yaml")
    assert (add_on["services"], add_on["uart"]) == (["mqtt:want"], True)
    assert (add_on["ingress"], add_on["ingress_port"]) == (True, INGRESS_PORT)
    # With no path of its own, this folder is mounted at /config.
    assert (add_on["map"], ADD_ON_CONFIG.parent) == ([{"type": "app_config", "read_only": False}], Path("/config"))
    assert add_on["ports"] == {f"{DIRECT_PORT}/tcp": None}
    assert add_on["ports_description"].keys() == add_on["ports"].keys()
    assert add_on["watchdog"].removeprefix(f"http://[HOST]:[PORT:{INGRESS_PORT}]") in dict(ROUTES)


def test_no_other_file_looks_like_an_add_on():
    """The Supervisor searches every folder whose name does not begin with a dot."""
    found = set()
    for folder, below, names in os.walk(ROOT):
        below[:] = [
            name for name in below if not name.startswith(".") and not Path(folder, name, "pyvenv.cfg").exists()
        ]
        special = (name for name in names if re.fullmatch(r"(config|build|repository)\.(yaml|yml|json)", name))
        found |= {str(Path(folder, name).relative_to(ROOT)) for name in special}
    assert found == {"config.yaml", "repository.yaml"}


def test_the_build_gets_exactly_the_files_that_it_copies():
    lines = re.findall(r"^COPY (?!--from)(.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    admitted = re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(" ".join(lines).split()) == sorted(admitted)
    assert all((ROOT / name).exists() for name in admitted)


def test_the_compose_example_mounts_the_config_and_passes_an_adapter():
    (service,) = read("config/compose.yaml")["services"].values()
    assert (ROOT / "config" / service["build"] / "Dockerfile").exists()
    assert [volume.split(":")[1] for volume in service["volumes"]] == [str(SYSTEM_CONFIG.parent)]
    assert service["devices"][0].endswith(":/dev/ttyUSB0")
    assert service["user"] == "1000:1000"
