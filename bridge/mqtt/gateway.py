"""The bridge as the broker sees it."""

import threading
import time
from collections.abc import Callable

from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.mqtt.announcer import Announcer
from bridge.mqtt.cleanup import Cleanup
from bridge.mqtt.client import Will
from bridge.mqtt.connection import Connection
from bridge.mqtt.device_topics import DeviceTopics
from bridge.mqtt.publisher import Publisher
from bridge.mqtt.receiver import Receiver
from bridge.mqtt.replies import Replies
from bridge.mqtt.requests import Requests
from bridge.mqtt.rivals import AlreadyRunning, Rivals
from bridge.mqtt.size_limit import SizeLimit
from bridge.mqtt.status import Status
from bridge.mqtt.tasks import TaskQueue
from bridge.mqtt.topics import OFFLINE, STATE
from bridge.settings import Config

_ONLINE_WITHIN_S = 2
_CONNECT_S, _ROLL_CALL_S = 1, 8
_RIVAL_STOPS_S = 1
# Home Assistant subscribes to an entity's topics only some time after its discovery.
_UNRETAINED_REPEAT_S = 3


class Gateway:
    def __init__(self, config: Config, hub: Hub) -> None:
        base, self._hub = config.mqtt.base_topic, hub
        self.rival = ""
        """Set to the reason once this bridge has stopped because another has its base topic."""
        self._decided = threading.Event()
        self._tasks = tasks = TaskQueue()
        self.connection = connection = Connection(
            config.mqtt, Will(f"{base}/{STATE}", OFFLINE), self._republish, self._decided.set
        )
        limit = SizeLimit(base, connection)
        self._replies = Replies(connection, limit)
        self._publisher = Publisher(base, hub, connection, self._replies)
        self._status = Status(base, hub, connection, limit, tasks, self._republish)
        self._rivals = Rivals(base, connection, self._give_way, lambda: self._republish(_RIVAL_STOPS_S))
        topics = DeviceTopics(base, connection, limit)
        cleanup = Cleanup(base, connection, limit, topics, self._rivals)
        self._announcer = Announcer(config, hub, connection, topics, cleanup, tasks, self._repeat_states)
        self._requests = Requests(base, hub, connection, self._replies)
        self._receiver = Receiver(config, hub, connection, self._publisher, self._requests)
        self._listeners: list[Listener] = [self._publisher, self._status, self._announcer]

    def start(self) -> None:
        """Raises `AlreadyRunning` if the broker is there and another bridge has the base topic.

        It waits for that answer, so that a second bridge does not open the first one's links.
        """
        with self._hub.lock:
            self._hub.listeners += self._listeners
        self._tasks.start()
        self._replies.start()
        self.connection.start()
        if not self._decided.wait(_CONNECT_S) and self.connection.connected:
            self._decided.wait(_ROLL_CALL_S)
        if self.rival:
            self.stop()
            raise AlreadyRunning(self.rival)

    def stop(self) -> None:
        self._tasks.stop()
        self._requests.finish(0.2)
        with self._hub.lock:
            self._hub.listeners[:] = [each for each in self._hub.listeners if each not in self._listeners]
        self._replies.stop(0.2)
        self.connection.stop(0.4)

    def reconfigure(self, config: Config) -> None:
        """For a config with the same `mqtt` table, once the hub has taken it."""
        self._receiver.config = config
        self._announcer.reconfigure(config)
        self._republish()

    def _republish(self, in_s: float = 0) -> None:
        self._tasks.schedule(self._publish_all, in_s)

    def _publish_all(self) -> None:
        """Everything that is retained, from memory. `online` comes last, unless the site is too large to wait for."""
        if self.rival or not self.connection.is_ready or not (self.connection.is_claimed or self._claim()):
            return
        self._receiver.open()
        self._rivals.publish_info()
        self._status.describe()
        go_online_if_late = _once_after(_ONLINE_WITHIN_S, self._status.go_online)
        self._publish_states(go_online_if_late)
        self._replies.resume()
        try:
            self._announcer.publish_all(go_online_if_late)
        finally:
            self._status.go_online()

    def _claim(self) -> bool:
        """Returns whether the base topic is this bridge's, and the connection can be used."""
        session = self.connection.session
        self._rivals.call_roll()
        if (self._status.was_online or not self.connection.retains) and self._rivals.await_answer():
            self._give_way(self._rivals.conflict)
            return False
        claimed = session is self.connection.session and self.connection.claim()
        self._decided.set()
        return claimed

    def _give_way(self, reason: str) -> None:
        self.rival = reason
        self.connection.release()
        self._receiver.close()
        self._tasks.schedule(lambda: self.connection.stop(0.4))
        self._decided.set()

    def _publish_states(self, after_batch: Callable[[], None] = lambda: None) -> None:
        targets = list(self._hub.site.targets)
        # An availability that the last run left behind must be corrected before the bridge is online.
        self._publisher.repeat_availability(targets, lambda: None)
        self._publisher.repeat_values(targets, after_batch)

    def _repeat_states(self, names: list[str]) -> None:
        """After these devices' discovery. Home Assistant does not read retained states again when an entity changes."""
        if self.connection.retains:
            self._publisher.repeat_values(names, lambda: None)
        else:
            self._tasks.schedule(self._publish_unretained, _UNRETAINED_REPEAT_S)

    def _publish_unretained(self) -> None:
        self._rivals.publish_info()
        self._status.describe()
        self._publish_states()
        self._status.go_online()


def _once_after(delay_s: float, action: Callable[[], None]) -> Callable[[], None]:
    """A function that runs `action` the first time that it is called after the delay."""
    due = time.monotonic() + delay_s

    def check() -> None:
        nonlocal due
        if time.monotonic() > due:
            due = float("inf")
            action()

    return check
