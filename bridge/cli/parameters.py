"""`parameters`: what a profile offers."""

import json
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from bridge.model.errors import FileMistakes
from bridge.model.loader import load_profile
from bridge.model.reference import marks, summary
from bridge.protocols import check


def parameters(
    profile: Annotated[str, typer.Argument(help="The name of a shipped profile, or the path of your own.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List a profile's parameters and the values that they take, or the mistakes in it."""
    loaded = load_profile(profile)
    if mistakes := check(loaded):
        raise FileMistakes(loaded.origin, mistakes)
    if as_json:
        print(json.dumps([parameter.describe() for parameter in loaded.parameters.values()], indent=2))
        return
    whole = (Column(heading, no_wrap=True) for heading in ("Parameter", "Kind"))
    wrapped = (Column(heading, overflow="fold") for heading in ("Values", "Marks"))
    table = Table(*whole, *wrapped, box=None, pad_edge=False)
    for parameter in loaded.parameters.values():
        # As Text, so that brackets in a user's labels are not taken for markup.
        table.add_row(*map(Text, (parameter.name, parameter.kind, summary(parameter), ", ".join(marks(parameter)))))
    Console().print(table)
