"""`init --web`: serving the set-up page until the config is saved."""

import queue
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from bridge.diagnosis.survey import Prober
from bridge.model.errors import FileMistakes, UserError
from bridge.settings import Config, config_from
from bridge.settings.environment import overlay_environment
from bridge.settings.mistakes import Mistakes
from bridge.web.access import Binding
from bridge.web.console import Console
from bridge.web.setup import Setup, SetupOptions

# Time for the page to learn that the config is saved, before its server goes away.
_LINGER_S = 2
_FLAGS = {
    "web.password: is missing": "a password is missing",
    "set password or password_file": "give --web-password-file",
    'use host = "127.0.0.1"': "leave --web-host out",
    "web.password_file": "--web-password-file",
    "web.host": "--web-host",
    "web.port": "--web-port",
}


def serve_setup(
    path: Path, mqtt: dict[str, Any], flags: dict[str, Any], prober: Prober, next_command: Callable[[], str]
) -> tuple[Config, Path | None]:
    """Gives the saved config, and where the old one was kept. `flags` are keys of the `[web]` table."""
    tables: dict[str, Any] = {"web": {}}
    overlay_environment(tables, Mistakes())
    web = {key: value for key, value in tables["web"].items() if not ("password" in key and "password_file" in flags)}
    web |= flags
    try:
        settings = config_from({"web": web}).web
    except FileMistakes as error:
        message = "\n".join(error.mistakes)
        for key, flag in _FLAGS.items():
            message = message.replace(key, flag)
        raise UserError(message) from None
    assert settings
    if settings.password_file:
        web["password_file"] = str(settings.password_file.absolute())
    saved: queue.SimpleQueue[Config] = queue.SimpleQueue()
    web |= {"host": settings.host, "port": settings.port}
    setup = Setup(SetupOptions(path, saved.put, prober, mqtt, web=web, next_command=next_command))
    with Console([Binding.of(settings)], setup) as console:
        print(f"Open {console.url} in a browser to set up the bridge. Ctrl-C stops without saving.", flush=True)
        if settings.host in ("0.0.0.0", "::"):
            print("On another device, use this machine's address with the same port.", flush=True)
        try:
            config = saved.get()
        except KeyboardInterrupt:
            raise typer.Abort from None
        time.sleep(_LINGER_S)
    return config, setup.backup
