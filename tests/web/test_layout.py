import pytest

from bridge.settings import config_from
from bridge.web.layout import Place, place_of, sections


def site_of(groups=None, **counts):
    links = {
        name: {"profile": "sharp-pn", "port": f"/dev/{name}"} | ({"displays": count} if count > 1 else {})
        for name, count in counts.items()
    }
    return config_from({"links": links, "groups": groups or {}}).site


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"wall_columns": 3, "wall_rows": 2, "wall_column": 2, "wall_row": 1}, (3, 2, 2, 1)),
        ({"wall_columns": 3, "wall_rows": 2, "wall_position": 4}, (3, 2, 1, 2)),
        ({"wall_size": "3x3", "wall_position_2x2": 1, "wall_position_3x3": 6}, (3, 3, 3, 2)),
        ({"wall_column": 2, "wall_row": 3}, (None, None, 2, 3)),
        ({"wall_size": "Off", "wall_position_2x2": 1}, None),
        ({"wall_columns": 0, "wall_rows": 0, "wall_position": 1}, None),
        ({"wall_columns": 2, "wall_rows": 2, "wall_position": None}, None),
    ],
)
def test_a_place_is_read_from_any_family_s_parameters(values, expected):
    assert place_of(values) == expected


def test_a_chain_hangs_as_it_reports_and_a_silent_display_gets_the_free_cell():
    places = {"wall_1": Place(2, 2, 1, 1), "wall_2": Place(2, 2, 2, 1), "wall_4": Place(2, 2, 1, 2)}
    (section,) = sections(site_of(wall=4), places)
    assert section["wall"] == {"columns": 2, "rows": 2, "cells": [(1, 1), (1, 2), (2, 2), (2, 1)]}


@pytest.mark.parametrize(
    "second", [Place(2, 1, 1, 1), Place(3, 1, 2, 1), Place(2, 1, 3, 1)], ids=["same cell", "other size", "outside"]
)
def test_displays_that_disagree_form_no_wall(second):
    (section,) = sections(site_of(wall=2), {"wall_1": Place(2, 1, 1, 1), "wall_2": second})
    assert section["wall"] is None


def test_a_group_is_a_wall_only_if_it_fills_one_and_each_display_is_shown_once():
    groups = {"all": ["a", "b", "c"], "half": ["c", "d"], "pair": ["a", "b"], "again": ["b", "a"]}
    places = {"a": Place(2, 1, 2, 1), "b": Place(2, 1, 1, 1), "c": Place(2, 2, 1, 1)}
    found = sections(site_of(groups, a=1, b=1, c=1, d=1), places)
    assert [(each["title"], each["displays"]) for each in found] == [
        ("pair", ["a", "b"]),
        ("Other displays", ["c", "d"]),
    ]
    assert found[0]["wall"]["cells"] == [(1, 2), (1, 1)]
