"""Contents for the files that jobs read."""

from pathlib import Path

# Never edit that file: the first release wrote it, and every later one must restore all of it.
SNAPSHOT_VERSION_1 = Path(__file__).with_name("snapshot_version_1.json").read_text()

# The lines of appendix III and section 2.5.
INTERNAL_DATA = (
    ":FFA1 0041 0500 0258 010D 0004 3802 0002 3782 0002 BB64 0000 0900 2807 0343 0343 0343 0274 001C 001C 0002 0002"
    " 0008 0020 0030 02B0 0030 0005 03FF FFFF FFFF FFFF"
)
ITEM_LIST = ":01AA 03B4 03AA 039E FFFF FFFF FFFF ..."
VIDEO_ITEM_LIST = ":02AA 03B4 03AA 04C3 FFFF FFFF FFFF ..."
MACROS = (
    "MAKRO1 <ENAB SERVICE> :0x01 0x9021 0x0018 MAKRO1 <ENAB COLORSETUP> :0x01 0x9021 0x0028"
    " MAKRO1 <ENAB BACKLIGHT> :0x01 0x9021 0x0038 MAKRO1 <DISABLE> :0x01 0x9021 0x0008\n\n"
    "MAKRO3 <Restart> :01 0x6009\n\n"
    "MAKRO5 <VGA 1> :01 0x138D 0x0001 MAKRO5 <VGA 2> :01 0x149a 0x0001 MAKRO5 <FBAS 1> :01 0x14b9 0x0001"
    " MAKRO5 <FBAS 2> :01 0x14ba 0x0001 MAKRO5 <YC + Restart> :01 0x14bb 0x0001 :01 0x6009 :01 0x6009"
)


def _record(*content):
    return bytes([*content, -sum(content) % 256])


RECORDS = [
    _record(2, 0, 0, 2, 0, 0),
    *(_record(16, 0, 16 * n, 0, *range(n, n + 16)) for n in range(8)),
    _record(0, 0, 0, 1),
]


def h86(records):
    return "".join(f":{record.hex().upper()}\r\n" for record in records)
