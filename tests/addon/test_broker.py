"""Getting the broker from the Supervisor."""

from contextlib import closing

import pytest

from bridge.mqtt.client import BrokerError, LoginRefused, connect
from bridge.mqtt.supervisor import with_supervisors_broker
from bridge.settings import MqttSettings
from tests.support.ports import free_port
from tests.support.supervisor import TOKEN, BrokerAddOn


@pytest.fixture(autouse=True)
def _as_add_on(monkeypatch, supervisor):
    monkeypatch.setenv("SUPERVISOR_TOKEN", TOKEN)
    monkeypatch.setenv("SUPERVISOR_API", supervisor.url)


def failure():
    with pytest.raises(BrokerError) as caught:
        connect(MqttSettings(), "test")
    return caught.value


def test_the_address_and_login_replace_the_configs_and_the_rest_stays(supervisor):
    supervisor.register(8883, "sesame", host="core-mosquitto", ssl=True)
    own = MqttSettings(base_topic="hall", keepalive_s=9, username="me", port=9001, transport="websockets")
    assert with_supervisors_broker(own) == MqttSettings(
        host="core-mosquitto",
        port=8883,
        tls=True,
        username="addons",
        password="sesame",
        base_topic="hall",
        keepalive_s=9,
    )


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ((400, b'{"result": "error", "message": "Service not enabled"}'), "install and start its Mosquitto"),
        ((401, b""), "restart the add-on"),
        ((403, b""), "reinstall the add-on"),
        ((502, b"<html>"), "HTTP status 502"),
        ((302, b"", {"Location": "/elsewhere"}), "HTTP status 302"),
        ((200, b"\xff<html>"), "does not describe a broker"),
        ((200, b"[" * 100_000), "does not describe a broker"),
        ((200, b'{"result": "ok", "data": {}}'), "does not describe a broker"),
        ((200, b'{"data": {"host": "", "port": 1883, "password": "sesame"}}'), "does not describe a broker"),
    ],
    ids=range(9),
)
def test_any_other_answer_is_a_failed_attempt(supervisor, answer, expected):
    supervisor.answer = answer
    message = str(failure())
    assert expected in message
    assert "sesame" not in message
    assert supervisor.asked == ["/services/mqtt"]


def test_a_supervisor_that_is_away_is_a_failed_attempt(monkeypatch):
    monkeypatch.setenv("SUPERVISOR_API", f"http://127.0.0.1:{free_port()}/")
    assert "does not answer (Connection refused)" in str(failure())


def test_the_token_does_not_go_to_a_proxy(supervisor, monkeypatch):
    monkeypatch.setenv("http_proxy", supervisor.url)
    monkeypatch.setenv("no_proxy", "")
    failure()
    # A request to a proxy would name the whole URL.
    assert supervisor.asked == ["/services/mqtt"]


def test_each_attempt_asks_again(supervisor, tmp_path):
    with BrokerAddOn(tmp_path, supervisor) as broker:
        broker.restart("new password")
        supervisor.register(broker.port, "old password")
        refusal = failure()
        assert isinstance(refusal, LoginRefused)
        assert str(refusal).endswith("restart the Mosquitto broker add-on, and see its log")

        supervisor.register(broker.port, "new password")
        with closing(connect(MqttSettings(), "test")) as session:
            assert session.is_open
