"""The options and the output that commands share."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from bridge.jobs.base import Json
from bridge.model.commands import Command
from bridge.model.values import payload
from bridge.mqtt.remote import Remote
from bridge.service import logs
from bridge.service.session import open_session
from bridge.settings import Config, load_config

ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", "-c", metavar="FILE", help="The config; otherwise the usual places are tried."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
LogLevelOption = Annotated[
    str, typer.Option("--log-level", metavar="LEVEL", help="debug (shows each frame), info, warning or error.")
]
TargetArgument = Annotated[str, typer.Argument(help="A display, a link or a group.")]
DisplayArgument = Annotated[str, typer.Argument(help="A display.")]


def load(path: Path | None, log_level: str = "error") -> Config:
    logs.set_up(log_level)
    config = load_config(path)
    logs.hide(config.secrets)
    return config


def run_command(config: Config, command: Command, *, as_json: bool) -> None:
    """Print the result, and exit with 1 unless all went well."""
    # Checked here too, since a name that is none cannot be made into a topic.
    config.site.target(command.target)
    with open_session(config) as session:
        result = session.command(command)
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        _print_outcomes(result)
    if result["status"] != "ok":
        raise typer.Exit(1)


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
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with (
        open_session(config) as session,
        Progress(console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task(title or name, total=None)
        try:
            response = session.job(name, request, lambda done, total: bar.update(task, completed=done, total=total))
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
    if response["status"] == "error":
        raise typer.Exit(1)
    data: Json = response["data"]
    return data


def _print_outcomes(result: Json) -> None:
    """One value alone is printed bare, for scripts."""
    if "message" in result:
        print(result["message"], file=sys.stderr)
    outcomes = result.get("outcomes", [])
    for outcome in outcomes:
        where = f"{outcome['display']}/{outcome['parameter']}"
        if "value" not in outcome:
            print(f"{where}: {outcome.get('message', 'superseded by a later set')}", file=sys.stderr)
        else:
            print(*([where] if len(outcomes) > 1 else []), payload(outcome["value"]))
