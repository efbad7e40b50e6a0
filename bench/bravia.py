"""The row that compares the bridge with the library sony-tv-rs232."""

import asyncio
from collections.abc import Iterator
from functools import partial

from bench.commands import bare_s
from bench.report import Figure, duration, require
from bench.testbed import Cable, Testbed
from bench.watcher import now

_VOLUME, _MUTE, _INPUT = "00 05", "00 06", "00 02"
_SET_VOLUME = bytes.fromhex("8C 00 05 03 01")
_ROUNDS = 6


async def _library_s(cable: Cable) -> float:
    # Imported here, so that the other rows run without it.
    from sony_tv_rs232 import InputSource, SonyTV

    tv = SonyTV(cable.url, refresh_on_connect=False)
    await tv.connect()
    try:
        await asyncio.sleep(2 * cable.simulator.gap_s)
        began = now()
        await asyncio.gather(*map(tv.set_volume, range(1, 11)))
        seconds = now() - began

        # Others wrote it, so it is also a check on the simulator.
        await tv.mute_on()
        await tv.select_input_source(InputSource.HDMI3)
        for code, value in ((_VOLUME, 10), (_MUTE, 1), (_INPUT, 0x0403)):
            cable.require_values(code, value)
        read = await tv.query_volume(), await tv.query_mute(), await tv.query_input_source()
        require(read == (10, True, InputSource.HDMI3), f"the library reads {read} from the simulator")
    finally:
        await tv.disconnect()
    return seconds


def bravia(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sony-bravia")
    floor_s = bare_s(cable, lambda port: port.sony(_SET_VOLUME + b"\0"), 3)
    # On a line of its own, since the library may still hold the port after it has disconnected.
    library_s = asyncio.run(_library_s(testbed.serial("sony-bravia")))
    times = []
    with testbed.bridge({"tv": cable}, ["tv/volume"]) as bridge:
        watcher = bridge.watcher
        watcher.states({"tv/volume": 0}, 0)
        for turn in range(_ROUNDS):
            # Polling is on, and the changes come ever later after a poll: the last ones find the line idle.
            poll = watcher.until(partial(cable.since, now()), "a poll", every_s=0.002)[0]
            watcher.pause(poll.began + turn * 0.12 - now())
            volumes = range(10 * turn + 11, 10 * turn + 21)
            sent = min(watcher.publish("tv/set/volume", volume) for volume in volumes)
            arrived = watcher.states({"tv/volume": volumes[-1]}, sent)
            cable.require_answered(_SET_VOLUME + bytes([volumes[-1]]), sent, arrived)
            cable.require_values(_VOLUME, volumes[-1])
            times.append(arrived - sent)
    factor = library_s / max(times)
    measured = f"{duration(max(times))}, {factor:.1f} x sooner than {duration(library_s)}"
    work = "Ten Bravia volume changes at once, at worst, against sony-tv-rs232 (floor: one set and the gap)"
    yield Figure(work, measured, duration(floor_s + cable.simulator.gap_s), "4 x sooner", factor >= 4)
