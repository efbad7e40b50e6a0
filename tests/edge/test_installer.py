import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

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
