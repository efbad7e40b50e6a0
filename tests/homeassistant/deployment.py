"""Bridges and a discovery prefix under one root topic, so that one observer sees them all."""

import json
import uuid

from bridge.service.service import Service
from bridge.settings import config_from
from tests.support.bridges import tables_for
from tests.support.brokers import Observer, wait_for


def absent(name, profile="sharp-aquos", **settings):
    """A link whose monitors never answer."""
    return {name: {"profile": profile, "port": f"/nonexistent/{name}"} | settings}


class Deployment:
    def __init__(self, port, root=None):
        self.port, self.live, self.running = port, Observer(port, root), []
        self.root = self.live.base

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for service in self.running:
            service.stop()
        self.live.__exit__(*error)

    def start(self, links, base="m", **more):
        service = Service(self._config(links, base, more))
        self.running.append(service)
        self.until_published(service.start, base)
        self._until_given_up(service, base)
        return service

    def stop(self, service):
        self.running.remove(service)
        service.stop()
        self.live.wait(f"{service.config.mqtt.base_topic.removeprefix(self.root + '/')}/bridge/state", "offline")

    def reload(self, service, links, **more):
        self.until_published(lambda: service.reload(self._config(links, "m", more)))
        self._until_given_up(service, "m")

    def _until_given_up(self, service, base):
        """A display's status follows `online`, as soon as its link has tried the port."""
        for link in service.config.site.links.values():
            for display in link.displays if link.port.startswith("/nonexistent/") else ():
                self.live.wait(f"{base}/{display.name}/status", "unreachable")

    def until_published(self, action, base="m"):
        def count():
            return self.live.history(f"{base}/bridge/state").count("online")

        before = count()
        action()
        wait_for(lambda: count() > before, "the bridge to be online")

    def announce_home_assistant(self, last_device):
        """Send the birth message, and give the payloads that each device got for it."""
        since = len(self.live.messages)
        self.live.publish("ha/status", "online")
        wait_for(lambda: last_device in self.payloads(since), "an answer to the birth message")
        return self.payloads(since)

    def payloads(self, since=0):
        """By device, in order; None for an empty one."""
        found = {}
        for topic, text, _ in self.live.messages[since:]:
            if topic.startswith("ha/device/"):
                found.setdefault(_device(topic), []).append(json.loads(text or "null"))
        return found

    def retained(self):
        """What a client that connects now is told."""
        with Observer(self.port, self.root) as newcomer:
            marker = f"marker/{uuid.uuid4().hex}"
            newcomer.publish(marker, "end")
            newcomer.wait(marker)
            return {topic: text for topic, text, stored in newcomer.messages if stored and text}

    def devices(self):
        return {_device(topic): json.loads(text) for topic, text in self.retained().items() if topic.startswith("ha/")}

    def _config(self, links, base, more):
        discovery = {"discovery_prefix": f"{self.root}/ha"} | more.pop("homeassistant", {})
        return config_from(tables_for(self.port, f"{self.root}/{base}", links, homeassistant=discovery, **more))


def _device(topic):
    """Such as `m--tv`: the ID without the root."""
    return topic.split("/")[-2].partition("-2f")[2]
