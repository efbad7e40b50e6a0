"""The first release wrote the files in released/, from its simulators. Never edit them: they must always open."""

from pathlib import Path

import pytest

from bridge.jobs.formats.snapshot import read_snapshot
from bridge.protocols.mmib.jobs.ibf import read_blocks
from bridge.protocols.sharp.jobs.tables import read_table

RELEASED = Path(__file__).with_name("released")


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.json")), ids=lambda path: path.stem)
def test_a_snapshot_is_restored(bench, path):
    tv, snapshot = bench(path.stem), read_snapshot(path).model_dump()
    name = "volume" if "volume" in snapshot["settings"] else "contrast"
    tv.set(**{name: 3})
    data = tv.job("snapshot_restore", display="tv", snapshot=snapshot)["data"]
    assert (data["failed"], tv.state("tv", name)) == ([], snapshot["settings"][name])
    assert tv.job("snapshot_diff", display="tv", snapshot=snapshot)["data"]["differences"] == []
    # That release took the SDI format, which the board only shows, for a setting.
    assert list(data["skipped"]) == (["sdi_format"] if path.stem == "mmib" else [])


def test_a_backup_is_restored(bench):
    tv, path = bench("mmib", allow_dangerous=True), RELEASED / "board.ibf"
    assert tv.job("mmib_restore", display="tv", ibf=path.read_text())["data"]["written"] == 1
    assert sorted(map(tuple, tv.monitor.files.blocks)) == sorted(read_blocks(path))
    assert tv.monitor.files.blocks[-1][5] == 0x1234


def test_a_gamma_table_is_uploaded(bench):
    tv = bench("sharp-pn")
    assert tv.job("gamma_upload", display="tv", table=read_table(RELEASED / "gamma.csv"))["status"] == "ok"
    assert [tv.monitor.saved_gamma["B"][level] for level in (0, 256, 511)] == [0, 224, 1023]
