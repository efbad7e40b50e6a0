"""ICC profiles, .spi1d files, other bit depths, and tables that would spoil the picture."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.jobs.formats import icc as icc_reader
from bridge.model.errors import UserError
from bridge.protocols.sharp.jobs.tables import FORMATS, check_picture, parse_table, read_table, table_from_rows
from tests.jobs.fuzz_files import fuzz
from tests.jobs.gamma_samples import icc, spi1d, vcgt_formula, vcgt_table

RAMP = [257 * n for n in range(256)]
few = settings(max_examples=25, deadline=None)


@pytest.fixture
def read(tmp_path):
    def read(content, bits=None):
        path = tmp_path / "misnamed.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, bits)

    return read


def csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_vcgt_table_is_read_although_the_profile_also_holds_measurements(read):
    curves = vcgt_table(RAMP, [value // 2 for value in RAMP], [65535] * 256)
    table = read(icc(targ=b"text\0\0\0\0CTI3\nBEGIN_DATA_FORMAT\n", vcgt=curves))
    assert (table[0], table[100], table[511]) == ((0, 0, 1023), (200, 100, 1023), (1023, 511, 1023))


def test_a_vcgt_table_of_one_channel_and_one_byte(read):
    assert read(icc(vcgt=vcgt_table([0, 51, 255], width=1)))[100] == (80, 80, 80)


def test_the_vcgt_table_of_adobe_gamma_has_wider_entries_than_it_says(read):
    tag = bytearray(vcgt_table(RAMP, RAMP, RAMP).ljust(1584, b"\0"))
    tag[17] = 1
    assert read(icc(vcgt=bytes(tag)))[100] == (200, 200, 200)


def test_a_vcgt_formula(read):
    table = read(icc(vcgt=vcgt_formula(1, 0, 1, 2.2, 0, 1, 2, 0.25, 0.75)))
    assert (table[0], table[256], table[511]) == ((0, 0, 256), (513, 224, 384), (1023, 1023, 767))


@pytest.mark.parametrize(
    ("text", "row_100"),
    [
        (spi1d(0, 0.25, 1), (100, 100, 100)),
        (spi1d("0 0 1", "1 0.5 1e0", components=3), (200, 100, 1023)),
        (spi1d(-3, 0, 1, 9, domain="-1 2"), (200, 200, 200)),
        ("# by hand\r\nVersion 1\r\nComponents 1\r\nLength 2 {\r\n0\r\n\r\n0,5 }", (100, 100, 100)),
    ],
)
def test_spi1d(read, text, row_100):
    assert read(text)[100] == row_100


@few
@given(st.lists(st.integers(0, 1023), min_size=2, max_size=9), st.integers(0, 2))
def test_both_formats_keep_their_ends_and_stay_between_their_points(points, column):
    channels = [[0] * len(points) for _ in range(3)]
    channels[column] = [round(point * 65535 / 1023) for point in points]
    curve = icc_reader.parse_vcgt(icc(vcgt=vcgt_table(*channels)))[column]
    from_icc = [round(1023 * curve.at(level / 511)) for level in range(512)]
    from_spi1d = [row[column] for row in parse_table(spi1d(*(point / 1023 for point in points)), "x")]
    assert (from_icc[0], from_icc[-1]) == (from_spi1d[0], from_spi1d[-1]) == (points[0], points[-1])
    assert all(abs(one - other) <= 1 for one, other in zip(from_icc, from_spi1d, strict=True))
    assert min(points) <= min(from_icc) <= max(from_icc) <= max(points)


@few
@given(st.floats(0.1, 10), st.floats(0, 0.4), st.floats(0.5, 1))
def test_a_formula_rises_from_its_minimum_to_its_maximum(gamma, low, high):
    outputs = icc_reader.parse_vcgt(icc(vcgt=vcgt_formula(*[gamma, low, high] * 3)))[2].outputs
    assert outputs == sorted(outputs)
    assert (outputs[0], outputs[-1]) == pytest.approx((low, high), abs=1e-4)


def test_damaged_files_give_a_table_or_a_message(tmp_path):
    assert 20 < fuzz(1, 300, tmp_path) < 280


MISTAKES = {
    "it has no vcgt tag": icc(desc=b"desc"),
    "cut short or damaged": icc(vcgt=vcgt_table(RAMP, RAMP, RAMP))[:-100],
    "has 2 channels": icc(vcgt=vcgt_table(RAMP, RAMP)),
    "with 1 entries": icc(vcgt=vcgt_table([1])),
    "neither a table nor a formula": icc(vcgt=b"vcgt\0\0\0\0\0\0\0\2"),
    "has gamma 0": icc(vcgt=vcgt_formula(*[0, 0, 1] * 3)),
    "4294967295 tags": icc()[:128] + b"\xff" * 4,
    "has 2 rows and Length says 3": spi1d(0, 1, length=3),
    "has more rows and Length says 2": spi1d(0, 0.5, 1, length=2),
    "must be from 2 to 131072": spi1d(0, 1, length=131073),
    "has 2 components": spi1d("0 0", "1 1", components=2),
    "line 7: 1023 is not from 0 to 1": spi1d(0, 1023),
    "line 7: expected a number": spi1d(0, "nan"),
    "its inputs run from 0 to 1023": spi1d(0, 1, domain="0 1023"),
    "was it cut short": spi1d(0, 1)[:-2],
    "version 2": spi1d(0, 1).replace("Version 1", "Version 2"),
    "add --bits 8": csv([n] * 3 for n in range(256)),
    "add --bits 12": csv([8 * n] * 3 for n in range(512)),
    "has no column for blue": "red,green\n" + csv([n, n] for n in range(512)),
    "the header 'G, R' has no column for blue": "G,R\n" + csv([n, n, n] for n in range(512)),
    "the table has two columns": "x,y\n" + csv([2 * n, n] for n in range(512)),
    "stands over two columns": "Red,,Green,,Blue,\nin,out,in,out,in,out\n" + csv([n, 2 * n] * 3 for n in range(512)),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(read, message):
    with pytest.raises(UserError, match=message):
        read(MISTAKES[message])


def test_an_icc_profile_has_a_larger_limit_than_text(read):
    profile = icc(vcgt=vcgt_table(RAMP))
    assert read(profile.ljust(16384 * 1024, b"\0"))[511] == (1023, 1023, 1023)
    with pytest.raises(UserError, match="limit of 16384 KiB"):
        read(profile.ljust(16384 * 1024 + 1, b"\0"))


OTHER_FILES = {
    "png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81\x8d",
    "workbook": b"PK\x03\x04\0\0",
    "json": '{"gamma": [0, 1, 2]}',
    "xml": "<ProcessList><LUT1D/></ProcessList>",
    "3dl": "0 64 128 192 256\n" + "0 0 4095\n" * 4913,
    "3d cube": "LUT_3D_SIZE 2\n",
    "csp": "CSPLUTV100\n1D\n2\n0.0 1.0\n0.0 1.0\n2\n0.0 0.0 0.0\n1.0 1.0 1.0\n",
    "empty": "",
}


@pytest.mark.parametrize("kind", OTHER_FILES)
def test_any_other_file_gets_the_list_of_formats(read, kind):
    with pytest.raises(UserError) as raised:
        read(OTHER_FILES[kind])
    assert str(raised.value).endswith(FORMATS)


@pytest.mark.parametrize("header", ["", "level,value\n", "Input;Output\n", "Lobby,left\n"])
def test_a_level_and_one_value_is_a_grey_curve(read, header):
    rows = csv([n, 2 * n] for n in range(512))
    assert read(header + rows.replace(",", ";" if ";" in header else ",")) == [(2 * n,) * 3 for n in range(512)]


@pytest.mark.parametrize(("bits", "rows"), [(8, 256), (8, 512), (12, 512), (16, 512)])
def test_another_bit_depth_is_scaled(read, bits, rows):
    top = 2**bits - 1
    levels = [[round(top * n / (rows - 1)), top // 5, top] for n in range(rows)]
    table = read(csv(levels), bits)
    assert (len(table), table[0], table[511]) == (512, (0, 205, 1023), (1023, 205, 1023))
    assert table_from_rows(levels, "x", bits) == table


def test_bits_do_not_go_with_a_calibration_or_with_larger_values(read):
    with pytest.raises(UserError, match="only for a CSV table"):
        read(spi1d(0, 1), 8)
    with pytest.raises(UserError, match="row 257: red is '256'; it must be a whole number from 0 to 255"):
        read(csv([n] * 3 for n in range(512)), 8)


def test_a_dark_or_inverted_table_is_refused_with_its_cause_and_its_flag():
    with pytest.raises(UserError, match=r"largest value is 255 .* 8-bit table: add --bits 8.* --force"):
        check_picture([(n // 2,) * 3 for n in range(512)], "x")
    with pytest.raises(UserError, match=r"x: green falls from 1023 to 512, .* reverse order.* --force"):
        check_picture([(2 * n, 1023 - n, 2 * n) for n in range(512)], "x")
    check_picture([(0, (n + 1) // 2, 7) for n in range(512)], "x")
