import pytest

from tests.support.jobs import Bench


@pytest.fixture
def bench():
    return Bench
