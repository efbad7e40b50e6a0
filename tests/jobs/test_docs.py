"""The examples on the pages about jobs are read by the code that they describe."""

import re
import tomllib
from pathlib import Path

import pytest

from bridge.jobs import JOBS
from bridge.jobs.formats.snapshot import parse_snapshot
from bridge.protocols.mmib.jobs.ibf import parse_blocks
from bridge.protocols.mmib.jobs.ibm import parse_macros
from bridge.settings import config_from

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_snapshot_is_restored(bench):
    (text,) = examples("snapshots.md", "json")
    response = bench("sharp-pn").job("snapshot_restore", display="tv", snapshot=parse_snapshot(text, "x").model_dump())
    assert (response["status"], response["data"]["skipped"]) == ("ok", {})


def test_the_mmib_files_are_read():
    blocks, macros = examples("mmib-service.md", "text")
    assert parse_blocks(blocks, "x")[0][:5] == (0x01AA, 0x03B4, 0x03AA, 0x039E, 0xFFFF)
    assert [(macro.number, macro.name) for macro in parse_macros(macros, "x")] == [
        ("5.1", "VGA 1"),
        ("5.2", "YC + Restart"),
    ]


@pytest.mark.parametrize("profile", ["mmib", "qbtm"])
def test_the_link_is_a_config(profile):
    (text,) = examples(f"monitors/{profile}.md", "toml")
    assert [link.profile.name for link in config_from(tomllib.loads(text)).site.links.values()] == [profile]


def test_the_table_of_requests_names_each_field():
    page = (DOCS / "jobs.md").read_text()
    rows = {
        name: required + optional
        for name, required, optional in re.findall(r"(?m)^\| `(\w+)` \|(.*?)\|(.*?)\|.*\|$", page)
    }
    assert {"snapshot_restore", "gamma_upload", "wall", "mmib_macro"} <= set(rows)
    for name, fields in rows.items():
        assert set(re.findall(r"`(\w+)`", fields)) == set(JOBS[name].request.model_fields), name
