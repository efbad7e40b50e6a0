"""No permission on a serial port: each cause gets its own advice. Root is never refused, so the system is mocked."""

import errno
import grp
import os
import pwd
import stat
from types import SimpleNamespace

import pytest
import serial

from bridge.diagnosis import checkup, permissions, rights
from bridge.settings import load_config
from tests.support.bridges import cli

UUCP = 14


@pytest.fixture
def system(monkeypatch, tmp_path):
    """A port of the group uucp. `members` are those in /etc/group, and `session` has this process's groups."""
    system = SimpleNamespace(port=str(tmp_path / "ttyUSB0"), mode=0o660, members=[], session=[])
    system.unit = tmp_path / "monitor2mqtt.service"
    system.unit.write_text("[Service]\nSupplementaryGroups=dialout\n")

    def user(name):
        return pwd.struct_passwd((name, "", 1000, 1000, "", "", ""))

    def device():
        return SimpleNamespace(st_uid=0, st_gid=UUCP, st_mode=stat.S_IFCHR | system.mode)

    fakes = {
        "Path": lambda _: SimpleNamespace(stat=device),
        "UNIT": system.unit,
        "pwd": SimpleNamespace(getpwuid=lambda _: user("pi"), getpwnam=user),
        "grp": SimpleNamespace(getgrgid=lambda number: grp.struct_group(("uucp", "", number, []))),
        "os": SimpleNamespace(
            getuid=os.getuid,
            getegid=lambda: 1000,
            getgroups=lambda: system.session,
            getgrouplist=lambda name, own: [own, *[UUCP] * (name in system.members)],
        ),
    }
    for name, fake in fakes.items():
        monkeypatch.setattr(permissions, name, fake)
    return system


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({}, "pi is not a member of the group uucp, which owns the port: run `sudo usermod -aG uucp pi`"),
        ({"members": ["pi"]}, "pi is a member of the group uucp, but has not logged in again since"),
        ({"members": ["pi"], "session": [UUCP]}, "in the group uucp already"),
        ({"members": ["pi"], "session": [UUCP], "mode": 0o620}, "joining a group will not help"),
    ],
)
def test_a_user_who_is_barred(system, configure, monkeypatch, facts, expected):
    def barred(*_, **__):
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial, "Serial", barred)
    vars(system).update(facts)
    ran = cli("doctor", "--config", configure({"tv": {"profile": "sony-pfm", "port": system.port}}))
    assert ran.status == 1
    assert expected in ran.out
    assert ("usermod" in ran.out) == (not facts)
    assert "needs to be in the group" not in ran.out


@pytest.mark.parametrize(
    ("members", "drop_in", "barred"),
    [
        ([], "", True),
        (["monitor2mqtt"], "", False),
        ([], "SupplementaryGroups=uucp", False),
        ([], "SupplementaryGroups=uucp\nSupplementaryGroups=", True),
    ],
)
def test_the_service_s_user_is_checked_though_root_can_open_the_port(
    system, configure, monkeypatch, members, drop_in, barred
):
    system.members = members
    (folder := system.unit.with_suffix(".service.d")).mkdir()
    (folder / "override.conf").write_text(f"[Service]\n{drop_in}\n")
    path = configure({"tv": {"profile": "sony-pfm", "port": system.port}})
    monkeypatch.setattr(rights, "SYSTEM_CONFIG", path)
    monkeypatch.setattr(rights, "pwd", permissions.pwd)
    advice = dict(rights.unreadable_for_service(load_config(path))).get(f"the service cannot open {system.port}", "")
    assert ("the service's user, monitor2mqtt, is not in the group uucp" in advice) == barred


def test_a_running_bridge_that_is_barred(system, configure):
    link = load_config(configure({"tv": {"profile": "sony-pfm", "port": system.port}})).site.links["tv"]
    outcome = {"display": "tv", "error": "unreachable", "message": f"cannot open {system.port}: permission denied"}
    (finding,) = checkup.ask_bridge(link, lambda _: {"outcomes": [outcome]})
    assert "sudo usermod -aG uucp monitor2mqtt" in finding.advice[0]
