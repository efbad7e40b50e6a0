"""A reverse proxy on loopback that serves the console under a path prefix, as Home Assistant's ingress does."""

import re
import select
import socket
import socketserver
import threading
from contextlib import suppress

FRAME_PAGE = "/frame"


class PrefixProxy(socketserver.ThreadingTCPServer):
    """Passes `Host` and `Origin` on unchanged. `strays` gets each path outside the prefix that was asked for."""

    daemon_threads = True

    def __init__(self, upstream_port, prefix, source="127.0.0.1"):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.upstream_port, self.prefix, self.source = upstream_port, prefix, source
        self.port, self.strays = self.server_address[1], []
        self.frozen = False
        """While set, bytes are dropped and connections stay open, as on a phone that has left the network."""

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError):
            head = b""
            while b"\r\n\r\n" not in head:
                if not (data := self.request.recv(65536)):
                    return
                head += data
            path, prefix = head.split()[1].decode(), self.server.prefix
            if path.startswith(f"{prefix}/"):
                # One request for each connection, so that only the first line needs rewriting.
                head = re.sub(rb"(?i)connection: keep-alive", b"Connection: close", head, count=1)
                self._relay(head.replace(prefix.encode(), b"", 1))
            elif path == FRAME_PAGE:
                page = f'<link rel="icon" href="data:,"><iframe src="{prefix}/" width="1000" height="700"></iframe>'
                self.request.sendall(f"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n{page}".encode())
            else:
                self.server.strays.append(path)
                self.request.sendall(b"HTTP/1.0 404 Not Found\r\n\r\n")

    def _relay(self, head):
        address = ("127.0.0.1", self.server.upstream_port)
        with socket.create_connection(address, source_address=(self.server.source, 0)) as upstream:
            upstream.sendall(head)
            other = {self.request: upstream, upstream: self.request}
            while True:
                for ready in select.select(list(other), [], [])[0]:
                    if not (data := ready.recv(65536)):
                        return
                    if not self.server.frozen:
                        other[ready].sendall(data)
