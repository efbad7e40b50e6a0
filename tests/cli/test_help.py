"""The help pages, their examples, and the reference that is made from them."""

import re
import shlex
from pathlib import Path

import pytest

from bridge.cli.catalogue import COMMANDS, EXAMPLES, examples_of
from bridge.cli.reference import commands, reference
from tests.support.bridges import cli

RUNNABLE = dict(commands())


@pytest.mark.parametrize("path", sorted({"", *COMMANDS, *RUNNABLE}))
def test_help_fits_80_columns_without_breaking_a_word_or_a_command(path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    narrow = cli(*path.split(), "--help")
    monkeypatch.setenv("COLUMNS", "100")
    assert (narrow.status, narrow.out.split()) == (0, cli(*path.split(), "--help").out.split())
    assert [line for line in narrow.out.splitlines() if len(line) > 80 or line.count("`") % 2] == []
    assert not re.search(r"<(bool|str|int|float|path)>", narrow.out)


def test_the_help_lists_every_command():
    assert re.findall(r"^  ([a-z]+)  ", cli("--help").out, re.MULTILINE) == list(COMMANDS)


@pytest.mark.parametrize("path", RUNNABLE)
def test_each_command_has_examples_that_it_accepts(path):
    assert EXAMPLES[path]
    for example in examples_of(path):
        assert example in cli(*path.split(), "--help").out
        RUNNABLE[path].make_context(path, shlex.split(example)[1 + len(path.split()) :])


@pytest.mark.parametrize("path", RUNNABLE)
def test_each_argument_and_option_is_explained(path):
    assert [each.name for each in RUNNABLE[path].params if not each.help] == []


def test_the_reference_is_current():
    assert (Path(__file__).parents[2] / "docs/commands.md").read_text() == reference(), "run `make reference`"
