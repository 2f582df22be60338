"""The values that an optimiser may give each parameter: any in a range, some steps, or those that are listed."""

import math
from typing import Any, NamedTuple

from tabsim.display import Value, decimals_shown
from tabsim.errors import TabsimError
from tabsim.model.parts import Quantity
from tabsim.model.plan import Plan
from tabsim.studies.policies import Steps, choices, is_range, read_range
from tabsim.studies.tornado import count_parameters

# A continuous range is searched at this many places at least, which is finer than chance lets any be told apart.
_FINE = 10_000
_MOST_PLACES = 10**15


class Choice(NamedTuple):
    """One parameter's values, each known by its place among them."""

    parameter: Quantity
    values: Steps | list[Value]
    is_continuous: bool = False

    @property
    def size(self) -> int:
        """How many values it has."""
        return self.values.length if isinstance(self.values, Steps) else len(self.values)

    def value(self, at: int) -> Value:
        """The one at a place."""
        return self.values.value(at) if isinstance(self.values, Steps) else self.values[at]

    def is_at_an_end(self, at: int) -> bool:
        """Whether a better value might lie beyond this one. One that the recipe itself forbids cannot."""
        is_ordered = self.size > 2 and all(type(self.value(each)) is float for each in (0, at))
        return (
            is_ordered
            and at in (0, self.size - 1)
            and self.value(at) not in (self.parameter.least, self.parameter.most)
        )


def read_choice(plan: Plan, name: str, written: Any) -> Choice:
    """From LOW:HIGH, LOW:HIGH:STEP or a,b,c; or from a list; or from the ends `low` and `high`."""
    parameter = plan.parameter(name)
    if isinstance(written, dict):
        ends = written.get("low"), written.get("high")
        low, high = (plan.parameter_value(parameter, end) for end in ends)
        if not (isinstance(low, float) and isinstance(high, float) and low <= high):
            raise TabsimError(f"{name} has no range from {ends[0]} to {ends[1]}", "Give the lower number first.")
        return _in_a_range(plan, parameter, low, high, None)
    if isinstance(written, str) and is_range(plan, parameter, written):
        return _in_a_range(plan, parameter, *read_range(plan, parameter, written))
    values = choices(plan, name, written)
    numbers = [value for value in values if type(value) is float]
    return Choice(parameter, [*sorted(numbers)] if len(numbers) == len(values) else values)


def _in_a_range(plan: Plan, parameter: Quantity, low: float, high: float, step: float | None) -> Choice:
    for end in (low, high):
        plan.parameter_value(parameter, end)
    is_whole = parameter.dated or parameter.name in count_parameters(plan) or decimals_shown(parameter.format) == 0
    if step is None and (low == high or (is_whole and not low % 1 and not high % 1)):
        step = 1.0
    fine = step or 10.0 ** math.floor(math.log10((high - low) / _FINE))
    steps = Steps.between(low, high, fine)
    if steps.length > _MOST_PLACES:
        raise TabsimError(f"the range of {parameter.name} has too many steps", "Give a larger step, or none.")
    return Choice(parameter, steps, is_continuous=step is None)
