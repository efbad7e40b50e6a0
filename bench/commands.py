"""The rows about commands to Sharp monitors."""

import itertools
import json
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from statistics import median

from bench.bare import LIVE, SHARP_GAP_S, BarePort
from bench.report import Figure, against_floor, duration, require
from bench.testbed import NO_POLLING, Cable, Testbed
from bench.watcher import Watcher, now

CHAIN = 25

# Longer than the second after which the bridge checks a set with a read, so that no round runs into that.
# A floor is given the same pause, as a processor that has slept is slower to wake.
_IDLE_S = 1.1
_SPREAD_S = 0.005
_STROKES = 8


def displays(link: str, cable: Cable) -> list[str]:
    count = len(cable.monitors)
    return [f"{link}_{place}" for place in range(1, count + 1)] if count > 1 else [link]


def bare_s(cable: Cable, work: Callable[[BarePort], object], rounds: int, idle_s: float = 0) -> float:
    """The median time of some work by bare pyserial, on an idle line."""
    times = []
    with closing(BarePort(cable.url)) as port:
        for _ in range(rounds):
            time.sleep(max(idle_s, 1.5 * cable.simulator.gap_s))
            began = now()
            work(port)
            times.append(now() - began)
    return median(times)


def bare_set_s(cable: Cable, rounds: int = 7, idle_s: float = 0) -> float:
    count = len(cable.monitors)
    seconds = bare_s(cable, lambda port: port.sharp("VOLM000+" if count > 1 else "VOLM0000", count), rounds, idle_s)
    cable.require_values("VOLM", 0)
    return seconds


def confirmed_s(watcher: Watcher, link: str, cable: Cable, volume: int, sent: float) -> float:
    """From `sent` until every display's new volume is on MQTT, which must be after the monitors have answered."""
    arrived = watcher.states({f"{display}/volume": volume for display in displays(link, cable)}, sent)
    cable.require_values("VOLM", volume)
    cable.require_answered(b"VOLM0", sent, arrived)
    return arrived - sent


def sets_among_polls(watcher: Watcher, link: str, cable: Cable, rounds: int) -> Iterator[tuple[float, float]]:
    """Sets of a chain, spread evenly over the course of a poll and its gap. Gives when each was sent, and its time."""
    for turn in range(rounds):
        began = now()
        poll = watcher.until(lambda began=began: cable.since(began), "a poll", every_s=0.002)[0]
        watcher.pause(poll.began + (cable.simulator.latency_s * CHAIN + 0.13) * (turn + 0.5) / rounds - now())
        volume = (cable.monitors[0].number("VOLM") + 1) % 32
        sent = watcher.publish(f"{link}/set/volume", volume)
        yield sent, confirmed_s(watcher, link, cable, volume, sent)


def await_idle(watcher: Watcher, cable: Cable, quiet_s: float = _IDLE_S) -> None:
    watcher.until(lambda: cable.quiet_s() > quiet_s, "an idle line")


def _idle_set_s(testbed: Testbed, cable: Cable, rounds: int, send: Callable[[Watcher, int], float]) -> float:
    times = []
    with testbed.bridge({"wall": cable}, ["+/volume", "wall/temperature_status"], **NO_POLLING) as bridge:
        bridge.watcher.states({"wall/temperature_status": "Normal"}, 0)
        for volume in range(1, rounds + 1):
            await_idle(bridge.watcher, cable)
            times.append(confirmed_s(bridge.watcher, "wall", cable, volume, send(bridge.watcher, volume)))
    return median(times)


def _to_link(watcher: Watcher, volume: int) -> float:
    return watcher.publish("wall/set/volume", volume)


