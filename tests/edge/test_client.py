"""Logins and TLS, against a real Mosquitto."""

import getpass
import io
import json
import subprocess

import pytest

from bridge.diagnosis import broker as visits
from bridge.diagnosis.broker import visit_broker
from bridge.model.errors import FileMistakes
from bridge.mqtt import client
from bridge.mqtt.brokers import Broker
from bridge.mqtt.client import BrokerError
from bridge.settings import config_from, load_config
from bridge.simulators import create
from tests.support.bridges import QUICK, Process, cli, tables_for, write_config
from tests.support.brokers import Mosquitto, Observer, need
from tests.support.ports import free_port

PASSWORD = "correct hörse"
LOGIN = {"username": "bridge", "password": PASSWORD}
TLS = {"host": "localhost", "ca_file": "ca.pem"}


def certificate(folder, name, signer=None):
    command = [need("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    command += ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
    if signer:
        command += ["-CA", f"{signer}.pem", "-CAkey", f"{signer}.key", "-addext", f"subjectAltName=DNS:{name}"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    for name, signer in {"ca": None, "other_ca": None, "localhost": "ca", "pi": "ca", "stranger": "other_ca"}.items():
        certificate(folder, name, signer)
    locked = ["openssl", "pkey", "-in", "pi.key", "-out", "locked.key", "-aes128", "-passout", "pass:secret"]
    subprocess.run(locked, cwd=folder, check=True)
    subprocess.run([need("mosquitto_passwd"), "-c", "-b", folder / "passwords", *LOGIN.values()], check=True)
    (folder / "acl").write_text("user bridge\ntopic readwrite monitor2mqtt/#\n")
    return folder


@pytest.fixture(scope="module")
def ports(folder):
    """Of one broker that wants a login: plain, with TLS, and with client certificates too."""
    ports = {"tls": free_port(), "mutual": free_port()}
    tls = f"cafile {folder}/ca.pem\ncertfile {folder}/localhost.pem\nkeyfile {folder}/localhost.key"
    settings = f"""password_file {folder}/passwords\nacl_file {folder}/acl\nset_tcp_nodelay true
listener {ports["tls"]} 127.0.0.1\n{tls}
listener {ports["mutual"]} 127.0.0.1\n{tls}\nrequire_certificate true"""
    with Mosquitto(folder, settings) as mosquitto:
        # Mosquitto answers only once all its listeners are open.
        with Observer(mosquitto.port, "monitor2mqtt", tuple(LOGIN.values())):
            pass
        yield ports | {"plain": mosquitto.port}


@pytest.fixture
def visit(folder, ports):
    def visit(listener, table):
        return visit_broker(config_from({"mqtt": {"host": "127.0.0.1", "port": ports[listener]} | table}, folder).mqtt)

    return visit


@pytest.mark.parametrize(
    ("listener", "table"),
    [("plain", {}), ("tls", TLS), ("mutual", TLS | {"cert_file": "pi.pem", "key_file": "pi.key"})],
)
def test_a_right_login_gets_through(visit, listener, table):
    assert visit(listener, LOGIN | table).carries_messages


def test_the_system_s_cas_serve_unless_there_is_a_ca_file(visit, folder, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "ca.pem"))
    assert visit("tls", LOGIN | {"host": "localhost", "tls": True}).carries_messages
    with pytest.raises(BrokerError, match="not trusted"):
        visit("tls", LOGIN | TLS | {"ca_file": "other_ca.pem"})


@pytest.mark.parametrize(
    ("listener", "table", "advice"),
    [
        ("plain", {"username": None, "password": None}, "wants a login"),
        ("plain", {"password": PASSWORD + "!"}, "refused the login of 'bridge'"),
        ("plain", {"password": PASSWORD + " "}, "ends with a space"),
        ("plain", TLS, "may not speak TLS"),
        ("tls", {}, "set mqtt.tls = true"),
        ("tls", {"host": "localhost", "tls": True}, "set mqtt.ca_file"),
        ("tls", TLS | {"ca_file": "other_ca.pem"}, "set mqtt.ca_file"),
        ("tls", TLS | {"host": "127.0.0.1"}, "set mqtt.host to the name in the certificate"),
        ("mutual", TLS, "may want a client certificate"),
        ("mutual", TLS | {"cert_file": "stranger.pem", "key_file": "stranger.key"}, "trusts mqtt.cert_file"),
    ],
)
def test_a_failure_says_what_to_try_and_not_the_password(visit, listener, table, advice):
    with pytest.raises(BrokerError, match=advice) as caught:
        visit(listener, LOGIN | table)
    assert PASSWORD not in str(caught.value)


def test_an_acl_that_drops_our_messages_is_noticed(visit, monkeypatch):
    monkeypatch.setattr(visits, "ECHO_TIMEOUT_S", 0.2)
    assert not visit("plain", LOGIN | {"base_topic": "elsewhere"}).carries_messages


def test_an_acl_that_drops_discovery_is_a_warning(bench, ports, tmp_path, monkeypatch):
    bench.attach("/dev/ttyS9", "sony-pfm")
    monkeypatch.setattr(visits, "ECHO_TIMEOUT_S", 1)
    links = {"tv": {"profile": "sony-pfm", "port": "/dev/ttyS9"}}
    tables = tables_for(ports["plain"], "monitor2mqtt", links, mqtt=LOGIN, homeassistant={})
    ran = cli("doctor", "--config", write_config(tmp_path / "config.toml", tables))
    assert (ran.status, "topic readwrite homeassistant/device/#" in ran.out) == (0, True)


@pytest.mark.parametrize("password_from", ["MONITOR2MQTT_MQTT__PASSWORD", "CREDENTIALS_DIRECTORY"])
def test_init_logs_in_with_a_password_that_it_does_not_write(bench, ports, tmp_path, monkeypatch, password_from):
    bench.attach("/dev/ttyS9", "sony-pfm")
    (tmp_path / "mqtt_password").write_text(PASSWORD, encoding="utf-8")
    monkeypatch.setenv(password_from, PASSWORD if "PASSWORD" in password_from else str(tmp_path))
    path, host = tmp_path / "config.toml", f"127.0.0.1:{ports['plain']}"
    ran = cli("init", "--config", path, "--host", host, "--username", "bridge", "--link", "tv=/dev/ttyS9")
    assert ran.status == 0, ran.err
    assert "password" not in path.read_text()


@pytest.mark.parametrize(
    ("table", "mistake"),
    [
        ({"ca_file": "pi.key"}, "mqtt.ca_file: .* is not a certificate"),
        ({"cert_file": "pi.pem"}, "mqtt.cert_file: .* its own key"),
        ({"cert_file": "pi.pem", "key_file": "stranger.key"}, "mqtt.cert_file: .* its own key"),
        ({"cert_file": "pi.pem", "key_file": "locked.key"}, "mqtt.key_file: the key has a passphrase"),
    ],
)
def test_a_wrong_file_is_a_mistake_in_the_config(folder, table, mistake):
    with pytest.raises(FileMistakes, match=mistake):
        config_from({"mqtt": table}, folder)


def test_a_discovered_broker_must_be_certified_under_its_announced_name(visit, ports, monkeypatch):
    def announce(name):
        monkeypatch.setattr(client, "find_brokers", lambda: [Broker(False, "127.0.0.1", ports["tls"], name, "", True)])

    table = LOGIN | TLS | {"host": None, "trust_discovered": True}
    announce("localhost")
    assert visit("tls", table).carries_messages
    announce("other.local")
    with pytest.raises(BrokerError, match="not trusted"):
        visit("tls", table)


def test_init_asks_for_the_ca_and_the_login(bench, folder, ports, tmp_path, monkeypatch):
    bench.attach("/dev/ttyS9", "sony-pfm")
    answers = [f"mqtts://localhost:{ports['tls']}", folder / "ca.pem", "bridge", "wrong", "y", "bridge", PASSWORD]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(map(str, [*answers, "/dev/ttyS9", "", "", ""]))))
    monkeypatch.setattr(getpass, "getpass", input)
    ran = cli("init", "--config", tmp_path / "config.toml")
    assert ran.status == 0, ran.out
    assert visit_broker(load_config(tmp_path / "config.toml").mqtt).carries_messages


