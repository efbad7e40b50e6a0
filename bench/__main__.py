"""Measure the bridge against its targets, and print a Markdown table. The exit status is 1 if one is missed."""

import argparse
import compileall
import sys
from pathlib import Path

import bridge
from bench import bravia, cli, commands, console, doctor, jobs, polling, samsung, scale, wall
from bench.report import HEADER, Figure, Unsound, machine, write_page
from bench.testbed import Testbed
from tests.support.brokers import find_program

ROWS = {
    "set": commands.one_set,
    "repeater": commands.repeater,
    "area": commands.area,
    "live": commands.live,
    "slider": commands.slider,
    "sweep": commands.sweep,
    "wall": wall.wall,
    "cli": cli.cli,
    "restore": jobs.restore,
    "gamma": jobs.gamma,
    "report": doctor.report,
    "buttons": polling.buttons,
    "bravia": bravia.bravia,
    "samsung-set": samsung.one_set,
    "samsung-live": samsung.live,
    "console": console.console,
    "idle": polling.idle,
    "links": scale.links,
    "campus": scale.campus,
    "discovery": scale.discovery,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--nagle", action="store_true", help="leave Nagle's algorithm on, as Mosquitto does by default")
    parser.add_argument("--write", action="store_true", help="put the table into docs/performance.md")
    options = parser.parse_args()
    if unknown := [row for row in options.rows if row not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; the rows are {', '.join(ROWS)}")
    if options.write and options.rows:
        parser.error("--write replaces the whole table, so it takes no rows")
    if sys.platform != "linux" or not (mosquitto := find_program("mosquitto")):
        parser.error("the benchmark needs Linux and Mosquitto (apt install mosquitto)")

    # As pip does on installing. Otherwise the time to start could include compiling the source.
    compileall.compile_dir(Path(bridge.__file__).parent, quiet=1)
    # The simulators have a thread of this process, and must not wait 5 ms for their turn.
    sys.setswitchinterval(0.0002)
    broker_settings = f"set_tcp_nodelay {'false' if options.nagle else 'true'}"
    lines, all_met = [machine(mosquitto, broker_settings), HEADER], True
    print(*lines, sep="\n", flush=True)
    for row in options.rows or ROWS:
        for figure in _measure(row, broker_settings):
            lines.append(figure.line(row))
            all_met &= figure.met
            print(lines[-1], flush=True)
    if options.write:
        write_page("\n".join(lines))
    return 0 if all_met else 1


def _measure(row: str, broker_settings: str) -> list[Figure]:
    try:
        with Testbed(broker_settings) as testbed:
            return list(ROWS[row](testbed))
    except Unsound as error:
        return [Figure("The run does not count", str(error), "", "a sound run", met=False)]


if __name__ == "__main__":
    sys.exit(main())
