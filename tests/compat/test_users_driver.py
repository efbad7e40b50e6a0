"""A driver that was written for the first release, with the callbacks and flags that its line had."""

import pytest

from bridge.model.parameter import Frozen
from bridge.protocols import DRIVERS
from bridge.protocols.driver import Driver, at_risk
from bridge.protocols.errors import Garbled
from bridge.simulators import Fault
from tests.support.virtual import VirtualLink, values


def take_line(buffer):
    line, found, _ = bytes(buffer).partition(b"\r\n")
    if found:
        del buffer[: len(line) + 2]
        return line.decode("latin-1")
    return None


class UsersDriver(Driver):
    Wire = Dialect = Frozen

    def __init__(self, link, line):
        super().__init__(link, line)
        self.seen = []
        line.padding = b"\r\n"
        line.on_connect = lambda: self.seen.append("connected")
        line.on_stray = lambda _: self.seen.append("stray")

    @classmethod
    def mistakes(cls, parameter):
        return []

    def read(self, parameter, address):
        if not (reply := self.raw(f"{parameter.code}????", address).partition(" ")[0]).isdigit():
            self.line.lose_step()
            raise Garbled(reply)
        return int(reply)

    def write(self, parameter, raw, address):
        with at_risk():
            return self.raw(f"{parameter.code}{raw:04}", address).startswith("OK") and not self.line.is_noisy

    def raw(self, command, address):
        self.line.make_ready()
        if not self.line.in_step:
            self.seen.append("out of step")
            self.line.settle(0.5)
            self.line.in_step = True
        self.line.send(f"{command}\r\n".encode())
        return self.line.receive(take_line, 0.5 if self.impatient else None)


@pytest.fixture
def link(monkeypatch, tmp_path):
    monkeypatch.setitem(DRIVERS, "mine", UsersDriver)
    (tmp_path / "mine.toml").write_text('extends = "sharp-pn"\nprotocol = "mine"\nkeep = ["volume"]\n')
    return VirtualLink(str(tmp_path / "mine.toml"))


def test_it_sets_and_gets(link):
    assert values(link.set(volume=7)) == values(link.get("tv", "volume")) == [7] == [link.monitor.values["VOLM"]]


def test_its_callbacks_and_flags_still_work(link):
    link.wire.inject(Fault.DOUBLED, delay_s=0.3)
    link.get("tv", "volume")
    link.run(5)
    assert values(link.get("tv", "volume")) == [15]
    link.transport.drop()
    assert values(link.get("tv", "volume")) == [15]
    assert link.call(lambda driver: driver.seen) == ["connected", "stray", "out of step", "connected"]
