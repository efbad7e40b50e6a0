"""Running one get or set, and printing its result."""

import json
import sys
from contextlib import closing
from pathlib import Path

import typer

from bridge.cli.common import load, set_up_logs
from bridge.cli.progress import progress_bar
from bridge.model.commands import Command
from bridge.model.values import payload
from bridge.mqtt.remote import Json, find_bridge
from bridge.service import logs
from bridge.settings.config import load_broker_settings
from bridge.settings.names import name_mistake

_TITLES = {"get": "Reading", "set": "Setting"}


def run_command(path: Path | None, log_level: str, command: Command, *, as_json: bool) -> None:
    """Exits with 1 unless all went well."""
    set_up_logs(log_level)
    result = _through_bridge(path, command) or _directly(path, log_level, command)
    if "message" in result:
        print(result["message"], file=sys.stderr)
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        _print_outcomes(result)
    if result["status"] != "ok":
        raise typer.Exit(1)


def _through_bridge(path: Path | None, command: Command) -> Json | None:
    """None if no bridge is running. The bridge checks the command, so no profile or driver is loaded here."""
    # A target that is not a valid name cannot be made into a topic.
    if name_mistake(command.target) or (settings := load_broker_settings(path)) is None:
        return None
    logs.hide([settings.password or ""])
    if (remote := find_bridge(settings)) is None:
        return None
    with closing(remote), progress_bar(_TITLES[command.verb]) as progress:
        return remote.command(command, progress)


def _directly(path: Path | None, log_level: str, command: Command) -> Json:
    from bridge.service.session import Local

    site = load(path, log_level).site
    site.target(command.target)
    with closing(Local(site)) as session, progress_bar(_TITLES[command.verb]) as progress:
        return session.command(command, progress)


def _print_outcomes(result: Json) -> None:
    """One value alone is printed bare, for scripts."""
    outcomes = result.get("outcomes", [])
    for outcome in outcomes:
        where = f"{outcome['display']}/{outcome['parameter']}"
        if "value" not in outcome:
            print(f"{where}: {outcome.get('message', 'superseded by a later set')}", file=sys.stderr)
        else:
            print(*([where] if len(outcomes) > 1 else []), payload(outcome["value"]))
        if warning := outcome.get("warning"):
            print(f"{where}: warning: {warning}", file=sys.stderr)
