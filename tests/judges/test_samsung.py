"""python-samsung-mdc, which others wrote, drives our Samsung simulator. `.ci/judges` installs it."""

import asyncio
import subprocess
import sys
from datetime import datetime, time

import pytest

from bridge.model.loader import load_profile
from bridge.simulators import create
from tests.support.bridges import cli, write_config

mdc = pytest.importorskip("samsung_mdc")

COMMANDS = mdc.MDC._commands  # its only list of commands; the version is pinned
PROFILE = load_profile("samsung-mdc")


def talk(port, dialogue, **options):
    async def run():
        serial = {} if "://" in port.url else {"mode": "serial"}
        async with mdc.MDC(port.url.removeprefix("tcp://"), timeout=10, **serial, **options) as client:
            return await dialogue(client)

    return asyncio.run(run())


def codes_of(command):
    if not isinstance(command.CMD, int):
        return [f"{code:02X}" for code in command._TIMER_ID_CMD]
    # It calls the single data byte of two buttons a sub-command.
    return [f"{command.CMD:02X} {command.SUBCMD:02X}" if command.SUBCMD else f"{command.CMD:02X}"]


def test_the_profile_has_every_command_of_the_client_and_more():
    ours = {each.code for each in PROFILE.parameters.values()}
    ours |= {each.summary.code for each in PROFILE.parameters.values() if each.summary}
    theirs = {code for command in COMMANDS.values() for code in codes_of(command)}
    assert len(COMMANDS) == 82
    assert theirs - ours == set()
    assert len(ours - theirs) > 50


def test_the_profile_has_every_option_of_the_clients_single_choices():
    missing = {}
    for name, command in COMMANDS.items():
        if len(command.DATA) == 1 and hasattr(command.DATA[0], "enum"):
            entries = [each for each in PROFILE.parameters.values() if [each.code] == codes_of(command)]
            ours = {each.press for each in entries if each.kind == "button"}
            ours |= {code for each in entries for codes in each.options.values() for code in codes}
            ours |= {code for each in entries for code in each.unknown_codes}
            missing[name] = [option.name for option in command.DATA[0].enum if option.value not in ours]
    assert len(missing) > 35
    assert {name: lacks for name, lacks in missing.items() if lacks} == {
        "input_source": ["NONE"],
        "picture_mode": ["RESERVED_OTHER"],
    }


@pytest.mark.parametrize("way", ["tcp", "pty", "secured"])
def test_everyday_use_of_a_chain(rig, way):
    options = {"pin": "123456"} if way == "secured" else {}
    simulator = create("samsung-mdc", 2, ids=[0, 0xAA], **options)

    async def dialogue(client):
        await client.input_source(0xAA, ["HDMI2"])
        await client.volume(0xAA, [30])
        await client.mute(0xAA, ["ON"])
        await client.manual_lamp(0xAA, [40])
        await client.power(0, ["OFF"])
        with pytest.raises(mdc.exceptions.NAKError):
            await client.serial_number(0)
        return await client.status(0xAA), await client.model_name(0xAA), await client.serial_number(0xAA)

    status, model, serial_number = talk(rig.pty(simulator) if way == "pty" else rig.tcp(simulator), dialogue, **options)
    assert status[:4] == (1, 30, 1, 0x24)
    assert (model, serial_number) == (("QM55R",), ("0SIM3CFN500002X",))
    assert [(each.values["11"], each.values["58"]) for each in simulator.monitors] == [(0, 80), (1, 40)]


def test_a_wrong_pin_is_refused_and_three_lock_the_display(rig):
    port, codes = rig.tcp(create("samsung-mdc", pin="1234")), []
    for pin in ("1111", "2222", "3333", "1234"):
        with pytest.raises(mdc.exceptions.MDCTLSAuthFailed) as refusal:
            talk(port, None, pin=pin)
        codes.append(refusal.value.code)
    assert codes == [1, 1, 1, 2]


@pytest.mark.parametrize(("old", "lacks"), [(False, {"timer_13"}), (True, {"timer_15", "clock_s"})])
def test_it_understands_every_reading(rig, old, lacks):
    readable = {name for name, command in COMMANDS.items() if command.GET} - lacks

    async def dialogue(client):
        return [await getattr(client, name)(0, *([1, []] if "timer" in name else [])) for name in readable]

    assert all(talk(rig.tcp(create("samsung-mdc", old=old)), dialogue))


def test_its_command_line(rig):
    port = rig.tcp(create("samsung-mdc", ids=[1]))
    arguments = [sys.executable, "-m", "samsung_mdc", "-v", f"1@127.0.0.1:{port.port}", "volume", "50"]
    ran = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "aa:ff:01:03:41:12:32:88" in ran.stdout + ran.stderr


def test_it_reads_back_the_records_that_the_bridge_wrote(rig, tmp_path):
    port = rig.tcp(create("samsung-mdc"))
    link = {"profile": "samsung-mdc", "port": port.url, "allow_dangerous": True}
    config = write_config(tmp_path / "config.toml", {"links": {"tv": link}})
    settings = {
        "clock": "2027-03-04 00:15",
        "timer_4_off_time": "12:05",
        "timer_4_off_saturday": "ON",
        "timer_4_input": "DisplayPort",
        "restart_monday": "ON",
        "restart_time": "23:10",
        "ticker_text": "Open today",
        "summer_time_end_month": "November",
        "message_no_signal": "OFF",
        "holiday_add": "12-24 to 12-26",
        "ip_settings": "10.0.0.2 255.0.0.0 10.0.0.1 10.0.0.3",
        "wall_enabled": "ON",
        "wall_columns": 3,
        "wall_rows": 2,
    }
    for name, value in settings.items():
        ran = cli("set", "--config", config, "tv", name, value)
        assert ran.status == 0, ran.err

    async def dialogue(client):
        assert await client.clock_s(0) == (datetime(2027, 3, 4, 0, 15),)
        timer = await client.timer_15(0, 4, [])
        assert (timer[2], [day.name for day in timer[7]], timer[9].name) == (time(12, 5), ["SAT"], "DISPLAY_PORT_1")
        days, at = await client.weekly_restart(0)
        assert ([day.name for day in days], at) == (["MON"], time(23, 10))
        assert (await client.ticker(0))[-1] == "Open today"
        assert (await client.dst(0))[5].name == "NOV"
        assert "NO_SIGNAL" not in [each.name for each in (await client.osd_type(0))[0]]
        assert await client.holiday_get(0, [0]) == (0, 12, 24, 12, 26)
        assert await client.network_configuration(0) == ("10.0.0.2", "255.0.0.0", "10.0.0.1", "10.0.0.3")
        assert await client.video_wall_model(0) == ((3, 2), 1)

    talk(port, dialogue)
