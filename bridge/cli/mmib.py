import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.common import ConfigOption, DisplayArgument, JsonOption, load, run_job
from bridge.jobs.formats.output import check_writable, write_whole
from bridge.jobs.work import need_consent
from bridge.model.errors import UserError
from bridge.protocols.mmib.jobs import h86, ibf, ibm
from bridge.protocols.mmib.jobs.board import find_board
from bridge.protocols.mmib.jobs.files import ERASING
from bridge.protocols.mmib.jobs.firmware import check_link
from bridge.service.session import running_bridge
from bridge.settings import Config

app = typer.Typer(no_args_is_help=True, help="An MMIB's file system, macros and firmware, in IB-Remote's formats.")

BlocksArgument = Annotated[Path, typer.Argument(help="An .ibf file.")]
YesOption = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask for confirmation.")]


@app.command()
def backup(
    display: DisplayArgument, file: BlocksArgument, config: ConfigOption = None, as_json: JsonOption = False
) -> None:
    """Write every block of the board's file system to a file."""
    check_writable(file)
    data = run_job(
        load(config),
        "mmib_backup",
        {"display": display},
        as_json=as_json,
        title="Reading",
        store=lambda data: write_whole(file, data["ibf"].encode()),
    )
    if not as_json:
        print(f"{display}: {data['blocks']} blocks written to {file}")


@app.command()
def restore(
    display: DisplayArgument,
    file: BlocksArgument,
    restart: Annotated[bool, typer.Option(help="Restart the board, which puts the blocks in force.")] = True,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Replace the board's blocks with those of a file. Needs allow_dangerous."""
    # Without comments and carriage returns, the most blocks that a file may have fit into one request.
    request = {"display": display, "ibf": "\n".join(map(ibf.format_block, ibf.read_blocks(file))), "restart": restart}
    data = run_job(load(config), "mmib_restore", request, as_json=as_json, title="Restoring")
    if not as_json:
        counts = f"{data['written']} written, {data['deleted']} deleted, {data['unchanged']} already there"
        print(f"{display}: {counts}; {'the board was restarted' if restart else 'restart the board to use them'}")


@app.command()
def erase(
    display: DisplayArgument, yes: YesOption = False, config: ConfigOption = None, as_json: JsonOption = False
) -> None:
    """Delete every block of the file system. Needs allow_dangerous, and the service stopped."""
    loaded = load(config)
    need_consent(find_board(loaded.site, display)[0], ERASING)
    _confirm(
        loaded, "erase", f"Erase all settings of {display}, its panel's timing included? Make a backup first.", yes
    )
    data = run_job(loaded, "mmib_erase", {"display": display}, as_json=as_json, title="Erasing")
    if not as_json:
        print(f"{display}: {data['erased']} blocks erased")


@app.command()
def macro(
    target: Annotated[str, typer.Argument(help="A link, for the boards that the macro names, or one display.")],
    file: Annotated[Path, typer.Argument(help="An .ibm file.")],
    name: Annotated[str | None, typer.Argument(help="The macro's name or number; left out, they are listed.")] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send the packets of one macro. RAM writes and unknown items need allow_dangerous."""
    macros = ibm.read_macros(file)
    if name is None:
        listed = [{"number": m.number, "name": m.name, "packets": list(map(str, m.packets))} for m in macros]
        lines = (f"{m.number}  {m.name}  {' '.join(map(str, m.packets))}" for m in macros)
        print(json.dumps({"status": "ok", "data": {"macros": listed}}, indent=2) if as_json else "\n".join(lines))
        print("Nothing was sent. To run a macro, add its number or its name.", file=sys.stderr)
        return
    request = {"target": target, "ibm": ibm.format_macro(ibm.find_macro(macros, name))}
    data = run_job(load(config), "mmib_macro", request, as_json=as_json, title="Sending")
    for reply in [] if as_json else data["replies"]:
        print(f"{reply['display']}: {reply['command']} {reply['value']}")


@app.command()
def firmware(
    display: DisplayArgument,
    file: Annotated[Path, typer.Argument(help="An .h86 file.")],
    baudrate: Annotated[
        int | None, typer.Option(metavar="RATE", help="9600, 19200, 38400 or 115200; otherwise the fastest possible.")
    ] = None,
    yes: YesOption = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Replace the firmware of a board that is alone on its link. Needs allow_dangerous, and the service stopped."""
    records, loaded = h86.read_records(file), load(config)
    baudrate = check_link(find_board(loaded.site, display)[0], baudrate)
    question = (
        f"Replace the firmware of {display} with {file} ({len(records)} records, at {baudrate} baud)? "
        "A power cut in the last seconds leaves the board without firmware."
    )
    _confirm(loaded, "firmware", question, yes)
    request = {"display": display, "h86": "\n".join(f":{record.hex()}" for record in records), "baudrate": baudrate}
    data = run_job(loaded, "mmib_firmware", request, as_json=as_json, title="Sending; keep the board powered")
    if not as_json:
        print(f"{display}: {data['records']} records sent, {data['resent']} sent again; the board has restarted")


def _confirm(config: Config, command: str, question: str, yes: bool) -> None:
    if remote := running_bridge(config):
        remote.close()
        raise UserError(f"the running bridge holds the port, and mmib {command} never goes over MQTT; stop it first")
    try:
        confirmed = yes or typer.confirm(question, err=True)
    except typer.Abort:
        confirmed = False
    if not confirmed:
        raise UserError("not confirmed, so nothing was changed; --yes confirms in a script")
