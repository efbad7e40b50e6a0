import pytest

from bridge.model.loader import shipped_profiles
from bridge.settings import config_from
from bridge.web.layout import Place, place_of, sections
from bridge.web.walls import walls_view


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


def test_two_groups_on_one_chain_are_two_walls():
    groups = {"all": ["wall"], "east": ["wall_1", "wall_2"], "west": ["wall_3", "wall_4"]}
    places = {f"wall_{n + 1}": Place(2, 1, n % 2 + 1, 1) for n in range(4)}
    assert [each["title"] for each in sections(site_of(groups, wall=4), places) if each["wall"]] == ["east", "west"]


def test_only_the_layouts_and_options_that_all_displays_have_are_offered():
    kinds = {"sharp": ("sharp-pn", 6), "samsung": ("samsung-mdc", 2), "four": ("qbtm", 4), "three": ("qbtm", 3)}
    links = {name: {"profile": kind, "port": f"/dev/{name}", "displays": n} for name, (kind, n) in kinds.items()}
    links["tv"] = {"profile": "sony-bravia", "port": "/dev/tv"}
    groups = {"mixed": ["samsung", "sharp_1", "four_1"], "with_tv": ["samsung", "tv"]}
    walls = walls_view(config_from({"links": links, "groups": groups}).site)
    assert {each["name"]: (each["layouts"], each["bezel"]) for each in walls} == {
        "sharp": ([(2, 3), (3, 2)], True),
        "samsung": ([(1, 2), (2, 1)], False),
        "four": ([(2, 2)], False),
        "mixed": ([(2, 2)], False),
    }


@pytest.mark.parametrize("profile", shipped_profiles())
def test_every_family_s_wall_is_laid_out_and_then_drawn_as_it_hangs(site, profile):
    for name in "abcd":
        site.add(name, profile)
    with (client := site.start(groups={"wall": list("abcd")})).socket() as opened:
        offered = opened.until("site")["walls"]
        response = client.task("/api/jobs/wall", {"link": "wall", "layout": "2x2", "snake": True})
        assert response["status"] == ("ok" if offered else "error"), response
        if offered:
            # Until each display's place has arrived, the others get free cells.
            snake = {"columns": 2, "rows": 2, "cells": [[1, 1], [1, 2], [2, 2], [2, 1]]}
            (section,) = opened.until("sections", lambda found: found[0]["wall"] == snake)
            assert section["displays"] == list("abcd")
