"""The floors: what pyserial and paho-mqtt do with nothing of the bridge in between.

As a program (BROKER_PORT BASE_TOPIC MONITORS URL...) it is the least that could be called a bridge: it polls the live
parameters of each link, and publishes the replies that have changed.
"""

import select
import sys
import threading
import time

import serial
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

BAUDRATE = 9600
SHARP_GAP_S = 0.1
LIVE = {"power": "POWR", "input": "INPS", "volume": "VOLM", "mute": "MUTE", "temperature_status": "DSTA"}

_POLL_S = 3
_TIMEOUT_S = 10


class BarePort:
    def __init__(self, url: str) -> None:
        self._port = serial.serial_for_url(url.replace("tcp://", "socket://"), BAUDRATE, timeout=0)

    def close(self) -> None:
        self._port.close()

    def sharp(self, request: str, replies: int = 1) -> list[str]:
        """One exchange. Gives the final replies."""
        self._port.write(f"{request}\r\n".encode())
        heard = b""
        while heard.count(b"\n") - heard.count(b"WAIT\r\n") < replies:
            heard += self._read()
        return [line for line in heard.decode().splitlines() if line != "WAIT"]

    def sharp_live(self, monitors: int) -> dict[str, list[str]]:
        """All live parameters, with the gaps between the reads."""
        readings: dict[str, list[str]] = {}
        for name, code in LIVE.items():
            time.sleep(SHARP_GAP_S if readings else 0)
            readings[name] = self.sharp(code + ("???+" if monitors > 1 else "????"), monitors)
        return readings

    def sony(self, frame: bytes) -> bytes:
        """One control, given without its checksum. Gives the answer."""
        self._port.write(frame + bytes([sum(frame) % 256]))
        heard = b""
        while len(heard) < 3:
            heard += self._read()
        return heard

    def _read(self) -> bytes:
        if not select.select([self._port], [], [], _TIMEOUT_S)[0]:
            raise TimeoutError("the simulator does not answer")
        return self._port.read(4096)


def _poll(client: Client, topic: str, url: str, monitors: int) -> None:
    port, known = BarePort(url), {}
    while True:
        for name, replies in port.sharp_live(monitors).items():
            if known.get(name) != replies:
                known[name] = replies
                client.publish(f"{topic}/{name}", ",".join(replies))
        time.sleep(_POLL_S)


def _serve(broker_port: str, base: str, monitors: str, *urls: str) -> None:
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", int(broker_port))
    client.loop_start()
    client.publish(f"{base}/bridge/state", "online")
    for number, url in enumerate(urls):
        threading.Thread(target=_poll, args=(client, f"{base}/link{number}", url, int(monitors))).start()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
