import pytest

from bridge.simulators.qbtm import monitor as qbtm


def test_the_tables_are_as_long_as_the_manuals():
    assert (len(qbtm.ACCEPTS), len(set(qbtm.KEYS))) == (101, 18)


@pytest.mark.parametrize(
    ("order", "reply"), [(0, b"\xf3\xf5\x02\x0e"), (1, b"\xf3\x02\x0e\xf5"), (2, b"\x02\x0e\xf5\xf3")]
)
def test_a_set_is_silent_and_a_get_answers(host, order, reply):
    rack = host("qbtm", 2, reply_order=order)
    assert rack.send(b"QBTM\x8a\x02\xfe\x0e\xf5\xf5") == b""
    assert rack.send(b"junkQBTM\x8b\x02\xfe\x0e\xf4") == b"QBTM" + reply
    assert rack.monitors[0].values["0E"] == 128


@pytest.mark.parametrize(
    "frame",
    [b"\x8a\x01\xfe\x28\x1f\xf5", b"\x8a\x01\xfe\x01\x05\xf5", b"\x8a\x01\xfe\x28\x01\xf4", b"\x8b\x07\xfe\x28\xf4"],
)
def test_what_is_refused_changes_nothing(host, frame):
    rack = host("qbtm")
    before = dict(rack.monitor.values)
    assert rack.send(b"QBTM" + frame) == b""
    assert rack.monitor.values == before


def test_in_standby_only_the_power_key_works(host):
    rack = host("qbtm")
    for key in b"\x17\x63\x17\x64":
        rack.send(b"QBTM\x8a\x01\xfd" + bytes([key]) + b"\xf4")
    assert rack.monitor.presses == ["17", "17", "64"]
    assert (rack.monitor.values["FE"], rack.monitor.values["01"]) == (1, 0x0B)


def test_a_new_id_takes_effect_and_outlives_a_factory_reset(host):
    rack = host("qbtm", answers_sets=True)
    assert rack.send(b"QBTM\x8a\x01\xfe\x28\x03\xf5") == b"QBTM\xf3\x03\x01\x28"
    rack.send(b"QBTM\x8a\x01\xfe\x6e\x09\xf5QBTM\x8a\x09\xfe\x57\x00\xf5")
    assert rack.send(b"QBTM\x8b\x09\xfe\x28\xf4") == b"QBTM\xf3\x0f\x09\x28"