def test_the_service_shows_no_secret_in_its_log_or_its_topics(rig, folder, ports, tmp_path):
    right, wrong = (rig.tcp(create("sharp-pn", login=("admin", "hunter2"), gap_s=0)) for _ in range(2))
    link = {"profile": "sharp-pn", "username": "admin"} | QUICK
    links = {"tv": link | {"port": right.url}, "other": link | {"port": wrong.url, "password_file": "other"}}
    mqtt = {"host": "localhost", "ca_file": str(folder / "ca.pem"), "username": "bridge"}
    path = write_config(tmp_path / "config.toml", tables_for(ports["tls"], "monitor2mqtt", links, mqtt=mqtt))
    (tmp_path / "mqtt_password").write_text(PASSWORD, encoding="utf-8")
    (tmp_path / "other").write_text("hunter3")
    environment = {"CREDENTIALS_DIRECTORY": str(tmp_path), "MONITOR2MQTT_LINKS__TV__PASSWORD": "hunter2"}
    with (
        Observer(ports["plain"], "monitor2mqtt", tuple(LOGIN.values())) as observer,
        Process(tmp_path / "log", "run", "--config", path, "--log-level", "debug", env=environment) as process,
    ):
        observer.wait("bridge/state", "online")
        assert observer.ask("tv/set/volume", "7")["status"] == "ok"
        assert "refused the login" in json.dumps(observer.ask("other/set/volume", "7"))
    assert "VOLM0007" in process.log
    for secret in ("correct h", "hunter"):
        assert secret not in process.log + str(observer.messages)
