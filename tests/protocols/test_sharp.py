import pytest

from tests.support.virtual import VirtualLink, failure, scripted, values


def volumes(link):
    return [monitor.values["VOLM"] for monitor in link.monitors]


def test_one_monitor():
    link = VirtualLink("sharp-pn")
    assert values(link.set(volume=30)) == values(link.get("tv", "volume")) == [30]
    assert link.sent == [b"VOLM0030\r\n", b"VOLM????\r\n"]


def test_one_monitor_that_signs_its_replies():
    link = VirtualLink("sharp-pn", sim={"ids": [7]})
    assert values(link.set(volume=3)) == [3] == volumes(link)


def test_wait_is_not_the_answer():
    link = scripted("sharp-pn", b"WAIT\r\nERR\r\n", attempts=1)
    assert failure(link.set(volume=3))[0] == "refused"


def test_err_is_tried_again_and_locked_is_not():
    link = scripted("sharp-pn", b"ERR\r\n")
    assert values(link.set(volume=3)) == [3]
    assert link.sent == [b"VOLM0003\r\n"] * 2
    link = scripted("sharp-pn", b"LOCKED\r\n")
    assert "lock menu" in failure(link.set(volume=3))[1]
    assert link.sent == [b"VOLM0003\r\n"]


def test_a_repeater_set_is_one_request_and_the_states_follow_the_last_reply():
    link = VirtualLink("sharp-pn", 4)
    link.wire.tap = lambda _, data: link.published.append(("wire", data))
    link.set(volume=30)
    wire = [b"VOLM030+\r\n", b"WAIT\r\n", b"OK 001\r\n", b"OK 002\r\n", b"OK 003\r\n", b"OK 004\r\n"]
    states = [(f"{name}/volume", 30) for name in ("tv_1", "tv_2", "tv_3", "tv_4", "tv")]
    assert link.published[:-1] == [("wire", data) for data in wire] + states


def test_a_repeater_read_goes_by_id_and_not_by_place():
    link = scripted("sharp-pn", b"WAIT\r\n10 001\r\n20 002\r\n30 003\r\n30 004\r\n", displays=4)
    for monitor, volume in zip(link.monitors, (10, 20, 30, 30), strict=True):
        monitor.values["VOLM"] = volume
    assert values(link.get("tv", "volume")) == [10, 20, 30, 30]
    assert set(link.sent) == {b"VOLM???+\r\n"}

    link = VirtualLink("sharp-pn", 3, sim={"ids": [3, 1, 2]})
    link.monitors[0].values["VOLM"] = 1
    assert values(link.get("tv", "volume")) == [15, 15, 1]


def test_one_monitor_of_a_chain():
    link = VirtualLink("sharp-pn", 4)
    assert values(link.set("tv_3", volume=5)) == [5]
    assert link.sent == [b"IDSL0003\r\n", b"VOLM0005\r\n"]
    assert volumes(link) == [15, 15, 5, 15]


def test_a_chain_is_polled_by_repeater_reads_with_the_gap_kept():
    link = VirtualLink("sharp-pn", 4, poll_s=3, slow_poll_s=60)
    link.run(120)
    assert len(link.sent) > 100
    assert all(request.endswith(b"???+\r\n") for request in link.sent)
    assert link.simulator.early == []


def test_what_cannot_be_broadcast_goes_to_each_in_turn():
    link = VirtualLink("sharp-pn", 2)
    assert values(link.set(balance=-9)) == [-9, -9]
    assert link.sent == [b"IDSL0001\r\n", b"AUBL-009\r\n", b"IDSL0002\r\n", b"AUBL-009\r\n"]


def test_a_chain_without_ids_takes_chain_wide_commands_and_can_be_given_ids():
    link = VirtualLink("sharp-pn", 3, sim={"ids": [0, 0, 0]}, allow_dangerous=True)
    assert values(link.set(volume=4)) == [4, 4, 4] == volumes(link)
    error, message = failure(link.set("tv_2", volume=9))
    assert error == "refused"
    assert "tv/set/assign_ids" in message
    assert volumes(link) == [4, 4, 4]

    assert link.set(assign_ids="PRESS")["status"] == "ok"
    assert b"IDST001+\r\n" in link.sent
    assert values(link.set("tv_2", volume=9)) == [9]
    assert volumes(link) == [4, 9, 4]


def test_monitors_that_are_not_in_the_config_are_left_alone():
    link = VirtualLink("sharp-pn", 2, monitors=3)
    link.set(volume=4)
    assert volumes(link) == [4, 4, 15]


def test_aspect_means_different_codes_on_pc_and_av_inputs():
    link = VirtualLink("sharp-pn", 2)
    link.monitors[0].values["INPS"], link.monitors[1].values["INPS"] = 10, 9
    assert values(link.set(aspect="normal")) == ["Normal", "Normal"]
    assert [monitor.values["WIDE"] for monitor in link.monitors] == [2, 4]


@pytest.mark.parametrize("profile", ["sharp-pn", "sharp-aquos"])
def test_the_lan_login(profile):
    link = VirtualLink(profile, sim={"login": ("admin", "sesame")}, username="admin", password="sesame")
    assert values(link.set(volume=4)) == [4]
    link = VirtualLink(profile, sim={"login": ("admin", "sesame")}, username="admin", password="wrong")
    error, message = failure(link.set(volume=4))
    assert error == "unreachable"
    assert "username and password" in message


def test_a_television_is_armed_so_that_it_can_be_woken():
    link = VirtualLink("sharp-aquos")
    assert values(link.set(power="OFF")) == ["OFF"]
    assert values(link.set(power="ON", volume=7)) == ["ON", 7]
    assert b"VOLM7   \r" in link.sent
