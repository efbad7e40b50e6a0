"""The row about tiling a chain of Sharp monitors."""

import json
import time
from collections.abc import Iterator
from statistics import median

from bench.bare import SHARP_GAP_S, BarePort
from bench.commands import bare_s
from bench.report import Figure, against_floor, require
from bench.testbed import Cable, Testbed
from bench.watcher import Watcher

_PLACES = (11, 21, 12, 22)
_ROUNDS = 3
_RESPONSE = "bridge/response/wall"
# The job reports what it has changed, and changes nothing unless every monitor can tile, so it reads before it writes.
_READS = ("EMHV???+", "EPHV???+", "ENLG???+")
_FEWEST = (
    *_READS,
    "EMHV022+",
    *(request for id_, place in enumerate(_PLACES, 1) for request in (f"IDSL{id_:04}", f"EPHV{place:04}")),
    "ENLG001+",
    *_READS,
)


def _bare(port: BarePort) -> None:
    for number, request in enumerate(_FEWEST):
        time.sleep(SHARP_GAP_S if number else 0)
        port.sharp(request, len(_PLACES) if request.endswith("+") else 1)


def _require_tiled(cable: Cable) -> None:
    cable.require_values("EMHV", 22)
    cable.require_values("ENLG", 1)
    require(tuple(each.values["EPHV"] for each in cable.monitors) == _PLACES, "a monitor shows the wrong tile")


def _job_s(watcher: Watcher) -> float:
    sent = watcher.publish("bridge/request/wall", {"link": "wall", "layout": "2x2"})
    response = watcher.until(lambda: watcher.latest.get(_RESPONSE), "the job's response", within_s=120)
    require(json.loads(response.text)["status"] == "ok", f"the job failed: {response.text}")
    return response.at - sent


def wall(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn", len(_PLACES))
    floor_s = bare_s(cable, _bare, _ROUNDS)
    _require_tiled(cable)
    times = []
    for _ in range(_ROUNDS):
        for monitor in cable.monitors:
            monitor.values.update(EMHV=33, EPHV=33, ENLG=0)
        with testbed.bridge({"wall": cable}, [_RESPONSE, "wall_1/temperature_status"]) as bridge:
            bridge.watcher.states({"wall_1/temperature_status": "Normal"}, 0)
            times.append(_job_s(bridge.watcher))
        _require_tiled(cable)
    work = f"`wall 2x2` on a chain of 4, during the first sweep (floor: {len(_FEWEST)} exchanges)"
    yield against_floor(work, median(times), floor_s, 1.2)
