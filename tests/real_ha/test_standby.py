"""Displays that do not answer in standby are switched on from Home Assistant, and are not said to be on before."""

from bridge.simulators.network import MAC
from tests.real_ha.client import until

AWAY = {"switch.tv_power": "unavailable", "sensor.tv_status": "unreachable", "button.tv_wake": "unknown"}


def test_a_display_that_has_left_the_network_is_woken(ha, bridge):
    site = bridge()
    (monitor,) = site.add("tv", "samsung-mdc", sim={"network_standby": False}, mac=MAC, poll_s=1)
    card = site.simulators["tv"].network
    site.start()
    ha.shows({"switch.tv_power": "on", "sensor.tv_status": "on"})
    ha.call("switch.turn_off", "switch.tv_power")
    ha.shows(AWAY)

    card.wakes = False
    ha.call("button.press", "button.tv_wake")
    until(lambda: bool(card.packets), True)
    assert ha.states()["switch.tv_power"]["state"] == "unavailable"
    card.wakes = True
    ha.call("button.press", "button.tv_wake")

    ha.shows({"switch.tv_power": "on", "sensor.tv_status": "on"})
    assert monitor.on


def test_a_tv_that_is_silent_in_standby_is_switched_on(ha, bridge):
    site = bridge()
    (monitor,) = site.add("tv", "lg", sim={"model": "tv"}, timeout_s=0.5)
    monitor.values["ka"] = 0
    site.start()
    ha.shows(AWAY)

    ha.call("button.press", "button.tv_wake")

    ha.shows({"switch.tv_power": "on", "sensor.tv_status": "on"})
    assert monitor.values["ka"] == 1
