"""The image's health check, on the real process."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from bridge.service import health
from tests.support.bridges import Process
from tests.support.brokers import wait_for

DOCKERFILE = (Path(__file__).parents[2] / "Dockerfile").read_text()


def check():
    """The Dockerfile's own command."""
    _, *arguments = json.loads(re.search(r"^HEALTHCHECK .* CMD (.*)$", DOCKERFILE, re.MULTILINE)[1])
    ran = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    return ran.returncode, ran.stdout


def test_a_bridge_with_no_console_and_no_monitor_is_healthy_while_it_runs(configure, tmp_path, monkeypatch):
    assert f"{health.VARIABLE}=/dev/shm/" in DOCKERFILE
    monkeypatch.setenv(health.VARIABLE, str(file := tmp_path / "health"))
    config = configure({"tv": {"profile": "sony-pfm", "port": str(tmp_path / "absent")}})
    with Process(tmp_path / "log", "run", "--config", config) as bridge:
        wait_for(file.exists)
        os.utime(file, (0, 0))
        wait_for(lambda: file.stat().st_mtime, "the next sign of life")
        assert check() == (0, "ok\n")
        assert bridge.stop() == 0
    assert check() == (1, f"the bridge is not running, or cannot write {file}; see its log\n")


def test_a_bridge_that_hangs_is_unhealthy(tmp_path, monkeypatch):
    monkeypatch.setenv(health.VARIABLE, str(file := tmp_path / "health"))
    health.mark_healthy()
    os.utime(file, (time.time() - 45,) * 2)
    assert "has not responded for 4" in health.problem()


def test_a_file_that_cannot_be_written_is_warned_of_once(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv(health.VARIABLE, str(tmp_path / "absent" / "health"))
    health.mark_healthy()
    health.mark_healthy()
    assert caplog.text.count("the health check will fail") == 1
