import os
import random
from dataclasses import dataclass

import pytest

from bridge.diagnosis import lines, ports, survey
from bridge.mqtt import client
from bridge.service import logs
from bridge.simulators import Wire, create
from bridge.transports import endpoint_of
from tests.support.virtual import VirtualClock, VirtualTransport


@pytest.fixture(autouse=True)
def _a_machine_alone(monkeypatch, tmp_path):
    """No network, no serial port, no settings in the environment, and no secret left over from another test."""
    for name in [name for name in os.environ if name.startswith("MONITOR2MQTT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(client, "find_brokers", list)
    monkeypatch.setattr(survey, "find_brokers", list)
    monkeypatch.setattr(survey, "search", list)
    monkeypatch.setattr(ports, "comports", list)
    monkeypatch.setattr(ports, "STABLE_FOLDERS", (tmp_path / "by-id",))
    monkeypatch.setattr(logs, "_patterns", {})
    monkeypatch.setattr(logs, "_secret", None)


class WrongSpeed(VirtualTransport):
    """The monitor hears nothing of use, and whatever it makes of that comes back as noise."""

    def __init__(self, wire, clock):
        super().__init__(wire, clock)
        self._noise, self._random = b"", random.Random(0)

    def write(self, data):
        self._noise = bytes(self._random.choices(b"\x00\x80\xe0\xf8\xfe\xff", k=self._random.randrange(4)))

    def read(self, timeout_s):
        noise, self._noise = self._noise, b""
        return noise or super().read(timeout_s)


@dataclass
class Bench:
    """Simulators in virtual time, so that probing costs none of its many timeouts."""

    clock: VirtualClock
    wires: dict

    def attach(self, where, name, displays=1, **options):
        """`where` is a device, or HOST:PORT."""
        self.wires[where] = Wire(create(name, displays, **options), paced=True)
        return self.wires[where].simulator

    def transport_for(self, link):
        endpoint = endpoint_of(link)
        wire = self.wires.get(str(endpoint))
        transport = VirtualTransport(wire, self.clock)
        transport.plugged = wire is not None
        if wire and endpoint.kind == "serial":
            parity = "even" if wire.simulator.bits_per_byte == 11 else "none"
            if (link.tuning.baudrate, link.tuning.parity) != (wire.simulator.baudrate, parity):
                return WrongSpeed(wire, self.clock)
        return transport


@pytest.fixture
def bench(monkeypatch):
    bench = Bench(VirtualClock(), {})
    monkeypatch.setattr(lines, "Clock", lambda: bench.clock)
    monkeypatch.setattr(lines, "transport_for", bench.transport_for)
    return bench
