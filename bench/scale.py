"""The rows about large sites, at default settings."""

from collections.abc import Iterator
from statistics import mean

from bench.commands import CHAIN, bare_set_s, displays, sets_among_polls
from bench.report import Figure, duration, memory, share, within
from bench.testbed import Cable, Running, Testbed
from bench.watcher import now

_WINDOW_S = 21.2
"""A whole number of polling rounds, for the bridge and for the floor."""
_SETS = 12


def _site(testbed: Testbed, links: int, monitors: int = 1) -> dict[str, Cable]:
    return {f"link{number}": testbed.tcp("sharp-pn", monitors) for number in range(links)}


def _powers(site: dict[str, Cable], value: str) -> dict[str, object]:
    return {f"{display}/power": value for link, cable in site.items() for display in displays(link, cable)}


def _await_first_sweep(bridge: Running, cables: list[Cable]) -> None:
    for cable in cables:
        cable.await_first_sweep(bridge.watcher)


def links(testbed: Testbed) -> Iterator[Figure]:
    with (
        testbed.bare_bridge(list(_site(testbed, 20).values())) as bare_few,
        testbed.bare_bridge(list(_site(testbed, 200).values())) as bare,
    ):
        bare_s = max(message.at for message in bare.watcher.messages) - bare.started
        bare_load, bare_few_load = bare.loads(_WINDOW_S, bare_few)
        bare_mb = bare.peak_mb()

    # Side by side, so that whatever else the machine does weighs on both.
    few_site, site = _site(testbed, 20), _site(testbed, 200)
    with testbed.bridge(few_site, []) as few, testbed.bridge(site, ["+/power"]) as bridge:
        watcher = bridge.watcher
        first_s = watcher.states(_powers(site, "ON"), 0) - bridge.started
        _await_first_sweep(bridge, [*few_site.values(), *site.values()])
        load, few_load = bridge.loads(_WINDOW_S, few)
        site["link0"].next_request(watcher, "POWR")
        pressed = now()
        for cable in site.values():
            cable.monitors[0].values["POWR"] = 0
        change_s = watcher.states(_powers(site, "OFF"), pressed) - pressed
        yield memory("200 monitors on 200 TCP links: peak resident memory", bridge.peak_mb(), bare_mb, 120)
    yield within("Every power state on MQTT, from the start of the process", first_s, bare_s, 5)
    yield Figure("Every power state, after all 200 were switched off", duration(change_s), "", "5 s", change_s <= 5)
    measured, floor = (
        f"{many / some:.1f} x ({share(many)}, {share(some)})"
        for many, some in ((load, few_load), (bare_load, bare_few_load))
    )
    measured_load = f"{share(load)}, {load / bare_load:.2f} x"
    yield Figure(
        "CPU of the 200, as a share of a core", measured_load, share(bare_load), "2.50 x", load <= 2.5 * bare_load
    )
    yield Figure("CPU of 200 against 20 (their shares of a core)", measured, floor, "10 x", load <= 10 * few_load)


def _volumes(site: dict[str, Cable]) -> list[str]:
    return [f"{display}/volume" for link, cable in site.items() for display in displays(link, cable)]


def _command_s(bridge: Running, chains: dict[str, Cable]) -> float:
    """A mean, since the time depends on how much of a poll is left."""
    sets = (each for link, cable in chains.items() for each in sets_among_polls(bridge.watcher, link, cable, _SETS))
    return mean(seconds for _, seconds in sets)


def campus(testbed: Testbed) -> Iterator[Figure]:
    floor_s = bare_set_s(testbed.tcp("sharp-pn", CHAIN), 3)
    with testbed.bare_bridge(list(_site(testbed, 80, CHAIN).values())) as bare:
        bare_mb = bare.peak_mb()

    lone_site, site = _site(testbed, 1, CHAIN), _site(testbed, 80, CHAIN)
    # The sets of three chains last about as long as the bridge takes to publish all states and all of discovery.
    three = {link: site[link] for link in ("link0", "link40", "link79")}
    with testbed.bridge(lone_site, _volumes(lone_site)) as lone:
        lone.watcher.states({"link0_1/volume": lone_site["link0"].monitors[0].values["VOLM"]}, 0)
        alone = [_command_s(lone, lone_site)]
        with testbed.bridge(site, [*_volumes(three), "+/power"]) as bridge:
            bridge.watcher.states(_powers(site, "ON"), 0, within_s=60)
            among = [_command_s(bridge, three)]
            # Memory is at its highest once every value is known.
            _await_first_sweep(bridge, [*lone_site.values(), *site.values()])
            among.append(_command_s(bridge, {"link0": site["link0"]}))
            yield memory("2,000 monitors as 80 chains of 25: peak resident memory", bridge.peak_mb(), bare_mb, 300)
        alone.append(_command_s(lone, lone_site))
    for when, seconds, alone_s in zip(
        ("while the bridge starts up", "after the first sweep"), among, alone, strict=True
    ):
        measured = f"{duration(seconds)}, {seconds / alone_s:.2f} x the {duration(alone_s)} of one chain"
        work = f"A set of one of those chains, {when}"
        yield Figure(work, measured, duration(floor_s), "1.20 x", seconds <= 1.2 * alone_s)


def discovery(testbed: Testbed) -> Iterator[Figure]:
    """The floor has no discovery: it is the time that the bare bridge takes to publish every chain's power."""
    with testbed.bare_bridge(list(_site(testbed, 80, CHAIN).values())) as bare:
        floor_s = max(message.at for message in bare.watcher.messages) - bare.started
    for entities in ("common", "all"):
        seconds, cpu_s = _start_s(testbed, entities)
        work = f'2,000 monitors, from the start until each has its discovery ("{entities}"), availability and power'
        yield Figure(work, f"{duration(seconds)}, {duration(cpu_s)} of CPU", duration(floor_s), "15 s", seconds <= 15)


def _start_s(testbed: Testbed, entities: str) -> tuple[float, float]:
    site = _site(testbed, 80, CHAIN)
    with (
        testbed.arrivals("%t %p", "+/+/power", "+/+/availability") as states,
        testbed.arrivals("%t", "homeassistant/device/+/config") as configs,
        testbed.bridge(site, [], entities=entities) as bridge,
    ):
        forms = ("{0}/{1}/power ON", "{0}/{1}/availability online", "homeassistant/device/{0}--{1}/config")
        names = [display for link, cable in site.items() for display in displays(link, cable)]
        wanted = {form.format(bridge.watcher.base, name) for form in forms for name in names}

        def last_arrival() -> float | None:
            came = states() | configs()
            return max(came[each] for each in wanted) if wanted <= came.keys() else None

        ended = bridge.watcher.until(last_arrival, "discovery and the states", within_s=120, every_s=0.5)
        return ended - bridge.started, bridge.cpu_s()
