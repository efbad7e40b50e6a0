"""A bridge with its console on loopback, and the clients that talk to it."""

import http.client
import json
import socket
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import pytest
from websockets.sync.client import connect

from bridge.diagnosis import ports, survey
from bridge.service import logs
from bridge.service.service import Service
from bridge.settings import config_from
from bridge.simulators import create
from tests.support.bridges import QUICK, tables_for
from tests.support.brokers import PATIENCE_S, wait_for
from tests.support.ports import free_port

PASSWORD = "correct horse battery"


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self):
        return json.loads(self.text)


class Client:
    """`headers` go with every request. `source` is the loopback address that it connects from."""

    def __init__(self, url, headers=None, source="127.0.0.1"):
        self.url, self.port, self.headers, self.source = url, urlsplit(url).port, headers or {}, source

    def using(self, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return Client(self.url, self.headers | named, self.source)

    def request(self, method, path, body=None):
        headers = ({} if body is None else {"Content-Type": "application/json"}) | self.headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE_S, (self.source, 0))
        try:
            connection.connect()
            # A refusal can come before all of the body is sent. Browsers and curl read it all the same.
            with suppress(BrokenPipeError, ConnectionResetError):
                connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, headers)
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())
        finally:
            connection.close()

    def get(self, path):
        return self.request("GET", path)

    def post(self, path, body):
        return self.request("POST", path, body)

    def task(self, path, body):
        """Start a job or a step of set-up, and give its response."""
        started = self.post(path, body)
        assert started.status == 202, started.text
        result = f"/api/tasks/{started.json['id']}"
        return wait_for(lambda: (found := self.get(result).json)["status"] != "running" and found, path, 60)

    def values(self, display):
        return self.get("/api/state").json["displays"][display]["values"]

    def socket(self, **options):
        channel = socket.create_connection(("127.0.0.1", self.port), PATIENCE_S, (self.source, 0))
        channel.settimeout(None)
        headers = dict(self.headers)
        host = headers.pop("Host", f"127.0.0.1:{self.port}")
        return Socket(connect(f"ws://{host}/api/socket", sock=channel, additional_headers=headers, **options))


class Socket:
    def __init__(self, connection):
        self.connection, self.messages = connection, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close_socket()

    def send(self, **message):
        self.connection.send(json.dumps(message))

    def until(self, key, condition=lambda part: True):
        """The next part of this name that meets the condition."""

        def receive():
            self.messages.append(message := json.loads(self.connection.recv(PATIENCE_S)))
            return key in message and condition(message[key])

        wait_for(receive, key)
        return self.messages[-1][key]


class Site:
    """Simulators, and a service with a console on them. Its broker is away unless one is given."""

    def __init__(self, rig):
        self._rig = rig
        self.links, self.ports, self.service = {}, {}, None
        self.web = {"port": free_port()}

    def add(self, name, profile="sharp-pn", count=1, simulator=None, **settings):
        """Gives the simulated monitors."""
        self.ports[name] = port = self._rig.tcp(create(profile, count, gap_s=0, **simulator or {}))
        displays = {"displays": count} if count > 1 else {}
        self.links[name] = {"profile": profile, "port": port.url} | displays | QUICK | settings
        return port.simulator.monitors

    def config(self, observer=None, broker=None, **more):
        port, base = (broker.port, observer.base) if broker else (free_port(), "away")
        return config_from(tables_for(port, base, self.links, **{"web": self.web} | more))

    def start(self, console=None, **more):
        service = Service(self.config(**more), console)
        service.start()
        self.service = service
        return Client(service.console.url)

    def stop(self):
        if self.service:
            self.service.stop()
        self.service = None


@pytest.fixture
def site(rig):
    site = Site(rig)
    yield site
    site.stop()


@pytest.fixture(autouse=True)
def isolated(monkeypatch):
    """Nothing searches the network or the machine's ports, and no secret stays hidden for the next test."""
    monkeypatch.setattr(survey, "find_brokers", list)
    monkeypatch.setattr(survey, "search", list)
    monkeypatch.setattr(ports, "comports", list)
    monkeypatch.setattr(ports, "STABLE_FOLDERS", ())
    monkeypatch.setattr(logs, "_patterns", {})
    monkeypatch.setattr(logs, "_secret", None)
