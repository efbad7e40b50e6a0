"""Figures, and the table that they make."""

import os
import platform
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"
HEADER = "| Row | Work | Measured | Floor | Target | |\n|---|---|---|---|---|---|"

_ON_PAGE = re.compile(r"(?<=<!-- figures -->\n).*(?=\n<!-- /figures -->)", re.DOTALL)


class Unsound(Exception):
    """What was measured does not count: a gap was cut short, or a value did not arrive."""


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    floor: str
    target: str
    met: bool

    def line(self, row: str) -> str:
        verdict = "met" if self.met else "**MISSED**"
        return f"| `{row}` | {self.work} | {self.measured} | {self.floor or '-'} | {self.target} | {verdict} |"


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Unsound(otherwise)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{1 if seconds < 0.1 else 0}f} ms"


def share(of_a_core: float) -> str:
    return f"{of_a_core:.2%}"


def against_floor(work: str, seconds: float, floor_s: float, factor: float) -> Figure:
    measured = f"{duration(seconds)}, {seconds / floor_s:.3f} x"
    return Figure(work, measured, duration(floor_s), f"{factor:.2f} x", seconds <= factor * floor_s)


def within(work: str, seconds: float, floor_s: float, limit_s: float) -> Figure:
    return Figure(work, duration(seconds), duration(floor_s), f"{limit_s:g} s", seconds <= limit_s)


def memory(work: str, megabytes: float, floor: float, limit: int) -> Figure:
    return Figure(work, f"{megabytes:.0f} MB", f"{floor:.0f} MB", f"{limit} MB", megabytes <= limit)


def machine(mosquitto: str, broker_settings: str) -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = subprocess.run([mosquitto, "-h"], capture_output=True, text=True).stdout.partition("\n")[0].split()[-1]
    return (
        f"Machine: {os.cpu_count()} cores ({processor[1] if processor else platform.machine()}), "
        f"{platform.freedesktop_os_release()['PRETTY_NAME']}, Python {platform.python_version()}, "
        f"load average {os.getloadavg()[0]:.1f} at the start.\n"
        f"Broker: Mosquitto {version} on loopback, with its defaults and `{broker_settings}`.\n"
    )


def write_page(text: str) -> None:
    PAGE.write_text(_ON_PAGE.sub(lambda _: text, PAGE.read_text()))
