"""The add-on's real process, against a stand-in Supervisor."""

import os
import signal
import socket

import pytest
from websockets.exceptions import InvalidStatus

from bridge.service import health
from bridge.service.add_on import DIRECT_PORT, ingress_binding
from bridge.simulators import create
from tests.support.bridges import QUICK, Process, tables_for, write_config
from tests.support.brokers import PATIENCE_S, wait_for
from tests.support.console import PASSWORD, Client
from tests.support.ports import free_port, is_listening


@pytest.fixture
def tables(rig, observer):
    """A config that names no broker."""
    links = {"tv": {"profile": "sharp-pn", "port": rig.tcp(create("sharp-pn", 1, gap_s=0)).url} | QUICK}
    return {"mqtt": {"base_topic": observer.base}, "homeassistant": {"enabled": False}, "links": links}


def test_a_bad_config_is_shown_until_it_is_corrected(add_on, supervisor, broker, observer, tables, monkeypatch):
    monkeypatch.setenv(health.VARIABLE, add_on.variables[health.VARIABLE])
    supervisor.register(broker.port)
    add_on.config.write_text('[mqtt]\nhots = "x"\n[links.tv]\nprofile = "mine.toml"\nport = "/dev/ttyUSB0"\n')
    process = add_on.start()
    with add_on.panel.socket() as page:
        first, second = page.until("notice", lambda notice: notice["lines"])["lines"]
        assert "did you mean 'host'" in first
        assert "mine.toml" in second
        assert add_on.panel.get("/healthz").status == 200
        wait_for(lambda: health.problem() is None, "health")

        add_on.config.unlink()
        assert page.until("setup")["path"] == str(add_on.config)

        (add_on.config.parent / "mine.toml").write_text('extends = "sharp-pn"\n')
        tables["links"]["tv"]["profile"] = "mine.toml"
        write_config(add_on.config, tables)
        page.until("broker", bool)
    observer.wait("tv/availability", "online")
    assert process.log.count("did you mean 'host'") == 1
    assert process.stop() == 0
    observer.wait("bridge/state", "offline")
    assert "not running" in health.problem()


def test_the_panel_serves_only_the_supervisors_address(add_on):
    process = add_on.start()
    claims = {"X-Forwarded-For": add_on.PEER, "X-Real-Ip": add_on.PEER, "Forwarded": f"for={add_on.PEER}"}
    neighbour = Client(add_on.panel.url, claims | {"X-Ingress-Path": "/api/hassio_ingress/x", "X-Remote-User-Id": "1"})
    process.wait_for_log("there is no config yet")

    assert {neighbour.get(path).status for path in ("/", "/healthz", "/api/session", "/static/app.js")} == {403}
    assert neighbour.post("/api/setup/save", {}).status == 403
    with pytest.raises(InvalidStatus, match="403"):
        neighbour.socket()
    assert add_on.panel.get("/api/session").json == {"status": "ok", "login": False}
    assert process.stop() == 0


def test_the_real_addresses_do_not_follow_supervisor_api(monkeypatch):
    monkeypatch.setenv("SUPERVISOR_API", "http://127.0.0.1:1")
    binding = ingress_binding()
    assert (binding.host, binding.port, binding.trusted_peer) == ("0.0.0.0", 8099, "172.30.32.2")


def test_sigterm_gives_status_0_while_the_supervisor_hangs(add_on, tables):
    write_config(add_on.config, tables)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(PATIENCE_S)
        add_on.variables["SUPERVISOR_API"] = f"http://127.0.0.1:{silent.getsockname()[1]}"
        process = add_on.start()
        with silent.accept()[0]:
            assert process.stop() == 0


def test_sigterm_gives_status_0_before_the_service_has_started(add_on, tmp_path):
    # A library that takes its time to load.
    (tmp_path / "tornado.py").write_text("import time; print('loading', flush=True); time.sleep(600)")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    with Process(tmp_path / "log", "run", env=add_on.variables | {"PYTHONPATH": path}) as add_on.process:
        add_on.process.wait_for_log("loading")
        assert add_on.process.stop() == 0


def test_a_login_without_a_host_gives_way_to_the_supervisors(add_on, supervisor, broker, observer, tables):
    supervisor.register(broker.port)
    tables["mqtt"] |= {"username": "old", "password": "of another broker"}
    write_config(add_on.config, tables)
    add_on.start()
    observer.wait("bridge/state", "online")


def test_a_broker_in_the_config_wins(add_on, supervisor, broker, observer, tables):
    write_config(add_on.config, tables_for(broker.port, observer.base, tables["links"]))
    add_on.start()
    observer.wait("bridge/state", "online")
    assert not supervisor.asked


def test_doctor_and_the_command_line_use_the_supervisors_broker(add_on, supervisor, broker, observer, tables, tmp_path):
    supervisor.register(broker.port)
    write_config(add_on.config, tables)
    add_on.start()
    observer.wait("tv/availability", "online")
    wait_for(lambda: add_on.panel.get("/api/state").status == 200)
    findings = add_on.panel.task("/api/jobs/doctor", {"link": "tv"})["data"]["findings"]
    assert any(f"127.0.0.1:{broker.port} answers" in finding["text"] for finding in findings)

    with Process(tmp_path / "set.log", "set", "tv", "volume", 7, env=add_on.variables) as command:
        assert command.popen.wait(PATIENCE_S) == 0, command.log
    # Only the running bridge publishes a state.
    observer.wait("tv/volume", "7")


def test_a_web_table_adds_a_port_that_asks_for_its_password(add_on, tables):
    write_config(add_on.config, tables | {"web": {"port": add_on.port, "password": PASSWORD}})
    process = add_on.start()
    with add_on.panel.socket() as page:
        assert f"use {DIRECT_PORT}" in page.until("notice", lambda notice: notice["lines"])["lines"][0]
        port = free_port()
        write_config(add_on.config, tables | {"web": {"port": port, "password": PASSWORD}})
        page.until("site")

        direct = Client(f"http://127.0.0.1:{port}/", source=add_on.PEER)
        assert direct.get("/metrics").status == 401
        assert direct.using(Authorization=f"Bearer {PASSWORD}").get("/metrics").status == 200
        assert add_on.panel.get("/metrics").status == 200

        write_config(add_on.config, tables)
        process.popen.send_signal(signal.SIGHUP)
        page.until("site")
    assert not is_listening(port)


def test_the_panel_tells_of_another_bridge(add_on, supervisor, broker, tables, configure, serve):
    serve(configure({"other": {"profile": "sony-pfm", "port": "/dev/absent"}}))
    supervisor.register(broker.port)
    write_config(add_on.config, tables)
    process = add_on.start()
    with add_on.panel.socket() as page:
        assert page.until("notice", lambda notice: notice["lines"])["title"] == "Another bridge is running"
    assert process.stop() == 0


def test_the_bridge_runs_if_the_panels_port_is_taken(add_on, supervisor, broker, observer, tables):
    supervisor.register(broker.port)
    write_config(add_on.config, tables)
    with socket.create_server(("127.0.0.1", add_on.port)):
        process = add_on.start()
        observer.wait("tv/availability", "online")
    assert "carries on without its panel" in process.log
