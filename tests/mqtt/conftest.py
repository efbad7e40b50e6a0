import pytest

from bridge.service.service import Service
from bridge.settings import config_from
from bridge.simulators import create
from tests.support.bridges import QUICK, tables_for


@pytest.fixture
def simulator():
    return create("sony-pfm", 1, gap_s=0, latency_s=0)


@pytest.fixture
def links(rig, simulator):
    return {"tv": {"profile": "sony-pfm", "port": rig.tcp(simulator).url} | QUICK}


@pytest.fixture
def bridge(links):
    """Makes a service for the display `tv`. Keyword arguments are keys of the `mqtt` table."""
    return lambda port, base, **mqtt: Service(config_from(tables_for(port, base, links, mqtt=mqtt)))
