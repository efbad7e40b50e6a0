import os
import sys

import typer

from bridge.cli.common import ConfigOption, LogLevelOption, load
from bridge.model.errors import UserError
from bridge.service.process import serve


def run(config: ConfigOption = None, log_level: LogLevelOption = "info") -> None:
    """Run the service. SIGHUP reloads the config."""
    try:
        loaded = load(config, log_level)
    except UserError as error:
        print(error, file=sys.stderr)
        # The unit does not restart on this status, since trying again would not help.
        raise typer.Exit(os.EX_CONFIG) from None
    raise typer.Exit(serve(loaded))
