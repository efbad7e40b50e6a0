"""LG's frames, against the examples in its manuals and the replies captured from a 75UH5F-HJ."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.model.loader import load_profile
from bridge.protocols import check
from bridge.protocols.errors import Garbled, NotNow, Refused
from bridge.protocols.lg import codec
from bridge.protocols.lg.codec import Reply, Request
from tests.support.feeding import feed, seeded, three_ways

PARAMETERS = load_profile("lg").parameters


@pytest.mark.parametrize(
    ("request_", "frame"),
    [
        (Request.of("ka", 1, b"\1"), bytes.fromhex("6B 61 20 30 31 20 30 31 0D")),
        (Request.of("kf", 12), b"kf 0c ff\r"),
        (Request.of("kf", 1000), b"kf 3e8 ff\r"),
        (Request.of("sn 0c", 1, b"\3"), b"sn 01 0c 03\r"),
    ],
)
def test_requests(request_, frame):
    assert bytes(request_) == frame


@pytest.mark.parametrize(
    ("data", "reply"),
    [
        (bytes.fromhex("61 20 30 31 20 4F 4B 30 31 78"), Reply("a", 1, True, "01")),
        (b"f 0c OK19x", Reply("f", 12, True, "19")),
        (b"f 0C OK1Ax", Reply("f", 12, True, "1A")),
        (b"f 03e8 NG00x", Reply("f", 1000, False, "00")),
        (b"x 01 OK01x", Reply("x", 1, True, "01")),
        (b"y 01 OK910KCXM4X217x", Reply("y", 1, True, "910KCXM4X217")),
        (b"\xff\0x\r\nx 01 OK01x", Reply("x", 1, True, "01")),
        (b"dx 01 ff\rx 01 OK01x", Reply("x", 1, True, "01")),
        (b"f 01 OK1a 01 OK01x", Reply("a", 1, True, "01")),
    ],
)
def test_a_reply_is_found_whole_or_in_pieces(data, reply):
    assert three_ways(codec.take_reply, data, b"x 01 OK") == [reply]


@seeded
@given(st.binary(max_size=40))
def test_a_reply_is_found_after_any_junk(junk):
    assert feed(codec.take_reply, junk + b"\xff", b"f 0c OK19x")[0][-1] == Reply("f", 12, True, "19")


def test_a_reply_must_have_the_letter_the_id_and_the_selector():
    request = Request.of("sv 02", 1)
    assert Reply("v", 1, True, "0201").content(request) == "01"
    others = [Reply("v", 1, True, "0300"), Reply("v", 2, True, "0201"), Reply("n", 1, True, "0201")]
    assert not any(each.answers(request) for each in others)


@pytest.mark.parametrize(
    ("request_", "data", "error"),
    [
        (Request.of("kf", 1, b"\5"), "03", NotNow),
        (Request.of("kf", 1, b"\3"), "03", Refused),
        (Request.of("sv 03", 1), "03", Refused),
        (Request.of("kf", 1), "01", Refused),
        (Request.of("kf", 1), "", Refused),
    ],
)
def test_a_refusal_is_no_value_and_means_wait_only_if_it_is_no_echo(request_, data, error):
    with pytest.raises(Refused) as raised:
        Reply(request_.letter, 1, False, data).content(request_)
    assert type(raised.value) is error


@pytest.mark.parametrize(
    ("name", "data"), [("volume", "1"), ("volume", "0c05"), ("volume", "zz"), ("model", "414"), ("wall_rows", "01")]
)
def test_data_of_the_wrong_shape_is_garbled(name, data):
    with pytest.raises(Garbled):
        codec.unpack(PARAMETERS[name], data)


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        *((f'kind = "sensor", code = "{code}"', "cannot be read") for code in ("mc", "dd", "fd", "fk", "sn 52", "ja")),
        ('kind = "number", code = "kf", min = 0, max = 255', "from 0 to 254"),
        ('kind = "switch", code = "kf\\rka"', "two lower-case letters"),
        ('kind = "text", code = "fy"', "no text that can be written"),
        ('kind = "text", code = "fx", format = "time"', "the only time is the clock"),
    ],
)
def test_a_users_entry_that_cannot_work_is_explained(entry, complaint, tmp_path):
    (tmp_path / "mine.toml").write_text(f'extends = "lg"\nparameters.mine = {{ {entry} }}')
    (mistake,) = check(load_profile("mine.toml", tmp_path))
    assert complaint in mistake
