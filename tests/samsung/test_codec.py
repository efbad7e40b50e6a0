"""MDC frames and values. The bytes are from Samsung's manuals, or summed by hand from their layouts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.model.loader import load_profile
from bridge.protocols import check
from bridge.protocols.errors import Garbled, Unsendable
from bridge.protocols.samsung import codec, values
from bridge.protocols.samsung.codec import Reply
from tests.support.feeding import feed, seeded, three_ways

hexed = bytes.fromhex
VOLUME_50 = hexed("AA FF 01 03 41 12 32 88")


def parameter(name):
    return load_profile("samsung-mdc").parameter(name)


@pytest.mark.parametrize(
    ("code", "id_", "data", "expected"),
    [
        ("12", 1, "", "AA 12 01 00 13"),
        ("12", 1, "32", "AA 12 01 01 32 46"),
        ("11", 0xFE, "01", "AA 11 FE 01 01 11"),
        ("CA 81", 1, "", "AA CA 01 01 81 4D"),
        ("CA 81", 1, "01", "AA CA 01 02 81 01 4F"),
    ],
)
def test_requests(code, id_, data, expected):
    assert codec.frame(hexed(code), id_, hexed(data)) == hexed(expected)


@pytest.mark.parametrize(
    ("frame", "reply"),
    [
        ("AA FF 01 03 41 12 32 88", Reply(1, True, 0x12, b"\x32")),
        ("AA FF 01 03 4E 12 01 64", Reply(1, False, 0x12, b"\x01")),
        ("AA FF 01 04 41 CA 81 01 91", Reply(1, True, 0xCA, b"\x81\x01")),
        ("AA FF AA 03 41 12 06 05", Reply(0xAA, True, 0x12, b"\x06")),
        ("AA FF 01 03 41 12 54 AA", Reply(1, True, 0x12, b"\x54")),
        ("AA FF 06 04 41 83 AA FF 76", Reply(6, True, 0x83, b"\xaa\xff")),
    ],
)
@pytest.mark.parametrize("ahead", ["", "00", "AA", "AA FF", "06 AA FF 01"])
def test_replies_in_any_pieces_and_after_stray_bytes(frame, reply, ahead):
    assert three_ways(codec.take_reply, hexed(ahead) + hexed(frame), hexed("AA FF 01")) == [reply]
    assert bytes(reply) == hexed(frame)


def test_a_reply_inside_the_data_of_another_is_data():
    frame = hexed("AA FF 01 0A 41 67") + VOLUME_50 + hexed("6C")
    assert three_ways(codec.take_reply, frame, b"\xaa") == [Reply(1, True, 0x67, VOLUME_50)]


def test_a_wrong_checksum_is_no_reply():
    with pytest.raises(Garbled, match="checksum"):
        codec.take_reply(bytearray.fromhex("AA FF 01 03 41 12 33 88"))
    assert feed(codec.take_reply, hexed("AA FF 01 03 41 12") + VOLUME_50)[0] == [Reply(1, True, 0x12, b"\x32")]


def test_a_reply_answers_only_its_own_display_command_and_sub_command():
    ack, nak = Reply(1, True, 0xCA, b"\x81\x01"), Reply(1, False, 0xCA, b"\x01")
    asked = [(1, "CA 81"), (1, "CA 82"), (2, "CA 81"), (1, "C8 81")]
    assert [ack.answers(id_, hexed(code)) for id_, code in asked] == [True, False, False, False]
    assert [nak.answers(id_, hexed(code)) for id_, code in asked] == [True, True, False, False]


@seeded
@given(st.lists(st.sampled_from([b"\xaa", b"\xaa\xff", b"\x03A", b"\x02N", VOLUME_50]) | st.binary(max_size=3)))
def test_whatever_is_taken_was_a_whole_frame(pieces):
    try:
        replies, _ = feed(codec.take_reply, *pieces)
    except Garbled:
        return
    assert all(bytes(reply) in b"".join(pieces) for reply in replies)


@pytest.mark.parametrize(
    ("name", "raw", "data"),
    [
        ("clock", "2612240015", "18 0C 0F 00 0C 07 EA 01"),
        ("clock", "2612241215", "18 0C 0F 00 0C 07 EA 00"),
        ("old_clock", "2701311930", "1F 07 1E 01 07 EB 00"),
        ("device_name", "Hall", "48 61 6C 6C"),
        ("device_name", "", "00"),
        (
            "ip_settings",
            "10.0.0.2 255.0.0.0 10.0.0.1 0.0.0.0",
            "0A 00 00 02 FF 00 00 00 0A 00 00 01 00 00 00 00",
        ),
    ],
)
def test_values_both_ways(name, raw, data):
    assert values.pack(parameter(name), raw) == hexed(data)
    assert values.unpack(parameter(name), hexed(data)) == raw


@pytest.mark.parametrize(
    ("name", "raw", "data"),
    [
        ("message_no_signal", 0, "02 00"),
        ("magicinfo_channel", 258, "01 02"),
        ("content_download", "ab", "80 02 61 62"),
        ("wifi_add", "a/b/c", "00 01 61 01 03 62 2F 63"),
        ("holiday_add", "2-29", "00 02 1D 02 1D"),
        ("holiday_delete", "12-24 to 01-02", "01 0C 18 01 02"),
        ("holiday_delete_all", 0, "02 00 00 00 00"),
        ("monitor_id", 7, "00 07"),
        ("summer_time", bytes(range(13)), "00 01 02 03 04 05 06 07 08 09 0A 0B"),
    ],
)
def test_values_that_are_written_otherwise_than_they_are_read(name, raw, data):
    assert values.pack(parameter(name), raw) == hexed(data)


@pytest.mark.parametrize(
    ("name", "data", "raw"),
    [
        ("operating_time", "01 02", 258),
        ("operating_time", "01 00 00", 65536),
        ("message_no_signal", "1B", 0),
        ("message_mdc", "1B", 1),
        ("serial_number", "41 42 00 58 00", "AB"),
        ("device_name", "43 61 66 C3 A9", "Café"),
        ("clock", "01 0C 00 00 01 07 B2 01", ""),
        ("clock", "FF FF FF FF FF FF FF FF", ""),
    ],
)
def test_readings(name, data, raw):
    assert values.unpack(parameter(name), hexed(data)) == raw


@pytest.mark.parametrize("name", ["volume", "operating_time", "clock", "wall_rows"])
def test_an_ack_without_data_is_no_value(name):
    with pytest.raises(Garbled):
        values.unpack(parameter(name), b"")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("holiday_add", "02-30"),
        ("holiday_add", "Christmas"),
        ("ip_settings", "10.0.0.2"),
        ("ip_settings", "10.0.0.256 255.0.0.0 10.0.0.1 0.0.0.0"),
        ("wifi_add", "secret"),
    ],
)
def test_text_in_the_wrong_form_is_explained(name, text):
    with pytest.raises(Unsendable, match=f"{name} takes") as error:
        values.pack(parameter(name), text)
    assert "secret" not in str(error.value)


@pytest.mark.parametrize(
    ("entry", "mistake"),
    [
        ('kind = "sensor", code = "9F 03"', "would change a setting"),
        ('kind = "switch", code = "1F", summary = { code = "11 00", field = [0, 1] }', "would change a setting"),
        ('kind = "switch", code = "CA"', "needs a sub-command"),
        ('kind = "switch", code = "VOLM"', "in hex"),
        ('kind = "number", code = "12", min = 0, max = 256', "do not fit"),
        ('kind = "text", code = "A4", format = "time"', "needs the field"),
        ('kind = "switch", code = "A4", wire = { layout = "timer" }', "needs a field"),
    ],
)
def test_a_users_entry_that_cannot_work_is_refused(tmp_path, entry, mistake):
    (tmp_path / "mine.toml").write_text(f'extends = "samsung-mdc"\nparameters.mine = {{ {entry} }}')
    (found,) = check(load_profile("mine.toml", tmp_path))
    assert mistake in found
