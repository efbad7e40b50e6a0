"""The row about the web console: what it adds in memory, and whether open browsers slow a set on MQTT."""

import json
import multiprocessing
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.sharedctypes import Synchronized
from statistics import median
from urllib.request import urlopen

from websockets.sync.client import connect

from bench.commands import await_idle, confirmed_s
from bench.report import Figure, against_floor, require
from bench.testbed import NO_POLLING, Cable, Running, Testbed
from tests.support.ports import free_port

_PAGES = ({}, {}, {"target": "wall"}, {"target": "wall_1"}, {"link": "wall"})
"""What the five browsers look at: two overviews, the chain, one display, and the wire."""
_MONITORS = 4
_ROUNDS = 15
_IDLE_S = 1.1
_MAX_MB = 8
# "No slower" needs room for the scatter between two medians.
_TOLERANCE = 1.02


def _browse(port: int, updates: Synchronized) -> None:
    """Does what five browsers ask of the bridge. Drawing the pages is work for their own machines, and is left out."""
    base = f"http://127.0.0.1:{port}"
    with ExitStack() as stack:
        sockets = []
        for page in _PAGES:
            wanted, fetched = {"", "api/session"}, set()
            while missing := wanted - fetched:
                fetched.add(path := missing.pop())
                text = urlopen(f"{base}/{path}").read().decode()
                wanted |= {f"static/{name}" for name in re.findall(r'"(?:static|\.)/([\w.]+)"', text)}
            sockets.append(stack.enter_context(connect(f"ws://127.0.0.1:{port}/api/socket", max_queue=None)))
            sockets[-1].send(json.dumps({"type": "watch", **page}))
        for path in ("metrics", "api/state"):
            urlopen(f"{base}/{path}").read()
        while True:
            for each in sockets:
                while "tiles" not in json.loads(each.recv()):
                    pass
            updates.value += 1


@contextmanager
def _browsers(port: int) -> Iterator[Synchronized]:
    """Gives the number of changes that all five have seen. They have a process, so as not to delay the simulators."""
    context = multiprocessing.get_context("spawn")
    updates = context.Value("i", 0)
    process = context.Process(target=_browse, args=(port, updates))
    process.start()
    try:
        yield updates
    finally:
        process.kill()
        process.join()


def _is_swept(cable: Cable) -> bool:
    return bool(cable.exchanges) and cable.quiet_s() > _IDLE_S


def _set_s(bridge: Running, cable: Cable, volume: int) -> float:
    watcher = bridge.watcher
    watcher.pause(_IDLE_S)
    await_idle(watcher, cable)
    return confirmed_s(watcher, "wall", cable, volume, watcher.publish("wall/set/volume", volume))


def console(testbed: Testbed) -> Iterator[Figure]:
    port, topics = free_port(), ["+/volume"]
    cables = [testbed.serial("sharp-pn", _MONITORS) for _ in range(2)]
    # Side by side and in turns, so that whatever else the machine does weighs on both.
    with (
        testbed.bridge({"wall": cables[0]}, topics, **NO_POLLING) as plain,
        testbed.bridge({"wall": cables[1]}, topics, web={"port": port}, **NO_POLLING) as watched,
        _browsers(port) as updates,
    ):
        watched.watcher.until(lambda: updates.value, "the browsers")
        plain.watcher.until(lambda: all(map(_is_swept, cables)), "the end of the first sweep", within_s=300)
        seen = updates.value
        times = [(_set_s(plain, cables[0], volume), _set_s(watched, cables[1], volume)) for volume in range(_ROUNDS)]
        require(updates.value >= seen + _ROUNDS - 2, "the browsers did not see the sets")
        plain_mb, more_mb = plain.peak_mb(), watched.peak_mb() - plain.peak_mb()
    work = "The console with five browsers and a Prometheus scrape: more peak memory than the bridge without it"
    yield Figure(work, f"{more_mb:.1f} MB more", f"{plain_mb:.0f} MB", f"{_MAX_MB} MB more", more_mb <= _MAX_MB)
    plain_s, watched_s = map(median, zip(*times, strict=True))
    work = f"A set of {_MONITORS} monitors on MQTT with five browsers open, against the bridge without a console"
    yield against_floor(work, watched_s, plain_s, _TOLERANCE)
