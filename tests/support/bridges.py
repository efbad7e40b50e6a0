"""The product as users run it: a config file, the command line, and the real process."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from bridge.cli import main
from tests.support.brokers import PATIENCE_S, wait_for

QUICK = {"gap_s": 0, "poll_s": 0, "slow_poll_s": 0}
"""Settings for a link whose simulator has no gap."""


def write_config(path, tables):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{json.dumps(key)} = {value(each)}" for key, each in item.items()) + "}"
        return json.dumps(item)

    path.write_text("".join(f"{name} = {value(table)}\n" for name, table in tables.items()))
    return path


def tables_for(port, base, links, **more):
    """A config for a broker on loopback. Discovery is off unless `homeassistant` is given."""
    mqtt = {"host": "127.0.0.1", "port": port, "base_topic": base} | more.pop("mqtt", {})
    return {"mqtt": mqtt, "homeassistant": {"enabled": False}, "links": links} | more


@dataclass
class Ran:
    status: int
    out: str
    err: str


def cli(*arguments):
    """Run a command in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            status = exit_.code
    return Ran(status, out.getvalue(), err.getvalue())


class Process:
    """`monitor2mqtt ARGUMENTS`, with its output in a file."""

    def __init__(self, log_path, *arguments, env=None):
        self._log_path = log_path
        # The check of the built package names the command that it installed.
        program = (
            [installed] if (installed := os.environ.get("INSTALLED_COMMAND")) else [sys.executable, "-m", "bridge"]
        )
        with log_path.open("wb") as log:
            command = [*program, *map(str, arguments)]
            self.popen = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | (env or {}))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.popen.kill()
        self.popen.wait()
        print(self.log[-4000:])  # pytest shows it if the test has failed

    @property
    def log(self):
        return self._log_path.read_text()

    def wait_for_log(self, text):
        wait_for(lambda: text in self.log, f"{text!r} in the log")

    def stop(self):
        self.popen.terminate()
        return self.popen.wait(PATIENCE_S)
