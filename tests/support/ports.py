"""TCP ports on loopback that stay a test's own, although other tests run beside it."""

import socket
from contextlib import contextmanager

_held = []


def free_port():
    """A port that refuses connections until the test starts a server on it.

    The port stays bound, or Linux could give its number to another socket before the server has started, or while it
    restarts. A server can still listen there if it sets `SO_REUSEADDR`, as servers do.
    """
    _held.append(holder := socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder.getsockname()[1]


@contextmanager
def releasing_ports():
    """Releases, at the end of the block, the ports that `free_port` gave within it."""
    before = len(_held)
    try:
        yield
    finally:
        while len(_held) > before:
            _held.pop().close()


def is_listening(port, host="127.0.0.1"):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0
