from pathlib import Path
from typing import Annotated

import typer

from bridge.demo.broker import BrokerOptions
from bridge.demo.ending import Ending
from bridge.demo.run import run_demo
from bridge.service import logs

_YOURS = "Your own broker"


def demo(
    seconds: Annotated[float | None, typer.Option(metavar="N", help="End after this long.")] = None,
    broker: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="Use this broker, so that the monitors appear in your Home Assistant until the demo ends.",
            rich_help_panel=_YOURS,
        ),
    ] = None,
    username: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The password is asked for, unless it is in a file or in MONITOR2MQTT_MQTT__PASSWORD.",
            rich_help_panel=_YOURS,
        ),
    ] = None,
    password_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Holds the password.", rich_help_panel=_YOURS)
    ] = None,
    tls: Annotated[bool, typer.Option("--tls", help="Connect with TLS.", rich_help_panel=_YOURS)] = False,
    ca_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Connect with TLS, and trust this CA.", rich_help_panel=_YOURS)
    ] = None,
) -> None:
    """Run the bridge on simulated monitors of every family. Needs no config and no broker."""
    logs.set_up("error")
    ending = Ending(seconds)
    settings = BrokerOptions(broker, username, password_file, tls, ca_file).settings()
    with ending:
        run_demo(settings, ending)
