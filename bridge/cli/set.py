from typing import Annotated

import typer

from bridge.cli.common import ConfigOption, JsonOption, LogLevelOption, TargetArgument
from bridge.cli.one_shot import run_command
from bridge.model.commands import Command


def set_(
    target: TargetArgument,
    parameter: Annotated[str, typer.Argument(help="As `parameters` lists it.")],
    value: Annotated[str, typer.Argument(help="Such as ON, 30 or 'HDMI 1'; PRESS for a button.")],
    config: ConfigOption = None,
    as_json: JsonOption = False,
    log_level: LogLevelOption = "error",
) -> None:
    """Set a parameter, and print what the monitors confirmed."""
    run_command(config, log_level, Command(target, "set", {parameter: value}), as_json=as_json)
