from typing import Annotated

import typer

from bridge.cli.common import ConfigOption, DisplayArgument, JsonOption, load, run_job


def raw(
    display: DisplayArgument,
    command: Annotated[str, typer.Argument(help="Text or bytes in hex, as the page on your monitor describes.")],
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send a command of your own, and print the reply. Needs allow_dangerous."""
    data = run_job(load(config), "raw", {"display": display, "command": command}, as_json=as_json)
    if not as_json:
        print(data["reply"])
