import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

SYSTEMD = Path(__file__).parents[2] / "systemd"
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")


def run(*command, **variables):
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def files(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if path.is_symlink() or path.is_file()}


@pytest.fixture
def root(tmp_path):
    """A machine with an older version and a config."""
    root = tmp_path / "root"
    (root / "opt/monitor2mqtt/venv.old").mkdir(parents=True)
    (root / "opt/monitor2mqtt/current").symlink_to("venv.old")
    (root / "etc/monitor2mqtt").mkdir(parents=True)
    (root / "etc/monitor2mqtt/config.toml").write_text('[links.mine]\nprofile = "qbtm"\nport = "tcp://192.0.2.1"\n')
    return root


@needs_systemd
def test_upgrade_verify_and_remove(root, tmp_path):
    # Unpacking pip into the new environment would take most of this test's time.
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\n[ "$2" != venv ] || set -- "$@" --without-pip\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    # With no index, pip finds itself, setuptools and the dependencies among the packages that run this test.
    # It reads PIP_NO_BUILD_ISOLATION backwards: 0 turns isolation off.
    offline = {"PYTHONPATH": sysconfig.get_path("purelib"), "PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}
    installed = run(SYSTEMD / "install.sh", "--root", root, PYTHON=str(python), **offline)
    assert installed.returncode == 0, installed.stderr
    home = root / "opt/monitor2mqtt"
    assert list(home.glob("venv.*")) == [(home / "current").resolve()]
    checked = run(home / "current/bin/monitor2mqtt", "check", "-c", root / "etc/monitor2mqtt/config.toml", **offline)
    assert (checked.returncode, "mine" in checked.stdout) == (0, True), checked.stderr

    # What any machine has, and the unit refers to.
    system = {"usr/lib/systemd/system/sysinit.target": "[Unit]\n", "bin/kill": "#!/bin/sh\n"}
    for name, text in system.items():
        (root / name).parent.mkdir(parents=True)
        (root / name).write_text(text)
    (root / "bin/kill").chmod(0o755)
    verified = run("systemd-analyze", "verify", f"--root={root}", root / "etc/systemd/system/monitor2mqtt.service")
    assert (verified.returncode, verified.stderr) == (0, "")

    assert run(home / "uninstall.sh", "--root", root).returncode == 0
    assert files(root) == {*system, "etc/monitor2mqtt/config.toml"}
    assert run(SYSTEMD / "uninstall.sh", "--purge", "--root", root).returncode == 0
    assert files(root) == set(system)


@pytest.mark.parametrize(
    ("flags", "other_unit", "kept"),
    [
        (["--purge"], "LoadCredential=mqtt_password_2", False),
        (["--purge"], "LoadCredential=mqtt_password", True),
        (["--purge"], "LoadCredential=login:/etc/credstore/mqtt_password", True),
        ([], "", True),
    ],
)
def test_a_purge_removes_the_stored_password_unless_another_service_loads_it(root, flags, other_unit, kept):
    units, store = root / "etc/systemd/system", root / "etc/credstore"
    (units / "monitor2mqtt.service.d").mkdir(parents=True)
    shutil.copy(SYSTEMD / "monitor2mqtt.service", units)
    (units / "monitor2mqtt.service.d/override.conf").write_text("[Service]\nLoadCredential=mqtt_password\n")
    (units / "other.service").write_text(f"[Service]\n{other_unit}\n")
    store.mkdir()
    for name in ("mqtt_password", "mqtt_password_2"):
        (store / name).write_text("secret")

    removed = run(SYSTEMD / "uninstall.sh", *flags, "--root", root)

    assert (removed.returncode, removed.stderr) == (0, "")
    assert files(store) == {"mqtt_password_2", *["mqtt_password"] * kept}
    assert ("other.service" in removed.stdout) == bool(flags and kept)


def test_everything_that_the_bridge_needs_is_pinned():
    lines = (SYSTEMD.parent / "constraints.txt").read_text().splitlines()
    pinned = {canonicalize_name(line.partition("==")[0]) for line in lines if "==" in line}
    waiting = tomllib.loads((SYSTEMD.parent / "pyproject.toml").read_text())["project"]["dependencies"]
    needed = set()
    while waiting:
        wanted = Requirement(waiting.pop())
        if not wanted.marker or wanted.marker.evaluate({"extra": ""}):
            needed.add(canonicalize_name(wanted.name))
            waiting += metadata.requires(wanted.name) or []
    assert "pydantic-core" in needed
    assert needed - pinned == set()


def test_a_failed_upgrade_changes_nothing(root, tmp_path):
    python = tmp_path / "python-without-venv"
    python.write_text('#!/bin/sh\n[ "$1" = -c ]\n')
    python.chmod(0o755)
    before = sorted(root.rglob("*"))
    failed = run(SYSTEMD / "install.sh", "--root", root, PYTHON=str(python))
    assert (failed.returncode, "python3-venv" in failed.stderr) == (1, True)
    assert sorted(root.rglob("*")) == before


@needs_systemd
def test_the_unit_is_hardened():
    report = run("systemd-analyze", "security", "--offline=true", SYSTEMD / "monitor2mqtt.service").stdout
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) <= 2.0
