"""A network of its own for a test: hosts in network namespaces, on a bridge that leads nowhere else."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.brokers import need, wait_for

ROOT = Path(__file__).parents[2]


class Host:
    def __init__(self, network, pid):
        self._network, self.pid = network, pid

    def command(self, *words):
        return [need("nsenter"), f"--target={self.pid}", "--user", "--net", "--preserve-credentials", *map(str, words)]

    def ip(self, *lines):
        subprocess.run(self.command(need("ip"), "-batch", "-"), input="\n".join(lines), text=True, check=True)

    def start(self, *words):
        return self._network.start(self.command(*words))

    def python(self, *words):
        return self.start(sys.executable, *words)


class Started:
    def __init__(self, command, log_path):
        self._log_path = log_path
        with log_path.open("wb") as log:
            self.popen = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=ROOT)

    @property
    def log(self):
        return self._log_path.read_text()

    def wait_for_log(self, text):
        wait_for(lambda: text in self.log or self.popen.poll() is not None, f"{text!r} in the log")
        assert text in self.log

    def stop(self):
        self.popen.kill()
        self.popen.communicate()


class Network:
    """192.0.2.0/24, with no default route. A user namespace lets any user make it."""

    def __init__(self, folder):
        self._folder, self._started = folder, []
        self._unshare = [need("unshare"), "--user", "--map-root-user", "--net"]
        if subprocess.run([*self._unshare, "true"], capture_output=True).returncode:
            (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)("namespaces cannot be made here")

    def __enter__(self):
        self._switch = self._hold(self._unshare)
        self._switch.ip("link add name switch type bridge mcast_snooping 0", "link set switch up")
        return self

    def __exit__(self, *_):
        for started in reversed(self._started):
            started.stop()

    def host(self, number):
        host = self._hold(self._switch.command(need("unshare"), "--net"))
        cable = f"cable{number}"
        self._switch.ip(f"link add name {cable} type veth peer name eth0 netns {host.pid}")
        self._switch.ip(f"link set {cable} master switch up")
        host.ip("link set lo up", f"address add 192.0.2.{number}/24 broadcast + dev eth0", "link set eth0 up")
        return host

    def start(self, command):
        self._started.append(Started(command, self._folder / f"process-{len(self._started)}.log"))
        return self._started[-1]

    def _hold(self, entering):
        """A namespace lasts as long as a process in it. It is not entered until it is known to exist."""
        holder = self.start([*entering, "sh", "-c", "echo inside; exec cat"])
        holder.wait_for_log("inside")
        return Host(self, holder.popen.pid)
