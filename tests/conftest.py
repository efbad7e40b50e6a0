import logging
import os
from contextlib import ExitStack

import pytest

from bridge.service.service import Service
from bridge.settings import load_config
from bridge.simulators import Rig
from bridge.simulators.broker import EmbeddedBroker
from tests.support.bridges import tables_for, write_config
from tests.support.brokers import Mosquitto, Observer, find_program
from tests.support.ports import releasing_ports

# Inside an add-on such as Studio Code Server, the tests would otherwise ask the real Supervisor for its broker.
os.environ.pop("SUPERVISOR_TOKEN", None)


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """Shared by many tests, each under a base topic of its own."""
    with Mosquitto(tmp_path_factory.mktemp("broker")) if find_program("mosquitto") else EmbeddedBroker() as started:
        yield started


@pytest.fixture(autouse=True)
def _release_ports():
    with releasing_ports():
        yield


@pytest.fixture
def mosquitto(tmp_path):
    """For a test that needs the real thing, or stops it."""
    with Mosquitto(tmp_path) as started:
        yield started


@pytest.fixture
def rig():
    with Rig() as started:
        yield started


@pytest.fixture
def observer(broker):
    with Observer(broker.port) as started:
        yield started


@pytest.fixture
def configure(broker, observer, tmp_path):
    """Writes a config with these links, for the observer's broker and base topic, and gives its path."""
    return lambda links, **more: write_config(
        tmp_path / "config.toml", tables_for(broker.port, observer.base, links, **more)
    )


@pytest.fixture
def serve(rig, observer):
    """Runs the service on a config file, in this process, and gives it once it is online. It stops before the rig."""
    with ExitStack() as stack:

        def start(path):
            service = stack.enter_context(Service(load_config(path)))
            observer.wait("bridge/state", "online")
            return service

        yield start


class _Bugs(logging.Handler):
    def __init__(self):
        super().__init__()
        self.seen = []

    def emit(self, record):
        if record.exc_info:
            self.seen.append(self.format(record))


@pytest.fixture(autouse=True)
def bugs():
    """The bridge contains its own bugs, so a test would not notice one. A test that plants one clears this list."""
    handler, logger, root = _Bugs(), logging.getLogger("bridge"), logging.getLogger()
    handlers = list(root.handlers)
    logger.addHandler(handler)
    yield handler.seen
    logger.removeHandler(handler)
    # A command that ran in this process has set up logging.
    logger.setLevel(logging.NOTSET)
    root.handlers[:] = handlers
    assert not handler.seen, handler.seen[0]
