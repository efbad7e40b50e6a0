"""The base of protocols whose replies are tied to their requests by order alone: Sharp and Sony."""

import logging
from abc import abstractmethod

from bridge.model.parameter import OFF, POWER, Parameter, Raw
from bridge.model.site import Link
from bridge.protocols.driver import Address, Driver
from bridge.protocols.errors import LinkError, Refused
from bridge.protocols.line import LISTEN_S, Line

log = logging.getLogger(__name__)

SETTLE_S = 0.5
"""The quiet that is awaited after a fault, for a late reply to come and be discarded."""
_ARM_AGAIN_S, _ARM_REFUSALS = 10, 4


class OrderedDriver(Driver):
    def __init__(self, link: Link, line: Line) -> None:
        super().__init__(link, line)
        self._on = self._armed = False
        self._arm_at, self._arm_refusals = 0.0, 0

    @abstractmethod
    def _probe(self) -> None:
        """Ask something harmless, and wait for any reply."""

    @abstractmethod
    def _read(self, parameter: Parameter, address: Address) -> Raw: ...

    @abstractmethod
    def _write(self, parameter: Parameter, raw: Raw, address: Address) -> None: ...

    @abstractmethod
    def _arm(self) -> None:
        """Tell the set to listen in standby. Called only if the dialect has `arm`."""

    def get_in_step(self) -> None:
        """Make sure that the next reply belongs to the next request.

        A monitor answers in order, so once a probe is answered and the line is quiet, nothing older can follow.
        """
        self.line.make_ready()
        if not self.line.in_step:
            self.line.settle(SETTLE_S)
            self._probe()
            self.line.settle(LISTEN_S)
            self.line.in_step = True

    def read(self, parameter: Parameter, address: Address) -> Raw:
        self.get_in_step()
        raw = self._read(parameter, address)
        self._note_power(parameter, raw)
        return raw

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        self.line.make_ready()
        if self._is_off(parameter, raw) and self.link.dialect.get("arm"):
            self._try_to_arm()
        if not parameter.readable:
            self.get_in_step()
        elif not self.line.in_step:
            # Sent with no probe, since a set in deep standby may obey what it does not answer. A read then confirms it.
            self.line.settle(SETTLE_S)
        self._write(parameter, raw, address)
        self._note_power(parameter, raw)
        return self.line.in_step and self._stands(parameter)

    def _stands(self, parameter: Parameter) -> bool:
        """Whether nothing contradicts the acknowledgement. On a clean line, a later read is check enough."""
        return not self.line.contradicted(listen=self.line.is_noisy or not parameter.readable)

    def chore_at(self) -> float | None:
        return self._arm_at if self._on and not self._armed and self.link.dialect.get("arm") else None

    def do_chore(self) -> None:
        self._try_to_arm()

    def _try_to_arm(self) -> None:
        try:
            self.get_in_step()
            self._arm()
        except LinkError as error:
            # A set that is warming up refuses this too, so only a run of refusals is worth a warning.
            self._arm_at = self.line.clock.now() + _ARM_AGAIN_S
            self._arm_refusals += self._on and isinstance(error, Refused)
            self._on &= isinstance(error, Refused)
            if self._arm_refusals == _ARM_REFUSALS and not self._armed:
                log.warning("%s may not wake from standby, as it refuses to listen there: %s", self.link.name, error)
                self._armed = True
        else:
            self._armed, self._arm_refusals = True, 0

    def _note_power(self, parameter: Parameter, raw: Raw) -> None:
        if parameter.name == POWER:
            self._on = not self._is_off(parameter, raw)
            if not self._on:
                self._armed, self._arm_refusals = False, 0

    @staticmethod
    def _is_off(parameter: Parameter, raw: Raw) -> bool:
        return parameter.name == POWER and raw in parameter.options.get(OFF, ())
