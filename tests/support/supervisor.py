"""Stand-ins for the two things that an add-on gets from Home Assistant: the Supervisor's API, and the ingress proxy.

They follow supervisor/api/services.py and supervisor/api/ingress.py of Supervisor 2026.08.
"""

import http.client
import json
import select
import socket
import subprocess
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.brokers import PATIENCE_S, Mosquitto, need

TOKEN = "5f1c0ffee0ddba11"
PREFIX = "/api/hassio_ingress/Zk3-tQ_x9"
PANEL = "/app/local_monitor2mqtt"


class _Server:
    def __init__(self, host="127.0.0.1", port=0):
        handle = self._handle

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                with suppress(ConnectionError):
                    handle(self)

            def do_POST(self):
                self.do_GET()

            def log_message(self, *_):
                pass

        self._http = ThreadingHTTPServer((host, port), Handler)
        self.port = self._http.server_port
        self.url = f"http://{host}:{self.port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def _handle(self, request):
        raise NotImplementedError


def _reply(request, status, body, headers=()):
    request.send_response_only(status)
    for name, value in dict(headers, **{"Content-Length": str(len(body))}).items():
        request.send_header(name, value)
    request.end_headers()
    request.wfile.write(body)


class Supervisor(_Server):
    """Has no broker until `register` is called. `answer` is the status, body and headers that it gives."""

    def __init__(self, *address):
        super().__init__(*address)
        self.asked = []
        self.withdraw()

    def register(self, port, password=None, **more):
        login = {"username": "addons", "password": password} if password else {}
        data = {"addon": "core_mosquitto", "host": "127.0.0.1", "port": port, "ssl": False, "protocol": "3.1.1"}
        self.answer = 200, json.dumps({"result": "ok", "data": data | login | more}).encode()

    def withdraw(self):
        self.answer = 400, b'{"result": "error", "message": "Service not enabled"}'

    def _handle(self, request):
        self.asked.append(request.path)
        if request.headers["Authorization"] != f"Bearer {TOKEN}":
            _reply(request, 401, b"401: Unauthorized")
        elif request.path != "/services/mqtt":
            _reply(request, 403, b"403: Forbidden")
        else:
            _reply(request, *self.answer)


class Ingress(_Server):
    """Serves the add-on under PREFIX, and in a frame at PANEL. It connects to the add-on from the address `source`."""

    def __init__(self, add_on_port, source):
        super().__init__()
        self._add_on, self._source = ("127.0.0.1", add_on_port), (source, 0)
        self.strays = []
        """Requests that left the prefix, and so would have gone to Home Assistant itself."""

    def _handle(self, request):
        if request.path == PANEL:
            frame = f'<link rel="icon" href="data:,"><iframe src="{PREFIX}/" width="1200" height="900"></iframe>'
            _reply(request, 200, frame.encode(), {"Content-Type": "text/html"})
        elif not request.path.startswith(f"{PREFIX}/"):
            self.strays.append(request.path)
            _reply(request, 404, b"404: Not Found")
        else:
            try:
                channel = socket.create_connection(self._add_on, PATIENCE_S, self._source)
            except OSError:
                _reply(request, 502, b"502: Bad Gateway")
                return
            with channel:
                self._forward(request, channel)

    def _forward(self, request, channel):
        headers = dict(request.headers) | {
            "X-Ingress-Path": PREFIX,
            "X-Forwarded-For": "192.0.2.77, 172.30.32.1",
            "X-Forwarded-Host": request.headers["Host"],
            "X-Forwarded-Proto": "http",
            "X-Remote-User-Id": "0123abcd",
        }
        lines = [f"{request.command} {request.path.removeprefix(PREFIX)} HTTP/1.1", *map(": ".join, headers.items())]
        body = request.rfile.read(int(request.headers.get("Content-Length", 0)))
        channel.sendall("\r\n".join([*lines, "", ""]).encode("latin-1") + body)
        if "Upgrade" in request.headers:
            _relay(request.connection, channel)
            return
        with closing(http.client.HTTPResponse(channel)) as response:
            response.begin()
            kept = {name: value for name, value in response.getheaders() if name != "Transfer-Encoding"}
            # The Supervisor drops the charset.
            kept["Content-Type"] = response.headers.get_content_type()
            _reply(request, response.status, response.read(), kept)


def _relay(one, other):
    while True:
        for source in select.select([one, other], [], [])[0]:
            if not (data := source.recv(65536)):
                return
            (other if source is one else one).sendall(data)


class BrokerAddOn(Mosquitto):
    """Like the Mosquitto add-on, it wants a login. `LOGIN` is Home Assistant's own, which never changes."""

    LOGIN = ("homeassistant", "of home assistant")

    def __init__(self, folder, supervisor):
        self._passwords, self._supervisor = folder / "passwords", supervisor
        self._passwords.touch(0o600)
        self._set_password(*self.LOGIN)
        super().__init__(folder, f"password_file {self._passwords}")

    def restart(self, password):
        """With this password for add-ons, which it then registers with the Supervisor."""
        self._supervisor.withdraw()
        self.stop()
        self._set_password("addons", password)
        self.start()
        self._supervisor.register(self.port, password)

    def _set_password(self, user, password):
        subprocess.run([need("mosquitto_passwd"), "-b", self._passwords, user, password], check=True)
