"""The rows that compare the bridge with the library python-samsung-mdc. The library has no broker, so the bridge is
measured without one too: from a command's arrival at the hub to its result."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from statistics import median
from typing import Any

from bench.report import Figure, duration, require
from bench.testbed import NO_POLLING, Cable, Testbed
from bench.watcher import now
from bridge.links.hub import Hub
from bridge.model.commands import Command, Result
from bridge.settings import config_from

_PROFILE, _CHAIN, _VOLUME = "samsung-mdc", 9, "12"
_LIVE = {"power": "ON", "input": "HDMI 1", "volume": 20, "mute": "OFF"}
_SET_BYTES, _STATUS_BYTES = 6 + 8, 5 + 14
_SETS, _READS = 15, 11
# Longer than the second after which the bridge checks a set with a read. The library is given the same pause.
_IDLE_S = 1.1

Timed = Callable[[int], float]
"""Does the work of one round, after a pause, and gives its time."""


def _floor_s(cable: Cable, count: int) -> float:
    """The time of an exchange's bytes on the wire, and of the display's own delay."""
    simulator = cable.simulator
    return count * simulator.bits_per_byte / simulator.baudrate + simulator.latency_s


@contextmanager
def _library(cable: Cable, work: Callable[[Any, int], Awaitable[None]]) -> Iterator[Timed]:
    # Imported here, so that the other rows run without it.
    from samsung_mdc import MDC

    async def timed(turn: int) -> float:
        await asyncio.sleep(_IDLE_S)
        began = now()
        await work(client, turn)
        return now() - began

    with asyncio.Runner() as runner:
        client = MDC(cable.url, mode="serial")
        runner.run(client.open())
        try:
            yield lambda turn: runner.run(timed(turn))
        finally:
            runner.run(client.close())


@contextmanager
def _hub(cable: Cable) -> Iterator[Hub]:
    """Once it has read every display, as a service that has been running has."""
    count = len(cable.monitors)
    link = {"profile": _PROFILE, "port": cable.url} | NO_POLLING | ({"displays": count} if count > 1 else {})
    hub = Hub(config_from({"links": {"wall": link}}).site)
    hub.start()
    try:
        while not cable.exchanges or cable.quiet_s() < _IDLE_S:
            time.sleep(0.1)
        yield hub
    finally:
        hub.stop()


@contextmanager
def _bridge(cable: Cable, command: Callable[[int], Command], wanted: Callable[[int], Any]) -> Iterator[Timed]:
    def timed(turn: int) -> float:
        time.sleep(_IDLE_S)
        began = now()
        # The time is taken where the service would publish the result.
        hub.submit(command(turn), lambda result: results.put((now(), result)))
        ended, result = results.get()
        got = {(each.parameter, each.value) for each in result.outcomes}
        require(got == set(wanted(turn).items()), f"the bridge's result has {got}")
        require(len(cable.since(began)) >= len(cable.monitors), "a result came before each display was asked")
        return ended - began

    results = SimpleQueue[tuple[float, Result]]()
    with _hub(cable) as hub:
        yield timed


def _medians(rounds: int, *clients: Timed) -> list[float]:
    """The clients take turns, since the machine's speed drifts by about as much as they differ."""
    times = [[timed(turn) for timed in clients] for turn in range(1, rounds + 1)]
    return [median(each) for each in zip(*times, strict=True)]


def one_set(testbed: Testbed) -> Iterator[Figure]:
    async def set_volume(client: Any, turn: int) -> None:
        await client.volume(0, [turn])

    theirs, ours = testbed.serial(_PROFILE), testbed.serial(_PROFILE)
    with (
        _bridge(ours, lambda turn: Command("wall", "set", {"volume": turn}), lambda turn: {"volume": turn}) as bridge,
        _library(theirs, set_volume) as library,
    ):
        seconds, library_s = _medians(_SETS, bridge, library)
    for cable in (theirs, ours):
        cable.require_values(_VOLUME, _SETS)
    measured = f"{duration(seconds)}, {seconds / library_s:.3f} x its {duration(library_s)}"
    work = "One Samsung set, without the broker, against python-samsung-mdc"
    yield Figure(work, measured, duration(_floor_s(ours, _SET_BYTES)), "1.00 x", seconds <= library_s)


def live(testbed: Testbed) -> Iterator[Figure]:
    ids = range(1, _CHAIN + 1)

    async def by_parameter(client: Any, _: int) -> None:
        for id_ in ids:
            read = [await get(id_) for get in (client.power, client.input_source, client.volume, client.mute)]
            require(read == [(1,), (0x22,), (20,), (0,)], f"the library reads {read} from the simulator")

    async def by_status(client: Any, _: int) -> None:
        for id_ in ids:
            read = await client.status(id_)
            require(read[:4] == (1, 20, 0, 0x22), f"the library reads {read} from the simulator")

    cable = testbed.serial(_PROFILE, _CHAIN)
    with (
        _bridge(cable, lambda _: Command("wall", "get", dict.fromkeys(_LIVE, "")), lambda _: _LIVE) as bridge,
        _library(testbed.serial(_PROFILE, _CHAIN), by_parameter) as each_parameter,
        _library(testbed.serial(_PROFILE, _CHAIN), by_status) as status,
    ):
        seconds, each_parameter_s, status_s = _medians(_READS, bridge, each_parameter, status)
    floor = duration(_CHAIN * _floor_s(cable, _STATUS_BYTES))
    for how, library_s in (("a call for each parameter", each_parameter_s), ("its call `status`", status_s)):
        measured = f"{duration(seconds)}, {seconds / library_s:.3f} x its {duration(library_s)}"
        work = f"The live state of nine Samsung displays, against python-samsung-mdc with {how}"
        yield Figure(work, measured, floor, "under 1.00 x", seconds < library_s)
