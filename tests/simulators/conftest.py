import itertools

import pytest

from bridge.simulators import create


class Host:
    """Sends requests to a simulator, well apart, and gives back the bytes of each reply."""

    def __init__(self, name, displays=1, **options):
        self.simulator = create(name, displays, **options)
        self.monitors = self.simulator.monitors
        self.monitor = self.monitors[0]
        self._times = itertools.count(100, 1)

    def send(self, request):
        return b"".join(emission.data for emission in self.simulator.receive(request, next(self._times)))

    def say(self, text):
        return self.send(text.encode() + b"\r\n").decode().splitlines()

    def hex(self, text):
        return self.send(bytes.fromhex(text)).hex(" ").upper()

    def wait(self, seconds):
        self._times = itertools.count(next(self._times) + seconds, 1)


@pytest.fixture
def host():
    return Host
