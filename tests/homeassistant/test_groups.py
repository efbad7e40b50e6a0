"""A group of a Sharp chain, a Sony and a QBTM monitor, each on its own link."""

import threading

import pytest

from bridge.simulators import create
from tests.support.bridges import QUICK
from tests.support.brokers import PATIENCE_S, wait_for

PROFILES = {"wall": "sharp-pn", "plasma": "sony-pfm", "cam": "qbtm"}
MEMBERS = ["wall_1", "wall_2", "plasma", "cam"]


@pytest.fixture
def simulators():
    return {name: create(profile, 2 if name == "wall" else 1, latency_s=0) for name, profile in PROFILES.items()}


@pytest.fixture
def studio(simulators, rig, configure, serve, observer):
    """Gives each link's port, once all monitors have answered."""
    ports = {name: rig.tcp(simulator) for name, simulator in simulators.items()}
    links = {name: {"profile": PROFILES[name], "port": port.url, "attempts": 1} | QUICK for name, port in ports.items()}
    links["wall"]["displays"] = 2
    service = serve(configure(links, groups={"studio": list(PROFILES)}))
    for name in MEMBERS:
        wait_for(lambda name=name: observer.latest.get(f"{name}/volume", "None") != "None", name)
    return service, ports


def volumes(simulators):
    codes = {"wall": "VOLM", "plasma": "10 30", "cam": "28"}
    return [monitor.values[codes[name]] for name, simulator in simulators.items() for monitor in simulator.monitors]


@pytest.mark.usefixtures("studio")
def test_one_result_covers_all_and_the_state_is_what_they_share(simulators, observer):
    result = observer.ask("studio/set/volume", "7")
    assert result == {
        "status": "ok",
        "outcomes": [{"display": name, "parameter": "volume", "value": 7} for name in MEMBERS],
    }
    assert volumes(simulators) == [7, 7, 7, 7]
    assert observer.latest["studio/volume"] == "7"
    observer.ask("cam/set/volume", "8")
    assert (observer.latest["studio/volume"], observer.latest["wall/volume"]) == ("None", "7")
    assert len(observer.history("studio/result")) == 1


@pytest.mark.usefixtures("studio")
def test_power_is_on_while_any_is_on(observer):
    observer.ask("wall/set/power", "OFF")
    observer.ask("plasma/set/power", "OFF")
    assert (observer.latest["wall/power"], observer.latest["studio/power"]) == ("OFF", "ON")
    observer.ask("cam/set/power", "OFF")
    assert observer.latest["studio/power"] == "OFF"


def test_a_link_that_is_held_up_delays_only_the_result(studio, observer):
    service, _ = studio
    held, release = threading.Event(), threading.Event()
    holder = threading.Thread(target=service.hub.call, args=("wall", lambda _: (held.set(), release.wait(PATIENCE_S))))
    holder.start()
    assert held.wait(PATIENCE_S)
    observer.publish("studio/set/volume", "7")
    observer.wait("cam/volume", "7")
    observer.wait("plasma/volume", "7")
    assert "studio/result" not in observer.latest
    release.set()
    holder.join()
    assert '"ok"' in observer.wait("studio/result")


def test_a_member_that_is_away_fails_alone_and_has_no_say(studio, observer):
    _, ports = studio
    ports["cam"].close()
    result = observer.ask("studio/set/volume", "7")
    assert result["status"] == "partial"
    assert [each["display"] for each in result["outcomes"] if "error" in each] == ["cam"]
    observer.wait("cam/availability", "offline")
    observer.wait("studio/volume", "7")
    assert observer.latest["studio/availability"] == "online"
