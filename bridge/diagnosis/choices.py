"""What `init` offers and how it checks an answer, in the terminal and on the set-up page alike."""

import re
from typing import Any

from bridge.diagnosis.detect import Detected
from bridge.diagnosis.draft import DraftLink, site_of
from bridge.diagnosis.ports import serial_ports
from bridge.model.errors import FileMistakes, UserError
from bridge.model.loader import load_profile
from bridge.mqtt.brokers import Broker
from bridge.protocols import FAMILIES
from bridge.protocols.search import Found
from bridge.settings.mqtt import MQTT_PORT, MQTT_TLS_PORT
from bridge.transports import parse_port

Table = dict[str, Any]

_WITHOUT_KEYS = {
    'mqtt.transport = "websockets"': "an address that begins with ws:// or wss://",
    "mqtt.websocket_path": "the path in the address",
    "and mqtt.tls": "and the choice of ws:// or wss://",
    "set mqtt.tls = true": "begin with mqtts://",
    "mqtt.host": "the host",
    "mqtt.port": "the port",
}


def broker_table(address: str) -> Table:
    """From HOST, HOST:PORT, or an mqtt, mqtts, ws or wss URL. Anything else is left for the config to refuse."""
    if match := re.fullmatch(r"ws(s?)://([^/]+)(/.*)?", address.strip()):
        path = {"websocket_path": match[3]} if match[3] else {}
        usual = {"port": 443 if match[1] else 80, "transport": "websockets"}
        return usual | broker_table(f"mqtt{match[1]}://{match[2]}") | path
    match = re.fullmatch(r"(?:(mqtts?)://)?(\[.+\]|[^:/]+)(?::(\d{1,9}))?/?", address.strip())
    if not match:
        return {"host": address}
    table: Table = {"host": match[2].strip("[]")} | ({"port": int(match[3])} if match[3] else {})
    secure = match[1] == "mqtts" or (match[1] is None and table.get("port") == MQTT_TLS_PORT)
    return table | ({"tls": True} if secure else {})


def table_of(broker: Broker) -> Table:
    # A certificate is made out to the name. Otherwise the address serves better, as .local may not resolve.
    host = broker.hostname if broker.tls else broker.address
    return {"host": host, "port": broker.port} | ({"tls": True} if broker.tls else {})


def address_of(mqtt: Table) -> str:
    """The reverse of `broker_table`."""
    host = f"[{mqtt['host']}]" if ":" in mqtt["host"] else mqtt["host"]
    secure = any(map(mqtt.get, ("tls", "ca_file", "cert_file")))
    if mqtt.get("transport") == "websockets" and "port" in mqtt:
        return f"ws{'s' * secure}://{host}:{mqtt['port']}{mqtt.get('websocket_path', '')}"
    return f"{'mqtts://' * secure}{host}:{mqtt.get('port', MQTT_TLS_PORT if secure else MQTT_PORT)}"


def without_keys(advice: str) -> str:
    """Advice about a broker names keys of the config, which the user has not seen yet."""
    return re.sub("|".join(map(re.escape, _WITHOUT_KEYS)), lambda key: _WITHOUT_KEYS[key[0]], advice)


def offered_ports(monitors: list[Found]) -> dict[str, str]:
    """This machine's serial ports and the monitors that a search found, each with its description."""
    offered = {port.path: str(port) for port in serial_ports()}
    for monitor in monitors:
        profile = load_profile(monitor.profile)
        label = f" {monitor.name!r}" if monitor.name else ""
        offered[f"tcp://{monitor.address}:{profile.addressing.tcp_port}"] = (
            f"{FAMILIES[profile.protocol].title} monitor{label} at {monitor.address}"
        )
    return offered


def owner_of(port: str, links: list[DraftLink]) -> str | None:
    """The name of the link that already has this port."""
    identity = parse_port(port, 1).identity
    return next((link.name for link in links if parse_port(link.port, 1).identity == identity), None)


def check_port_is_free(port: str, links: list[DraftLink]) -> None:
    if owner := owner_of(port, links):
        raise UserError(f"that is already the port of {owner}")


def free_name(found: Detected | None, links: list[DraftLink]) -> str:
    usual = "wall" if found and len(found.answer.ids) > 1 else "screen"
    names = {link.name for link in links}
    return next(name for name in (usual, *(f"{usual}{n}" for n in range(2, len(names) + 3))) if name not in names)


def name_mistake_of(link: DraftLink, others: list[DraftLink]) -> str | None:
    """What is wrong with the link's name. Any other mistake is raised, since another name would not mend it."""
    try:
        site_of([*others, link])
    except FileMistakes as error:
        if not any("name" in mistake.partition(": ")[2] for mistake in error.mistakes):
            raise UserError("; ".join(error.mistakes)) from None
        return error.mistakes[0].partition(": ")[2]
    return None
