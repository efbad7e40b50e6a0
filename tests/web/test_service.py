import socket
import subprocess
import sys

import pytest
from websockets.exceptions import ConnectionClosed

from bridge.model.errors import UserError
from bridge.service.service import Service
from bridge.web.access import Binding
from bridge.web.backend import Notice
from bridge.web.console import Console
from tests.support.bridges import Process
from tests.support.brokers import wait_for
from tests.support.console import PASSWORD, Client
from tests.support.ports import free_port, is_listening


def test_a_bridge_without_the_table_does_not_import_the_console(site, configure):
    site.add("wall")
    script = """
import sys, pathlib, bridge.cli.run
from bridge.service.service import Service
from bridge.settings import load_config
with Service(load_config(pathlib.Path(sys.argv[1]))) as service:
    service.reload(service.config)
print([name for name in sys.modules if name.startswith(("bridge.web", "tornado.web", "prometheus"))])
"""
    ran = subprocess.run([sys.executable, "-c", script, configure(site.links)], capture_output=True, text=True)
    assert ran.stdout == "[]\n", ran.stderr


def test_the_process_serves_the_console_and_stops_with_a_browser_open(site, configure, tmp_path):
    site.add("wall")
    port = site.web["port"]
    config = configure(site.links, web={"port": port, "password": PASSWORD})
    with Process(tmp_path / "log", "run", "-c", config, "--log-level", "debug") as process:
        process.wait_for_log(f"the console is at http://127.0.0.1:{port}/")
        client = Client(f"http://127.0.0.1:{port}/").using(Authorization=f"Bearer {PASSWORD}")
        assert "<main" in client.get("/").text
        wait_for(lambda: client.post("/api/set/wall", {"volume": 4}).json["status"] == "ok")
        with client.socket() as opened:
            opened.until("site")
            assert process.stop() == 0
    assert "Traceback" not in process.log
    assert PASSWORD not in process.log


def test_a_port_in_use_is_explained(site):
    site.add("wall")
    with socket.create_server(("127.0.0.1", site.web["port"])), pytest.raises(UserError, match="another program has"):
        Service(site.config()).start()


def test_a_reload_starts_moves_locks_and_stops_the_console(site):
    site.add("wall")
    client = site.start()
    with client.socket() as opened:
        opened.until("site")
        site.add("lobby")
        site.service.reload(site.config())
        assert [link["name"] for link in opened.until("site")["links"]] == ["wall", "lobby"]
        site.service.reload(site.config(web=site.web | {"password": PASSWORD}))
        with pytest.raises(ConnectionClosed):
            opened.until("nothing")
    assert client.get("/api/state").status == 401
    site.service.reload(site.config(web=None))
    assert not is_listening(client.port)
    site.service.reload(site.config(web={"port": free_port()}))
    assert Client(site.service.console.url).post("/api/set/lobby", {"volume": 4}).json["status"] == "ok"


def test_a_reload_to_a_port_in_use_leaves_the_bridge_running(site, caplog):
    site.add("wall")
    client = site.start()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        site.service.reload(site.config(web={"port": taken.getsockname()[1]}))
    assert "another program has that port" in caplog.text
    site.service.reload(site.config())
    assert client.get("/healthz").status == 200


def test_a_console_can_start_before_the_bridge_and_outlast_it(site):
    site.add("wall")
    notice = Notice("The config has mistakes", ("links.wall.port: is missing",))
    with Console([Binding("127.0.0.1", 0)], notice) as console, Client(console.url).socket() as opened:
        client = Client(console.url)
        assert opened.until("notice")["lines"] == ["links.wall.port: is missing"]
        assert (client.get("/healthz").status, client.get("/api/state").status) == (200, 503)
        with Service(site.config(), console):
            assert opened.until("site")["links"][0]["name"] == "wall"
            assert client.post("/api/set/wall", {"volume": 4}).json["status"] == "ok"
            assert not is_listening(site.web["port"])
        assert opened.until("notice")["title"] == "The bridge is starting"
