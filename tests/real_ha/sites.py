"""A bridge on simulated monitors, and what Home Assistant should show for them."""

import uuid
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from bridge.model.commands import Command
from bridge.model.values import decode
from bridge.service.service import Service
from bridge.settings import load_config
from bridge.simulators import create
from tests.real_ha.client import until
from tests.support.bridges import cli, write_config

# Everything is read once, and then the wire is quiet unless a test says otherwise.
_TUNING = {"gap_s": 0, "poll_s": 3600, "slow_poll_s": 3600, "pause_after_on_s": 0, "pause_after_off_s": 0}


class Bridge:
    """`tables` is its config, which `start` and `reload` read."""

    def __init__(self, ha, broker_url, rig, folder):
        self.base = f"test{uuid.uuid4().hex[:8]}"
        self.simulators, self.service = {}, None
        self._ha, self._rig, self._path = ha, rig, folder / f"{self.base}.toml"
        broker = urlsplit(broker_url)
        mqtt = {"host": broker.hostname, "port": broker.port or 1883, "base_topic": self.base}
        if broker.username:
            mqtt |= {"username": unquote(broker.username), "password": unquote(broker.password or "")}
        self.tables = {"mqtt": mqtt, "homeassistant": {}, "links": {}}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.tables["homeassistant"]["enabled"] = False
        self.reload() if self.service else self.start()
        try:
            until(lambda: list(self._ha.devices(self.base)), [])
            for entity, entry in self._ha.entities(self.base).items():
                assert entry["platform"] == "universal"
                self._ha.ask("config/entity_registry/remove", entity_id=entity)
        finally:
            self.stop()
            self.retained(clear=True)

    def add(self, link, profile, count=1, sim=None, **settings):
        """Gives the link's monitors. `sim` has further options for the simulator."""
        simulator = self.simulators[link] = create(profile, count, latency_s=0, gap_s=0, warm_up_s=0, **sim or {})
        displays = {"displays": count} if count > 1 else {}
        port = self._rig.tcp(simulator)
        place = {"profile": profile, "port": port.url}
        if "mac" in settings:
            place["wake_address"] = self._rig.wake(port).address
        self.tables["links"][link] = place | _TUNING | displays | settings
        return simulator.monitors

    def start(self, **homeassistant):
        self.tables["homeassistant"] |= homeassistant
        self.service = Service(load_config(write_config(self._path, self.tables)))
        self.service.start()

    def stop(self):
        self.service.stop()
        self.service = None

    def reload(self):
        self.service.reload(load_config(write_config(self._path, self.tables)))

    def prints(self, command):
        ran = cli("ha", command, "--config", self._path)
        assert ran.status == 0, ran.err
        return ran.out

    def requests(self):
        return sum(len(simulator.requests) for simulator in self.simulators.values())

    def expected(self):
        """The state of every display's every entity, from the simulators' memory."""
        return {
            f"{parameter.kind}.{display.name}_{parameter.name}": _state(parameter, monitor, link.profile)
            for link in self.service.config.site.links.values()
            for display, monitor in zip(link.displays, self.simulators[link.name].monitors, strict=False)
            for parameter in link.profile.parameters.values()
        }

    def read(self, display):
        """The state of each of a display's entities, from a read of everything."""
        outcomes = self.service.hub.run(Command(display, "get", {})).as_json()["outcomes"]
        values = {each["parameter"]: each.get("value") for each in outcomes}
        return {
            f"{parameter.kind}.{display}_{name}": _shown(parameter, values.get(name))
            for name, parameter in self.service.config.site.targets[display].members[0][0].profile.parameters.items()
        }

    def retained(self, clear=False):
        """The topics below the base that the broker holds."""
        mqtt, marker, seen = self.tables["mqtt"], f"{self.base}/bridge/end", []
        client = Client(CallbackAPIVersion.VERSION2)
        client.username_pw_set(mqtt.get("username"), mqtt.get("password"))
        client.on_message = lambda _client, _data, message: seen.append((message.topic, message.retain))
        client.connect(mqtt["host"], mqtt["port"])
        client.subscribe(f"{self.base}/#")
        client.publish(marker)
        client.loop_start()
        until(lambda: (marker, False) in seen, True)
        topics = [topic for topic, stored in seen if stored]
        for topic in topics if clear else ():
            client.publish(topic, retain=True)
        client.publish(marker, qos=1).wait_for_publish()
        client.disconnect()
        client.loop_stop()
        return {topic.removeprefix(f"{self.base}/") for topic in topics}


def _state(parameter, monitor, profile):
    value = (
        decode(parameter, _register(parameter, monitor), input_code=_input(profile, monitor))
        if parameter.readable
        else None
    )
    return _shown(parameter, value)


def _shown(parameter, value):
    if value is None:
        return "unknown"
    return value.lower() if parameter.kind in ("switch", "binary_sensor") else str(value)


def _input(profile, monitor):
    return _register(profile.parameters["input"], monitor)


def _register(parameter, monitor):
    """A simulator's memory, in the form in which a driver would report it."""
    if parameter.wire.get("radio"):
        return next(codes[0] for codes in parameter.options.values() if monitor.values[f"{codes[0]:03X}"])
    stored = monitor.values[parameter.code]
    if parameter.wire.get("version"):
        return f"{stored >> 12:X}.{stored & 0xFFF:03X}"
    if parameter.shape != "digits":
        return stored
    if "size" in parameter.wire:
        return "{:02}{:02}".format(*divmod(stored, 256))
    return str(stored).zfill(parameter.wire.get("width", 4))
