"""One link with its real driver and scheduler, on a simulator, with no thread and in virtual time."""

import heapq
import itertools
import math
from datetime import datetime, timedelta
from types import SimpleNamespace

from bridge.clock import Clock
from bridge.jobs import JOBS
from bridge.links.hub import Hub
from bridge.links.listener import Listener
from bridge.model.commands import Command
from bridge.settings import config_from
from bridge.simulators import Emission, Wire, create
from bridge.transports import TransportError


class VirtualClock(Clock):
    def __init__(self):
        self.time = 1000.0
        self._alarms = []
        self._order = itertools.count()

    def now(self):
        return self.time

    def local_time(self):
        return datetime(2026, 12, 24, 7, 30) + timedelta(seconds=self.time - 1000)

    def sleep(self, seconds):
        until = self.time + seconds
        while self.time < until:
            self.advance(until)

    def after(self, seconds, action):
        """Do something later, as another thread would: also in the middle of an exchange."""
        heapq.heappush(self._alarms, (self.time + seconds, next(self._order), action))

    def advance(self, until):
        """To `until`, or to the first alarm before it."""
        if self._alarms and self._alarms[0][0] <= until:
            at, _, action = heapq.heappop(self._alarms)
            self.time = max(self.time, at)
            action()
        else:
            self.time = max(self.time, until)


class VirtualTransport:
    def __init__(self, wire, clock, over_tcp=True):
        self.wire, self.clock, self.over_tcp = wire, clock, over_tcp
        self.plugged, self.is_open = True, False
        self.opens = 0
        self.sent = []  # (time, bytes)

    def drop(self):
        self.is_open = False

    def open(self):
        if not self.plugged or self._has_left():
            raise TransportError("cannot open the port")
        self.is_open = True
        self.opens += 1
        self.wire.connect(self.clock.time)

    def close(self):
        self.is_open = False

    def write(self, data):
        self._check()
        self.sent.append((self.clock.time, data))
        self.wire.write(data, self.clock.time)

    def read(self, timeout_s):
        until = self.clock.time + timeout_s
        while True:
            self._check()
            if (data := self.wire.read(self.clock.time)) or self.clock.time >= until:
                return data
            due = self.wire.next_due()
            if due is None and self.wire.simulator.hung_up:
                self.is_open = False
                raise TransportError("closed the connection")
            self.clock.advance(min(until, math.inf if due is None else due))

    def set_baudrate(self, baudrate):
        pass

    def _has_left(self):
        card = getattr(self.wire.simulator, "network", None)
        return self.over_tcp and card is not None and not card.present(self.clock.time)

    def _check(self):
        self.is_open &= not self._has_left()
        if not (self.plugged and self.is_open):
            raise TransportError("lost the port")


