"""What the demo shows, put together from MQTT messages and the bytes on the wires. There is no I/O here."""

import json
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from bridge.demo.client import Message
from bridge.demo.links import Frame
from bridge.model.commands import Result
from bridge.model.site import Site
from bridge.model.values import UNKNOWN, payload
from bridge.mqtt.publisher import ONLINE

COLUMNS = ("power", "input", "volume", "brightness")

# The bridge may act on a command before the broker has given us our copy.
_HEAD_START_S = 1
_MAX_FRAMES = 200
_MAX_PENDING = 50
_MAX_LISTED = 3


@dataclass
class Exchange:
    """A command, and what followed it on the wires of its target."""

    topic: str
    payload: str
    target: str
    links: set[str]
    caption: str = ""
    frames: deque[Frame] = field(default_factory=lambda: deque(maxlen=_MAX_FRAMES))
    result: dict[str, Any] | None = None

    @property
    def ok(self) -> bool:
        return self.result is not None and self.result["status"] == "ok"

    @property
    def outcomes(self) -> list[dict[str, Any]]:
        return list((self.result or {}).get("outcomes", []))

    @property
    def summary(self) -> str:
        if self.result is None:
            return "..."
        status = str(self.result["status"])
        if failed := next((each for each in (self.result, *self.outcomes) if "error" in each), None):
            return f"{status} ({failed['error']}): {failed['message']}"
        places: dict[str, list[str]] = {}
        for each in self.outcomes:
            if "value" in each:
                places.setdefault(f"{each['parameter']} {payload(each['value'])}", []).append(each["display"])
        if len(places) > _MAX_LISTED:
            return f"{status}: {len(self.outcomes)} values"
        listed = [f"{what} on {f'{len(names)} displays' if names[1:] else names[0]}" for what, names in places.items()]
        return f"{status}: {', '.join(listed)}" if listed else status


class DemoState:
    def __init__(self, site: Site, base_topic: str) -> None:
        self.site, self.base_topic = site, base_topic
        self.displays = [name for name, target in site.targets.items() if target.is_display]
        self.states: dict[str, str] = {}
        """By topic, without the base."""
        self.changed_at: dict[str, float] = {}
        self.polls: deque[Frame] = deque(maxlen=_MAX_FRAMES)
        self.latest: Exchange | None = None
        self.pending: deque[Exchange] = deque(maxlen=_MAX_PENDING)
        self.finished: list[Exchange] = []
        """For a view to take away."""
        self.taken_over = False
        """Someone else has sent a command."""
        self._unclaimed: deque[Frame] = deque(maxlen=_MAX_FRAMES)
        self._own: tuple[str, str] | None = None

    @property
    def ready(self) -> bool:
        online = ["bridge/state", *(f"{name}/availability" for name in self.displays)]
        return all(self.states.get(topic) == ONLINE for topic in online)

    def shows(self, results: list[Result]) -> bool:
        """Whether the values in these results have come through the broker."""
        read = (each for result in results for each in result.outcomes if each.value is not None)
        return all(self.cell(each.display, each.parameter) != "?" for each in read)

    def cell(self, display: str, parameter: str) -> str:
        if parameter not in self.site.targets[display].parameters:
            return "-"
        value = self.states.get(f"{display}/{parameter}", UNKNOWN)
        return "?" if value == UNKNOWN else printable(value)

    def announce(self, topic: str, text: str, caption: str) -> None:
        """A command that the demo is about to publish."""
        self._own = (topic, text)
        self._begin(topic, text).caption = caption

    def note(self, event: Message | Frame) -> None:
        if isinstance(event, Frame):
            self._note_frame(event)
        elif not event.stored:
            self._note_message(event)

    def _note_frame(self, frame: Frame) -> None:
        if frame.is_poll:
            self.polls.append(frame)
        else:
            holders = [exchange.frames for exchange in self.pending if frame.link in exchange.links]
            for frames in holders or [self._unclaimed]:
                frames.append(frame)

    def _note_message(self, message: Message) -> None:
        topic = message.topic.removeprefix(f"{self.base_topic}/")
        target, *rest = topic.split("/")
        if target != "bridge" and {"set", "get"} & set(rest[:2]):
            if self._own == (message.topic, message.payload):
                self._own = None
            elif message.payload or "get" in rest:
                self.taken_over = True
                exchange = self._begin(message.topic, message.payload)
                recent = (frame for frame in self._unclaimed if frame.at > message.at - _HEAD_START_S)
                exchange.frames += (frame for frame in recent if frame.link in exchange.links)
                self._unclaimed.clear()
        elif rest == ["result"]:
            self._finish(target, message.payload)
        elif len(rest) == 1 and (target == "bridge" or target in self.site.targets):
            if self.states.get(topic, UNKNOWN) not in (UNKNOWN, message.payload):
                self.changed_at[topic] = message.at
            self.states[topic] = message.payload

    def _begin(self, topic: str, text: str) -> Exchange:
        name = topic.removeprefix(f"{self.base_topic}/").partition("/")[0]
        members = self.site.targets[name].members if name in self.site.targets else ()
        self.latest = Exchange(topic, _without_transaction(text), name, {link.name for link, _ in members})
        self.pending.append(self.latest)
        return self.latest

    def _finish(self, target: str, text: str) -> None:
        result = _json_object(text)
        if "status" not in result or not (exchange := next((x for x in self.pending if x.target == target), None)):
            return
        self.pending.remove(exchange)
        exchange.result = result
        by_link = (frame for link in self.site.links for frame in exchange.frames if frame.link == link)
        exchange.frames = deque(by_link)
        self.finished.append(exchange)


def printable(text: str, most: int = 200) -> str:
    """Anyone may publish anything, and a terminal obeys control characters."""
    return "".join(char if char.isprintable() else " " for char in text[:most]) + "..." * (len(text) > most)


def _json_object(text: str) -> dict[str, Any]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _without_transaction(text: str) -> str:
    fields = _json_object(text)
    return text if fields.pop("transaction", None) is None else json.dumps(fields, ensure_ascii=False)
