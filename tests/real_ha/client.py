"""A Home Assistant, through its WebSocket API."""

import json
import time

from websockets.sync.client import connect

PATIENCE_S = 120


class Refused(Exception):
    """Home Assistant answered with an error."""


def until(look, expected):
    """Until `look()` gives what is expected. It asks seldom, since Home Assistant is busy meanwhile."""
    deadline, pause_s = time.monotonic() + PATIENCE_S, 0.02
    while (found := look()) != expected and time.monotonic() < deadline:
        time.sleep(pause_s := min(pause_s * 1.5, 1))
    assert found == expected


class HomeAssistant:
    def __init__(self, url, token):
        self.url, self._token = url.rstrip("/"), token
        self._earlier = []
        self.connect()

    def connect(self):
        address = self.url.replace("http", "ws", 1) + "/api/websocket"
        self._socket, self._last_id = connect(address, max_size=None, proxy=None, ping_interval=None), 0
        self._receive()
        self._socket.send(json.dumps({"type": "auth", "access_token": self._token}))
        if (reply := self._receive())["type"] != "auth_ok":
            raise Refused(reply["message"])

    def close(self):
        self._earlier = self.warnings()
        self._socket.close()

    def ask(self, command, **fields):
        self._last_id += 1
        self._socket.send(json.dumps({"id": self._last_id, "type": command} | fields))
        while (reply := self._receive())["id"] != self._last_id:
            pass
        if not reply["success"]:
            raise Refused(reply["error"]["message"])
        return reply["result"]

    def call(self, action, entity=None, **data):
        domain, service = action.split(".")
        target = {"target": {"entity_id": entity}} if entity else {}
        self.ask("call_service", domain=domain, service=service, service_data=data, **target)

    def states(self):
        return {each["entity_id"]: each for each in self.ask("get_states")}

    def attributes(self, entity):
        return self.states()[entity]["attributes"]

    def shows(self, expected):
        """Waits for these states, by entity ID. None is for an entity that does not exist."""

        def differences():
            states = self.states()
            found = {entity: states.get(entity, {}).get("state") for entity in expected}
            return {entity: (state, expected[entity]) for entity, state in found.items() if state != expected[entity]}

        until(differences, {})

    def entities(self, base_topic):
        """The registry's entries for one bridge, by entity ID."""
        listed = self.ask("config/entity_registry/list")
        return {each["entity_id"]: each for each in listed if each["unique_id"].startswith(f"{base_topic}--")}

    def devices(self, base_topic):
        """The registry's entries for one bridge, by target."""
        return {
            identifier.removeprefix(f"{base_topic}--"): device
            for device in self.ask("config/device_registry/list")
            for _, identifier in device["identifiers"]
            if identifier.startswith(f"{base_topic}--")
        }

    def mqtt_entry(self):
        (entry,) = self.ask("config_entries/get", domain="mqtt")
        return entry["entry_id"]

    def warnings(self):
        """What was logged as a warning or worse, before a restart too."""
        logged = self.ask("system_log/list")
        return self._earlier + [f"{each['name']}: {message}" for each in logged for message in each["message"]]

    def forget_warnings(self):
        self._earlier = []
        self.call("system_log.clear")

    def _receive(self):
        return json.loads(self._socket.recv(PATIENCE_S))
