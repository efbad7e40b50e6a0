"""Random commands and random faults on one link, judged by what the simulated monitors really held.

The judge reads the simulators' memory, and shares nothing with the bridge but the names of parameters.
"""

import random
from collections import Counter

from bridge.simulators import Fault
from tests.faults.scenario import SWITCHES
from tests.support.virtual import VirtualLink

_LEVELS = range(31)
_CONVERGE_S = 300


FINDINGS = ("wrong values", "wrong writes", "lost results", "extra results", "keys pressed twice", "not converged")


class SoakLink(VirtualLink):
    def __init__(self, scenario, seed, folder):
        self.scenario, self.random = scenario, random.Random(seed)
        self.findings = []  # (one of FINDINGS, what happened)
        self.counts = Counter()
        self._open = {}  # the commands that await their result, by transaction
        self._presses = {}  # for each display with a key under way: the presses before it
        self._outages, self._may_alter_at = 0, 0
        # With few parameters, polls and faults keep meeting the ones that are judged.
        profile = folder / f"few-{scenario.profile}.toml"
        keep = [*scenario.codes, "input", *filter(None, [scenario.key])]
        profile.write_text(f"extends = {scenario.profile!r}\nkeep = {keep}\n")
        options = {"poll_s": 3, "slow_poll_s": 20} | scenario.options
        options["sim"] = {"warm_up_s": 2} | scenario.options.get("sim", {})
        super().__init__(str(profile), scenario.displays, seed=seed, start=False, **options)
        self._by_name = {f"tv_{n}": monitor for n, monitor in enumerate(self.monitors, 1)}
        # What each monitor has held since the value that was published last, oldest first.
        self._held = {(name, parameter): [] for name in self._by_name for parameter in scenario.codes}
        self._shown = {}
        self._observe()
        write = self.transport.write
        self.transport.write = lambda data: (write(data), self._observe(by_request=data))

    def play(self, commands):
        """A stretch of trouble, and then of peace, in which the state has to become true."""
        for _ in range(commands):
            if self.random.random() < 0.3:
                self._disturb()
            self._command_at_random()
            self.clock.after(self.random.random(), self._press_a_button)
            self.run(self.random.choice([0, 0.01, 0.1, 0.5, 1, 3, 10]))
        self._run(lambda: not self._outages, _CONVERGE_S)
        self.run(1)
        self.wire.clear_faults()
        if not self._run(lambda: not (self._open or self._untrue()), _CONVERGE_S):
            self.findings += [("lost results", command) for command in self._open.values()]
            self.findings += [("not converged", what) for what in self._untrue()]
        self.counts["faults"] += len(self.wire.struck)
        self._clear_records()

    def on_value(self, target, parameter, value):
        if (target, parameter) not in self._held or value == self._shown.get((target, parameter)):
            return
        self._shown[target, parameter], held = value, self._held[target, parameter]
        if value in held:
            del held[: held.index(value)]
            self.counts["values"] += 1
        elif value is not None:
            self._find("wrong values", f"{target}/{parameter} was published as {value}, and held {held}")

    def on_result(self, result):
        if (command := self._open.pop(result.transaction, None)) is None:
            self._find("extra results", result)
            return
        self.counts[result.status] += 1
        for outcome in result.outcomes:
            confirmed = not (outcome.error or outcome.superseded)
            if outcome.parameter == self.scenario.key:
                self._judge_key(outcome.display, confirmed)
            elif confirmed and (outcome.display, outcome.parameter, outcome.value) not in command["true"]:
                self._find("wrong values", f"{outcome} was not true while the command ran")
            elif confirmed and command["verb"] == "set" and outcome.value != command["values"][outcome.parameter]:
                self._find("wrong values", f"{outcome} passed for success of {command['values']}")

    def _judge_key(self, display, confirmed):
        presses = self._count_presses(display) - self._presses.pop(display)
        if presses > 1:
            self._find("keys pressed twice", display)
        # Where nothing answers a key, the bridge cannot know of one that was lost.
        elif confirmed and not presses and self.scenario.acknowledges_keys:
            self._find("wrong values", f"a key of {display} was confirmed, and not pressed")

    def _count_presses(self, display):
        return self._by_name[display].presses.count(self.scenario.key_code)

    def _truth(self, display, parameter):
        code = self._by_name[display].values[self.scenario.codes[parameter]]
        return ("ON" if code else "OFF") if parameter in SWITCHES else code

    def _observe(self, by_request=None):
        for (display, parameter), held in self._held.items():
            if (value := self._truth(display, parameter)) not in held[-1:]:
                held.append(value)
                for command in self._open.values():
                    command["true"].add((display, parameter, value))
                wishes = (each["values"].get(parameter) for each in self._open.values() if display in each["displays"])
                if by_request and value not in wishes:
                    self._find("wrong writes", f"{by_request} set {display}/{parameter} to {value}")

    def _true_status(self, display):
        if self._truth(display, "power") == "OFF":
            return "standby"
        code, lost, _ = self.scenario.no_signal or (None, object(), None)
        return "no signal" if self._by_name[display].values.get(code) == lost else "on"

    def _is_rightly_offline(self, display):
        return self.scenario.silent_when_off and self._truth(display, "power") == "OFF" and not self.online(display)

    def _untrue(self):
        """A monitor in standby or without a signal cannot be asked for more than its power."""
        judged = [display for display in self._by_name if not self._is_rightly_offline(display)]
        statuses = [
            f"{display}/status shows {self.state(display, 'status')}, and is {self._true_status(display)}"
            for display in judged
            if self.state(display, "status") != self._true_status(display)
        ]
        return statuses + [
            f"{display}/{parameter} shows {self.state(display, parameter)}, and is {self._truth(display, parameter)}"
            for display, parameter in self._held
            if display in judged and (parameter == "power" or self._true_status(display) == "on")
            if not self.online(display) or self.state(display, parameter) != self._truth(display, parameter)
        ]

    def _command_at_random(self):
        target = self.random.choice(["tv", *self._by_name])
        displays = list(self._by_name) if target == "tv" else [target]
        dice = self.random.random()
        if self.scenario.key and dice < 0.1 and not self._presses.keys() & set(displays):
            verb, values = "set", {self.scenario.key: "PRESS"}
            self._presses |= {display: self._count_presses(display) for display in displays}
        else:
            verb = "get" if dice > 0.8 else "set"
            names = self.random.sample(list(self.scenario.codes), self.random.choice([1, 1, 1, 2]))
            values = {name: self._value_at_random(name) if verb == "set" else "" for name in names}
        self.counts["commands"] += 1
        transaction = self.counts["commands"]
        true = {(*where, held[-1]) for where, held in self._held.items()}  # grows until the result comes
        self._open[transaction] = {"displays": displays, "verb": verb, "values": values, "true": true}
        self.submit(target, verb, values, transaction)

    def _value_at_random(self, parameter):
        return self.random.choice(["ON"] * 5 + ["OFF"] if parameter in SWITCHES else _LEVELS)

    def _press_a_button(self):
        """Someone at the monitor changes a level."""
        if self.scenario.levels and self.random.random() < 0.1:
            code = self.random.choice(self.scenario.levels)[1]
            self.random.choice(self.monitors).values[code] = self.random.choice(_LEVELS)
            self._observe()

    def _change_state(self):
        """Someone works the power button, or the signal goes or comes."""
        monitor, power = self.random.choice(self.monitors), self.scenario.codes["power"]
        if self.scenario.no_signal and monitor.values[power] and self.random.random() < 0.6:
            code, lost, present = self.scenario.no_signal
            monitor.values[code] = present if monitor.values[code] == lost else lost
        else:
            monitor.switch(power, int(not monitor.values[power]), self.clock.time + self.simulator.warm_up_s)
        self.counts["faults"] += 1
        self._observe()

    def _disturb(self):
        if (dice := self.random.random()) < 0.22:
            self._begin_outage() if dice < 0.15 else self.clock.after(self.random.random(), self._change_state)
            return
        fault, timeout_s = self.random.choice(list(Fault)), self.link.tuning.timeout_s
        delays = {
            Fault.LATE: [0.4, timeout_s + 0.05, timeout_s + 0.4, timeout_s + 1, 2.5 * timeout_s],
            Fault.DOUBLED: [0, 0.05, 0.12, 0.6],
            Fault.UNSOLICITED: [0, 0.05, 0.12, 0.6],
            Fault.SPLIT: [0.02, 0.5],
            Fault.ENDLESS: [0.5, 5, 30],
        }
        # Without a checksum, a reply that is altered in the same way twice running cannot be told from a true one.
        if fault is Fault.ALTERED:
            if self.clock.time < self._may_alter_at:
                return
            self._may_alter_at = self.clock.time + 120
        self.wire.inject(fault, delay_s=self.random.choice(delays.get(fault, [0])), after=self.random.randrange(4))

    def _begin_outage(self):
        monitor = self.random.choice(self.monitors)
        thing, attribute, during, after = self.random.choice(
            [
                (monitor, "mains", False, True),
                (monitor, "mute", True, False),
                (self.simulator, "cut_after", self.random.randrange(len(self.monitors)), None),
                (self.transport, "plugged", False, True),
            ]
        )

        def change(value, outages):
            setattr(thing, attribute, value)
            self._outages += outages
            self._observe()

        self._outages += 1
        self.counts["faults"] += 1
        begin_s = self.random.random()
        self.clock.after(begin_s, lambda: change(during, 0))
        self.clock.after(begin_s + self.random.choice([2, 5, 30]), lambda: change(after, -1))

    def _find(self, kind, what):
        self.findings.append((kind, f"at {self.clock.time:.2f} s: {what}"))

    def _clear_records(self):
        self.forget()
        self.wire.struck.clear()
        self.simulator.early.clear()
        for monitor in self.monitors:
            monitor.presses.clear()
