"""The order in which to set parameters that depend on each other."""

from collections.abc import Mapping, Sequence

from bridge.model.parameter import Parameter, fold


def by_conditions(parameters: Sequence[Parameter], wanted: Mapping[str, object]) -> list[Parameter]:
    """A parameter with `only_with` goes after a set that meets its condition, and before a set that ends it.

    The order is otherwise kept.
    """
    places = {parameter.name: place for place, parameter in enumerate(parameters)}

    def place_of(parameter: Parameter, dependants: tuple[str, ...] = ()) -> float:
        """Conditions can form a chain. `dependants` has the chain so far, so that a circular one ends."""
        own = places[parameter.name]
        for other, option in parameter.only_with.items():
            if other in places and other not in dependants:
                anchor = place_of(parameters[places[other]], (*dependants, parameter.name))
                is_met = fold(str(wanted[other])) == fold(option)
                return max(own, anchor + 0.5) if is_met else min(own, anchor - 0.5)
        return own

    return sorted(parameters, key=place_of)
