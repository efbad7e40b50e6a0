import json
import re
from pathlib import Path

import pytest

from bridge.jobs.wall.layout import can_tile
from bridge.model.loader import load_profile
from bridge.simulators import NAMES, create
from tests.support.bridges import QUICK, cli

ROOT = Path(__file__).parents[2]


def values(tv, *codes):
    return [tuple(monitor.values[code] for code in codes) for monitor in tv.monitors]


def test_a_chain_is_tiled_in_cable_order_whatever_its_ids(bench):
    tv = bench("sharp-pn", 6, sim={"ids": [6, 1, 2, 5, 4, 3]})
    response = tv.job("wall", link="tv", layout="3x2", bezel=8, bezel_vertical=5)
    assert (response["status"], response["data"]["tiles"][0]) == ("ok", {"display": "tv_6", "column": 1, "row": 1})
    assert values(tv, "EPHV") == [(11,), (21,), (31,), (12,), (22,), (32,)]
    assert set(values(tv, "EMHV", "ENLG", "BZCO", "BZWL", "BZWR", "BZWT", "BZWB")) == {(32, 1, 1, 8, 8, 5, 5)}
    assert [request for request in tv.sent if b"?" not in request][-1] == b"ENLG001+\r\n"
    assert tv.job("wall", link="tv", layout="off")["status"] == "ok"
    assert set(values(tv, "ENLG")) == {(0,)}


def test_an_older_model_gets_its_own_commands(bench):
    tv = bench("sharp-pn", 2)
    tv.monitors[1].refuses |= {"ENLG", "BZCO", "BZWL", "BZWT"}
    assert tv.job("wall", link="tv", layout="2x1", bezel_horizontal=8, bezel_vertical=5)["status"] == "ok"
    assert values(tv, "EPHV", "BZWL", "BEZH", "BEZV") == [(11, 8, 0, 0), (21, 0, 8, 5)]


@pytest.mark.parametrize(("snake", "positions"), [(False, [1, 2, 3, 4, 5, 6]), (True, [1, 2, 3, 6, 5, 4])])
def test_a_ring_is_tiled_and_saved(bench, snake, positions):
    tv = bench("mmib", 6)
    assert tv.job("wall", link="tv", layout="3x2", bezel_horizontal=4, snake=snake)["status"] == "ok"
    saved = [[board.saved[item] for item in ("AC7", "AC8", "AC9", "ACA", "ACB", "ACC")] for board in tv.monitors]
    assert saved == [[position, 3, 2, 4, 0, 1] for position in positions]


@pytest.mark.parametrize(
    ("profile", "options", "trouble", "words"),
    [
        ("sharp-pn", {}, lambda monitor: monitor.values.update(POWR=0), "tv_2 is in standby"),
        ("sharp-pn", {}, lambda monitor: setattr(monitor, "mains", False), "tv_2: "),
        ("sharp-pn", {}, lambda monitor: monitor.refuses.add("EMHV"), "tv_2: ERR"),
        ("sharp-pn", {"sim": {"ids": [0, 0]}}, lambda monitor: None, "has no ID"),
        ("mmib", {"monitors": 1}, lambda monitor: None, "no board 2"),
    ],
)
def test_a_monitor_that_cannot_be_tiled_is_found_before_any_is_changed(bench, profile, options, trouble, words):
    tv = bench(profile, 2, **options)
    trouble(tv.monitors[-1])
    before = dict(tv.monitor.values)
    message = tv.job("wall", link="tv", layout="2x1")["message"]
    assert (words in message, message.endswith("nothing was changed"), tv.monitor.values) == (True, True, before)


def test_a_break_says_what_was_changed(bench):
    tv = bench("sharp-pn", 2)
    tv.unplug_at(b"EPHV0021")
    message = tv.job("wall", link="tv", layout="2x1")["message"]
    assert "changed: tv_1/wall_rows to 1, tv_2/wall_rows to 1; tv_2/wall_column" in message
    assert message.endswith("may have changed; run the job again to finish and save the wall")
    assert values(tv, "EMHV", "EPHV", "ENLG") == [(21, 11, 0), (21, 21, 0)]


@pytest.mark.parametrize("request_bytes", ["02 C7 1A 02 00", "CC 1A 01 00"], ids=["position", "switch"])
def test_a_wall_that_failed_before_its_save_is_saved_when_run_again(bench, request_bytes):
    tv = bench("mmib", 2)
    tv.unplug_at(bytes.fromhex(request_bytes))
    assert "run the job again" in tv.job("wall", link="tv", layout="2x1")["message"]
    assert [board.saved["ACC"] for board in tv.monitors] == [0, 0]
    # A new process knows nothing of what the first one wrote.
    again = bench("mmib", 2)
    for board, before in zip(again.monitors, tv.monitors, strict=True):
        board.values.update(before.values)
    assert again.job("wall", link="tv", layout="2x1")["status"] == "ok"
    assert [(board.saved["AC7"], board.saved["ACC"]) for board in again.monitors] == [(1, 1), (2, 1)]


