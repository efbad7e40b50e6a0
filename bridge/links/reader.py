"""Reading a register, and believing it."""

from bridge.links.state import DisplayState, LinkState
from bridge.model.parameter import INPUT, Parameter, Raw
from bridge.protocols.driver import Driver
from bridge.protocols.errors import Garbled, LinkError

Readings = dict[DisplayState, Raw | LinkError]

_MAX_READINGS = 4


class Reader:
    """Most of these protocols have no checksum, so a value that has changed is believed when it is read twice."""

    def __init__(self, driver: Driver, state: LinkState) -> None:
        self._driver, self._line, self._state = driver, driver.line, state
        self._profile = driver.link.profile

    def read(
        self,
        parameter: Parameter,
        displays: list[DisplayState],
        *,
        together: bool,
        expected: Raw | None = None,
        twice: bool = False,
    ) -> Readings:
        """One attempt, whose findings go into the state. `together` asks a whole chain, where there is one.

        One reply is enough for the known value and the `expected` one, unless all is to be read `twice`.
        """
        readings: Readings = {}
        source = self._profile.parameters.get(INPUT)
        if source and source.readable and source.register != parameter.register and self._needs_input(parameter):
            inputs = self.read(source, displays, together=together)
            readings = {display: found for display, found in inputs.items() if isinstance(found, LinkError)}
        found = self._confirmed(
            parameter, [each for each in displays if each not in readings], together, expected, twice
        )
        for display, raw in found.items():
            if isinstance(raw, LinkError):
                self._state.failed(display, raw, probing=parameter.register == self._driver.probe.register)
                self._state.strike(display, parameter, raw)
            else:
                self._state.record(display, parameter, raw)
        return readings | found

    def _needs_input(self, parameter: Parameter) -> bool:
        return any(each.by_input for each in self._profile.registers[parameter.register])

    def _confirmed(
        self, parameter: Parameter, displays: list[DisplayState], together: bool, expected: Raw | None, twice: bool
    ) -> Readings:
        settled: Readings = {}
        seen: dict[DisplayState, list[Raw]] = {display: [] for display in displays}
        for _ in range(_MAX_READINGS):
            if not (pending := [display for display in displays if display not in settled]):
                break
            heard: dict[DisplayState, Raw] = {}
            for display, raw in self._ask(parameter, pending, together).items():
                if isinstance(raw, LinkError) or self._driver.checked_replies:
                    settled[display] = raw
                else:
                    heard[display] = raw
            foreseen = {each for each, raw in heard.items() if raw in (each.raws.get(parameter.register), expected)}
            doubtful = len(foreseen) < len(heard) or (heard and self._line.is_noisy)
            if doubtful and not self._driver.named_replies and self._line.contradicted(listen=True):
                self._line.lose_step()
                continue
            for display, raw in heard.items():
                first_and_clean = not (parameter.register in display.raws or self._line.faults)
                if raw in seen[display] or (not (seen[display] or twice) and (display in foreseen or first_and_clean)):
                    settled[display] = raw
                seen[display].append(raw)
        return {display: settled.get(display, Garbled("no two replies agree")) for display in displays}

    def _ask(self, parameter: Parameter, displays: list[DisplayState], together: bool) -> Readings:
        if together and self._driver.chained:
            try:
                answers = self._driver.read_all(parameter)
            except LinkError as error:
                return dict.fromkeys(displays, error)
            return {display: answers[display.id] for display in displays}
        return {display: self._ask_one(parameter, display) for display in displays}

    def _ask_one(self, parameter: Parameter, display: DisplayState) -> Raw | LinkError:
        self._driver.impatient = self._state.delays_others(display)
        try:
            return self._driver.read(parameter, display.id)
        except LinkError as error:
            return error
        finally:
            self._driver.impatient = False
