"""Targets, and what a group of unlike displays has in common."""

import pytest

from bridge.model.commands import Outcome, Result
from bridge.model.errors import UserError
from bridge.model.loader import load_profile
from bridge.model.site import Display, Link, Site


def link(name, profile, *displays):
    loaded = load_profile(profile).harmless
    return Link(name, loaded, "/dev/null", tuple(map(Display, displays)), loaded.tuning)


SITE = Site(
    {"wall": link("wall", "sharp-pn", "wall_1", "wall_2"), "cam": link("cam", "qbtm", "cam")},
    {"studio": ("cam", "wall_2")},
)


def test_displays_links_and_groups_share_one_namespace():
    kinds = {name: target.is_display for name, target in SITE.targets.items()}
    assert kinds == {"wall_1": True, "wall_2": True, "cam": True, "wall": False, "studio": False}


def test_a_group_takes_only_what_every_member_takes():
    shared = SITE.target("studio").parameters
    assert (shared["volume"].max, shared["contrast"].max) == (30, 100)
    assert set(shared["input"].options) == {"DVI", "S-Video", "RGB"}
    assert set(shared["color_temperature"].options) == {"3200", "6500", "9300", "11000", "User"}
    assert "keypad_lock" not in shared  # a switch on one, a select on the other
    assert "timecode" not in shared


def test_a_wrong_target_gets_a_hint():
    with pytest.raises(UserError, match="did you mean 'studio'"):
        SITE.target("stdio")
    with pytest.raises(UserError, match="several displays; name one, such as wall_1"):
        SITE.display("wall")


DONE = Outcome("a", "volume", 30)
FAILED = Outcome("b", "volume", error="timeout", message="no reply in 10 s")
OVERTAKEN = Outcome("c", "volume", superseded=True)


@pytest.mark.parametrize(
    ("outcomes", "status"),
    [((DONE, OVERTAKEN), "ok"), ((DONE, FAILED), "partial"), ((FAILED,), "error"), ((OVERTAKEN,), "superseded")],
)
def test_status_of_a_result(outcomes, status):
    assert Result("wall", outcomes).status == status


def test_a_result_as_json():
    assert Result("wall", (DONE, FAILED), "t1").as_json() == {
        "status": "partial",
        "transaction": "t1",
        "outcomes": [
            {"display": "a", "parameter": "volume", "value": 30},
            {"display": "b", "parameter": "volume", "error": "timeout", "message": "no reply in 10 s"},
        ],
    }
    unparsed = Result("wall", error="invalid", message="not JSON")
    assert unparsed.as_json() == {"status": "error", "error": "invalid", "message": "not JSON"}
