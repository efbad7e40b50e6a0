import copy
import os
import signal

import pytest

from bridge.simulators import Fault

TABLE = [[level, min(1023, 1010 + level), level // 2] for level in range(512)]
HELD = {colour: [row[column] for row in TABLE] for column, colour in enumerate("RGB")}
# The manual's example: red block 1 with the values 0 to 31.
EXAMPLE = "UGRW01" + "".join(f"{value:04}" for value in range(32))


def upload(tv, display="tv"):
    return tv.job("gamma_upload", display=display, table=TABLE)


def in_use(bench, **settings):
    """A monitor that shows its USER gamma."""
    tv = bench("sharp-pn", **settings)
    tv.monitor.values["GAMM"] = 4
    return tv


def state(monitor):
    return copy.deepcopy((monitor.gamma, monitor.saved_gamma, monitor.values["GAMM"]))


@pytest.mark.parametrize(("rule", "checksum"), [("numeric", "F1"), ("ascii", "0D")])
def test_an_upload_settles_the_checksum_then_sends_checks_saves_and_selects(bench, rule, checksum):
    tv = bench("sharp-pn", sim={"gamma_checksum": rule})
    assert upload(tv) == {"status": "ok", "data": {"blocks": 48, "checksum": rule}}
    assert state(tv.monitor) == (HELD, HELD, 4)
    first, saved = tv.sent.index(f"{EXAMPLE}{checksum}\r\n".encode()), tv.sent.index(b"UGSV0000\r\n")
    assert bytes(request[3] for request in tv.sent[first:saved]) == b"WR" + b"W" * 47 + b"R" * 49
    assert saved < tv.sent.index(b"GAMM0004\r\n")
    assert (tv.state("tv", "gamma"), tv.progress[-1]) == ("User", (96, 96))


def test_only_the_named_monitor_of_a_chain_is_changed_and_commands_get_in_between(bench):
    tv = bench("sharp-pn", 3)
    before = state(tv.monitor)
    tv.at_request(b"UGGW", lambda: tv.submit("tv", "set", {"volume": 7}))
    assert upload(tv, "tv_2")["status"] == "ok"
    assert [state(monitor) for monitor in tv.monitors] == [before, (HELD, HELD, 4), before]
    assert tv.sent[tv.sent.index(b"VOLM007+\r\n") - 1].startswith(b"UGGW01")


@pytest.mark.parametrize(("displays", "target"), [(None, "tv"), (4, "tv_3")])
def test_an_upload_takes_little_more_than_a_write_and_a_read_of_each_block(bench, displays, target):
    tv = bench("sharp-pn", displays)
    assert upload(tv, target)["status"] == "ok"
    assert len(tv.sent) <= 1.2 * (48 + 48 + 2)


CHAINS = {"a chain": {"displays": 3}, "one of a chain": {"displays": {"tv_2": {"id": 2}}, "monitors": 3}}


@pytest.mark.parametrize("chain", CHAINS)
def test_the_lock_on_a_monitor_is_cancelled_at_the_end(bench, chain):
    tv = bench("sharp-pn", **CHAINS[chain])
    assert tv.job("gamma_download", display="tv_2")["status"] == "ok"
    assert (tv.sent.count(b"IDLK0002\r\n"), tv.monitor.locked_id) == (1, 0)


def test_a_command_for_the_first_monitor_does_not_go_through_the_lock(bench):
    tv = bench("sharp-pn", 3)
    tv.at_request(b"UGGW", lambda: tv.submit("tv_1", "set", {"volume": 7}))
    assert upload(tv, "tv_2")["status"] == "ok"
    assert [monitor.values["VOLM"] for monitor in tv.monitors] == [7, 15, 15]


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize(
    "trouble", ["no IDLK", "a pause with a power cut", *sorted(Fault.__members__.keys() - {"ENDLESS"})]
)
def test_no_block_reaches_another_monitor(bench, chain, trouble):
    tv = bench("sharp-pn", **CHAINS[chain])
    before = state(tv.monitor)
    if trouble == "no IDLK":
        tv.monitor.refuses.add("IDLK")
    elif trouble in Fault.__members__:
        tv.wire.inject(Fault[trouble], when=b"IDLK0002")
        tv.wire.inject(Fault[trouble], when=b"UGGW03")
    else:
        tv.on_progress = lambda done: done == 9 and (tv.monitor.power_cycle(), tv.clock.sleep(5))
    assert upload(tv, "tv_2")["status"] == "ok"
    assert [state(monitor) for monitor in tv.monitors] == [before, (HELD, HELD, 4), before]


def test_over_a_table_in_use_only_the_blocks_that_differ_are_written(bench):
    tv = in_use(bench)
    tv.monitor.gamma = copy.deepcopy(HELD)
    tv.monitor.gamma["B"][40] = 0
    assert upload(tv)["status"] == "ok"
    assert ([request[:6] for request in tv.sent if request[3:4] == b"W"], tv.monitor.saved_gamma) == ([b"UGBW02"], HELD)


def test_a_failure_with_another_gamma_in_use_leaves_the_saved_table_and_names_the_blocks(bench):
    tv = bench("sharp-pn")
    before = state(tv.monitor)[1:]
    tv.wire.inject(Fault.LOST_REPLY, count=2, when=b"UGRW04")
    assert "working copy may hold new values in red block 2, 3, 4, until" in upload(tv)["message"]
    assert state(tv.monitor)[1:] == before


@pytest.mark.parametrize("at", [b"UGGW05", b"UGRR0009", b"UGBR0010"])
def test_blocks_that_a_power_cut_took_are_written_again(bench, at):
    tv = bench("sharp-pn")
    tv.at_request(at, tv.monitor.power_cycle)
    assert (upload(tv)["status"], tv.monitor.saved_gamma) == ("ok", HELD)


def test_bits_scales_and_force_uploads_as_it_is(bench):
    tv, dark = bench("sharp-pn"), [[255 - n // 2] * 3 for n in range(512)]
    tv.job("gamma_upload", display="tv", table=dark[::-1], bits=8)
    assert tv.monitor.saved_gamma["G"][::511] == [0, 1023]
    tv.job("gamma_upload", display="tv", table=dark, force=True)
    assert tv.monitor.saved_gamma["G"][::511] == [255, 0]


def test_a_block_that_differs_is_named_and_nothing_is_saved(bench):
    tv = in_use(bench)
    tv.monitor.gamma["G"] = [100] * 512
    tv.monitor.clamps["UGGW"] = (0, 1000)
    before = state(tv.monitor)
    assert upload(tv)["message"] == (
        "green block 1 reads back differently: level 0 is 1000, and 1010 was sent, which points to noise on the line; "
        "check the cable, and upload the table again; nothing was saved, and the monitor has its old table"
    )
    assert state(tv.monitor) == before


@pytest.mark.parametrize("fault", [Fault.LOST_REQUEST, Fault.LOST_REPLY, Fault.DAMAGED, Fault.ALTERED, Fault.DOUBLED])
def test_noise_changes_neither_an_upload_nor_a_download(bench, fault):
    tv = bench("sharp-pn")
    tv.wire.inject(fault, when=b"UGG", after=35)
    assert upload(tv)["status"] == "ok"
    tv.wire.inject(fault, when=b"UGBR", after=4)
    assert tv.job("gamma_download", display="tv")["data"] == {"table": TABLE}
    assert (tv.monitor.saved_gamma, len(tv.wire.struck)) == (HELD, 2)


@pytest.mark.parametrize(
    ("request_", "after", "words", "saved"),
    [
        (b"UGGR", 2, "green block 3: cannot open the port; nothing was changed", False),
        (
            b"UGRW",
            2,
            "nothing was saved, but the monitor's working copy may hold new values in red block 1, 2, 3,",
            False,
        ),
        (b"UGSV", 0, "may or may not be saved; USER gamma was not selected", True),
        (b"GAMM0004", 0, "the new table is saved, but USER gamma may not be selected", True),
    ],
)
def test_a_broken_link_is_reported_with_what_it_leaves(bench, request_, after, words, saved):
    tv = in_use(bench)
    old = state(tv.monitor)[1]
    tv.unplug_at(request_, after)
    response = upload(tv)
    assert (response["error"], tv.monitor.saved_gamma) == ("unreachable", HELD if saved else old)
    assert words in response["message"]
    if request_ == b"UGRW":
        assert tv.monitor.gamma == old | {"R": HELD["R"][:96] + old["R"][96:]}


def test_after_a_passing_break_the_old_table_is_put_back(bench):
    tv = in_use(bench)
    before = state(tv.monitor)
    tv.wire.inject(Fault.LOST_REPLY, count=2, when=b"UGGW05")
    assert upload(tv)["message"].endswith("the monitor has its old table")
    assert state(tv.monitor) == before


def test_a_power_cut_after_the_check_is_not_saved_as_a_success(bench):
    tv = in_use(bench)
    before = state(tv.monitor)
    tv.on_progress = lambda done: done == 144 and tv.monitor.power_cycle()
    assert "has lost its new values" in upload(tv)["message"]
    assert state(tv.monitor) == before


def test_ctrl_c_puts_the_old_table_back(bench):
    tv = in_use(bench)
    before = state(tv.monitor)
    tv.at_request(b"UGGW", lambda: os.kill(os.getpid(), signal.SIGINT))
    assert upload(tv)["message"] == "green block 2: interrupted; nothing was saved, and the monitor has its old table"
    assert (state(tv.monitor), signal.getsignal(signal.SIGINT)) == (before, signal.default_int_handler)


def test_a_second_job_on_the_display_is_turned_away(bench):
    tv, second = bench("sharp-pn"), []
    tv.on_progress = lambda done: done == 60 and second.append(tv.job("gamma_reset", display="tv"))
    assert (upload(tv)["status"], second[0]["error"], tv.monitor.saved_gamma) == ("ok", "busy", HELD)


def test_a_reset_and_a_download_that_break(bench):
    tv = bench("sharp-pn")
    tv.unplug_at(b"UGRS")
    assert tv.job("gamma_reset", display="tv")["message"].endswith("the table may have been reset")
    tv.transport.plugged = True
    tv.unplug_at(b"UGBR")
    assert tv.job("gamma_download", display="tv")["message"].startswith("blue block 1: cannot open")


def test_standby_is_found_before_anything_is_sent(bench):
    tv = bench("sharp-pn")
    tv.monitor.values["POWR"] = 0
    assert "standby" in upload(tv)["message"]
    assert not any(request.startswith(b"UG") for request in tv.sent)


@pytest.mark.parametrize(
    ("profile", "fields", "words"),
    [
        ("sharp-pn", {}, "either table or power"),
        ("sharp-pn", {"power": 0}, "power: should be greater"),
        ("sharp-pn", {"table": TABLE[1:]}, "has 511 rows"),
        ("sharp-pn", {"table": [*TABLE[:9], [0, 1024, 0], *TABLE[10:]]}, "row 10: green is 1024"),
        ("sharp-pn", {"table": [[0, 0.5, 0], *TABLE[1:]]}, "row 1: green is 0.5"),
        ("sharp-pn", {"table": "/etc/table.csv"}, "has no rows"),
        ("sharp-pn", {"table": [[n // 2] * 3 for n in range(512)]}, 'add --bits 8 to scale it (over MQTT, "bits": 8)'),
        ("sharp-pn", {"table": "".join(f"{1023 - n},0,0\n" for n in range(512))}, "red falls from 1023 to 512"),
        ("sharp-pn", {"table": TABLE, "bits": 9}, "bits"),
        ("sharp-pn", {"power": 2, "bits": 8}, "bits goes with table"),
        ("sharp-aquos", {"power": 2}, "only Sharp PN"),
        ("mmib", {"power": 2}, "only Sharp PN"),
    ],
)
def test_a_bad_request_sends_nothing(bench, profile, fields, words):
    tv = bench(profile, start=False)
    response = tv.job("gamma_upload", display="tv", **fields)
    assert (response["error"], tv.sent) == ("invalid", [])
    assert words in response["message"]
