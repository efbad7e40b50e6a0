"""Walls and snapshots of Samsung displays, in virtual time."""

import pytest

from tests.jobs.conftest import Bench


def walls(link):
    return [(each.values["84"], each.values["89"]) for each in link.monitors]


@pytest.mark.parametrize("hides_wall", [False, True])
def test_a_wall_is_switched_on_and_then_given_its_places(hides_wall):
    link = Bench("samsung-mdc", 6, paced=False)
    for each in link.monitors:
        each.hides_wall = hides_wall
    response = link.job("wall", link="tv", layout="3x2")
    assert response["status"] == "ok", response
    assert walls(link) == [(1, f"23 0{place}") for place in range(1, 7)]
    assert len([request for request in link.sent if request[1] == 0x89 and request[3]]) == 6
    assert link.job("wall", link="tv", layout="off")["status"] == "ok"
    assert {on for on, _ in walls(link)} == {0}


def test_a_bezel_is_refused_before_anything_changes():
    link = Bench("samsung-mdc", 2)
    assert "bezel" in link.job("wall", link="tv", layout="2x1", bezel=5)["message"]
    assert walls(link) == [(0, "11 01")] * 2


@pytest.mark.parametrize("saved_on", [False, True])
def test_a_snapshot_puts_a_wall_back_or_takes_it_down(saved_on):
    link = Bench("samsung-mdc", paced=False)
    states = [{"84": 0, "89": "11 01", "5C": 0, "15": 0x18}, {"84": 1, "89": "23 05", "5C": 1, "15": 0x10}]
    link.monitor.values |= states[saved_on]
    saved, wanted = link.job("snapshot_save", display="tv")["data"]["snapshot"], dict(link.monitor.values)
    link.monitor.values |= states[not saved_on]
    response = link.job("snapshot_restore", display="tv", snapshot=saved)
    assert (response["data"]["failed"], link.monitor.values) == ([], wanted)


@pytest.mark.parametrize("old", [False, True])
def test_a_snapshot_restores_each_record_with_one_write(old):
    link = Bench("samsung-mdc", sim={"old": old}, paced=False)
    saved, wanted = link.job("snapshot_save", display="tv")["data"]["snapshot"], dict(link.monitor.values)
    changes = {"timer_2_on_time": "05:00", "timer_2_on_monday": "ON", "timer_2_volume": 3, "ticker_text": "Sale"}
    assert link.set(**changes)["status"] == "ok"
    link.forget()
    assert link.job("snapshot_restore", display="tv", snapshot=saved)["status"] == "ok"
    assert link.monitor.values == wanted
    assert sorted(request[1] for request in link.sent if request[3] > 1) == [0x63, 0xA5]
