"""Snapshots, IB-Remote's formats, and how files are written."""

import errno
import os
import re

import pytest

from bridge.jobs.formats import snapshot
from bridge.jobs.formats.output import write_whole
from bridge.model.errors import UserError
from bridge.protocols.mmib.jobs import h86, ibf, ibm
from bridge.protocols.sharp.jobs.tables import read_table
from tests.jobs.samples import INTERNAL_DATA, ITEM_LIST, MACROS, SNAPSHOT_VERSION_1, VIDEO_ITEM_LIST

FIRMWARE = ":020000020000FC\n:0400000001020304F2\n:00000001FF\n"


def test_the_manuals_blocks():
    text = f"//INTERNAL DATA\n\n{INTERNAL_DATA}\n\n//GLOBALEINSTELLUNGEN\n{ITEM_LIST}\n{VIDEO_ITEM_LIST}"
    internal, items, video = ibf.parse_blocks(text, "x")
    assert (internal[:3], len(internal)) == ((0xFFA1, 0x0041, 0x0500), 32)
    assert items == (0x01AA, 0x03B4, 0x03AA, 0x039E, *[0xFFFF] * 28)
    assert video == (0x02AA, 0x03B4, 0x03AA, 0x04C3, *[0xFFFF] * 28)
    assert ibf.format_blocks([internal]) == INTERNAL_DATA + "\r\n"


@pytest.mark.parametrize("text", [MACROS, MACROS.replace(" :", "\r\n:").replace(" MAKRO", " // next\r\nMAKRO")])
def test_the_manuals_macros(text):
    macros = ibm.parse_macros(text, "x")
    assert [macro.number for macro in macros] == ["1.1", "1.2", "1.3", "1.4", "3.1", "5.1", "5.2", "5.3", "5.4", "5.5"]
    assert ibm.find_macro(macros, "enab service").packets == [(1, 0x9021, 0x18)]
    assert ibm.find_macro(macros, "5.5").packets == [(1, 0x14BB, 1), (1, 0x6009, 0), (1, 0x6009, 0)]
    with pytest.raises(UserError, match=r"no macro 'VGA 3'; choose from 1\.1 'ENAB SERVICE'"):
        ibm.find_macro(macros, "VGA 3")


def test_firmware_records():
    first, data, end = h86.parse_records(FIRMWARE, "x")
    assert (first, data[4:8], end) == (b"\x02\0\0\x02\0\0\xfc", b"\1\2\3\4", b"\0\0\0\1\xff")


def test_a_snapshot_of_version_1_opens_even_with_keys_from_a_later_release():
    opened = snapshot.parse_snapshot(SNAPSHOT_VERSION_1.replace('"about"', '"new": 1, "about"'), "x")
    assert (opened.display, opened.settings["volume"], len(opened.settings)) == ("wall_3", 9, 195)
    assert snapshot.parse_snapshot(snapshot.format_snapshot(opened).decode(), "x") == opened


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (ibf.parse_blocks, "//\n" + INTERNAL_DATA[:-5], "line 2: has 31 words"),
        (ibf.parse_blocks, INTERNAL_DATA.replace("0041", "41"), "line 1: '41' is not a word"),
        (ibf.parse_blocks, INTERNAL_DATA.replace("FFA1", "0000"), "0000 cannot be the identifier"),
        (ibf.parse_blocks, INTERNAL_DATA[1:], "a block begins with :"),
        (ibf.parse_blocks, "// nothing", "has no blocks"),
        (ibm.parse_macros, ":01 0x6009", "line 1: a packet comes before"),
        (ibm.parse_macros, "MAKRO1 <a>\n:01 0x138D 0x1G", "line 2: expected MAKRO1"),
        (ibm.parse_macros, "MAKRO1 <a> :100 0x6009", "a packet is a board"),
        (ibm.parse_macros, "MAKRO2: <leer>", "has no macro with a packet"),
        (h86.parse_records, FIRMWARE.replace("04F2", "04F3"), "line 2: its checksum is F3, and should be F2"),
        (h86.parse_records, FIRMWARE.replace("0304", "03"), "line 2: announces 4 bytes and holds 3"),
        (h86.parse_records, FIRMWARE.replace("0304", "03O4"), "line 2: expected a colon"),
        (h86.parse_records, FIRMWARE.replace(":00000001FF", ""), "has no end record"),
        (h86.parse_records, FIRMWARE * 2, "line 4: comes after the end record"),
        (h86.parse_records, ":00000009F7", "no record of type 09"),
        (h86.parse_records, ":00000001FF", "holds no firmware"),
        (snapshot.parse_snapshot, SNAPSHOT_VERSION_1.replace(": 1,", ": 2,", 1), "2 is from a later release"),
        (snapshot.parse_snapshot, SNAPSHOT_VERSION_1.replace("power", "volume", 1), "'volume' is given twice"),
        (snapshot.parse_snapshot, SNAPSHOT_VERSION_1[:-2], "is not valid JSON"),
        (snapshot.parse_snapshot, SNAPSHOT_VERSION_1.replace("settings", "x"), "has no settings"),
        (snapshot.parse_snapshot, "[]", "is not a snapshot"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_mistake_is_named(parse, text, message):
    with pytest.raises(UserError, match="^my file: .*" + re.escape(message)):
        parse(text, "my file")


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "backup"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(UserError, match="cannot be written: No space left"):
        write_whole(path, b"new")
    assert [(each, each.read_bytes()) for each in tmp_path.iterdir()] == [(path, b"old")]


def test_writing_keeps_a_link_and_the_mode_and_respects_write_protection(tmp_path):
    path, link = tmp_path / "backup", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    write_whole(link, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o600, True)
    path.chmod(0o400)
    with pytest.raises(UserError, match="it is read-only"):
        write_whole(path, b"newer")


def edited_snapshot(settings, rest=""):
    return f'{{"format": "monitor2mqtt-snapshot", "version": 1, {rest}\n"settings": {settings}}}'


def test_a_pasted_file_is_read_with_its_fence_and_a_snapshot_with_comment_lines(tmp_path):
    text = edited_snapshot('{"name": "http://a",\n  // "bass": 1\n}')
    assert snapshot.parse_snapshot(f"```json\n{text}\n```\n", "x").settings == {"name": "http://a"}
    (path := tmp_path / "table").write_text("```csv\nred,green,blue\n" + "1,2,3\n" * 512 + "```\n")
    assert read_table(path) == [(1, 2, 3)] * 512


def test_trailing_commas_and_nulls_in_a_snapshot_are_read():
    text = edited_snapshot('{"name": "a,}\\",]", "bass": null,\n},\n', '"about": null, "unread": null, "x": [1,],')
    assert snapshot.parse_snapshot(text, "x").settings == {"name": 'a,}",]', "bass": None}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("null", "it holds only null"),
        (edited_snapshot("null"), '"settings" is missing or null'),
        (edited_snapshot('{"power": ON}'), "line 2, column 23: a value is missing, or is text without its quotes"),
        (edited_snapshot('{"bass": 1\n"treble": 2}'), "line 3, column 1: a comma is missing"),
        (edited_snapshot('{"bass": 1 // deep\n}'), "line 2, column 24: a comment must be on a line of its own"),
        (edited_snapshot("{\u201cbass\u201d: 1}"), "straight double quotes"),
        ("", "probably cut short"),
    ],
)
def test_a_slip_in_an_edited_snapshot_is_named(text, message):
    with pytest.raises(UserError, match=re.escape(message)):
        snapshot.parse_snapshot(text, "x")
