"""What a row runs on: a broker, simulators whose traffic is recorded, and the process that is measured."""

import itertools
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from bench.bare import BAUDRATE, LIVE
from bench.report import require
from bench.watcher import Watcher, now
from bridge.simulators import Port, Rig, create
from tests.support.bridges import tables_for, write_config
from tests.support.brokers import Mosquitto, find_program

NO_POLLING = {"poll_s": 0, "slow_poll_s": 0}

_LIVE_REQUESTS = tuple(code.encode() for code in LIVE.values())


@dataclass(slots=True)
class Exchange:
    request: bytes
    began: float
    ended: float
    """When the latest part of the reply left the simulator."""


class Cable:
    """A simulator on a port, and the record of all that it was asked."""

    def __init__(self, profile: str, port: Port) -> None:
        self.profile, self.url, self.simulator = profile, port.url, port.simulator
        self.monitors = port.simulator.monitors
        self.exchanges: list[Exchange] = []
        port.wire.tap = self._note

    def since(self, at: float) -> list[Exchange]:
        return [exchange for exchange in self.exchanges if exchange.began >= at]

    def quiet_s(self) -> float:
        return now() - max(self.simulator.replied_at, self.exchanges[-1].began)

    def require_values(self, code: str, value: int) -> None:
        require(all(each.values[code] == value for each in self.monitors), f"{code} is not {value} on every monitor")

    def require_answered(self, request: bytes, sent: float, published: float) -> None:
        writes = [each for each in self.since(sent) if each.request.startswith(request)]
        answered = writes and writes[-1].began < writes[-1].ended < published
        require(answered, "a state was published before the monitor had answered")

    def next_request(self, watcher: Watcher, code: str) -> None:
        """Return as soon as the Sharp monitors have been asked this once more."""
        began = now()

        def asked() -> bool:
            return any(each.request.startswith(code.encode()) for each in self.since(began))

        watcher.until(asked, f"a poll of {code}", every_s=0.002)

    def await_first_sweep(self, watcher: Watcher) -> None:
        """Of Sharp monitors. It is over when a whole round of live parameters has had nothing in between."""

        def is_over() -> bool:
            latest = self.exchanges[-2 * len(LIVE) :]
            return len(self.exchanges) > 100 and all(each.request.startswith(_LIVE_REQUESTS) for each in latest)

        watcher.until(is_over, "the end of the first sweep", within_s=300)

    def _note(self, direction: str, data: bytes) -> None:
        if direction == "request":
            self.exchanges.append(Exchange(data, now(), now()))
        else:
            self.exchanges[-1].ended = now()


