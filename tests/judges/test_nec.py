"""NEC's own SDK drives our simulator, and its list of codes is held against our profile."""

import csv
import math
from contextlib import closing
from importlib.resources import files

import pytest

from bridge.model.loader import load_profile
from bridge.protocols.codes import written_codes
from bridge.simulators import create

sdk = pytest.importorskip("nec_pd_sdk.nec_pd_sdk", reason="run .ci/judges")

SETTINGS = [each for each in load_profile("nec").parameters.values() if not each.wire.get("command")]


def connect(rig, simulator, transport="tcp", monitor_id=1):
    port = getattr(rig, transport)(simulator)
    pd = sdk.NECPD.from_ip_address(port.host, port.port) if transport == "tcp" else sdk.NECPD.from_com_port(port.url)
    pd.helper_set_destination_monitor_id(monitor_id)
    return closing(pd)


@pytest.mark.parametrize("transport", ["tcp", "pty"])
def test_the_everyday_controls_of_the_second_monitor_of_a_chain(transport, rig):
    simulator = create("nec", 2)
    first, second = (monitor.values for monitor in simulator.monitors)
    untouched = dict(first)
    with connect(rig, simulator, transport, monitor_id=2) as pd:
        assert pd.command_power_status_read() == 1
        volume = pd.command_get_parameter(0x62)
        assert (volume.result, volume.max_value, volume.current_value) == (0, 100, 20)
        assert pd.command_set_parameter(0x60, 0x12).result == 0
        assert pd.command_set_parameter(0x60, 0x03).result == 1
        pd.command_power_status_set(4)
        assert pd.command_power_status_read() == 4
    assert (second["0060"], second["power"], first) == (0x12, 0, untouched)


def test_the_commands(rig):
    simulator = create("nec")
    monitor = simulator.monitors[0]
    monitor.faults = [0x81, 0xB0]
    with connect(rig, simulator) as pd:
        assert (pd.command_model_name_read(), pd.command_serial_number_read()) == ("M751", "3X00001NB")
        assert pd.command_firmware_version_read(0) == "R1.203AB"
        assert pd.command_self_diagnosis_status_read() == [0x81, 0xB0]
        assert pd.command_get_terminal_list() == (0, 7, monitor.inputs)
        assert pd.command_input_name_of_designated_terminal_read(0x11) == "HDMI1"
        assert pd.helper_capabilities_request().endswith("mpu_ver(R1.203))")
        assert pd.helper_get_temperature_sensor_values() == monitor.temperatures
        assert pd.helper_get_power_on_hours() == 6000.5
        pd.command_date_and_time_write(pd.command_date_and_time_read()._replace(minute=45))
        assert pd.command_date_and_time_read().minute == 45
        pd.command_send_ir_remote_control_code(0x20)
        pd.command_save_current_settings()
    assert (monitor.presses, monitor.saves) == (["C210 0020"], 1)


def test_a_monitor_that_is_starting_sends_the_null_message(rig, caplog):
    simulator = create("nec")
    simulator.monitors[0].warm_at = math.inf
    with connect(rig, simulator) as pd, pytest.raises(sdk.PDCommandNotSupportedError):
        pd.command_power_status_read()
    assert "NULL message reply" in caplog.text


def test_every_check_code_that_a_level_can_draw(rig):
    with connect(rig, create("nec", latency_s=0)) as pd:
        for level in range(101):
            pd.command_set_parameter(0x10, level)
            assert pd.command_get_parameter(0x10).current_value == level


def test_each_code_and_option_of_our_profile_is_in_the_sdks_list():
    lines = files("nec_pd_sdk").joinpath("controls.txt").read_text(encoding="latin-1").splitlines()
    rows = {row[0]: row for row in csv.reader(lines) if len(row) > 2 and len(row[0]) == 4}
    unlisted = set()
    for each in SETTINGS:
        _, name, is_choice, *options = rows[each.code]
        assert not (each.writable and "read only" in name), each.name
        if is_choice == "1":
            listed = {int(code) for code in options[::2]}
            unlisted |= {(each.name, code) for code in written_codes(each) if code not in listed}
    # NEC's manuals have these four. The SDK's list for a second picture lacks the newest inputs.
    assert {each for each in unlisted if each[0] != "pip_input"} == {
        ("rgb_range", 4),
        *(("hdr_mode", code) for code in (4, 5, 6)),
    }
