from contextlib import closing

import pytest
import serial

from bridge.model.commands import Command
from bridge.model.errors import UserError
from bridge.service.session import Local
from bridge.settings import config_from
from bridge.simulators import NAMES, create
from bridge.transports import parse_port
from tests.support.ports import free_port
from tests.support.ser2net import Ser2net

# For the profiles that have no volume.
SETTINGS = {"mmib": ("contrast", 9), "pjlink": ("mute", "ON")}


def setting(profile):
    return SETTINGS.get(profile, ("volume", 9))


def set_level(profile, port):
    link = {"profile": profile, "port": port, "gap_s": 0}
    with closing(Local(config_from({"links": {"tv": link}}).site)) as session:
        return session.command(Command("tv", "set", dict([setting(profile)])))["outcomes"][0]


@pytest.mark.parametrize("scheme", ["serial", "tcp", "socket"])
@pytest.mark.parametrize("profile", [name for name in NAMES if name != "pjlink"])
def test_any_profile_over_any_transport(profile, scheme, rig):
    simulator = create(profile, gap_s=0)
    # Without a login, the monitor's own port and a serial server are the same.
    url = rig.pty(simulator).url if scheme == "serial" else rig.tcp(simulator).url.replace("tcp", scheme)
    assert set_level(profile, url)["value"] == setting(profile)[1]


@pytest.mark.parametrize("profile", ["sharp-pn", "sony-pfm", "qbtm", "mmib"])
def test_each_family_through_a_real_rfc2217_server(profile, rig, tmp_path):
    with Ser2net(tmp_path, rig.pty(create(profile, gap_s=0)).url, rfc2217=True) as server:
        assert set_level(profile, server.url)["value"] == 9


def test_a_port_that_cannot_be_opened_says_why(rig, tmp_path):
    assert "is the adapter plugged in?" in set_level("sony-pfm", str(tmp_path / "absent"))["message"]
    assert "Connection refused" in set_level("qbtm", f"tcp://127.0.0.1:{free_port()}")["message"]
    with serial.Serial(rig.pty(create("sony-pfm")).url, exclusive=True) as holder:
        assert "another program has it open" in set_level("sony-pfm", holder.port)["message"]


def test_the_forms_of_a_port():
    assert str(parse_port("tcp://Rack.example", 5009)) == "rack.example:5009"
    assert str(parse_port("socket://[2001:db8::1]:4001", 5009)) == "[2001:db8::1]:4001"
    for port, words in {
        "ttyUSB0": "/dev/ttyUSB0",
        "socket://host": "needs a port number",
        "tcp://host:99999": "1 to 65535",
        "tcp://me:sesame@host": "cannot hold a login",
        "loop://": "tcp://HOST:PORT",
    }.items():
        with pytest.raises(UserError, match=words):
            parse_port(port, 5009)
