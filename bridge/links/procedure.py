"""One set on one display, from its value to its outcome.

It is a generator, so that it reads from top to bottom although the link does other work while it waits.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Any

from bridge.clock import Clock
from bridge.links.arming import Arming
from bridge.links.lifecycle import Event
from bridge.links.plan import Relative
from bridge.links.poller import Poller
from bridge.links.preparation import Preparation
from bridge.links.reader import Expectation, Reader
from bridge.links.retries import Retries
from bridge.links.state import LinkState
from bridge.links.steps import Call, Read, Request, Steps, Wait, Write, Written
from bridge.links.tasks import Task
from bridge.model.commands import ErrorCode
from bridge.model.errors import InvalidValue
from bridge.model.parameter import INPUT, OFF, ON, POWER, Raw
from bridge.model.status import Status
from bridge.model.values import UnknownCode, decode, payload
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Clamped, Garbled, LinkError, NotNow, Refused, Unaddressable, Unreachable
from bridge.protocols.trust import Evidence, Question, Verdict, judge, when
from bridge.transports import TransportError

Wake = Callable[[str, tuple[str, int]], None]
"""Sends a Wake-on-LAN packet for a MAC address."""

_CHECK_AFTER_S = 1
"""An acknowledged value is read once, a moment later, since some monitors acknowledge and do nothing."""
_READ_AGAIN_S, _WRITE_AGAIN_S, _WAKE_AGAIN_S = 0.25, 0.5, 2
# How long a monitor may take to show a new value. Switching on may take the whole warm-up.
_TAKES_S = {POWER: 5, INPUT: 3}
_NOT_NOW_S = 4
"""How long a set waits for a monitor that says "not now" to it, but seems ready otherwise."""
_LONGEST_WAIT_S = 300
"""Beyond the warm-up, for a monitor that never stops saying that it is busy."""
_ARMING_REFUSALS = 4
_WHY_REFUSED = {Status.NO_SIGNAL: "has no signal", Status.STOPPING: "is switching off", Status.STANDBY: "is in standby"}


@dataclass(frozen=True)
class Tools:
    """What the procedures of one link share."""

    driver: Driver
    state: LinkState
    reader: Reader
    retries: Retries
    poller: Poller
    arming: Arming
    clock: Clock
    wake: Wake


class SetProcedure:
    def __init__(self, task: Task, tools: Tools) -> None:
        self._task, self._display, self._parameter = task, task.display, task.parameter
        self._tools, self._state, self._now = tools, tools.state, tools.clock.now
        self._link, self._tuning = tools.driver.link, tools.driver.link.tuning
        self._preparation = Preparation(task, self._link.profile, tools.state, tools.reader, tools.clock)
        self._began_at = self._now()
        self._put_off_at = self._woken_at = math.inf
        self._woken_again_at = -math.inf
        self._writes = 0
        self._warning: str | None = None
        """None until it is settled whether the monitor can be woken again."""

    def run(self) -> Steps:
        while not self._task.outcome:
            try:
                yield from self._attempt()
            except LinkError as error:
                yield from self._wait_or_fail(error)
            except InvalidValue as error:
                self._fail("invalid", str(error))
            except TransportError as error:
                self._fail("unreachable", str(error))

    def _attempt(self) -> Steps:
        """Leaves the task with no outcome if it is to be written again."""
        raw = yield from self._preparation.raw()
        if self._parameter.name == POWER:
            yield from self._before_power()
        was_on = self._display.values.get(POWER) == ON and self._display.is_reachable and not self._display.switched_off
        written: Written | None = yield Write(self._parameter, raw)
        if written is None:
            return
        self._task.sent, self._writes = True, self._writes + 1
        acknowledged = yield from self._after_write(written, was_on=was_on)
        if self._task.outcome:
            return
        if judge(Question.WRITE, self._write_evidence(acknowledged)) is Verdict.ACCEPT:
            self._take_acknowledgement(raw)
        elif self._parameter.readable:
            yield from self._read_back(raw, acknowledged, broadcast=written.broadcast)
        else:
            raise self._noted(Garbled("the reply was unclear", uncertain=True))

    def _switches(self, to: str) -> bool:
        return self._parameter.name == POWER and self._preparation.values.get(self._task) == to

    def _before_power(self) -> Steps:
        display, driver = self._display, self._tools.driver
        arms = self._switches(OFF) and driver.needs_arming and self._warning is None
        pause_s = self._tuning.pause_after_on_s if self._switches(ON) else self._tuning.pause_after_off_s
        if display.met_at is None and not self._writes and (arms or pause_s) and self._parameter.readable:
            # Neither the silence nor arming is needed if the monitor is as it should be already.
            yield Read(self._parameter)
        if arms and display.status is not Status.STANDBY:
            self._warning = yield from self._arm()
        elif self._switches(ON) and display.mac and display.is_away:
            self._wake()

    def _arm(self) -> Generator[Request, Any, str]:
        """Gives a warning if the monitor is going to be switched off without being able to wake."""
        arming, display, refusals, silences = self._tools.arming, self._display, 0, 0
        while error := (yield Call(partial(arming.arm, display))):
            self._task.sent = True
            if not self._is_too_early(error):
                if isinstance(error, Unreachable) and not error.transient:
                    raise error
                refusals, silences = refusals + isinstance(error, Refused), silences + (not isinstance(error, Refused))
                if display.is_away or refusals >= _ARMING_REFUSALS or silences >= max(self._tuning.attempts, 2):
                    return "" if arming.is_armed(display) else f"it {arming.warning(error)}"
            self._tools.retries.count += 1
            yield Wait(_WRITE_AGAIN_S)
        return ""

    def _after_write(self, written: Written, *, was_on: bool) -> Generator[Request, Any, bool]:
        """Tell the lifecycle what may have happened. Gives whether it was acknowledged, or raises its error."""
        display, parameter, answer = self._display, self._parameter, written.answer
        error = answer if isinstance(answer, LinkError) else None
        if isinstance(error, Clamped) and parameter.readable:
            self._state.failed(display, error)
            found = yield Read(parameter, whole_chain=written.broadcast)
            self._fail(error.code, str(error) if isinstance(found, LinkError) else f"{error}; {self._reported()}")
            return False
        if answer is True:
            self._state.heard(display)
        if error and (isinstance(error, Refused) or not error.uncertain):
            raise self._noted(error)
        for task in self._preparation.values:
            display.reputation.written(task.parameter)
        # Many sets obey a power-on that they do not answer, and others drop the connection as they start.
        may_have_woken = display.lifecycle.is_asleep or self._link.profile.timing.silent_in_standby
        waking = self._switches(ON) and not was_on and (not error or may_have_woken)
        if waking:
            self._state.apply(display, Event.SWITCHED_ON if answer is True else Event.WAKE_SENT)
        elif self._switches(OFF):
            self._state.apply(display, Event.SWITCHED_OFF)
        if error and self._switches(ON) and display.mac:
            self._wake()
        if pause_s := max(task.parameter.pause_after_s for task in self._preparation.values):
            self._state.apply(display, Event.PAUSE, pause_s)
        if parameter.pause_after_next_on_s:
            self._state.apply(display, Event.PAUSE_LATER, parameter.pause_after_next_on_s)
        if error:
            self._tools.poller.check(display, parameter)
            self._noted(error)
            if not (waking and parameter.readable):
                raise error
        return answer is True

    def _write_evidence(self, acknowledged: bool) -> Evidence:
        parameter, woken = self._parameter, self._woken_at < math.inf
        read_back = self._tuning.read_back and not self._task.ticket.command.sender_reads_back
        # A dashboard should not wait out a required silence. The value is then checked as soon as that is over.
        must_wait = self._now() < self._state.silent_until(self._display) and not (read_back or woken)
        return (
            self._display.reputation.evidence(parameter)
            | when(acknowledged, Evidence.ACKNOWLEDGED)
            | when(must_wait or not parameter.readable, Evidence.READ_FAILED)
            | when(parameter.read_back or read_back or woken, Evidence.READ_BACK)
            | when(parameter.name != POWER and self._state.is_waiting(self._display), Evidence.NOT_READY)
        )

    def _read_back(self, raw: Raw, acknowledged: bool, *, broadcast: bool) -> Steps:
        display, parameter = self._display, self._parameter
        written_at = self._now()
        takes_s = parameter.takes_effect_s or _TAKES_S.get(parameter.name, _WRITE_AGAIN_S)
        give_up_at = max(written_at, self._state.silent_until(display)) + takes_s
        if self._switches(ON):
            give_up_at = max(give_up_at - takes_s + _WRITE_AGAIN_S, written_at + self._tuning.warm_up_s)
        evidence = display.reputation.evidence(parameter) | when(acknowledged, Evidence.ACKNOWLEDGED)
        evidence |= when(self._writes > 1, Evidence.RESENT)
        while True:
            ready = display.lifecycle.serves(parameter) and not self._state.is_waiting(display)
            expectation = Expectation(evidence | when(not ready, Evidence.NOT_READY), raw)
            reading: Raw | LinkError = yield Read(parameter, expectation, whole_chain=broadcast)
            error = reading if isinstance(reading, LinkError) else None
            if not isinstance(reading, LinkError) and not self._not_shown(reading, raw):
                self._succeed()
                return
            evidence |= when(not error, Evidence.FALSE_ACKNOWLEDGEMENT)
            now, waiting = self._now(), self._is_too_early(error)
            answers = not error or isinstance(error, Refused)
            may_be_lost = answers and not acknowledged and self._writes < self._tuning.attempts
            if now >= written_at + _WRITE_AGAIN_S and (may_be_lost or (waiting and parameter.name != POWER)):
                self._tools.retries.count += 1
                return
            if not (now < give_up_at and (answers or waiting)):
                break
            yield Wait(_READ_AGAIN_S if answers else _WRITE_AGAIN_S)
        if error and judge(Question.WRITE, evidence | Evidence.READ_FAILED) is Verdict.ACCEPT:
            self._take_acknowledgement(raw)
        elif error:
            self._tools.poller.check(display, parameter)
            raise error
        else:
            assert not isinstance(reading, LinkError)
            for task in self._not_shown(reading, raw):
                task.fail(
                    "refused", f"the monitor did not take {self._preparation.values[task]}; {self._reported(task)}"
                )
            self._succeed()

    def _not_shown(self, reading: Raw, written: Raw) -> list[Task]:
        """By meaning: a value may have two codes, and a code may stand for the value nearest to the one asked for."""
        input_code = self._state.input_code(self._display)

        def is_shown(task: Task) -> bool:
            own = self._display.own(task.parameter)
            try:
                found = decode(own, reading, input_code=input_code)
                # A code that is only ever written may mean nothing in a reply, and the other way round.
                return found == self._preparation.values[task] or found == decode(own, written, input_code=input_code)
            except UnknownCode:
                return False

        return [task for task in self._preparation.values if not is_shown(task)]

    def _take_acknowledgement(self, raw: Raw) -> None:
        display, parameter = self._display, self._parameter
        if parameter.readable and not parameter.template:
            self._state.record(display, parameter, raw, read=False)
        for task, value in self._preparation.values.items():
            if not task.parameter.action and (parameter.template or not parameter.readable):
                display.raws.pop(parameter.register, None)
                self._state.set_value(display, task.parameter, value)
            # A clock moves on, so a later read cannot check it.
            if parameter.readable and not task.parameter.format:
                display.reputation.acknowledged(task.parameter, display.values.get(task.parameter.name))
        self._tools.poller.check(display, parameter, _CHECK_AFTER_S)
        self._succeed(read=False)

    def _succeed(self, *, read: bool = True) -> None:
        display, done = self._display, [task for task in self._preparation.values if not task.outcome]
        for task in done:
            parameter = task.parameter
            value = self._preparation.values[task] if isinstance(task.value, Relative) else task.value
            task.succeed(value if parameter.action else display.values.get(parameter.name), self._warning or "")
            display.confirmed_at[parameter.name] = self._now()
            if read and not parameter.standby:
                self._state.apply(display, Event.TOOK_A_SET)
            if parameter.refresh or parameter.action:
                self._tools.poller.refresh(display, live_only=not parameter.refresh)

    def _wait_or_fail(self, error: LinkError) -> Steps:
        display, parameter = self._display, self._parameter
        if parameter.action and error.uncertain and not isinstance(error, Refused):
            self._fail(
                error.code, f"{self._state.explain(display, error)}; it may have arrived, so it was not sent again"
            )
            return
        if isinstance(error, NotNow):
            # Its power tells whether it is starting, in standby, or only unable to do this one thing.
            yield Read(self._tools.driver.probe)
            self._put_off_at = math.inf if self._is_too_early(error) else min(self._put_off_at, self._now())
        may_pass = isinstance(error, NotNow) and (parameter.name == POWER or display.lifecycle.serves(parameter))
        wakes = self._switches(ON) and display.mac and not isinstance(error, Refused | Unaddressable)
        if wakes and self._now() >= self._woken_at + self._link.profile.timing.wake_s:
            self._fail(error.code, f"{self._state.explain(display, error)}; {self._wake_advice()}")
        elif wakes:
            self._wake()
            yield Wait(_WRITE_AGAIN_S)
        elif not (parameter.action and error.uncertain) and (
            self._is_too_early(error) or (may_pass and self._now() < self._put_off_at + _NOT_NOW_S)
        ):
            yield Wait(_WRITE_AGAIN_S)
        elif isinstance(error, Refused):
            self._fail(error.code, f"{error}{self._why('; it ')}")
        else:
            self._fail(error.code, self._state.explain(display, error))

    def _is_too_early(self, error: LinkError | None) -> bool:
        in_time = self._now() < self._began_at + self._tuning.warm_up_s + _LONGEST_WAIT_S
        return in_time and not isinstance(error, Unaddressable) and self._state.is_waiting(self._display, error)

    def _wake(self) -> None:
        assert self._display.mac
        if (now := self._now()) >= self._woken_again_at:
            self._tools.wake(self._display.mac, self._link.wake_address)
            self._woken_at, self._woken_again_at = min(self._woken_at, now), now + _WAKE_AGAIN_S
            self._task.sent = True
            self._state.apply(self._display, Event.WAKE_SENT)

    def _wake_advice(self) -> str:
        return (
            f"it did not start within {self._link.profile.timing.wake_s:g} s of the Wake-on-LAN packet: "
            "check its mac, the link's wake_address, and that Wake-on-LAN is switched on in its menu"
        )

    def _noted(self, error: LinkError) -> LinkError:
        self._state.failed(self._display, error)
        return error

    def _fail(self, code: ErrorCode, message: str) -> None:
        for task in (self._task, *self._task.riders):
            if not task.outcome:
                task.fail(code, message)

    def _reported(self, task: Task | None = None) -> str:
        name = (task or self._task).parameter.name
        return f"it reports {payload(self._display.values.get(name))}{self._why(', and ')}"

    def _why(self, lead: str) -> str:
        lifecycle = self._display.lifecycle
        return "" if lifecycle.serves(self._parameter) else lead + _WHY_REFUSED[lifecycle.status]
