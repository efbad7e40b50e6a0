import pytest

from tests.support.virtual import VirtualLink


@pytest.fixture
def projector():
    """Makes a link in virtual time. Keywords are the link's settings, and `sim` holds the simulator's options."""

    def make(profile="pjlink", **settings):
        dialect = {"notifications": False} | settings.pop("dialect", {})
        return VirtualLink(profile, dialect=dialect, **settings)

    return make
