"""The notify socket and the journal, in process. test_process.py has the real service."""

import logging
import os
import socket
import sys

import pytest

from bridge.service import logs
from bridge.service.notify import notify, watchdog_interval_s

log = logging.getLogger("bridge.test")


@pytest.fixture(autouse=True)
def _own_logging(monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logs, "_patterns", {})
    monkeypatch.setattr(logs, "_secret", None)
    levels = {logger: logger.level for logger in (logging.root, logging.getLogger("bridge"))}
    yield
    for logger, level in levels.items():
        logger.setLevel(level)


def test_notify_reaches_an_abstract_socket_and_outlives_it(monkeypatch, caplog):
    name = f"monitor2mqtt-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        notify("READY=1")
        assert systemd.recv(100) == b"READY=1"
    notify("STOPPING=1")


def test_only_the_named_process_feeds_the_watchdog(monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "30000000")
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid()))
    assert watchdog_interval_s() == 10
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid() + 1))
    assert watchdog_interval_s() is None


def test_the_journal_gets_a_priority_on_each_line_and_no_time(monkeypatch, capfd):
    stream = os.fstat(sys.stderr.fileno())
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    logs.set_up("info")
    log.debug("hidden")
    log.warning("one\ntwo")
    assert capfd.readouterr().err == "<4>one\n<4>two\n"


def test_a_secret_is_masked_in_every_form(monkeypatch, capfd, bugs):
    monkeypatch.setenv("JOURNAL_STREAM", "0:0")
    logs.set_up("DEBUG")
    logs.hide(["pä\\ss", "7"])
    log.debug("%s %r %s 7 1775", "pä\\ss", "pä\\ss".encode(), "pä\\ss".encode().hex(" "), exc_info=OSError("pä\\ss"))
    assert capfd.readouterr().err.endswith(" DEBUG   *** b'***' *** *** 1775\nOSError: ***\n")
    bugs.clear()
