"""The display's side of the secured protocol: a greeting in clear, then TLS, then the PIN."""

import ssl
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

GREETING = b"MDCSTART<<TLS>>"
_PASS, _WRONG, _BLOCKED = b"MDCAUTH<<PASS>>", b"MDCAUTH<<FAIL:0x01>>", b"MDCAUTH<<FAIL:0x02>>"
_WRONG_PINS_TO_BLOCK = 3
_MAKE_CERTIFICATE = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=display"


@cache
def _context() -> ssl.SSLContext:
    """A display's certificate is signed by itself. This one is made on first use, so that no key is shipped."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.num_tickets = 0
    with TemporaryDirectory() as folder:
        key, certificate = Path(folder, "key.pem"), Path(folder, "certificate.pem")
        try:
            arguments = [*_MAKE_CERTIFICATE.split(), "-keyout", str(key), "-out", str(certificate)]
            subprocess.run(arguments, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise ValueError(f"a simulated display with a PIN needs the program openssl: {error}") from error
        context.load_cert_chain(certificate, key)
    return context


class Lock:
    """The PIN and its record of attempts, which outlast a connection."""

    def __init__(self, pin: str) -> None:
        self.pin = pin
        self.tried: list[bytes] = []
        self.failures = 0
        self.silent = False  # gives no verdict, and hangs up
        _context()

    def verdict(self, pin: bytes) -> bytes:
        self.tried.append(pin)
        if self.silent:
            return b""
        if self.failures >= _WRONG_PINS_TO_BLOCK:
            return _BLOCKED
        self.failures = 0 if pin == self.pin.encode() else self.failures + 1
        return _WRONG if self.failures else _PASS


class Session:
    """One connection, after the greeting."""

    def __init__(self, lock: Lock) -> None:
        self.ended = False
        self._lock, self._admitted = lock, False
        self._incoming, self.outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = _context().wrap_bio(self._incoming, self.outgoing, server_side=True)

    def decrypt(self, data: bytes) -> bytes:
        """The frames in what came. Answers to the handshake and to the PIN are left in `outgoing`."""
        if self.ended:
            return b""
        self._incoming.write(data)
        plain = b""
        try:
            with suppress(ssl.SSLWantReadError):
                while chunk := self._tls.read():
                    plain += chunk
                self._end()  # the host has closed the session
        except ssl.SSLError:
            self.ended = True
        if self.ended:
            return b""
        if self._admitted or not plain:
            return plain
        verdict = self._lock.verdict(plain)
        self._admitted = verdict == _PASS
        self._tls.write(verdict)
        if not self._admitted:
            self._end()
        return b""

    def encrypt(self, frame: bytes) -> bytes:
        self._tls.write(frame)
        return self.outgoing.read()

    def _end(self) -> None:
        self.ended = True
        with suppress(ssl.SSLError):
            self._tls.unwrap()
