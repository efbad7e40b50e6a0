import pytest

from bridge.simulators import create

DIALOGUES = {
    "power": ("sony-pfm", ["8C 00 00 01 01 > 70 00", "83 00 00 FF FF > 70 00 01 01"]),
    "limit applied": ("sony-pfm", ["8C 10 30 01 65 > 70 01", "83 10 30 FF FF > 70 00 01 64"]),
    "limit under": ("sony-pfm", ["8C 20 0A 02 01 8F > 70 02", "83 20 0A FF FF > 70 00 02 01 90"]),
    "gain": ("sony-pfm", ["8C 10 05 02 04 1E > 70 00", "83 10 05 04 FF > 70 00 02 04 1E", "8C 10 05 02 04 1F > 70 03"]),
    "name": ("sony-pfm", ["8C 40 02 07 13 4C 4F 42 42 59 20 > 70 00", "83 40 02 13 FF > 70 00 06 4C 4F 42 42 59 20"]),
    "time": ("sony-pfm", ["8C 00 1E 02 07 1E > 70 00", "83 00 1E FF FF > 70 00 02 07 1E", "8C 00 1E 02 07 3C > 70 03"]),
    "judge": ("sony-pfm", ["89 10 30 FF FF > 70 04", "89 00 01 FF FF > 70 00 05 08 09 0C 0D 20"]),
    "standby": ("sony-pfm", ["8C 00 00 01 00 > 70 00", "83 10 30 FF FF > 70 03", "89 10 30 FF FF > 70 03"]),
    "errors": ("sony-pfm", ["83 10 7F FF FF > E0 00", "8C 10 30 02 00 01 > E0 02", "81 > E0 00"]),
    "memory and reset": (
        "sony-pfm",
        [
            *("8C 10 00 01 07 > 70 00", "8C 40 01 01 02 > 70 00", "8C 50 00 01 FF > 70 00"),
            *("83 10 00 FF FF > 70 00 01 32", "8C 40 00 01 02 > 70 00", "83 10 00 FF FF > 70 00 01 07"),
        ],
    ),
    "checksum": ("sony-fwd", ["8C 00 00 02 01 8F > 70 00 70", "83 00 00 FF FF 81 > 70 00 02 01 73"]),
    "wrong checksum": ("sony-fwd", ["83 30 11 FF FF C0 > E0 01 E1", "83 30 11 FF FF C2 > 70 00 02 00 72"]),
    "limit not applied": ("sony-fwd", ["8C 10 30 02 65 33 > 70 01 71", "83 10 30 FF FF C1 > 70 00 02 0F 81"]),
    "matrix": ("sony-fwd", ["8C 00 1D 04 02 01 00 B0 > 70 00 70", "83 00 1D 02 00 A2 > 70 00 04 02 01 00 77"]),
    "input": ("sony-bravia", ["83 00 02 FF FF 83 > 70 00 03 04 01 78", "83 00 02 FF FF 00 > 70 04 74"]),
    "volume up": ("sony-bravia", ["8C 00 05 03 00 00 94 > 70 00 70", "83 00 05 FF FF 86 > 70 00 03 01 10 84"]),
    "not armed": ("sony-bravia", ["8C 00 00 02 00 8E > 70 00 70", "8C 00 00 02 01 8F > "]),
    "armed": (
        "sony-bravia",
        [
            *("8C 00 01 02 01 90 > 70 00 70", "8C 00 00 02 00 8E > 70 00 70"),
            *("83 00 05 FF FF 86 > 70 03 73", "8C 00 00 02 01 8F > 70 00 70"),
        ],
    ),
}


@pytest.mark.parametrize(("name", "exchanges"), DIALOGUES.values(), ids=DIALOGUES)
def test_dialogue(host, name, exchanges):
    panel = host(name)
    requests = [exchange.split(" > ")[0] for exchange in exchanges]
    assert [f"{request} > {panel.hex(request)}" for request in requests] == exchanges


def test_an_unfinished_frame_is_given_up_after_two_seconds():
    panel = create("sony-pfm")
    assert panel.receive(b"\x83\x00", 0) == panel.expire(1.9) == []
    assert panel.expire(2) == [(2, b"\xe0\x07")]


def test_the_setup_sequence_cancels_commands(host):
    panel = host("sony-pfm", warm_up_s=5)
    panel.hex("8C 00 00 01 00")
    panel.hex("8C 00 00 01 01")
    assert panel.hex("8C 10 30 01 08") == "70 03"
    panel.wait(5)
    assert panel.hex("8C 10 30 01 08") == "70 00"


def test_id_talk(host):
    panel, sony = host("sony-fwd", id_talk=True), "02 10 53 4F 4E 59"
    assert panel.hex(f"{sony} 00 F1 00 06 8C 00 00 02 01 8F") == f"{sony} 01 F1 00 03 70 00 70"
    assert panel.hex(f"{sony} 00 F1 00 06 83 00 00 FF FF 81") == f"{sony} 01 F1 00 05 70 00 02 01 73"
    assert panel.hex(f"{sony} 01 80 00 00") == f"{sony} 01 80 00 01 10"
    assert panel.hex(f"{sony} 01 F1 00 00") == f"{sony} 00 F1 00 02 01 02"
    assert panel.hex("02 10 41 42 43 44 01 80 00 00") == "02 10 41 42 43 44 00 80 00 02 02 01"
    assert panel.hex("02 0A 53 4F 4E 59 01 80 00 00") == ""
