"""The rows about tiling a chain of Sharp monitors."""

import json
import time
from collections.abc import Iterator
from functools import partial
from statistics import median

from bench.bare import SHARP_GAP_S, BarePort
from bench.commands import bare_s
from bench.report import Figure, against_floor, require
from bench.testbed import Cable, Testbed
from bench.watcher import Watcher

_PLACES = (11, 21, 12, 22)
_ROUNDS = 3
_RESPONSE = "bridge/response/wall"
# The settings that are the same on every monitor, by command.
_PLAIN = {"EMHV": 22, "ENLG": 1}
_WITH_BEZEL = _PLAIN | {f"BZW{edge}": 5 for edge in "LRTB"} | {f"BZC{part}": 1 for part in "OLRTB"}


def wall(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn", len(_PLACES))
    for flags, fields, settings in (("", {}, _PLAIN), (" --bezel 5", {"bezel": 5}, _WITH_BEZEL)):
        requests, times = _fewest(settings), []
        floor_s = bare_s(cable, partial(_bare, requests), _ROUNDS)
        _require_tiled(cable, settings)
        for _ in range(_ROUNDS):
            for monitor in cable.monitors:
                monitor.values.update(dict.fromkeys(settings, 0), EMHV=33, EPHV=33)
            with testbed.bridge({"wall": cable}, [_RESPONSE, "wall_1/temperature_status"]) as bridge:
                bridge.watcher.states({"wall_1/temperature_status": "Normal"}, 0)
                times.append(_job_s(bridge.watcher, fields))
            _require_tiled(cable, settings)
        work = f"`wall 2x2{flags}` on a chain of 4, during the first sweep (floor: {len(requests)} exchanges)"
        yield against_floor(work, median(times), floor_s, 1.2)


def _fewest(settings: dict[str, int]) -> list[str]:
    """The job reports the old values and changes nothing unless every monitor can tile, so it also reads first."""
    reads = [f"{code}???+" for code in (*settings, "EPHV")]
    places = [request for id_, place in enumerate(_PLACES, 1) for request in (f"IDSL{id_:04}", f"EPHV{place:04}")]
    return [*reads, *places, *(f"{code}{value:03}+" for code, value in settings.items()), *reads]


def _bare(requests: list[str], port: BarePort) -> None:
    for number, request in enumerate(requests):
        time.sleep(SHARP_GAP_S if number else 0)
        port.sharp(request, len(_PLACES) if request.endswith("+") else 1)


def _job_s(watcher: Watcher, fields: dict[str, int]) -> float:
    sent = watcher.publish("bridge/request/wall", {"link": "wall", "layout": "2x2", **fields})
    response = watcher.until(lambda: watcher.latest.get(_RESPONSE), "the job's response", within_s=120)
    require(json.loads(response.text)["status"] == "ok", f"the job failed: {response.text}")
    return response.at - sent


def _require_tiled(cable: Cable, settings: dict[str, int]) -> None:
    for code, value in settings.items():
        cable.require_values(code, value)
    require(tuple(each.values["EPHV"] for each in cable.monitors) == _PLACES, "a monitor shows the wrong tile")
