"""`make soak`: a long run of faults for each family, in virtual time."""

import argparse
import gc
import logging
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.faults.families import SCENARIOS
from tests.faults.soak_link import FINDINGS, SoakLink

_ROUND = 100
# A leak of one object in every ten commands would be well above this, in a run of the usual length.
_FLAT_BLOCKS = 500


def soak(name, rounds, seed):
    """The counts, the findings, and how many more blocks of memory are in use than after the first quarter."""
    logging.getLogger("bridge").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        link = SoakLink(SCENARIOS[name], seed, Path(folder))
    blocks = []
    for stretch in (rounds // 4, rounds - rounds // 4):
        for _ in range(stretch):
            link.play(_ROUND)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    return link.counts, link.findings, blocks[0], blocks[1] - blocks[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commands", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    each, extra = divmod(arguments.commands // _ROUND, len(SCENARIOS))
    totals, flat = Counter(), True
    with ProcessPoolExecutor() as pool:
        runs = {name: pool.submit(soak, name, each + (n < extra), arguments.seed) for n, name in enumerate(SCENARIOS)}
        for name, run in runs.items():
            counts, findings, blocks, growth = run.result()
            totals += counts + Counter(kind for kind, _ in findings)
            flat &= growth < _FLAT_BLOCKS
            print(
                f"{name}: {counts['commands']} commands, {counts['faults']} faults, {counts['values']} values judged; "
                f"memory {growth:+} on {blocks} blocks",
                *(f"  {kind}: {what}" for kind, what in findings[:10]),
                sep="\n",
                flush=True,
            )
    for kind in ("commands", "faults", "values", "ok", "partial", "error", "superseded", *FINDINGS):
        print(f"{kind:>20} {totals[kind]}")
    print(f"{'memory':>20} {'flat' if flat else 'GROWS'}")
    return not flat or any(totals[kind] for kind in FINDINGS)


if __name__ == "__main__":
    sys.exit(main())
