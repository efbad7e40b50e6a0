"""The options and the output that commands share."""

import json
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from bridge.service import logs
from bridge.settings import Config, load_config

Json = dict[str, Any]

ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="The config file. If left out, the usual places are tried."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
LogLevelOption = Annotated[
    str, typer.Option("--log-level", metavar="LEVEL", help="debug (shows each frame), info, warning or error.")
]
TargetArgument = Annotated[str, typer.Argument(help="A display, a link or a group.")]
DisplayArgument = Annotated[str, typer.Argument(help="A display.")]


def set_up_logs(log_level: str) -> None:
    logs.set_up(log_level)
    if log_level.lower() in ("warning", "error"):
        # The hub says at this level that it waits out a monitor's required silence, which would look like a hang.
        logging.getLogger("bridge.links.hub").setLevel(logging.INFO)


def load(path: Path | None, log_level: str = "error") -> Config:
    set_up_logs(log_level)
    config = load_config(path)
    logs.hide(config.secrets)
    return config


def run_job(
    config: Config,
    name: str,
    request: Json,
    *,
    as_json: bool,
    title: str = "",
    store: Callable[[Json], None] | None = None,
) -> Json:
    """The response's data, with a progress bar meanwhile. A failure is printed, and exits with 1.

    `store` gets the data first, so that no success is printed for a file that could not be written.
    """
    from bridge.cli.progress import progress_bar
    from bridge.mqtt.remote import Remote
    from bridge.service.session import open_session

    with open_session(config) as session, progress_bar(title or name) as progress:
        try:
            response = session.job(name, request, progress)
        except KeyboardInterrupt:
            if isinstance(session, Remote):
                print(
                    f"the job goes on in the running bridge, which reports on bridge/response/{name}", file=sys.stderr
                )
            raise
    if store and "data" in response:
        store(response["data"])
    if as_json:
        print(json.dumps(response, indent=2))
    elif response["status"] == "error":
        print(response["message"], file=sys.stderr)
        if response["error"] in ("timeout", "unreachable"):
            print("Check the monitor's power and the cable with `monitor2mqtt doctor`, and try again.", file=sys.stderr)
    if response["status"] == "error":
        raise typer.Exit(1)
    data: Json = response["data"]
    return data
