import os
import sys

import typer

from bridge.cli.common import ConfigOption, LogLevelOption, load
from bridge.model.errors import UserError
from bridge.service import logs
from bridge.service.process import serve
from bridge.settings.environment import is_add_on


def run(config: ConfigOption = None, log_level: LogLevelOption = "info") -> None:
    """Run the service. SIGHUP reloads the config."""
    if is_add_on():
        # Imported here, so that a bridge without a console does not carry it in memory.
        from bridge.service.add_on import serve_add_on

        logs.set_up(log_level)
        raise typer.Exit(serve_add_on(config))
    try:
        loaded = load(config, log_level)
    except UserError as error:
        print(error, file=sys.stderr)
        # The unit does not restart on this status, since trying again would not help.
        raise typer.Exit(os.EX_CONFIG) from None
    raise typer.Exit(serve(loaded))