def test_a_wall_is_black_only_while_it_changes(bench):
    tv, black = bench("mmib", 2), []
    tv.at_request(bytes.fromhex("02 C7 1A 02 00"), lambda: black.extend(each.forced_black for each in tv.monitors))
    assert tv.job("wall", link="tv", layout="2x1", force_black=True)["status"] == "ok"
    assert (black, [each.forced_black for each in tv.monitors]) == ([True, True], [False, False])
    assert [(board.saved["AC7"], board.saved["ACC"]) for board in tv.monitors] == [(1, 1), (2, 1)]


def test_qbtm_monitors_zoom(bench):
    tv = bench("qbtm", 4)
    assert tv.job("wall", link="tv", layout="2x2")["status"] == "ok"
    assert values(tv, "20", "19", "1A") == [(1, 0, 0), (1, 1, 0), (1, 0, 1), (1, 1, 1)]
    assert tv.job("wall", link="tv", layout="off")["status"] == "ok"
    assert set(values(tv, "20")) == {(0,)}


@pytest.mark.parametrize("profile", NAMES)
def test_each_family_s_chain_is_tiled_and_a_second_run_changes_nothing(bench, profile):
    tiles = any(name.startswith("wall_") for name in load_profile(profile).parameters)
    if load_profile(profile).addressing.max_displays < 4 or not tiles:
        tv = bench(profile)
        assert can_tile(tv.link) == tiles
        assert tv.job("wall", link="tv", layout="off")["status"] == ("ok" if tiles else "error")
        return
    tv = bench(profile, 4)
    before = [dict(monitor.values) for monitor in tv.monitors]
    first = tv.job("wall", link="tv", layout="2x2")
    assert (first["status"], len(first["data"]["tiles"])) == ("ok", 4), first
    changes = [
        set(map(str, each.values.items())) - set(map(str, old.items()))
        for each, old in zip(tv.monitors, before, strict=True)
    ]
    assert len(set(map(frozenset, changes))) == 4
    assert tv.job("wall", link="tv", layout="2x2")["data"]["changed"] == []
    assert tv.job("wall", link="tv", layout="off")["data"]["changed"]


def test_an_nec_wall_that_is_on_is_switched_on_again_to_apply_its_new_layout(bench):
    tv = bench("nec", 2)
    assert tv.job("wall", link="tv", layout="2x1")["status"] == "ok"
    tv.forget()
    assert tv.job("wall", link="tv", layout="1x2")["status"] == "ok"
    sets = [request[8:16] for request in tv.sent if request[4:5] == b"E"]
    assert (sets[-2:], sets.count(b"02D30002")) == ([b"02D30002"] * 2, 2)


@pytest.mark.parametrize("profile", NAMES)
def test_the_manual_lists_the_sizes_that_the_job_names(bench, profile):
    tv = bench(profile, start=False)
    listed = re.search(rf"^\| `{profile}` \| (.*?) \|", (ROOT / "docs/walls.md").read_text(), re.MULTILINE)
    named = re.search(r"the sizes that work are (.*)", tv.job("wall", link="tv", layout="99x99")["message"])
    numbers = [re.findall(r"\d+", each[1]) if each else None for each in (listed, named)]
    assert numbers[0] == numbers[1]


def test_a_value_that_is_acknowledged_and_not_taken_is_a_failure(bench):
    tv = bench("sharp-pn", 2)
    tv.monitors[1].ignores.add("EPHV")
    response = tv.job("wall", link="tv", layout="2x1")
    assert response["status"] == "partial"
    assert [(each["display"], each["parameter"]) for each in response["data"]["failed"]] == [("tv_2", "wall_column")]


@pytest.mark.parametrize("read_back", [False, True], ids=["service", "command line"])
def test_what_a_chain_has_in_common_takes_one_exchange(bench, read_back):
    tv = bench("sharp-pn", 4, read_back=read_back)
    for monitor in tv.monitors:
        monitor.values.update(EMHV=33, EPHV=33)
    tv.get("tv", "wall_columns", "wall_column", "wall_enabled")
    tv.forget()
    assert tv.job("wall", link="tv", layout="2x2")["status"] == "ok"
    assert b"".join(tv.sent).decode().split() == [
        *("POWR???+", "ENLG???+", "EMHV???+", "EPHV???+", "EMHV022+"),
        *("IDSL0001", "EPHV0011", "IDSL0002", "EPHV0021", "IDSL0003", "EPHV0012", "IDSL0004", "EPHV0022"),
        *("ENLG001+", "EMHV???+", "EPHV???+", "ENLG???+"),
    ]


