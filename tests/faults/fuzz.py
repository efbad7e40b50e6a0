"""`make fuzz`: every parameter of every profile is read and set while the replies are mutated.

The replies start out well-formed, so the mutations reach past the framing, into drivers and value decoders.
"""

import argparse
import json
import logging
import random
from concurrent.futures import ProcessPoolExecutor

from bridge.model.values import payload
from bridge.simulators import Emission
from tests.faults.families import FUZZING
from tests.support.virtual import VirtualLink

_TOKENS = (*b"- , : 0 9 999999999999".split(), b" ", b"\r\n", b"\0", b"\xff")


def mutated(data, dice, tokens=()):
    data = bytearray(data)
    for _ in range(dice.choice([1, 1, 2, 4])):
        at = dice.randrange(len(data) + 1)
        data[at : at + dice.choice([0, 1, 1, 1, 2, 8])] = dice.choice(
            [
                b"",
                dice.choice(_TOKENS + tokens),
                dice.randbytes(1),
                dice.randbytes(2),
                b"%d" % dice.randrange(10),
                data[:at],
            ]
        )
    return bytes(data)


class _Bugs(logging.Handler):
    def emit(self, record):
        if record.exc_info:
            raise record.exc_info[1]


def fuzz(name, seed, commands):
    """Gives the number of mutated replies. Raises on a bug, a missing result, or a value that cannot be published."""
    dice, fuzzing, count = random.Random(seed), FUZZING[name], 0
    link = VirtualLink(fuzzing.profile, paced=False, start=False, timeout_s=0.3, **fuzzing.options)
    answer, known = link.simulator.answer, {}

    def spoilt(request, now, began=None):
        nonlocal count
        replies = answer(request, now, began)
        # The same again, as a new value is believed only when it is read twice.
        if request in known and dice.random() < 0.7:
            return [Emission(now + 0.01, known.pop(request))]
        if not replies or dice.random() < 0.5:
            return replies
        count += 1
        known[request] = fuzzing.reseal(mutated(b"".join(reply.data for reply in replies), dice, fuzzing.tokens))
        return [Emission(now + 0.01, known[request])]

    link.simulator.answer = spoilt
    parameters = list(link.link.profile.parameters.values())
    for _ in range(commands):
        parameter, target = dice.choice(parameters), dice.choice(list(link.hub.site.targets))
        known_value = link.state(link.link.displays[0].name, parameter.name)
        if parameter.action or (known_value is not None and dice.random() < 0.3):
            link.set(target, **{parameter.name: known_value or "PRESS"})
        else:
            link.get(target, parameter.name)
        json.dumps(link.results, allow_nan=False)
        for topic, value in link.published:
            assert topic.endswith("/result") or payload(value).isprintable(), (topic, value)
        link.forget()
        if not link.online(link.link.displays[0].name):
            # A driver may wait before it tries again, as after a refused password.
            link.run(10)
    return count


def _strictly(name, seed, commands):
    logger = logging.getLogger("bridge")
    logger.handlers, logger.propagate = [_Bugs()], False
    return fuzz(name, seed, commands)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commands", type=int, default=20_000, help="for each kind of link")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        runs = {name: pool.submit(_strictly, name, arguments.seed, arguments.commands) for name in FUZZING}
        for name, run in runs.items():
            print(f"{name}: {run.result()} mutated replies", flush=True)


if __name__ == "__main__":
    main()
