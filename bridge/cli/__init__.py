"""The command line. Each command is a module, which has a function of its name or, for subcommands, an `app`."""

import io
import json
import sys
from importlib import import_module
from typing import Annotated

import typer

from bridge import __version__
from bridge.model.errors import UserError

_COMMANDS = {
    "Start here": ("demo", "init", "check", "run"),
    "By hand": ("get", "set", "watch", "parameters", "raw"),
    "Finding and trying": ("doctor", "discover", "simulate"),
    "Service jobs": ("snapshot", "gamma", "wall", "mmib", "ha"),
}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"monitor2mqtt {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """A bridge between professional monitors and MQTT, with Home Assistant discovery."""


def _app(wanted: str | None) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, callback=_root)
    panels = {name: panel for panel, names in _COMMANDS.items() for name in names}
    # Only the command that is to run is imported, so that the service does not carry the others in memory.
    for name in [wanted] if wanted in panels else [] if wanted == "--version" else panels:
        module = import_module(f"{__name__}.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name, rich_help_panel=panels[name])
        else:
            command = getattr(module, name, None) or getattr(module, f"{name}_")
            # A value may be negative, and so look like an option.
            settings = {"ignore_unknown_options": name == "set"}
            app.command(name, rich_help_panel=panels[name], context_settings=settings)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Ends with `SystemExit`."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal's encoding may lack the letters of a user's name or path.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _app(arguments[0] if arguments else None)(arguments, prog_name="monitor2mqtt")
    except UserError as error:
        print(error, file=sys.stderr)
        if "--json" in arguments:
            from bridge.jobs.base import failure

            print(json.dumps(failure("invalid", str(error)), indent=2))
        sys.exit(1)
