"""The evidence about one monitor: which of its acknowledgements were false, and which reads it fails."""

from dataclasses import dataclass, field

from bridge.model.parameter import INPUT, Parameter, Value
from bridge.protocols.trust import Evidence, Question, Verdict, judge, when

# Silence weighs half as much as a refusal, since it is more often the cable's fault.
_REFUSAL, _SILENCE, _ENOUGH = 2, 1, 4


@dataclass
class Failures:
    """The failed reads of one register since it last answered."""

    count: int = 0
    weight: int = 0
    """Of those that came while the monitor was on."""
    missing: bool = False
    """This model is taken to lack it."""

    @property
    def beyond_doubt(self) -> float:
        """How many more refusals there have been than it takes to call the register missing."""
        return (self.weight - _ENOUGH) / _REFUSAL


@dataclass
class Reputation:
    failures: dict[str, Failures] = field(default_factory=dict)
    """By register."""
    suspected: dict[str, str] = field(default_factory=dict)
    """Registers that count as missing once the monitor proves to be still on, with the last error."""
    _promised: dict[str, Value | None] = field(default_factory=dict)
    """By parameter: values that were published on an acknowledgement, and not read since."""
    _broke_promise: set[str] = field(default_factory=set)

    def lacks(self, parameter: Parameter) -> bool:
        return parameter.register in self.failures and self.failures[parameter.register].missing

    def is_clear(self, parameter: Parameter) -> bool:
        """Whether a reading of this parameter has no failure to cancel and no acknowledgement to check."""
        return not self._promised and parameter.register not in self.failures

    def read_failed(self, parameter: Parameter, *, refused: bool, counts: bool) -> bool:
        """True if this model seems to lack the parameter."""
        failures = self.failures.setdefault(parameter.register, Failures())
        failures.count += 1
        failures.weight += (_REFUSAL if refused else _SILENCE) * counts
        evidence = when(not counts, Evidence.NOT_READY) | when(failures.weight >= _ENOUGH, Evidence.REPEATED)
        return judge(Question.REFUSAL, evidence) is Verdict.ACCEPT

    def answered(self, parameter: Parameter) -> bool:
        """True if its reads had been failing."""
        self.suspected.pop(parameter.register, None)
        return self.failures.pop(parameter.register, None) is not None

    def forgive(self, *, missing_too: bool) -> list[str]:
        """Forget failed reads, since the monitor's state has changed. Gives their registers."""
        registers = [register for register, each in self.failures.items() if missing_too or not each.missing]
        for register in registers:
            del self.failures[register]
        self.suspected.clear()
        return registers

    def acknowledged(self, parameter: Parameter, value: Value | None) -> None:
        self._promised[parameter.name] = value

    def written(self, parameter: Parameter) -> None:
        """What a newer write may have changed, the next read cannot hold against the last acknowledgement."""
        if parameter.action or parameter.refresh or parameter.name == INPUT:
            self._promised.clear()
        self._promised.pop(parameter.name, None)

    def read(self, parameter: Parameter, value: Value | None) -> bool:
        """True if this is the first read to show that an acknowledgement of this parameter was false."""
        if self._promised.pop(parameter.name, value) == value or parameter.name in self._broke_promise:
            return False
        self._broke_promise.add(parameter.name)
        return True

    def evidence(self, parameter: Parameter) -> Evidence:
        return when(parameter.name in self._broke_promise, Evidence.FALSE_ACKNOWLEDGEMENT)
