import json
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import asdict, astuple
from functools import partial
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.cli.common import JsonOption
from bridge.diagnosis.ports import serial_ports
from bridge.diagnosis.survey import in_background
from bridge.diagnosis.wording import minutes
from bridge.jobs.base import Json
from bridge.jobs.discover import MAX_TIMEOUT_S, MIN_TIMEOUT_S, find_monitors
from bridge.model.errors import UserError
from bridge.mqtt.brokers import find_brokers
from bridge.protocols import FAMILIES
from bridge.protocols.search import longest_search_s
from bridge.service import logs

_BROKERS_S, _TICK_S = 2, 0.2
_COLUMNS = {"address": "Monitor", "profile": "Profile", "mac": "MAC", "name": "Name"}


def discover(
    address: Annotated[
        str | None, typer.Option(metavar="IP", help="Ask this address alone, and look for no brokers.")
    ] = None,
    timeout_s: Annotated[
        float | None,
        typer.Option("--timeout", metavar="SECONDS", help="How long to listen. Left out: as long as any make needs."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find monitors and MQTT brokers, and print config lines for them. Exits with 1 if there are none."""
    logs.set_up("warning")
    if timeout_s is not None and not MIN_TIMEOUT_S <= timeout_s <= MAX_TIMEOUT_S:
        raise UserError(f"--timeout should be from {MIN_TIMEOUT_S} to {MAX_TIMEOUT_S} seconds")
    searches = [in_background(partial(find_monitors, address, timeout_s))]
    if address is None:
        searches.append(in_background(partial(_find_brokers, timeout_s or _BROKERS_S)))
    _count_down(searches, timeout_s or longest_search_s())
    if address is None:
        monitors, brokers = (_or_nothing(search.result) for search in searches)
    else:
        monitors, brokers = searches[0].result(), []
    ports = serial_ports() if address is None else []
    if as_json:
        data = {"monitors": monitors, "brokers": brokers, "serial_ports": list(map(asdict, ports))}
        print(json.dumps({"status": "ok", "data": data}, indent=2))
    else:
        if ports:
            _print_table(["Serial port", "Device", "Description"], [[*astuple(port)] for port in ports])
        _print(monitors, brokers, address)
    if not (monitors or brokers):
        raise typer.Exit(1)


def _count_down(searches: list[Future[list[Json]]], seconds: float) -> None:
    ends_at = time.monotonic() + seconds
    with Console(stderr=True).status("Searching") as status:
        while wait(searches, _TICK_S).not_done:
            status.update(f"Searching, {minutes(max(ends_at - time.monotonic(), 0))} left")


def _find_brokers(timeout_s: float) -> list[Json]:
    return [
        asdict(broker)
        | {"config": f'[mqtt]\nhost = "{broker.address}"\nport = {broker.port}\n' + "tls = true\n" * broker.tls}
        for broker in find_brokers(timeout_s)
    ]


def _or_nothing(result: Callable[[], list[Json]]) -> list[Json]:
    """One search may work where the other cannot."""
    try:
        return result()
    except UserError as error:
        print(error, file=sys.stderr)
        return []


def _print(monitors: list[Json], brokers: list[Json], address: str | None) -> None:
    if monitors:
        rows = [[*(monitor[key] for key in _COLUMNS), _details(monitor)] for monitor in monitors]
        _print_table([*_COLUMNS.values(), "Details"], rows)
    else:
        makes = " and ".join(sorted(family.title for family in FAMILIES.usable().values() if family.search))
        print(
            f"No monitor answered{f' at {address}' if address else ''}. Only {makes} devices answer a search; "
            "for any other, run `monitor2mqtt init` and give its address.",
            file=sys.stderr,
        )
    if brokers:
        guess = "a guess: Home Assistant runs there"
        rows = [[b["address"], str(b["port"]), b["hostname"], guess if b["guess"] else b["name"]] for b in brokers]
        _print_table(["Broker", "Port", "Host", "Name"], rows)
    elif address is None:
        print("No MQTT broker announced itself. Most do not; give its address to `monitor2mqtt init`.", file=sys.stderr)
    if monitors:
        print("# For the config. If a monitor's set ID is not 1, add a line such as: displays.cam = { id = 2 }")
    # A config has one broker.
    if found := [*monitors, *brokers[:1]]:
        print("\n".join(each["config"] for each in found), end="")


def _details(monitor: Json) -> str:
    shown = {key: value for key, value in monitor.items() if key not in (*_COLUMNS, "config")}
    words = {True: "on", False: "off"}
    return ", ".join(f"{key.replace('_', ' ')} {words.get(value, value)}" for key, value in shown.items())


def _print_table(headings: list[str], rows: list[list[str]]) -> None:
    table = Table(*headings, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(Text, row))
    # Wide enough that no address is cut short.
    Console(width=200).print(table)
    print()