class VirtualLink(Listener):
    """The link is called `tv`; so is its one display, and several are `tv_1` and so on.

    Keywords are the link's settings. Polling is off unless they turn it on, or are None for the profile's default.
    `sim` holds the simulator's options.
    """

    def __init__(self, profile, displays=None, *, sim=None, monitors=None, paced=True, seed=0, start=True, **settings):
        link = {"profile": profile, "port": "tcp://127.0.0.1:1", "poll_s": 0, "slow_poll_s": 0} | settings
        link = {key: value for key, value in (link | {"displays": displays}).items() if value is not None}
        site = config_from({"links": {"tv": link}}).site
        self.link, self.clock = site.links["tv"], VirtualClock()
        self.simulator = create(self.link.profile.family, monitors or len(self.link.displays), **(sim or {}))
        self.monitors, self.monitor = self.simulator.monitors, self.simulator.monitors[0]
        self.wire = Wire(self.simulator, paced, seed)
        self.transport = VirtualTransport(self.wire, self.clock, not self.link.port.startswith("/"))
        self.hub = Hub(site, clock=self.clock, transport=lambda _: self.transport, wake=self._wake)
        self.hub.listeners.append(self)
        self.scheduler = self.hub.workers["tv"].scheduler
        self.wake_packets = []  # (time, MAC address, where to)
        self.published = []  # (topic below the base, payload)
        if start:
            self.run(60)
            self.forget()

    def on_value(self, target, parameter, value):
        self.published.append((f"{target}/{parameter}", value))

    def on_availability(self, target, online):
        self.published.append((f"{target}/availability", "online" if online else "offline"))

    def on_result(self, result):
        self.published.append((f"{result.target}/result", result.as_json()))

    def forget(self):
        """Clear the records of what was sent and published."""
        self.published.clear()
        self.transport.sent.clear()
        self.simulator.requests.clear()

    @property
    def sent(self):
        return [data for _, data in self.transport.sent]

    @property
    def results(self):
        return [payload for topic, payload in self.published if topic.endswith("/result")]

    def history(self, topic):
        return [payload for published, payload in self.published if published == topic]

    def state(self, target, parameter):
        return self.hub.store.values[target].get(parameter)

    def online(self, target):
        return self.hub.store.online[target]

    def run(self, seconds):
        self._run(lambda: False, seconds)

    def until(self, condition, within_s=300):
        """Run until the condition holds, and give the seconds that it took."""
        started = self.clock.time
        assert self._run(condition, within_s), f"not within {within_s} s"
        return self.clock.time - started

    def submit(self, target, verb, values, transaction=None):
        self.hub.submit(Command(target, verb, values, transaction))

    def set(self, target="tv", **values):
        """Gives the result, as JSON."""
        return self._command(target, "set", values)

    def get(self, target="tv", *names):
        return self._command(target, "get", dict.fromkeys(names, ""))

    def command(self, verb, values):
        return Command("tv", verb, values)

    def replace_hub(self, site, **options):
        """Stands in for the class `Hub`, in code that makes a hub of its own and waits for it."""
        hub = Hub(site, clock=self.clock, transport=lambda _: self.transport, wake=self._wake, **options)
        self.hub, self.scheduler = hub, hub.workers["tv"].scheduler
        hub.start, hub.stop = lambda: None, lambda: self.scheduler.close(2)
        hub.run, hub.call = self._result_of, lambda _, step: self.call(step)
        return hub

    def call(self, step):
        future = self.scheduler.call(step)
        self.until(future.done)
        return future.result()

    def job(self, name, **request):
        """The response of a job on `tv` that only calls the driver."""
        context = SimpleNamespace(
            site=self.hub.site, call=lambda _, step: self.call(step), refresh=lambda _: self.scheduler.refresh()
        )
        return JOBS[name].respond(context, {"display": "tv"} | request)

    def _wake(self, mac, address):
        self.wake_packets.append((self.clock.time, mac, address))
        if card := getattr(self.simulator, "network", None):
            card.hear(b"\xff" * 6 + bytes.fromhex(mac) * 16, self.clock.time)

    def _command(self, target, verb, values):
        return self._result_of(Command(target, verb, values)).as_json()

    def _result_of(self, command, _progress=None):
        results = []
        self.hub.submit(command, lambda result: (results.append(result), self.on_result(result)))
        self.until(lambda: results, 600)
        return results[0]

    def _run(self, condition, seconds):
        until, idle_steps = self.clock.time + seconds, 0
        while not condition():
            if (before := self.clock.time) >= until:
                return False
            due = self.scheduler.step()
            if not condition():
                self.clock.advance(min(due, until))
            idle_steps = idle_steps + 1 if self.clock.time == before else 0
            assert idle_steps < 50_000, "the scheduler spins"
        return True


def scripted(profile, *replies, **settings):
    """A link whose next requests get these replies, whatever they ask. After them the simulator takes over again."""
    link, waiting = VirtualLink(profile, **settings), list(replies)
    answer = link.simulator.answer

    def by_script(request, now, began=None):
        return [Emission(now + 0.01, waiting.pop(0))] if waiting else answer(request, now, began)

    link.simulator.answer = by_script
    return link


def failure(result):
    """The error and the message of a result's first failed outcome."""
    return next((outcome["error"], outcome["message"]) for outcome in result["outcomes"] if "error" in outcome)


def values(result):
    return [outcome.get("value") for outcome in result["outcomes"]]
