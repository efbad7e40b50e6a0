from typing import Annotated

import typer

from bridge.cli.common import ConfigOption, JsonOption, LogLevelOption, TargetArgument
from bridge.cli.one_shot import run_command
from bridge.model.commands import Command


def get(
    target: TargetArgument,
    parameters: Annotated[list[str] | None, typer.Argument(help="What to read; everything, if left out.")] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
    log_level: LogLevelOption = "error",
) -> None:
    """Read parameters from the monitors."""
    run_command(config, log_level, Command(target, "get", dict.fromkeys(parameters or (), "")), as_json=as_json)
