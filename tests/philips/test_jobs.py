"""Walls and snapshots."""

import pytest

from tests.support.jobs import Bench


def tiling(link):
    return [bytes(each.values[f"23/{place}"] for place in range(4)).hex(" ").upper() for each in link.monitors]


def test_a_wall_that_the_grid_cannot_hold_changes_nothing():
    link = Bench("philips-sicp", 6, paced=False, start=False, dialect={"max_wall_columns": 5})
    assert "max_wall_columns" in link.set("tv_1", wall_columns=6)["outcomes"][0]["message"]
    assert set(tiling(link)) == {"00 00 01 01"}


def test_iiyama_has_no_wall():
    link = Bench("iiyama", 4, start=False)
    assert link.job("wall", link="tv", layout="2x2")["error"] == "invalid"
    assert link.sent == []


@pytest.mark.parametrize(
    ("profile", "changes"),
    [
        ("philips-sicp", {"5B 03/6": 0x0B, "A6/2": 5, "7C 02": 40, "23/3": 0x12, "4A/3": 9, "FD 02/4": 8}),
        ("philips-sicp-1", {"1D": 1, "23/3": 8, "AD/0": 4}),
        ("iiyama", {"5B 07/1": 6, "C0": 3, "AD/0": 0x06}),
    ],
)
def test_a_snapshot_puts_back_what_was_changed(profile, changes):
    link = Bench(profile, paced=False)
    link.monitor.values["35"] = 0  # User 1, without which the gains cannot be set
    before = dict(link.monitor.values)
    snapshot = link.job("snapshot_save", display="tv")["data"]["snapshot"]
    assert (snapshot["unread"], snapshot["about"]["serial_number"]) == ({}, "AU1A2345000001")
    link.monitor.values |= changes | {"33/0": 1, "45/0": 2, "35": 6, "37/1": 3}
    assert link.job("snapshot_diff", display="tv", snapshot=snapshot)["data"]["differences"]
    assert link.job("snapshot_restore", display="tv", snapshot=snapshot)["data"]["failed"] == []
    assert link.monitor.values == before
