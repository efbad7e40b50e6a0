"""A failing port is explained in the bridge's own words, with a next step, and never in those of a library."""

import errno
import os
import re
import socket
import struct
from contextlib import contextmanager

import pytest

from bridge.transports import TransportError, parse_port
from bridge.transports.serial_port import Rfc2217Transport, SerialTransport
from bridge.transports.tcp import TcpTransport
from bridge.transports.wake import send_wake_packet
from tests.support.brokers import PATIENCE_S
from tests.support.ports import free_port

_RAW = r"Errno|[Cc]ould not|Exception|\(\d+, |readiness|Remote does|by peer|ioctl|Traceback"


def transport(port):
    endpoint = parse_port(str(port), None)
    if endpoint.kind == "tcp":
        return TcpTransport(endpoint)
    return (SerialTransport if endpoint.kind == "serial" else Rfc2217Transport)(endpoint, 9600, "none")


@contextmanager
def explains(words):
    with pytest.raises(TransportError, match=words) as caught:
        yield
    assert "; " in str(caught.value)
    assert not re.search(_RAW, str(caught.value))


def test_what_is_not_a_serial_port(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file", tmp_path / "file" / "below"):
        with explains("not a serial port"):
            transport(path).open()


@pytest.mark.parametrize("scheme", ["tcp", "socket", "rfc2217"])
def test_a_closed_port(scheme):
    with explains("Connection refused; check the port number"):
        transport(f"{scheme}://127.0.0.1:{free_port()}").open()


def test_an_unplugged_adapter():
    master, slave = os.openpty()
    port = transport(os.ttyname(slave))
    port.open()
    os.close(master)
    os.close(slave)
    for use in (lambda: port.read(1), lambda: port.write(b"x")):
        with explains("unplugged"):
            use()
    port.close()


@pytest.mark.parametrize("reset", [False, True])
def test_a_connection_that_the_device_ends(reset):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = transport(f"tcp://127.0.0.1:{server.getsockname()[1]}")
        port.open()
        with server.accept()[0] as accepted:
            accepted.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
        with explains("may have restarted"):
            port.read(PATIENCE_S)
        port.close()


def test_the_options_of_an_rfc2217_port_are_added_to_the_default_ones(monkeypatch):
    urls = []
    monkeypatch.setattr("serial.serial_for_url", lambda url, *_, **__: urls.append(url))
    transport("rfc2217://127.0.0.1:4001?timeout=4").open()
    assert urls == ["rfc2217://127.0.0.1:4001?ign_set_control=&timeout=4"]
    with explains("'timout'"):
        transport("rfc2217://127.0.0.1:4001?timout=4").open()


def test_a_server_that_does_not_speak_rfc2217():
    with socket.create_server(("127.0.0.1", 0)) as server, explains("socket://"):
        transport(f"rfc2217://127.0.0.1:{server.getsockname()[1]}?timeout=0.1").open()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (socket.gaierror(-2, "Name or service not known"), "cannot be resolved"),
        (OSError(errno.ENETUNREACH, "Network is unreachable"), "no route"),
        (OSError(errno.EPERM, "Operation not permitted"), "firewall"),
        (OSError(errno.EMFILE, "Too many open files"), "ulimit -n"),
        (OSError(errno.ENOBUFS, "No buffer space available"), r"unusual fault \(ENOBUFS\)"),
    ],
)
def test_a_fault_of_this_machine(error, words, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(socket, "create_connection", fail)
    for scheme in ("tcp", "rfc2217"):
        with explains(words):
            transport(f"{scheme}://127.0.0.1:4001").open()
    monkeypatch.setattr(socket.socket, "sendto", fail)
    with explains(words):
        send_wake_packet("02005e100001", ("127.0.0.1", 9))
