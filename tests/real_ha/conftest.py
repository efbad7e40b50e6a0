"""The bridge, judged by a real Home Assistant. docs/home-assistant.md lists the variables that say where it is."""

import os
import re
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.real_ha.client", "tests.real_ha.sites")

from tests.real_ha.client import HomeAssistant  # noqa: E402
from tests.real_ha.sites import Bridge  # noqa: E402

# These come from how Home Assistant is run, and not from what it is sent.
_HARMLESS = (
    r"Skipping pip installation",
    # At level INFO it writes a line for each entity.
    r"components\.mqtt\.\w+ is logging too frequently",
    # The last step of Home Assistant's own procedure for moving entities to another topic.
    r"No device components to cleanup for \S+--part\d+",
    # A busy machine.
    r"Updating state for .* took [\d.]+ seconds|is taking over \d+ seconds|No ACK from MQTT server in",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.timeout(600))


def _optional(name):
    return os.environ.get(name) or pytest.skip(f"{name} is not set")


def _run(command):
    subprocess.run(["bash", "-c", command], check=True)


@pytest.fixture
def ha():
    """Any warning in its log fails the test."""
    if missing := [name for name in ("HA_URL", "HA_TOKEN", "HA_BROKER") if not os.environ.get(name)]:
        pytest.exit(f"set {', '.join(missing)}; see docs/home-assistant.md", pytest.ExitCode.USAGE_ERROR)
    client = HomeAssistant(os.environ["HA_URL"], os.environ["HA_TOKEN"])
    client.forget_warnings()
    yield client
    warnings = [each for each in client.warnings() if not re.search("|".join(_HARMLESS), each)]
    client.close()
    assert not warnings


@pytest.fixture
def bridge(ha, rig, tmp_path):
    """Makes a bridge with a base topic of its own, of which nothing is left after the test."""
    with ExitStack() as stack:
        yield lambda: stack.enter_context(Bridge(ha, os.environ["HA_BROKER"], rig, tmp_path))


@pytest.fixture
def restart_ha(ha):
    """Without commands to stop and start it, its MQTT integration is disabled and enabled instead."""

    def switch_mqtt(disabled_by):
        ha.ask("config_entries/disable", entry_id=ha.mqtt_entry(), disabled_by=disabled_by)

    def restart(meanwhile=lambda: None):
        if stop := os.environ.get("HA_STOP"):
            ha.close()
            _run(stop)
        else:
            switch_mqtt("user")
        try:
            meanwhile()
        finally:
            if stop:
                _run(os.environ["HA_START"])
                ha.connect()
            else:
                switch_mqtt(None)

    return restart


@pytest.fixture
def restart_broker():
    command = _optional("HA_BROKER_RESTART")
    return lambda: _run(command)


@pytest.fixture
def add_to_configuration(ha, restart_ha):
    """Appends to configuration.yaml for the length of the test, and restarts Home Assistant."""
    path, _ = Path(_optional("HA_CONFIG")), _optional("HA_STOP")
    before = path.read_bytes()
    yield lambda text: restart_ha(lambda: path.write_bytes(b"\n".join((before, text.encode()))))
    path.write_bytes(before)
    for domain in ("automation", "universal"):
        if domain in ha.ask("get_services"):
            ha.call(f"{domain}.reload")
