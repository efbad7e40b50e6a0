"""The base of protocols whose replies are tied to their requests by order alone, such as Sharp's and Sony's."""

from abc import abstractmethod

from bridge.model.parameter import Parameter, Raw
from bridge.protocols.driver import Address, Driver
from bridge.protocols.line import LISTEN_S
from bridge.protocols.trust import Evidence, Question, Verdict, judge, when

SETTLE_S = 0.5
"""The quiet that is awaited after a fault, for a late reply to come and be discarded."""


class OrderedDriver(Driver):
    @abstractmethod
    def _probe(self) -> None:
        """Ask something harmless, and wait for any reply."""

    @abstractmethod
    def _read(self, parameter: Parameter, address: Address) -> Raw: ...

    @abstractmethod
    def _write(self, parameter: Parameter, raw: Raw, address: Address) -> None: ...

    def connect(self) -> None:
        """Be connected, with the gap kept. A protocol that has a login adds it here."""
        self.line.make_ready()

    def resynchronise(self) -> None:
        """Make sure that the next reply belongs to the next request.

        A monitor answers in order, so once a probe is answered and the line is quiet, nothing older can follow.
        """
        self.connect()
        if not self.line.trust.is_synchronised:
            self.line.settle(SETTLE_S)
            self._probe()
            self.line.settle(LISTEN_S)
            self.line.trust.resynchronised()

    def read(self, parameter: Parameter, address: Address) -> Raw:
        self.resynchronise()
        return self._read(parameter, address)

    def write(self, parameter: Parameter, raw: Raw, address: Address) -> bool:
        self.connect()
        if not parameter.readable:
            self.resynchronise()
        elif not self.line.trust.is_synchronised:
            # Sent with no probe, since a set in deep standby may obey what it does not answer. A read then confirms it.
            self.line.settle(SETTLE_S)
        self._write(parameter, raw, address)
        return self._acknowledgement_holds(readable=parameter.readable)

    def _acknowledgement_holds(self, *, readable: bool) -> bool:
        """The gap is listened through only on a noisy line, or if no later read can check the write."""
        evidence = self.line.evidence | Evidence.ACKNOWLEDGED
        if self.line.trust.is_synchronised:
            listen = Evidence.NOISE in evidence or not readable
            evidence |= when(self.line.contradicted(listen=listen), Evidence.CONTRADICTED)
        return judge(Question.WRITE, evidence) is Verdict.ACCEPT
