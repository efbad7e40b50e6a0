"""TLS on a connection that is already open, for a display that asks for it in its greeting."""

import ssl
from collections.abc import Callable

from bridge.transports.base import Transport, TransportError

_HANDSHAKE_S = 5
_ADVICE = "check the network, and restart the display if this lasts"


class TlsTransport:
    """Encrypts what passes through another transport. The handshake is made by the first write.

    A display signs its own certificate, so there is nothing to verify it against. TLS then keeps out those who
    listen, but not one who poses as the display.
    """

    def __init__(self, inner: Transport, now: Callable[[], float]) -> None:
        self._inner, self._now = inner, now
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
        # The firmware of older displays has only protocol versions and key sizes that OpenSSL refuses by default.
        context.minimum_version = ssl.TLSVersion.MINIMUM_SUPPORTED
        context.set_ciphers("DEFAULT:@SECLEVEL=0")
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing)
        self.established = False

    def open(self) -> None:
        raise TransportError("a TLS session cannot be opened again")

    def close(self) -> None:
        self._inner.close()

    def write(self, data: bytes) -> None:
        try:
            if not self.established:
                self._shake_hands()
            self._tls.write(data)
        except ssl.SSLError as error:
            raise _failed(error) from error
        self._flush()

    def read(self, timeout_s: float) -> bytes:
        until = self._now() + timeout_s
        # A record that never ends must not keep the caller for longer than it asked.
        while not (data := self._decrypted()) and self._fill(until) and self._now() < until:
            pass
        return data or self._decrypted()

    def set_baudrate(self, baudrate: int) -> None:
        self._inner.set_baudrate(baudrate)

    def _shake_hands(self) -> None:
        until = self._now() + _HANDSHAKE_S
        while not self.established:
            try:
                self._tls.do_handshake()
                self.established = True
            except ssl.SSLWantReadError:
                self._flush()
                if self._now() >= until or not self._fill(until):
                    raise TransportError(f"the TLS handshake was not finished in {_HANDSHAKE_S} s; {_ADVICE}") from None

    def _decrypted(self) -> bytes:
        try:
            if data := self._tls.read(4096):
                return data
        except ssl.SSLWantReadError:
            return b""
        except ssl.SSLError as error:
            raise _failed(error) from error
        raise TransportError(f"the display ended the TLS session; {_ADVICE}")

    def _fill(self, until: float) -> bool:
        data = self._inner.read(max(until - self._now(), 0))
        self._incoming.write(data)
        return bool(data)

    def _flush(self) -> None:
        if self._outgoing.pending:
            self._inner.write(self._outgoing.read())


def _failed(error: ssl.SSLError) -> TransportError:
    code = f" ({error.reason})" if getattr(error, "reason", None) else ""
    return TransportError(f"the encrypted connection failed{code}; {_ADVICE}")
