import zipfile

import pytest

from bridge.model.errors import UserError
from bridge.protocols.sharp.jobs.tables import format_table, parse_table, power_table, read_table

TABLE = [(2 * n, n, 1023 - n) for n in range(512)]


def rows(pattern="{r},{g},{b}", table=TABLE):
    return "".join(pattern.format(n=n, r=r, g=g, b=b) + "\n" for n, (r, g, b) in enumerate(table))


def with_row(number, text):
    lines = rows().splitlines()
    lines[number - 1] = text
    return "\n".join(lines)


SPREADSHEETS = {
    "bare": rows(),
    "header": "red,green,blue\n" + rows(),
    "reordered": "BLUE;Red (0-1023);g\n" + rows("{b};{r};{g}"),
    "german": "Stufe;Blau;Grün;Rot\n" + rows("{n};{b},00;{g},00;{r},00"),
    "units": "r,g,b\n0-1023,0-1023,0-1023\n" + rows(),
    "tabs": rows("{r}\t{g}\t{b}"),
    "aligned": rows("{r:6}{g:6}{b:6}"),
    "title": 'Lobby "left, 2026\n\n,,\n' + rows() + ",,\n\n",
    "title with numbers": "Gamma,2.2,6500\nR,G,B\n" + rows(),
    "separator line": "sep=;\n" + rows("{r};{g};{b}"),
    "counted": rows("{n},{r},{g},{b}"),
    "pandas": ",r,g,b\n" + rows("{n},{r}.0,{g}.0,{b}.0"),
    "numpy": "# blue,green,red\n" + rows("{b:e},{g:e},{r:e}"),
    "margin": rows(",{r},{g},{b},"),
    "thousands": rows('"{r:,}","{g:,}","{b:,}"'),
    "german thousands": rows("{r:,};{g:,};{b:,}").replace(",", "."),
    "three decimals": rows("{r:.3f};{g:.3f};{b:.3f}"),
}


@pytest.mark.parametrize("form", SPREADSHEETS)
def test_a_spreadsheet_in_any_form(form):
    assert parse_table(SPREADSHEETS[form], "table") == TABLE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_spreadsheet_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "table.csv"
    path.write_text("Büro\n" + SPREADSHEETS["german"], encoding=encoding, newline="\r\n")
    assert read_table(path) == TABLE


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Měření šedé, Ťažký", "cp1250"), ("Холл", "cp1251"), ("ロビー、表", "cp932"), ("大厅", "gbk")],
)
def test_a_title_in_any_code_page(tmp_path, title, encoding):
    path = tmp_path / "table.csv"
    path.write_text(f"{title}\n" + SPREADSHEETS["reordered"], encoding=encoding, newline="\r\n")
    assert read_table(path) == TABLE


def test_a_workbook_is_called_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "table.xlsx", "w") as workbook:
        workbook.writestr("sheet1.xml", rows())
    with pytest.raises(UserError, match="save a table as CSV"):
        read_table(tmp_path / "table.xlsx")


def cube(*lines):
    return "\n".join(['TITLE "A test"', "# a comment", *lines])


def cal(*lines, sets=3):
    head = ["CAL", 'DEVICE_CLASS "DISPLAY"', "BEGIN_DATA_FORMAT", "RGB_I RGB_R RGB_G RGB_B", "END_DATA_FORMAT"]
    return "\n".join([*head, f"NUMBER_OF_SETS {sets}", "BEGIN_DATA", *lines])


def test_a_cube_is_resampled():
    table = parse_table(cube("LUT_1D_SIZE 3", "0 0 1", "0.5 0.25 1", "1 1.02 0"), "x")
    assert (len(table), table[0], table[511]) == (512, (0, 0, 1023), (1023, 1023, 0))
    assert table[100] == (200, 100, 1023)


def test_a_cube_keeps_its_domain():
    table = parse_table(cube("LUT_1D_SIZE 2", "DOMAIN_MIN 0 0 0.5", "DOMAIN_MAX 1 0.5 1", "0 0 0", "1 1 1"), "x")
    assert table[100] == (200, 400, 0)


def test_a_cal_is_resampled_from_its_first_table():
    second = ["CAL", "BEGIN_DATA_FORMAT", "R_P", "END_DATA_FORMAT", "NUMBER_OF_SETS 1", "BEGIN_DATA", "7", "END_DATA"]
    table = parse_table(cal("0 0 0 0.1", "0.25 0.25 0.5 0.1", "1.0 1 0.5 1e-1", "END_DATA", *second), "x")
    assert (table[100], table[511]) == ((200, 400, 102), (1023, 512, 102))


MISTAKES = {
    "row 7: green is '1024'; it must be a whole number from 0 to 1023": with_row(7, "1,1024,3"),
    "row 7: red is '-1'": with_row(7, "-1,2,3"),
    "row 7: blue is '0.5'": with_row(7, "1,2,0.5"),
    "row 7: blue is missing": with_row(7, "1,2"),
    "row 7: red is '#N/A'": with_row(7, "#N/A,2,3"),
    "row 1: green is 'O'": with_row(1, "0,O,0"),
    "row 7: has more cells": with_row(7, "1,2,3,4"),
    "has 511 rows of values (rows 1 to 511)": rows(table=TABLE[1:]),
    "row 513: one too many": rows() + "1,2,3",
    "row 1: 'Sininen, Vihreä, Punainen' is neither": "Sininen,Vihreä,Punainen\n" + rows(),
    "row 1: more than one column is called red": "r in,r,g,b\n" + rows("{n},{r},{g},{b}"),
    "the first must count the rows": rows("{r},{g},{b},1023"),
    "row 3: level 510 follows level 511": "level,r,g,b\n" + "".join(rows("{n},{r},{g},{b}").splitlines(True)[::-1]),
    "is empty": "",
    "has no rows": "a title alone\n",
    "row 2049: more than 2048 rows are filled": "#\n" * 3000,
    "row 1: red is '1111": with_row(1, "1" * 100_000 + "x,2,3"),
    "3D LUT": cube("LUT_3D_SIZE 2"),
    "has 2 rows and LUT_1D_SIZE says 3": cube("LUT_1D_SIZE 3", "0 0 0", "1 1 1"),
    "line 5: 1023 is not from 0 to 1": cube("LUT_1D_SIZE 2", "0 0 0", "1023 1 1"),
    "line 5: expected 3 numbers": cube("LUT_1D_SIZE 2", "0 0 0", "nan 1 1"),
    "its domain is 0 to 4": cube("LUT_1D_SIZE 2", "LUT_1D_INPUT_RANGE 0 4", "0 0 0", "1 1 1"),
    "has no line END_DATA": cal("0 0 0 0"),
    "line 9: RGB_I must rise": cal("0 0 0 0", "0 1 1 1", "END_DATA", sets=2),
    "NUMBER_OF_SETS says 3": cal("0 0 0 0", "1 1 1 1", "END_DATA"),
    "has no field RGB_I": cal("END_DATA").replace("RGB_", "CMYK_"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(UserError) as raised:
        parse_table(MISTAKES[message], "my table")
    assert str(raised.value).startswith("my table: ")
    assert message in str(raised.value)


def test_a_power_curve():
    table = power_table(2.2)
    assert (table[0], table[256], table[511]) == ((0, 0, 0), (224, 224, 224), (1023, 1023, 1023))


def test_what_is_written():
    assert format_table(TABLE).decode() == SPREADSHEETS["header"]
