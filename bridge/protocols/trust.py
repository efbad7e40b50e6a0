"""The one policy that decides whether a reply is believed. docs/architecture.md prints its tables.

The line and the link gather evidence, and `judge` turns it into a verdict. Nothing here does any I/O.
"""

import math
from enum import Enum, Flag, auto
from functools import cache

NOISE_LASTS_S = 3600


class Question(Enum):
    REQUEST = "Where replies do not name their request, does the next reply answer the next request?"
    READING = "Is this the monitor's value?"
    WRITE = "Has the monitor taken the value that was written?"
    REFUSAL = "Does this model lack the parameter?"

    __hash__ = object.__hash__


class Verdict(Enum):
    ACCEPT = "accept"
    ASK_AGAIN = "ask again"
    RESYNCHRONISE = "resynchronise"


class Evidence(Flag):
    NONE = 0

    CHECKSUM = auto()
    """The protocol's replies name their request and carry a checksum."""

    REPLY_OUTSTANDING = auto()
    """A reply may be under way that no request is waiting for."""
    PAST_FAULT = auto()
    """The line has had a timeout, a damaged reply or a lost connection."""
    NOISE = auto()
    """Bytes that nobody asked for came within the last hour."""
    CONTRADICTED = auto()
    """Something else followed the reply."""

    FIRST = auto()
    """The parameter has not been read before."""
    KNOWN = auto()
    """It equals the value that is already published."""
    EXPECTED = auto()
    """It equals the value that was just written."""
    UNEXPECTED = auto()
    """It equals neither the value that was just written nor the one that is published."""
    REPEATED = auto()
    """The same came a moment ago."""
    DIFFERS = auto()
    """Something else came a moment ago."""
    ASKED_FOR = auto()
    """Someone asked for this parameter by name, so the value goes into a result."""

    ACKNOWLEDGED = auto()
    """The monitor acknowledged the write."""
    FALSE_ACKNOWLEDGEMENT = auto()
    """A read has shown another value than the monitor acknowledged, for this write or an earlier one."""
    READ_BACK = auto()
    """The profile or the config asks for each write to be read back."""
    NOT_READY = auto()
    """The monitor is not on, or may still be warming up."""
    RESENT = auto()
    """The write had to be sent more than once."""
    READ_FAILED = auto()
    """Reading it back has failed, or must wait for a required silence."""

    # Members are singletons, and Enum's own hash would be a large part of the cost of `judge`.
    __hash__ = object.__hash__


E, V = Evidence, Verdict

# In each table, the first row whose evidence is all present gives the verdict.
RULES: dict[Question, tuple[tuple[Evidence, Verdict], ...]] = {
    Question.REQUEST: (
        (E.REPLY_OUTSTANDING, V.RESYNCHRONISE),
        (E.NONE, V.ACCEPT),
    ),
    Question.READING: (
        (E.CONTRADICTED, V.RESYNCHRONISE),
        (E.REPEATED, V.ACCEPT),
        (E.UNEXPECTED, V.ASK_AGAIN),
        (E.CHECKSUM, V.ACCEPT),
        (E.DIFFERS, V.ASK_AGAIN),
        (E.ASKED_FOR | E.NOISE, V.ASK_AGAIN),
        (E.KNOWN, V.ACCEPT),
        (E.FIRST | E.PAST_FAULT, V.ASK_AGAIN),
        (E.FIRST, V.ACCEPT),
        (E.FALSE_ACKNOWLEDGEMENT, V.ASK_AGAIN),
        (E.EXPECTED | E.ACKNOWLEDGED, V.ACCEPT),
        (E.PAST_FAULT, V.ASK_AGAIN),
        (E.NOT_READY, V.ASK_AGAIN),
        (E.RESENT, V.ASK_AGAIN),
        (E.EXPECTED, V.ACCEPT),
        (E.NONE, V.ASK_AGAIN),
    ),
    Question.WRITE: (
        (E.REPLY_OUTSTANDING, V.ASK_AGAIN),
        (E.CONTRADICTED, V.ASK_AGAIN),
        (E.FALSE_ACKNOWLEDGEMENT, V.ASK_AGAIN),
        (E.ACKNOWLEDGED | E.READ_FAILED, V.ACCEPT),
        (E.READ_BACK, V.ASK_AGAIN),
        (E.NOT_READY, V.ASK_AGAIN),
        (E.ACKNOWLEDGED, V.ACCEPT),
        (E.NONE, V.ASK_AGAIN),
    ),
    Question.REFUSAL: (
        (E.NOT_READY, V.ASK_AGAIN),
        (E.REPEATED, V.ACCEPT),
        (E.NONE, V.ASK_AGAIN),
    ),
}


@cache
def judge(question: Question, evidence: Evidence) -> Verdict:
    return next(verdict for needed, verdict in RULES[question] if needed in evidence)


def when(condition: object, evidence: Evidence) -> Evidence:
    return evidence if condition else Evidence.NONE


class LineTrust:
    """The evidence about one line. The line and its driver report to it."""

    def __init__(self) -> None:
        self.fault_count = 0
        self._evidence = Evidence.NONE
        self._noise_until = -math.inf

    def evidence(self, now: float) -> Evidence:
        return self._evidence | Evidence.NOISE if now < self._noise_until else self._evidence

    @property
    def is_synchronised(self) -> bool:
        """Whether, in a protocol whose replies are not named, the next reply belongs to the next request."""
        return judge(Question.REQUEST, self._evidence) is Verdict.ACCEPT

    def fault(self) -> None:
        """A reply was missing, damaged or unexpected, so the true one may still come."""
        self.fault_count += 1
        self._evidence |= Evidence.PAST_FAULT | Evidence.REPLY_OUTSTANDING

    def passed_fault(self) -> None:
        """Something unexpected came, and is known to be over."""
        self.fault_count += 1
        self._evidence |= Evidence.PAST_FAULT

    def noise(self, now: float) -> None:
        self.fault()
        self._noise_until = now + NOISE_LASTS_S

    def expect_more(self) -> None:
        """More replies may come, through no fault: after a user's own command, for instance."""
        self._evidence |= Evidence.REPLY_OUTSTANDING

    def resynchronised(self) -> None:
        self._evidence &= ~Evidence.REPLY_OUTSTANDING
