"""This machine's serial ports, and what keeps one from being used."""

import contextlib
import errno
import os
import re
from dataclasses import dataclass
from pathlib import Path

from serial.tools.list_ports import comports

from bridge.diagnosis.permissions import own_advice
from bridge.transports import Endpoint

# By-path tells apart adapters that have no serial number, of which by-id shows only one.
STABLE_FOLDERS = (Path("/dev/serial/by-id"), Path("/dev/serial/by-path"))


@dataclass(frozen=True)
class SerialPort:
    path: str
    """A name that survives a reboot, if the port has one."""
    device: str
    description: str = ""

    def __str__(self) -> str:
        remarks = [remark for remark in (self.device, self.description) if remark and remark != self.path]
        return f"{self.path} ({', '.join(remarks)})" if remarks else self.path


@dataclass(frozen=True)
class Holder:
    pid: int
    program: str


def serial_ports() -> list[SerialPort]:
    """Those with a stable name first."""
    descriptions = {port.device: "" if port.description == "n/a" else port.description for port in comports()}
    names: dict[str, str] = {}
    for folder in STABLE_FOLDERS:
        for link in sorted(folder.glob("*")):
            names.setdefault(os.path.realpath(link), str(link))
    for device in sorted(descriptions):
        names.setdefault(device, device)
    return [SerialPort(name, device, descriptions.get(device, "")) for device, name in names.items()]


def stable_name(port: str) -> str:
    """A name such as /dev/ttyUSB0 may go to another adapter after a reboot."""
    if not re.fullmatch(r"/dev/tty(USB|ACM)\d+", port):
        return port
    return next((each.path for each in serial_ports() if each.device == port), port)


def holders(port: str) -> list[Holder]:
    """The other processes that have this port open. Only root sees those of other users."""
    device = os.path.realpath(port)
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            files = {_target(fd) for fd in (process / "fd").iterdir()}
            # Whoever has made a pseudo-terminal, as `simulate` does, is its far end and not a rival.
            far_end = device.startswith("/dev/pts/") and files & {"/dev/ptmx", "/dev/pts/ptmx"}
            if device in files and not far_end and int(process.name) != os.getpid():
                found.append(Holder(int(process.name), (process / "comm").read_text(errors="replace").strip()))
    return found


def opening_failure(endpoint: Endpoint, error: BaseException) -> tuple[str, list[str]]:
    """Why a port does not open, and what to try. The error's own advice stays unless this machine can tell more."""
    text, _, general = str(error).partition("; ")
    return text, _opening_advice(endpoint, error) or [general or "check the port's name and its cable"]


def _opening_advice(endpoint: Endpoint, error: BaseException) -> list[str]:
    cause: BaseException | None = error
    while cause and not (isinstance(cause, OSError) and cause.errno):
        cause = cause.__cause__ or cause.__context__
    number = cause.errno if isinstance(cause, OSError) else None
    if endpoint.kind != "serial":
        return _network_advice(endpoint, number)
    if number in (errno.EACCES, errno.EPERM):
        return [own_advice(endpoint.address)]
    if number in (errno.EBUSY, errno.EAGAIN):
        unseen = f"run `sudo fuser -v {endpoint}` to name the program; it may be the monitor2mqtt service"
        return holder_advice(endpoint.address) or [unseen]
    if number == errno.ENOENT:
        ports = [f"this machine has {port}" for port in serial_ports()]
        plug = "plug the adapter in, and run `sudo dmesg | tail` to see which name it gets"
        return [plug, *(ports or ["this machine has no serial port at present"])]
    return []


def _network_advice(endpoint: Endpoint, number: int | None) -> list[str]:
    if number != errno.ECONNREFUSED:
        return []
    others = "close any other control program, since many devices take only one connection"
    if endpoint.kind == "rfc2217":
        return ["check the TCP port number in the serial server's settings", others]
    return ["check the port number, and that control over LAN is switched on in the monitor's menu", others]


def holder_advice(port: str) -> list[str]:
    stop = {"monitor2mqtt": " (as a service: sudo systemctl stop monitor2mqtt)"}
    return [
        f"stop {holder.program} (process {holder.pid}), which has the port open{stop.get(holder.program, '')}"
        for holder in holders(port)
    ]


def _target(descriptor: Path) -> str | None:
    try:
        return str(descriptor.readlink())
    except OSError:
        return None
