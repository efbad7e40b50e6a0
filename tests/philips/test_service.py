"""The three framings through the real service and a broker, on real ports."""

import json

from bridge.simulators import create
from bridge.simulators.network import MAC
from tests.support.bridges import QUICK
from tests.support.brokers import wait_for


def test_one_group_spans_the_three_framings_and_a_sharp(rig, configure, serve, observer):
    simulators = {
        "new": create("philips-sicp", 3),
        "old": create("philips-sicp-1"),
        "prolite": create("iiyama"),
        "sharp": create("sharp-pn", gap_s=0),
    }
    links = {
        "new": {"profile": "philips-sicp", "port": rig.pty(simulators["new"]).url, "displays": 2},
        "old": {"profile": "philips-sicp-1", "port": rig.pty(simulators["old"]).url},
        "prolite": {"profile": "iiyama", "port": rig.tcp(simulators["prolite"]).url},
        "sharp": {"profile": "sharp-pn", "port": rig.tcp(simulators["sharp"]).url},
    }
    serve(configure({name: link | QUICK for name, link in links.items()}, groups={"all": list(links)}))
    result = observer.ask("all/set", json.dumps({"input": "DisplayPort", "volume": 6}))
    assert (result["status"], len(result["outcomes"])) == ("ok", 10)
    observer.wait("all/input", "DisplayPort")
    displays = [monitor for name in ("new", "old", "prolite") for monitor in simulators[name].monitors]
    held = [(each.values["AD/0"], each.values["45/0"]) for each in displays]
    assert held == [(0x0A, 6), (0x0A, 6), (0x0D, 20), (0x04, 6), (0x0A, 6)]


def test_wake_on_lan(rig, configure, serve, observer):
    simulator = create("iiyama", leaves_network=True)
    simulator.network.returns_after_s = 0.2
    port = rig.tcp(simulator)
    link = {"profile": "iiyama", "port": port.url, "wake_address": rig.wake(port).address}
    serve(configure({"tv": link | QUICK | {"displays": {"shop": {"id": 1, "mac": MAC}}}}))
    assert observer.ask("shop/set/power", "OFF")["status"] == "ok"
    wait_for(lambda: not port.plugged, "the port to close")
    assert observer.ask("shop/set/power", "ON")["status"] == "ok"
    assert (observer.latest["shop/power"], simulator.monitors[0].values["power"]) == ("ON", 1)
