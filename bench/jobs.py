"""Snapshots and gamma tables, on the third monitor of a Sharp chain of four at 9600 baud.

These jobs take a minute each, so they run in virtual time: the real job, queue and driver talk to the simulator over
a cable on which each byte, relay and gap takes its true time. The CPU time of the run is added to that.
"""

import time
from collections.abc import Iterator
from typing import Any

from bench.report import Figure, against_floor, require
from bridge.simulators import Wire, create
from tests.support.jobs import Bench
from tests.support.virtual import VirtualClock, VirtualTransport

_BAUDRATE, _GAP_S = 9600, 0.1
_DISPLAY, _ID = "tv_3", 3
_USER_GAMMA = 4


def restore(_testbed: object) -> Iterator[Figure]:
    save_s, saved = _timed(_chain(), "snapshot_save")
    chain = _chain()
    monitor = chain.monitors[_ID - 1]
    volume, monitor.values["VOLM"] = monitor.values["VOLM"], 3
    restore_s, data = _timed(chain, "snapshot_restore", snapshot=saved["snapshot"])
    require(len(data["changed"]) == 1 and monitor.values["VOLM"] == volume, "the volume was not restored")
    yield against_floor("`snapshot restore` when one value differs; the floor is the save", restore_s, save_s, 1.15)


def gamma(_testbed: object) -> Iterator[Figure]:
    chain = _chain()
    monitor = chain.monitors[_ID - 1]
    works = {2.2: "`gamma upload`", 1.8: "`gamma upload` over a USER table in use, which is read first"}
    for exponent, work in works.items():
        in_use = monitor.values["GAMM"] == _USER_GAMMA
        curve = [round(1023 * (level / 511) ** exponent) for level in range(512)]
        seconds, _ = _timed(chain, "gamma_upload", table=[[value] * 3 for value in curve])
        require(all(list(monitor.saved_gamma[colour]) == curve for colour in "RGB"), "the table was not saved")
        require(monitor.values["GAMM"] == _USER_GAMMA, "the USER gamma was not selected")
        yield against_floor(work, seconds, _bare(_upload_requests(curve, read_first=in_use)), 1.2)


def _chain() -> Bench:
    """Each write is read back, as it is when the command line opens the link itself."""
    return Bench("sharp-pn", 4, port="/dev/ttyUSB0", read_back=True, sim={"baudrate": _BAUDRATE, "gap_s": _GAP_S})


def _timed(chain: Bench, job: str, **request: object) -> tuple[float, Any]:
    started, cpu_started = chain.clock.now(), time.thread_time()
    response = chain.job(job, display=_DISPLAY, **request)
    seconds = chain.clock.now() - started + time.thread_time() - cpu_started
    require(response["status"] == "ok", f"{job} failed: {response.get('message')}")
    require(not chain.simulator.early, "a request came before its gap was over")
    return seconds, response["data"]


def _upload_requests(curve: list[int], *, read_first: bool) -> list[str]:
    """Lock on to the monitor, write and read back each block, save, select the USER gamma, confirm it, and unlock."""
    writes, reads = [], []
    for colour in "RGB":
        for block in range(1, 17):
            values = curve[32 * (block - 1) : 32 * block]
            digits = "".join(f"{value:04}" for value in values)
            writes.append(f"UG{colour}W{block:02}{digits}{(block + sum(values)) % 256:02X}")
            reads.append(f"UG{colour}R{block:04}")
    old_table = reads if read_first else []
    return [f"IDLK{_ID:04}", *old_table, *writes, *reads, "UGSV0000", "GAMM0004", "GAMM????", "IDLK0000"]


def _bare(requests: list[str]) -> float:
    """The time that these requests take on the same cable, with nothing but the manual's gap between them."""
    clock = VirtualClock()
    cable = VirtualTransport(Wire(create("sharp-pn", 4, baudrate=_BAUDRATE), paced=True), clock, over_tcp=False)
    cable.open()
    started = clock.now()
    for request in requests:
        cable.write(f"{request}\r\n".encode())
        reply = b""
        while not (reply := reply.removeprefix(b"WAIT\r\n")).endswith(b"\n"):
            require(data := cable.read(10), f"no reply to {request[:8]}")
            reply += data
        require(not reply.startswith(b"ERR"), f"{request[:8]} was refused")
        clock.sleep(_GAP_S)
    return clock.now() - started - _GAP_S