@pytest.fixture
def group(rig, configure):
    """Runs `wall` on a group of one link for each profile, listed in the opposite order to the links."""

    def run(profiles, *arguments, spoil=lambda monitors: None):
        simulators = [create(profile, gap_s=0, latency_s=0) for profile in profiles]
        links = {
            f"tv{number}": {"profile": profile, "port": rig.tcp(simulator).url} | QUICK
            for number, (profile, simulator) in enumerate(zip(profiles, simulators, strict=True))
        }
        monitors = [simulator.monitors[0] for simulator in simulators]
        spoil(monitors)
        before = [dict(monitor.values) for monitor in monitors]
        path = configure(dict(reversed(links.items())), groups={"wall": list(links)})
        ran = cli("wall", "wall", *arguments, "--config", path)
        ran.values = [monitor.values for monitor in monitors]
        ran.unchanged = ran.values == before
        return ran

    return run


def test_a_group_s_order_is_the_wall_s(group):
    ran = group(["sony-pfm", "sony-fwd"] * 2, "2x2", "--snake")
    assert (ran.status, ran.out) == (0, "tv0  tv1\ntv3  tv2\n"), ran.err
    assert [(each["20 05"], each["20 0B"]) for each in ran.values] == [(1, 0), (1, 1), (1, 3), (1, 2)]


def test_a_group_of_mixed_makes(group):
    ran = group(["sharp-pn", "mmib", "qbtm", "sony-pfm"], "2x2", "--json")
    assert json.loads(ran.out)["status"] == "ok"
    sharp, mmib, qbtm, sony = ran.values
    assert [sharp[code] for code in ("EMHV", "EPHV", "ENLG")] == [22, 11, 1]
    assert [mmib[code] for code in ("AC8", "AC9", "AC7", "ACC")] == [2, 2, 2, 1]
    assert [qbtm[code] for code in ("20", "19", "1A")] == [1, 0, 1]
    assert [sony[code] for code in ("20 05", "20 0B")] == [1, 3]


@pytest.mark.parametrize(
    ("profiles", "arguments", "words"),
    [
        (["sony-pfm"] * 2, ["2x1"], "cannot show a 2x1 wall; the sizes that work are 2x2, 3x3, 4x4"),
        (["sharp-pn", "qbtm"], ["2x1"], "the sizes that work for all of these displays are 2x2, 3x3, 4x4, 5x5"),
        (["sony-pfm"] * 2, ["2x2"], "2x2 needs 4 displays, and the group wall has 2"),
        (["sharp-pn", "sony-bravia"], ["2x1"], "tv1 cannot be part of a wall"),
        (["sony-pfm"] * 4, ["2x2", "--bezel", "3"], "no bezel compensation"),
        (["mmib", "sharp-pn"], ["2x1", "--force-black"], "tv1 (sharp-pn) cannot be forced to black"),
    ],
)
def test_a_wall_that_a_group_cannot_show_is_refused(group, profiles, arguments, words):
    ran = group(profiles, *arguments)
    assert (ran.status, words in ran.err, ran.unchanged) == (1, True, True), ran.err


def test_one_monitor_of_a_group_in_standby_leaves_the_others_unchanged(group):
    ran = group(["sony-pfm"] * 4, "2x2", spoil=lambda monitors: monitors[3].values.update({"00 00": 0}))
    assert (ran.status, ran.unchanged) == (1, True)
    assert "tv3 is in standby; switch it on; nothing was changed" in ran.err


def test_a_command_gets_in_between(bench):
    tv = bench("sharp-pn", 2)
    tv.at_request(b"EPHV0021", lambda: tv.submit("tv_1", "set", {"volume": 7}))
    assert tv.job("wall", link="tv", layout="2x1")["status"] == "ok"
    assert tv.sent.index(b"VOLM0007\r\n") < tv.sent.index(b"ENLG001+\r\n")
    assert values(tv, "VOLM", "EPHV", "ENLG") == [(7, 11, 1), (15, 21, 1)]


@pytest.mark.parametrize(
    ("profile", "fields", "words"),
    [
        ("sharp-pn", {"layout": "2x2"}, "2x2 needs 4 displays, and the link tv has 6"),
        ("sharp-pn", {"layout": "6x1"}, "the sizes that work are those up to 5x5"),
        ("sharp-pn", {"layout": "big"}, "such as 3x2"),
        ("sharp-pn", {"layout": "off", "bezel": 1}, "not with off"),
        ("sharp-pn", {"layout": "3x2", "bezel": 101}, "bezel: should be less"),
        ("sharp-pn", {"layout": "3x2", "link": "tv_1"}, "tv_1 is not a link"),
        ("qbtm", {"layout": "3x2"}, "the sizes that work are 2x2, 3x3, 4x4, 5x5"),
        ("lg", {"layout": "16x1"}, "those up to 15x15, except 15x15"),
        ("mmib", {"layout": "64x1"}, "those up to 63x63 with at most 1024 displays"),
    ],
)
def test_a_bad_request_sends_nothing(bench, profile, fields, words):
    tv = bench(profile, 6, start=False)
    assert words in tv.job("wall", **{"link": "tv"} | fields)["message"]
    assert tv.sent == []
