"""`doctor --report` on a Sharp chain of four at 9600 baud: the whole command, in real time."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing

from bench.bare import SHARP_GAP_S, BarePort
from bench.report import Figure, against_floor, require
from bench.testbed import Cable, Testbed
from bench.watcher import now
from bridge.model.loader import load_profile

_MONITORS, _FACTOR = 4, 1.2


def report(testbed: Testbed) -> Iterator[Figure]:
    registers = load_profile("sharp-pn").harmless.registers.values()
    codes = [register[0].code for register in registers]
    floor_s = _bare_sweep(testbed.serial("sharp-pn", _MONITORS), codes)

    cable = testbed.serial("sharp-pn", _MONITORS)
    command = [sys.executable, "-m", "bridge", "doctor", "--report", "--config", str(testbed.config({"wall": cable}))]
    started = now()
    ran = subprocess.run(command, capture_output=True, text=True)
    seconds, requests = now() - started, len(cable.simulator.requests)
    require(ran.returncode == 0, f"doctor failed: {ran.stdout[-200:]}")
    for parameter in (each for register in registers for each in register):
        readings = ran.stdout.count(f"\n{parameter.name} [{parameter.code}]: ")
        require(readings == _MONITORS, f"the report has {parameter.name} {readings} times")
    require(": timeout: " not in ran.stdout, "a reply was lost")
    require(not cable.simulator.early, "a request came before its gap was over")

    yield against_floor("`doctor --report`; the floor is one repeater sweep", seconds, floor_s, _FACTOR)
    ratio = requests / len(codes)
    yield Figure("Its requests", f"{requests}, {ratio:.3f} x", str(len(codes)), f"{_FACTOR:.2f} x", ratio <= _FACTOR)


def _bare_sweep(cable: Cable, codes: list[str]) -> float:
    with closing(BarePort(cable.url)) as port:
        started = now()
        for code in codes:
            port.sharp(f"{code}???+", _MONITORS)
            time.sleep(SHARP_GAP_S)
        return now() - started - SHARP_GAP_S