@dataclass
class Running:
    """A process on the broker."""

    pid: int
    watcher: Watcher
    started: float
    online_s: float
    config: Path | None = None

    def peak_mb(self) -> float:
        """The most that was ever resident, in millions of bytes."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6

    def cpu_s(self) -> float:
        # The ticks of /proc/PID/stat are too coarse for an idle process.
        threads = Path(f"/proc/{self.pid}/task").iterdir()
        return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9

    def loads(self, seconds: float, other: "Running") -> tuple[float, float]:
        """The shares of one core that this process and another take during the next so many seconds."""
        before, other_before, began = self.cpu_s(), other.cpu_s(), now()
        self.watcher.pause(seconds)
        seconds = now() - began
        return (self.cpu_s() - before) / seconds, (other.cpu_s() - other_before) / seconds


class Testbed(ExitStack):
    def __init__(self, broker_settings: str) -> None:
        super().__init__()
        self._broker_settings = broker_settings
        self._runs = itertools.count(1)

    def __enter__(self) -> Self:
        self._folder = Path(self.enter_context(TemporaryDirectory(prefix="bench")))
        self._broker = self.enter_context(Mosquitto(self._folder, f"allow_anonymous true\n{self._broker_settings}"))
        self._rig = self.enter_context(Rig())
        return self

    def serial(self, profile: str, monitors: int = 1) -> Cable:
        return Cable(profile, self._rig.pty(create(profile, monitors, baudrate=BAUDRATE), paced=True, check_baud=True))

    def tcp(self, profile: str, monitors: int = 1) -> Cable:
        """A serial server, so as slow as the line behind it."""
        return Cable(profile, self._rig.tcp(create(profile, monitors, baudrate=BAUDRATE), paced=True))

    @contextmanager
    def arrivals(self, line: str, *filters: str) -> Iterator[Callable[[], dict[str, float]]]:
        """Gives a function that says when each new message first came, by its `line` in mosquitto_sub's format.

        A `Watcher` shares this process with the simulators, so it is too slow for the discovery of a large site.
        """
        require(program := find_program("mosquitto_sub"), "mosquitto_sub is missing (apt install mosquitto-clients)")
        path, epoch = self._folder / f"arrivals{next(self._runs)}", time.time() - now()

        def read() -> dict[str, float]:
            rows = (each.partition(" ") for each in reversed(path.read_text().split("\n")[:-1]))
            return {text: float(at) - epoch for at, _, text in rows}

        command = [program, "-h", "127.0.0.1", "-p", str(self._broker.port), "-R", "-F", f"%U {line}"]
        with (
            path.open("w") as file,
            subprocess.Popen([*command, *(word for each in filters for word in ("-t", each))], stdout=file) as process,
        ):
            try:
                yield read
            finally:
                process.kill()

    def config(
        self,
        cables: dict[str, Cable],
        base: str = "bench",
        web: dict[str, Any] | None = None,
        entities: str = "all",
        **settings: Any,
    ) -> Path:
        """The settings go to every link."""
        links = {
            name: {"profile": cable.profile, "port": cable.url, "baudrate": BAUDRATE}
            | ({"displays": len(cable.monitors)} if len(cable.monitors) > 1 else {})
            | settings
            for name, cable in cables.items()
        }
        tables = tables_for(self._broker.port, base, links, homeassistant={"entities": entities})
        tables |= {"web": web} if web else {}
        return write_config(self._folder / f"{base}.toml", tables)

    @contextmanager
    def bridge(
        self,
        cables: dict[str, Cable],
        topics: list[str],
        web: dict[str, Any] | None = None,
        entities: str = "all",
        **settings: Any,
    ) -> Iterator[Running]:
        """`monitor2mqtt run`, with default settings but for those given, which go to every link."""
        base = f"bench{next(self._runs)}"
        config = self.config(cables, base, web, entities, **settings)
        arguments = ["bridge", "run", "--config", str(config), "--log-level", "warning"]
        with self._run(base, arguments, list(cables.values()), topics) as running:
            running.config = config
            yield running

    @contextmanager
    def bare_bridge(self, cables: list[Cable]) -> Iterator[Running]:
        """Gives the process of bare.py, once that has read every link."""
        base = f"bench{next(self._runs)}"
        arguments = [str(self._broker.port), base, str(len(cables[0].monitors)), *(cable.url for cable in cables)]
        with self._run(base, ["bench.bare", *arguments], cables, ["+/power"]) as running:
            running.watcher.until(lambda: len(running.watcher.latest) > len(cables), "the bare readings")
            yield running

    @contextmanager
    def _run(self, base: str, arguments: list[str], cables: list[Cable], topics: list[str]) -> Iterator[Running]:
        with closing(Watcher(self._broker.port, base, ["bridge/state", *topics])) as watcher:
            # Whoever had the line before is owed its gap too.
            time.sleep(max(max(each.simulator.replied_at + each.simulator.gap_s for each in cables) - now(), 0))
            started = now()
            process = subprocess.Popen([sys.executable, "-m", *arguments])
            try:
                yield Running(process.pid, watcher, started, watcher.states({"bridge/state": "online"}, 0) - started)
                require(process.poll() is None, "the process ended by itself")
            finally:
                process.kill()
                process.wait()
        early = [request for cable in cables for request in cable.simulator.early]
        require(not early, f"{len(early)} requests came before the gap was over: {early[:3]}")
