"""The command line. A command's module is imported only when that command runs."""

import gc
import io
import json
import os
import signal
import sys
from collections.abc import Container, Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Annotated

import typer

from bridge import __version__
from bridge.cli.catalogue import ABOUT, COMMANDS, PROGRAM
from bridge.cli.help import Command, Group
from bridge.model.errors import UserError


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"{PROGRAM} {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def application(wanted: Container[str]) -> typer.Typer:
    """The commands that are not `wanted` are there by name alone, for the help page and for spelling suggestions."""
    app = typer.Typer(
        cls=Group,
        help=ABOUT,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in COMMANDS:
        if name not in wanted:
            app.command(name)(lambda: None)
        elif hasattr(module := import_module(f"{__name__}.{name}"), "app"):
            for subcommand in module.app.registered_commands:
                subcommand.cls = Command
            app.add_typer(module.app, name=name, cls=Group)
        else:
            # A value may be negative, and so look like an option.
            settings = {"ignore_unknown_options": name == "set"}
            function = getattr(module, name, None) or getattr(module, f"{name}_")
            app.command(name, cls=Command, context_settings=settings)(function)
    return app


@contextmanager
def _exiting_on_sigterm() -> Iterator[None]:
    """Covers the time until the service has loaded and handles the signal itself.

    Home Assistant logs any status but 0 as a failure, and a container's first process would ignore the signal.
    """
    before = signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Imports leave little garbage, so the collector skips them. Freezing their objects also speeds up the exit."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()


def main(arguments: list[str] | None = None) -> None:
    """Ends with `SystemExit`."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal's encoding may lack the letters of a user's name or path.
        sys.stdout.reconfigure(errors="backslashreplace")
    command = [word for word in arguments if not word.startswith("-")][:1]
    try:
        with _exiting_on_sigterm() if command == ["run"] else nullcontext():
            with _without_collecting():
                app = application(command)
            app(arguments, prog_name=PROGRAM)
    except UserError as error:
        print(error, file=sys.stderr)
        if "--json" in arguments:
            from bridge.jobs.base import failure

            print(json.dumps(failure("invalid", str(error)), indent=2))
        sys.exit(1)
