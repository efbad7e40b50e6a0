"""The rows about the command line, against a Python that only imports the three libraries that it is built on."""

import subprocess
import sys
from collections.abc import Iterator
from operator import sub
from pathlib import Path
from statistics import median

from bench.commands import await_idle
from bench.report import Figure, against_floor, duration, require
from bench.testbed import NO_POLLING, Cable, Testbed
from bench.watcher import now

_ROUNDS = 11
_IDLE_S = 1.2
"""Longer than the second after which the bridge checks a set with a read."""
_FLOOR = [sys.executable, "-c", "import paho.mqtt.client, typer, pydantic_settings"]


def _run_s(command: list[str]) -> float:
    began = now()
    ran = subprocess.run(command, capture_output=True, text=True)
    require(ran.returncode == 0, f"{command[1]} failed: {ran.stderr}")
    return now() - began


def _cable_s(cable: Cable, since: float) -> float:
    """From the command's first request to its last reply."""
    exchanges = cable.since(since)
    return exchanges[-1].ended - exchanges[0].began if exchanges else 0


def cli(testbed: Testbed) -> Iterator[Figure]:
    cable, program = testbed.serial("sharp-pn", 4), str(Path(sys.executable).with_name("monitor2mqtt"))
    with testbed.bridge({"wall": cable}, ["wall_4/volume"], **NO_POLLING) as bridge:
        config = ["--config", str(bridge.config)]
        rows = {
            "`get wall_1 volume` through a running bridge": (["get", "wall_1", "volume", *config], 1.15),
            "`set wall_1 volume 9` through a running bridge": (["set", "wall_1", "volume", "9", *config], 1.15),
            "`--help`": (["--help"], 1.15),
            "`check`": (["check", *config], 1.3),
        }
        bridge.watcher.states({"wall_4/volume": cable.monitors[3].values["VOLM"]}, 0)
        for work, (arguments, factor) in rows.items():
            floors, times, on_cable = [], [], []
            for _ in range(_ROUNDS):
                await_idle(bridge.watcher, cable, _IDLE_S)
                floors.append(_run_s(_FLOOR))
                began = now()
                times.append(_run_s([program, *arguments]))
                on_cable.append(_cable_s(cable, began))
            yield against_floor(work, median(times), median(floors), factor)
            if arguments[0] in ("get", "set"):
                work = f"The same, less its {duration(median(on_cable))} on the cable"
                yield against_floor(work, median(map(sub, times, on_cable)), median(floors), factor)
    require(cable.monitors[0].values["VOLM"] == 9, "the set did not arrive")
