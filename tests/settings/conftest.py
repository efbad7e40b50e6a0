import os

import pytest

from bridge.model.errors import FileMistakes
from bridge.settings import load_config


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.upper().startswith("MONITOR2MQTT_") or name == "CREDENTIALS_DIRECTORY":
            monkeypatch.delenv(name)


@pytest.fixture
def load(tmp_path):
    def load(text):
        path = tmp_path / "config.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_config(path)

    return load


@pytest.fixture
def mistakes(load):
    def mistakes(text):
        with pytest.raises(FileMistakes) as caught:
            load(text)
        return caught.value.mistakes

    return mistakes
