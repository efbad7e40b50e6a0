from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.common import ConfigOption, DisplayArgument, JsonOption, load, run_job
from bridge.jobs.base import Json
from bridge.jobs.formats.output import check_writable, write_whole
from bridge.model.errors import UserError
from bridge.protocols.sharp.jobs.tables import BITS, check_picture, format_table, read_table

app = typer.Typer(no_args_is_help=True, help="The USER gamma table of a Sharp PN monitor.")


@app.command()
def upload(
    display: DisplayArgument,
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A CSV of 512 rows of red, green and blue (0-1023), a 1D .cube, .cal, .spi1d or ICC profile."
        ),
    ] = None,
    power: Annotated[
        float | None, typer.Option(metavar="EXPONENT", help="In place of a file, a power curve such as 2.2.")
    ] = None,
    bits: Annotated[
        int | None, typer.Option(metavar="DEPTH", help="Scale a CSV table with values of 8, 12 or 16 bits.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Upload a table that is dark or inverted.")] = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send a table, check it, save it, and select the USER gamma."""
    if (file is None) == (power is None):
        raise UserError("give either a FILE or --power, such as --power 2.2")
    if bits is not None and (bits not in BITS or file is None):
        raise UserError("--bits is the depth of a CSV table's values: 8, 10, 12 or 16; give it with a FILE")
    source = _table(file, bits, force=force) if file else {"power": power}
    data = run_job(load(config), "gamma_upload", {"display": display} | source, as_json=as_json, title="Uploading")
    if not as_json:
        print(f"{display}: {data['blocks']} blocks sent, checked and saved; the USER gamma is selected")


def _table(file: Path, bits: int | None, *, force: bool) -> Json:
    table = read_table(file, bits)
    if not force:
        check_picture(table, file, bits)
    return {"table": table} | ({"force": True} if force or bits else {})


@app.command()
def download(
    display: DisplayArgument,
    file: Annotated[Path, typer.Argument(help="The CSV file to write.")],
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the monitor's table to a file that upload takes."""
    check_writable(file)
    data = run_job(
        load(config),
        "gamma_download",
        {"display": display},
        as_json=as_json,
        title="Downloading",
        store=lambda data: write_whole(file, format_table(data["table"])),
    )
    if not as_json:
        print(f"{display}: {len(data['table'])} rows written to {file}")


@app.command()
def reset(display: DisplayArgument, config: ConfigOption = None, as_json: JsonOption = False) -> None:
    """Put the monitor's default table back."""
    run_job(load(config), "gamma_reset", {"display": display}, as_json=as_json, title="Resetting")
    if not as_json:
        print(f"{display}: the USER gamma table is the default again")
