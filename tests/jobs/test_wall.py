import pytest


def values(tv, *codes):
    return [tuple(monitor.values[code] for code in codes) for monitor in tv.monitors]


def test_a_chain_is_tiled_in_cable_order_whatever_its_ids(bench):
    tv = bench("sharp-pn", 6, sim={"ids": [6, 1, 2, 5, 4, 3]})
    response = tv.job("wall", link="tv", layout="3x2", bezel=8, bezel_vertical=5)
    assert (response["status"], response["data"]["tiles"][0]) == ("ok", {"display": "tv_6", "column": 1, "row": 1})
    assert values(tv, "EPHV") == [(11,), (21,), (31,), (12,), (22,), (32,)]
    assert set(values(tv, "EMHV", "ENLG", "BZCO", "BZWL", "BZWR", "BZWT", "BZWB")) == {(32, 1, 1, 8, 8, 5, 5)}
    writes = [request[:4] for request in tv.sent if b"?" not in request and not request.startswith(b"IDSL")]
    assert writes[-6:] == [b"ENLG"] * 6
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
        ("sharp-pn", {}, lambda monitor: setattr(monitor, "mains", False), "no answer from tv_2"),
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
    assert tv.job("wall", link="tv", layout="2x1")["message"].endswith(
        "changed: tv_1/wall_rows to 1, tv_2/wall_rows to 1; tv_2/wall_column may have changed; nothing else was set"
    )
    assert values(tv, "EMHV", "EPHV", "ENLG") == [(21, 11, 0), (21, 21, 0)]


def test_a_break_in_a_ring_says_that_the_changes_are_not_saved(bench):
    tv = bench("mmib", 2)
    tv.unplug_at(bytes.fromhex("02 C7 1A 02 00"))
    message = tv.job("wall", link="tv", layout="2x1")["message"]
    assert "changed, but perhaps not saved to flash: tv_1/wall_" in message
    assert message.endswith("tv_2/wall_position may have changed; nothing else was set")
    assert values(tv, "AC7", "ACC") == [(1, 0), (2, 0)]


def test_a_command_gets_in_between(bench):
    tv = bench("sharp-pn", 2)
    tv.at_request(b"EPHV0021", lambda: tv.submit("tv_1", "set", {"volume": 7}))
    assert tv.job("wall", link="tv", layout="2x1")["status"] == "ok"
    assert tv.sent.index(b"VOLM0007\r\n") < tv.sent.index(b"ENLG0001\r\n")
    assert values(tv, "VOLM", "EPHV", "ENLG") == [(7, 11, 1), (15, 21, 1)]


@pytest.mark.parametrize(
    ("profile", "fields", "words"),
    [
        ("sharp-pn", {"layout": "2x2"}, "2x2 needs 4 displays, and the link tv has 6"),
        ("sharp-pn", {"layout": "6x1"}, "from 1 to 5, not 6"),
        ("sharp-pn", {"layout": "big"}, "such as 3x2"),
        ("sharp-pn", {"layout": "off", "bezel": 1}, "not with off"),
        ("sharp-pn", {"layout": "3x2", "bezel": 101}, "bezel: should be less"),
        ("sharp-pn", {"layout": "3x2", "link": "tv_1"}, "tv_1 is not a link"),
        ("qbtm", {"layout": "3x2"}, "needs a sharp-pn chain or an mmib ring"),
    ],
)
def test_a_bad_request_sends_nothing(bench, profile, fields, words):
    tv = bench(profile, 6, start=False)
    assert words in tv.job("wall", **{"link": "tv"} | fields)["message"]
    assert tv.sent == []
