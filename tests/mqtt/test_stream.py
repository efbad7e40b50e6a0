"""Gathered messages reach a real broker whole and in order."""

from bridge.mqtt.client import Will
from bridge.mqtt.connection import Connection
from bridge.settings import MqttSettings
from tests.support.brokers import PATIENCE_S, wait_for


def test_a_backlog_of_many_batches_is_sent_in_order_before_disconnecting(broker, observer):
    connection = Connection(MqttSettings(host="127.0.0.1", port=broker.port), Will(f"{observer.base}/state", "offline"))
    connection.subscribe(f"{observer.base}/unused", print)
    connection.start()
    wait_for(lambda: connection.is_ready and connection.claim())
    payloads = [f"{number} " * (50_000 if number % 100 == 0 else 100) for number in range(500)]
    for payload in payloads:
        connection.publish(f"{observer.base}/value", payload)
    connection.stop(PATIENCE_S)
    observer.wait("state", "offline")
    assert observer.history("value") == payloads
