import sys
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.common import ConfigOption, DisplayArgument, JsonOption, load, run_job
from bridge.jobs.base import Json
from bridge.jobs.formats.output import check_writable, write_whole
from bridge.jobs.formats.snapshot import Snapshot, format_snapshot, read_snapshot
from bridge.model.errors import quote
from bridge.model.values import payload

app = typer.Typer(no_args_is_help=True, help="All of a monitor's settings, in a JSON file.")

FileArgument = Annotated[Path, typer.Argument(help="The snapshot.")]
PositionOption = Annotated[
    bool, typer.Option("--with-position", help="Include the place in the wall, even if it is another display's.")
]
CalibrationOption = Annotated[
    bool, typer.Option("--with-calibration", help="Include black and white points, even if they are another display's.")
]


@app.command()
def save(
    display: DisplayArgument, file: FileArgument, config: ConfigOption = None, as_json: JsonOption = False
) -> None:
    """Read every setting, and write them to a file."""
    check_writable(file)

    def store(data: Json) -> None:
        write_whole(file, format_snapshot(Snapshot(**data["snapshot"])))

    data = run_job(load(config), "snapshot_save", {"display": display}, as_json=as_json, title="Reading", store=store)
    if not as_json:
        print(f"{display}: {len(data['snapshot']['settings'])} settings written to {file}")
        if unread := data["snapshot"]["unread"]:
            print(f"not reported by the monitor: {', '.join(unread)}")


@app.command()
def restore(
    display: DisplayArgument,
    file: FileArgument,
    with_position: PositionOption = False,
    with_calibration: CalibrationOption = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Set what differs from the file. Exits with 1 if a value does not take."""
    request = _request(display, file, with_position, with_calibration)
    data = run_job(load(config), "snapshot_restore", request, as_json=as_json, title="Restoring")
    if not as_json:
        for change in data["changed"]:
            print(f"{change['parameter']}: {payload(change['from'])} -> {change['to']}")
        _print_skipped(data)
        print(f"{display}: {len(data['changed'])} changed, {len(data['failed'])} did not take")
    exit_on_failures(data, as_json=as_json)


@app.command()
def diff(
    display: DisplayArgument,
    file: FileArgument,
    with_position: PositionOption = False,
    with_calibration: CalibrationOption = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show where the monitor differs from the file. Exits with 1 if it does."""
    request = _request(display, file, with_position, with_calibration)
    data = run_job(load(config), "snapshot_diff", request, as_json=as_json, title="Comparing")
    if not as_json:
        for each in data["differences"]:
            found = f"not read ({each['message']})" if "message" in each else f"{each['monitor']} on the monitor"
            print(f"{_shown(each['parameter'])}: {_shown(each['snapshot'])} in the file, {found}")
        _print_skipped(data)
        print(f"{display}: {data['same']} the same, {len(data['differences'])} different")
    if data["differences"]:
        raise typer.Exit(1)


def exit_on_failures(data: Json, *, as_json: bool) -> None:
    for each in [] if as_json else data["failed"]:
        where = f"{each['display']}/{_shown(each['parameter'])}"
        print(f"{where} is not {_shown(each['wanted'])}: {each['message']}", file=sys.stderr)
    if data["failed"]:
        raise typer.Exit(1)


def _request(display: str, file: Path, with_position: bool, with_calibration: bool) -> Json:
    snapshot = read_snapshot(file).model_dump(exclude={"unread"})
    request = {"display": display, "snapshot": snapshot, "with_position": with_position}
    return request | ({"with_calibration": True} if with_calibration else {})


def _print_skipped(data: Json) -> None:
    for name, reason in data["skipped"].items():
        print(f"{_shown(name)}: skipped, as {reason}")


def _shown(value: object) -> str:
    """Text from a file may hold control characters, which the terminal would obey."""
    return str(value) if str(value).isprintable() else quote(value)
