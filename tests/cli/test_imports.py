"""A command imports what it needs and no more. `make bench` measures what that saves."""

import subprocess
import sys

from bridge.simulators import create
from tests.support.bridges import QUICK

_PROGRAM = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from bridge.cli import main
main()
"""


def imported_by(*arguments):
    ran = subprocess.run([sys.executable, "-c", _PROGRAM, *arguments], capture_output=True, text=True, check=True)
    return ran.stderr.split()


def among(modules, *packages):
    return [name for name in modules if f"{name}.".startswith(tuple(f"{package}." for package in packages))]


def test_help_imports_no_command():
    assert among(imported_by("--help"), "pydantic", "paho", "bridge.settings", "bridge.cli.common") == []


def test_check_imports_only_the_family_in_use(configure):
    modules = imported_by("check", "--config", configure({"tv": {"profile": "qbtm", "port": "/dev/null"}}))
    assert {name.split(".")[2] for name in modules if name.endswith(".driver") and name.count(".") == 3} == {"qbtm"}
    assert among(modules, "paho", "pydantic_settings", "tornado", "bridge.links", "bridge.simulators") == []


def test_the_service_imports_no_web_server_and_no_job():
    program = "import sys, bridge.cli.run; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert among(modules, "tornado", "asyncio", "bridge.web", "bridge.jobs.work", "prometheus_client") == []


def test_a_get_through_the_bridge_needs_no_server_simulator_or_driver(rig, configure, serve):
    config = configure({"tv": {"profile": "sharp-pn", "port": rig.pty(create("sharp-pn", gap_s=0)).url} | QUICK})
    serve(config)
    modules = imported_by("get", "tv", "power", "--config", config)
    unwanted = ("bridge.protocols", "bridge.links", "bridge.jobs", "bridge.simulators", "tornado", "serial", "zeroconf")
    assert among(modules, *unwanted) == []