def one_set(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn")
    floor_s = bare_set_s(cable, 15, _IDLE_S)
    yield against_floor("One Sharp set, publish to state", _idle_set_s(testbed, cable, 15, _to_link), floor_s, 1.20)


def repeater(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn", CHAIN)
    floor_s = bare_set_s(cable, 7, _IDLE_S)
    yield against_floor("One repeater set on 25 monitors", _idle_set_s(testbed, cable, 7, _to_link), floor_s, 1.03)


def area(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn", CHAIN)
    for how, apart_s in (("at once", 0.0), (f"{_SPREAD_S * 1000:g} ms apart", _SPREAD_S)):

        def to_each(watcher: Watcher, volume: int, apart_s: float = apart_s) -> float:
            began = now()
            for turn, display in enumerate(displays("wall", cable)):
                watcher.pause(began + turn * apart_s - now())
                watcher.publish(f"{display}/set/volume", volume)
            return began

        floor_s = bare_set_s(cable, 3)
        yield against_floor(f"The same value to each of 25, {how}", _idle_set_s(testbed, cable, 3, to_each), floor_s, 2)


def live(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn", CHAIN)
    floor_s = bare_s(cable, lambda port: port.sharp_live(CHAIN), 3)
    held = {"power": "ON", "volume": cable.monitors[0].values["VOLM"], "mute": "OFF", "temperature_status": "Normal"}
    times = []
    with testbed.bridge({"wall": cable}, ["#"], **NO_POLLING) as bridge:
        watcher = bridge.watcher
        watcher.states({"wall/temperature_status": "Normal"}, 0)
        held["input"] = watcher.latest["wall/input"].text
        states = {f"{display}/{name}": held[name] for display in displays("wall", cable) for name in LIVE}
        for _ in range(3):
            await_idle(watcher, cable, 0.3)
            sent = watcher.publish("wall/get", dict.fromkeys(LIVE, ""))
            times.append(watcher.states(states, sent) - sent)
            asked = {exchange.request[:4].decode() for exchange in cable.since(sent)}
            require(asked >= set(LIVE.values()), "a value was published without being read")
    yield against_floor("Reading five live parameters of 25 monitors", median(times), floor_s, 1.05)


def slider(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn-100")
    exchange_s = bare_set_s(cable) + SHARP_GAP_S
    writes, lags, steps_back = [], [], 0
    with testbed.bridge({"tv": cable}, ["tv/volume"]) as bridge:
        watcher = bridge.watcher
        watcher.states({"tv/volume": 0}, 0)
        for turn in range(_STROKES):
            volumes = range(99, -1, -1) if turn % 2 else range(1, 101)
            # Each stroke is a little quicker, so that they end at different points of an exchange and its gap.
            began, stroke_s = now(), 1 - exchange_s * turn / _STROKES
            for place, volume in enumerate(volumes):
                watcher.pause(began + stroke_s * place / 100 - now())
                sent = watcher.publish("tv/set/volume", volume)
            lags.append(confirmed_s(watcher, "tv", cable, volumes[-1], sent))
            watcher.pause(_IDLE_S + 0.2)
            writes.append(sum(exchange.request.startswith(b"VOLM0") for exchange in cable.since(began)))
            states = [int(message.text) for message in watcher.since(began)]
            steps_back += sum((after - before) * volumes.step < 0 for before, after in itertools.pairwise(states))
    yield Figure("A slider, 100 sets in a second: most writes", str(max(writes)), "", "12", max(writes) <= 12)
    yield against_floor("The slider's last value, at worst (floor: an exchange and its gap)", max(lags), exchange_s, 2)
    yield Figure("The slider's state stepping back", f"{steps_back} times", "", "never", not steps_back)


def sweep(testbed: Testbed) -> Iterator[Figure]:
    cable = testbed.serial("sharp-pn", CHAIN)
    floor_s = bare_s(cable, lambda port: port.sharp("VOLM???+", CHAIN), 3) + SHARP_GAP_S
    counts, waits = [], []
    with testbed.bridge({"wall": cable}, ["+/volume", "wall/result"]) as bridge:
        watcher = bridge.watcher
        watcher.states({"wall/volume": cable.monitors[0].values["VOLM"]}, 0)
        for asked_for in (False, True):
            if asked_for:
                watcher.publish("wall/get", "")
            for sent, _ in sets_among_polls(watcher, "wall", cable, 7):
                write = next(each for each in cable.since(sent) if each.request.startswith(b"VOLM0"))
                counts.append(sum(each.ended > sent and each.began < write.began for each in cable.exchanges))
                waits.append(write.began - sent)
        results = [json.loads(message.text) for message in watcher.messages if message.topic == "wall/result"]
        require(all(len(result["outcomes"]) == CHAIN for result in results), "the sweep was over before the sets")
    measured = f"{max(counts)} exchange{'s' * (max(counts) != 1)}, {duration(max(waits))}"
    work = "A set's longest wait during a sweep of 25 (floor: a read and its gap)"
    yield Figure(work, measured, duration(floor_s), "1 exchange", max(counts) <= 1)
