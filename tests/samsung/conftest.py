import itertools

import pytest

from tests.support.brokers import need

_PINS = itertools.count(730_001, 2)


@pytest.fixture
def pins():
    """A right and a wrong PIN that no other test has used, since the process remembers a refused one."""
    need("openssl")
    pin = next(_PINS)
    return str(pin), str(pin + 1)
