import pytest

PING = "AA 55 00 00 50 00 55 A5 FF 00"


class Ring:
    """Frames by their fields, for the sequences that the manual gives in that form."""

    def __init__(self, host):
        self.host, self.board, self.simulator = host, host.monitor, host.simulator
        host.hex(PING)

    def send(self, word, value=0, board=1):
        body = bytes([board]) + word.to_bytes(2, "little") + value.to_bytes(2, "little")
        reply = self.host.send(b"\xaa\x55" + body + bytes([sum(body) % 256]) + b"\xff\x00")
        if reply[4] >> 4 == 0xA:
            return "NACK"
        return int.from_bytes(reply[5:7], "little") if reply[8] == 0xFE else "not taken"


@pytest.fixture
def ring(host):
    return lambda displays=1: Ring(host("mmib", displays))


def test_the_four_examples_of_section_7_3(host):
    boards = host("mmib", 2)
    boards.monitors[0].values["003"], boards.monitors[1].values["004"] = 0, 0x0500
    assert boards.hex(PING) == "AA 55 00 00 50 02 55 A7 FE 00"
    assert boards.hex("AA 55 01 03 10 FF 00 13 FF 00") == "AA 55 01 03 10 FF 00 13 FE 00"
    assert boards.hex("AA 55 02 04 00 00 00 06 FF 00") == "AA 55 02 04 00 00 05 0B FE 00"
    assert boards.hex("AA 55 01 8C 20 00 00 AD FF 00") == "AA 55 01 8C 20 00 00 AD FE 00"
    assert (boards.monitor.values["003"], boards.monitor.presses) == (0xFF, ["208C"])


def test_damaged_and_unfinished_frames(host):
    board = host("mmib")
    assert board.hex("AA 55 01 8C 20 00 00 AE FF 00") == "AA 55 01 8C 20 00 00 AD 55 00"
    assert board.hex("AA 55 01 8C") == ""
    assert board.hex("") == "AA 55 01 AA AA 55 55 AA 55 00"


def test_a_power_cut_erases_the_number_and_what_was_not_saved(ring):
    boards = ring()
    for word, value in [(0x13A9, 40), (0x4000, 0), (0x13A9, 50)]:
        boards.send(word, value)
    boards.board.power_cycle()
    assert boards.send(0x03A9) == "not taken"
    boards.host.hex(PING)
    assert (boards.send(0x03A9), boards.board.saves) == (40, 1)


def test_items(ring):
    boards = ring()
    boards.send(0x149A, 1)
    assert [boards.send(item) for item in (0x38D, 0x49A, 0xE9A)] == [0, 1, 1]
    boards.send(0x1AC2, 0)
    assert boards.send(0x0AC5) == 1
    boards.send(0x15D2, 0xFF00)
    assert boards.send(0x05D2) == 0xFFEC  # clamped to -20
    assert [boards.send(0x0001), boards.send(0x15D1, 1), boards.send(0x13AB, 3)] == ["NACK"] * 3


def test_boards_ahead_of_a_cut_act_on_a_broadcast_that_never_returns(ring):
    boards = ring(3)
    boards.simulator.cut_after = 2
    assert boards.host.hex("AA 55 00 A9 13 07 00 C3 FF 00") == ""
    assert [board.values["3A9"] for board in boards.host.monitors] == [7, 7, 32]


def test_the_wall_command_numbers_the_tiles(ring):
    boards = ring(3)
    boards.send(0x3401, 0x8103)
    assert [boards.host.monitors[2].values[item] for item in ("AC7", "AC8", "AC9", "ACC")] == [3, 3, 1, 1]


def test_the_write_and_read_sequences_of_the_file_system(ring):
    boards = ring()
    boards.send(0x6005)
    assert boards.send(0x6000, 0x01AA) == 0x01AA
    assert boards.send(0x6002, 1) == "NACK"  # flash cannot be overwritten
    boards.send(0x6003)
    boards.send(0x6004, 0x01AA)
    assert [boards.send(0x6002, word) for word in range(32)] == [*range(31), "NACK"]
    boards.send(0x6005)
    found = []
    while boards.send(0x6000) != 0xFFFF:
        found.append([boards.send(0x6001, 0xFFFF) for _ in range(32)])
    assert [words for words in found if words[0] == 0x01AA] == [[0x01AA, *range(31)]]


def test_ram_commands(ring):
    boards = ring()
    boards.send(0x9021, 0x0018)
    assert boards.send(0x8021) == 0x0018


def test_firmware_download(ring):
    boards = ring()
    assert (boards.send(0x7000, 0x000C), boards.simulator.baudrate) == (0x000C, 115200)
    lines = ["02 0000 02 0000 FD", "02 0000 02 0000 FC", "00 0000 01 FF"]
    assert [boards.host.hex(line) for line in lines] == ["00", "FF", "FF"]
    assert boards.board.firmware == [bytes.fromhex(line) for line in lines[1:]]
    assert (boards.simulator.baudrate, boards.host.hex(PING)) == (9600, "")
    boards.host.wait(3)
    assert boards.host.hex(PING)


def test_firmware_download_times_out_and_needs_a_lone_board(ring):
    assert ring(2).send(0x7000) == "NACK"
    boards = ring()
    boards.send(0x7000, 0x0004)
    boards.host.wait(5)
    assert boards.send(0x03A9) == 32
    assert (boards.simulator.firmware_status, boards.simulator.baudrate, boards.board.firmware) == ("timeout", 9600, [])
