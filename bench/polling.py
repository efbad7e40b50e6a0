"""The rows about one link that is left to itself, at default settings."""

from collections import Counter
from collections.abc import Iterator

from bench.bare import SHARP_GAP_S
from bench.commands import bare_s
from bench.report import Figure, memory, share, within
from bench.testbed import Cable, Testbed
from bench.watcher import Watcher, now

_WINDOW_S = 15
_INPUTS = {1: "DVI", 2: "D-SUB"}


def _noticed_s(watcher: Watcher, cable: Cable, code: str, value: int, state: dict[str, object]) -> float:
    """A change at the last monitor, at the worst moment: just after the chain was asked about it."""
    cable.next_request(watcher, code)
    cable.monitors[-1].values[code] = value
    pressed = now()
    return watcher.states(state, pressed) - pressed


def _slowest_notice_s(watcher: Watcher, cable: Cable) -> float:
    other = next(code for code in _INPUTS if code != cable.monitors[-1].values["INPS"])
    return max(
        _noticed_s(watcher, cable, "INPS", other, {"wall_4/input": _INPUTS[other]}),
        _noticed_s(watcher, cable, "POWR", 0, {"wall_4/power": "OFF"}),
        _noticed_s(watcher, cable, "POWR", 1, {"wall_4/power": "ON"}),
    )


def _busy(cable: Cable, since: float) -> float:
    """The share of the time that went on exchanges and their gaps, from the first to the last request."""
    *whole, last = cable.since(since)
    return sum(each.ended - each.began + SHARP_GAP_S for each in whole) / (last.began - whole[0].began)


def buttons(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn", 4)
    floor_s = bare_s(cable, lambda port: port.sharp_live(4), 3)
    with testbed.bridge({"wall": cable}, ["#"]) as bridge:
        watcher = bridge.watcher
        watcher.states({"wall_4/power": "ON"}, 0)
        during_s = _slowest_notice_s(watcher, cable)
        cable.await_first_sweep(watcher)
        settled = now()
        # Each of these changes sets off another sweep, so the line is as busy here as polling ever makes it.
        after_s = _slowest_notice_s(watcher, cable)
        watcher.pause(5)
        busy = _busy(cable, settled)
        before = {message.topic: message.text for message in watcher.messages if message.at < settled}
        repeats = Counter()
        for _, topic, text in watcher.since(settled):
            repeats[topic] += before.get(topic) == text
            before[topic] = text
    work = "Power or input changed at a monitor, chain of 4, worst moment"
    yield within(f"{work}, during the first sweep (floor: one round of reads)", during_s, floor_s, 5)
    yield within("The same after the first sweep", after_s, floor_s, 5)
    yield Figure("That line in use after the first sweep, gaps included", f"{busy:.1%}", "", "50%", busy <= 0.5)
    yield Figure("Unchanged values published again", str(repeats.total()), "", "none", not repeats.total())


def idle(testbed: Testbed) -> Iterator[Figure]:
    cable, bare_cable = testbed.serial("sharp-pn"), testbed.serial("sharp-pn")
    starts, bare_starts = [], []
    for _ in range(5):
        # On new lines, as a killed process may leave a reply on its way.
        with testbed.bare_bridge([testbed.serial("sharp-pn")]) as bare:
            bare_starts.append(bare.online_s)
        with testbed.bridge({"tv": testbed.serial("sharp-pn")}, []) as bridge:
            starts.append(bridge.online_s)
    with testbed.bare_bridge([bare_cable]) as bare, testbed.bridge({"tv": cable}, []) as bridge:
        cable.await_first_sweep(bridge.watcher)
        load, bare_load = bridge.loads(_WINDOW_S, bare)
        yield memory("One link: peak resident memory", bridge.peak_mb(), bare.peak_mb(), 48)
    yield Figure("One link, idle: share of a core", share(load), share(bare_load), "1%", load <= 0.01)
    yield within("From start to `online` on the broker, slowest of 5", max(starts), max(bare_starts), 0.585)
