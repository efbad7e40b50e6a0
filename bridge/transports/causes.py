"""Why a port cannot be opened or was lost, in words for the user. pyserial's own messages are for programmers."""

import errno
import socket
import termios

from bridge.transports.endpoint import Endpoint

CLOSED = "the device may have restarted or gone into standby; if it happens often, check for a second controller"

_NO_SUCH_NAME = "its name cannot be resolved; check the name, or give the IP address"
_NO_ROUTE = "this machine has no route to it; check the address and this machine's network"
_NO_FILES = "the bridge has too many ports and files open; raise the limit (`ulimit -n`, or LimitNOFILE in systemd)"
_BLOCKED = "this machine forbids the traffic; check its firewall"
_HELD = "another program has it open; stop that program (`sudo fuser -v PORT` names it)"
_NOT_SERIAL = "it is not a serial port; `monitor2mqtt discover` lists this machine's ports"
_ABSENT = "there is no such device; is the adapter plugged in?"
_DENIED = "permission denied; `monitor2mqtt doctor` says what is missing"
_SETTINGS = "it does not accept the line settings; check the link's baudrate and parity"
_NO_ANSWER = "it does not answer; check the address, the network, and that the device has power"
_SERIAL: dict[int | None, str] = {
    errno.ENOENT: _ABSENT,
    errno.ENODEV: _ABSENT,
    errno.ENXIO: _ABSENT,
    errno.EACCES: _DENIED,
    errno.EPERM: _DENIED,
    errno.EBUSY: _HELD,
    errno.EAGAIN: _HELD,
    errno.ENOTTY: _NOT_SERIAL,
    errno.EISDIR: _NOT_SERIAL,
    errno.ENOTDIR: _NOT_SERIAL,
    errno.EINVAL: _SETTINGS,
    errno.EIO: "no working hardware is behind it; check the port's name, or plug the adapter in again",
}
_NETWORK: dict[int | None, str] = {
    errno.ECONNREFUSED: "Connection refused; check the port number, and that control over the network is turned on",
    errno.ETIMEDOUT: _NO_ANSWER,
    errno.EHOSTUNREACH: _NO_ANSWER,
    errno.EHOSTDOWN: _NO_ANSWER,
    errno.ECONNRESET: CLOSED,
}
_ANY: dict[int | None, str] = {
    errno.ENETUNREACH: _NO_ROUTE,
    errno.ENETDOWN: _NO_ROUTE,
    errno.EADDRNOTAVAIL: _NO_ROUTE,
    errno.EAFNOSUPPORT: "this machine does not have IPv6; give an IPv4 address",
    errno.EACCES: _BLOCKED,
    errno.EPERM: _BLOCKED,
    errno.EMFILE: _NO_FILES,
    errno.ENFILE: _NO_FILES,
}


def why_not_opened(error: BaseException, endpoint: Endpoint) -> str:
    first = _first_cause(error)
    number = _error_number(first)
    if isinstance(first, socket.gaierror):
        return _NO_SUCH_NAME
    if isinstance(first, TimeoutError):
        return _NO_ANSWER
    if endpoint.kind == "rfc2217" and number in (None, errno.EPIPE, errno.ECONNRESET) and not _is_setting(error):
        return "the server did not complete RFC 2217; its port may be in use, or be a raw one that needs socket://"
    if known := (_SERIAL if endpoint.kind == "serial" else _NETWORK).get(number):
        return known.replace("PORT", endpoint.address)
    return _SETTINGS if _is_setting(error) else why_failed(first)


def why_failed(error: BaseException) -> str:
    """For the causes that any port or socket can have."""
    number = _error_number(error)
    if isinstance(error, socket.gaierror):
        return _NO_SUCH_NAME
    code = f" ({errno.errorcode[number]})" if number and number in errno.errorcode else ""
    return _ANY.get(number, f"the system reports an unusual fault{code}; `journalctl -k` may say more")


def why_lost(error: BaseException, endpoint: Endpoint) -> str:
    if endpoint.kind == "tcp":
        reset = isinstance(error, ConnectionError)
        return CLOSED if reset else "it has stopped answering; check the network, and that the device has power"
    if isinstance(error, ValueError) or _error_number(_first_cause(error)) == errno.EINVAL:
        return _SETTINGS
    if endpoint.kind == "rfc2217":
        return "the serial server closed the connection or stopped answering; check the network"
    if "timeout" in str(error).lower():
        return "it takes no more data; plug the adapter in again"
    return "the adapter was unplugged, or another program is reading from it; check both"


def _is_setting(error: BaseException) -> bool:
    return isinstance(error, ValueError) or "parameter change" in str(error)


def _first_cause(error: BaseException) -> BaseException:
    """pyserial raises its own exception while it handles the system's."""
    inner = error.__context__
    return inner if isinstance(inner, OSError | termios.error) and _error_number(error) is None else error


def _error_number(error: BaseException) -> int | None:
    return error.args[0] if error.args and isinstance(error.args[0], int) else None
