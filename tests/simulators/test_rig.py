import os
import queue
import socket
import threading

import pytest
import serial
from paho.mqtt.client import CallbackAPIVersion, Client

from bridge.simulators import Rig, create
from bridge.simulators.broker import EmbeddedBroker

PING = bytes.fromhex("AA 55 00 00 50 00 55 A5 FF 00")


@pytest.fixture
def rig():
    with Rig() as rig:
        yield rig


def connect(port):
    return socket.create_connection((port.host, port.port), timeout=10)


def ask(connection, request=b"VOLM????\r"):
    connection.sendall(request)
    return connection.recv(100)


def test_a_pty_opens_again_with_parity_and_comes_back_under_its_name(rig, tmp_path):
    port = rig.pty(create("mmib", 3), link=tmp_path / "tty", paced=True)
    for _ in range(2):
        for _ in range(2):
            with serial.Serial(port.url, 9600, parity="E", timeout=10) as line:
                line.write(PING)
                assert line.read(10) == bytes.fromhex("AA 55 00 00 50 03 55 A8 FE 00")
        port.unplug()
        assert not os.path.lexists(port.url)
        port.plug()


def test_the_wrong_speed_is_not_understood(rig):
    port = rig.pty(create("sharp-pn"), check_baud=True)
    with serial.Serial(port.url, 9600, timeout=0.2) as line:
        line.write(b"VOLM0001\r")
        assert line.read(1) == b""
    with serial.Serial(port.url, 38400, timeout=10) as line:
        line.write(b"VOLM????\r")
        assert line.readline() == b"15\r\n"


def test_a_tcp_port_refuses_while_unplugged_and_is_mute_while_frozen(rig):
    port = rig.tcp(create("sharp-pn"))
    port.unplug()
    with pytest.raises(ConnectionRefusedError):
        connect(port)
    port.plug()
    with connect(port) as connection:
        port.freeze()
        connection.settimeout(0.2)
        with pytest.raises(TimeoutError):
            ask(connection)
        port.thaw()
        connection.settimeout(10)
        assert ask(connection) == b"15\r\n"
        port.wire.send_unasked(b"hello", 0)
        assert connection.recv(100) == b"hello"


def test_an_idle_connection_is_dropped(rig):
    with connect(rig.tcp(create("qbtm"), idle_drop_s=0.05)) as connection:
        assert connection.recv(1) == b""


def test_login_and_goodbye(rig):
    with connect(rig.tcp(create("sharp-pn", login=("", "")))) as connection:
        assert connection.recv(100) == b"\r\nLogin:"
        replies = [ask(connection, line) for line in (b"\r", b"\r", b"BYE\r")]
        assert replies == [b"\r\nPassword:", b"OK\r\n", b"goodbye\r\n"]
        assert connection.recv(1) == b""


def test_the_search_is_answered_in_thirty_bytes(rig):
    port = rig.udp(create("qbtm"))
    with socket.socket(type=socket.SOCK_DGRAM) as searcher:
        searcher.settimeout(10)
        searcher.sendto(b"wQBM", (port.host, port.port))
        assert searcher.recv(100) == b"QBOX00000001\x02\0\0\0\0\x01\x01\0QBTM-SIM\0\0"


def test_two_hundred_links_share_one_thread(rig):
    threads = threading.active_count()
    connections = [connect(rig.tcp(create("sharp-pn"), paced=True)) for _ in range(200)]
    for connection in connections:
        connection.sendall(b"VOLM????\r")
    for connection in connections:
        with connection:
            assert connection.recv(100) == b"15\r\n"
    assert threading.active_count() <= threads


def test_the_embedded_broker_sends_retained_messages_to_their_subscribers_alone():
    pytest.importorskip("amqtt")

    def subscribe(topic):
        client, inbox = Client(CallbackAPIVersion.VERSION2), queue.Queue()
        client.on_message = lambda _client, _data, message: inbox.put(message.topic)
        client.connect(broker.host, broker.port)
        client.loop_start()
        client.publish(topic, "kept", qos=1, retain=True).wait_for_publish(10)
        client.subscribe(topic)
        return client, inbox.get(timeout=10)

    with EmbeddedBroker() as broker:
        clients, first_topics = zip(subscribe("one"), subscribe("two"), strict=True)
        for client in clients:
            client.disconnect()
            client.loop_stop()
    assert first_topics == ("one", "two")
