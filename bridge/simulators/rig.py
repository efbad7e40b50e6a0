"""Simulators on real ports, in real time."""

from pathlib import Path
from typing import Self, TypeVar

from bridge.simulators.base import Simulator
from bridge.simulators.loop import Loop
from bridge.simulators.network import WakePort
from bridge.simulators.ports import Port, PtyPort, SearchPort, TcpPort
from bridge.simulators.wire import Wire

P = TypeVar("P", bound=Port)

LOOPBACK = "127.0.0.1"


class Rig:
    """Any number of ports, served by one thread. The wires' time is `time.monotonic()`."""

    def __init__(self) -> None:
        self.ports: list[Port] = []
        self._loop = Loop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def pty(
        self, simulator: Simulator, link: Path | str | None = None, paced: bool = False, check_baud: bool = False
    ) -> PtyPort:
        """A serial port. With `check_baud`, a host at the wrong speed gets no answer."""
        return self._add(PtyPort(self._loop, Wire(simulator, paced), Path(link) if link else None, check_baud))

    def tcp(
        self,
        simulator: Simulator,
        port: int = 0,
        paced: bool = False,
        idle_drop_s: float | None = None,
        host: str = LOOPBACK,
    ) -> TcpPort:
        return self._add(TcpPort(self._loop, Wire(simulator, paced), host, port, idle_drop_s))

    def udp(self, simulator: Simulator, port: int = 0, host: str = LOOPBACK) -> SearchPort:
        if type(simulator).search is Simulator.search:
            raise TypeError("these monitors answer no search")
        return self._add(SearchPort(self._loop, simulator, host, port))

    def wake(self, tcp: TcpPort, port: int = 0) -> WakePort:
        """The display on this TCP port leaves the network in standby, until a Wake-on-LAN packet arrives here."""
        return self._add(WakePort(self._loop, tcp, port))

    def close(self) -> None:
        """Close every port. A bug in a simulator is raised here, so that it cannot pass for a silent monitor."""
        for port in reversed(self.ports):
            port.close()
        self._loop.stop()
        if self._loop.failure:
            raise self._loop.failure

    def _add(self, port: P) -> P:
        port.plug()
        self.ports.append(port)
        return port
