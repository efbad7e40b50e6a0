"""Part of `make fuzz`: the gamma readers get sound files with a few bytes changed."""

import argparse
import logging
import random
import tempfile
from pathlib import Path

from bridge.model.errors import UserError
from bridge.protocols.sharp.jobs.tables import read_table
from tests.jobs.gamma_samples import icc, spi1d, vcgt_formula, vcgt_table

SEEDS = [
    icc(desc=b"desc" + bytes(8), vcgt=vcgt_table([0, 30000, 65535], [0, 9, 60000], [5, 6, 7])),
    icc(vcgt=vcgt_table([0, 128, 255], width=1)),
    icc(vcgt=vcgt_formula(1, 0, 1, 2.2, 0.1, 0.9, 0.5, 0, 1)),
    spi1d(0, 0.25, 1).encode(),
    spi1d("-1 -1 -1", "0 0 0", "1 0.5 1", "2 2 2", domain="-1 2", components=3).encode(),
    b"LUT_1D_SIZE 2\nDOMAIN_MIN 0 0 0\nDOMAIN_MAX 1 1 1\n0 0 0\n1 1 1\n",
    b"CAL\nBEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\nBEGIN_DATA\n0 0 0 0\n1 1 1 1\nEND_DATA\n",
]
_TOKENS = [*b"- . , { } 0 1 3 e308 e-320 nan inf 99999999999".split(), b" ", b"\n", b"\0", b"\xff", b"\x7f\xff\xff\xff"]


def fuzz(seed, files, folder):
    """Gives how many files were read. Raises unless each gives a valid table or a message."""
    dice, path, read = random.Random(seed), folder / "curve", 0
    for _ in range(files):
        data = bytearray(dice.choice(SEEDS))
        for _ in range(dice.choice([1, 1, 2, 4])):
            # Of an ICC header, only the signature is read.
            at = dice.randrange(min(128, len(data)) if b"acsp" in data else 0, len(data) + 1)
            new = dice.choice([dice.choice(_TOKENS), dice.randbytes(1), b""])
            data[at : at + dice.choice([0, len(new), len(new), 1, 999])] = new
        path.write_bytes(data)
        try:
            table = read_table(path)
        except UserError:
            continue
        assert len(table) == 512, bytes(data)
        assert all(0 <= value <= 1023 for row in table for value in row), bytes(data)
        read += 1
    return read


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    # Many of the files draw a warning about their encoding.
    logging.getLogger("bridge").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        print(f"gamma files: {fuzz(arguments.seed, arguments.files, Path(scratch))} of {arguments.files} were read")
