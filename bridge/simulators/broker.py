"""An MQTT broker on loopback, for the demo and for tests on a machine without Mosquitto. It needs amqtt."""

import asyncio
import logging
import threading
from concurrent.futures import Future
from typing import Any, Self

_SHUTDOWN_S = 3


class EmbeddedBroker:
    """Runs in a thread while the `with` block lasts. Entering raises ImportError without amqtt."""

    host = "127.0.0.1"

    def __init__(self, port: int = 0) -> None:
        self.port = port

    def __enter__(self) -> Self:
        broker_class = _broker_class()
        # amqtt warns of every client that leaves, and its state machines report every step.
        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        started: Future[int] = Future()
        self._stop: Future[None] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(broker_class, started)), name="broker", daemon=True
        )
        self._thread.start()
        self.port = started.result()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set_result(None)
        self._thread.join(2 * _SHUTDOWN_S)

    async def _serve(self, broker_class: Any, started: Future[int]) -> None:
        # Tasks of clients that are cut off at shutdown end with errors that are nobody's concern.
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)
        config = {
            "listeners": {"default": {"type": "tcp", "bind": f"{self.host}:{self.port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
        try:
            broker = broker_class(config)
            await broker.start()
            started.set_result(broker._servers["default"].instance.sockets[0].getsockname()[1])
        except Exception as error:
            started.set_exception(error.__cause__ or error)
            return
        await asyncio.wrap_future(self._stop)
        await asyncio.wait([asyncio.create_task(broker.shutdown())], timeout=_SHUTDOWN_S)


def _broker_class() -> Any:
    from amqtt.broker import Broker

    class PrivateBroker(Broker):  # type: ignore[misc]
        async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
            # amqtt 0.12 sends a new client the retained messages of everyone else's subscriptions too.
            if session.client_id in (other.client_id for other, _ in self._subscriptions.get(subscription[0], ())):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    return PrivateBroker
