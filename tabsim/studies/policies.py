"""The policies to compare: every combination of some lists and ranges of values."""

import math
import re
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

from tabsim import limits
from tabsim.clock import CLOCK
from tabsim.display import Value, in_full, plain
from tabsim.errors import TabsimError, listed
from tabsim.language.kinds import Kind
from tabsim.model.parts import Quantity
from tabsim.model.plan import Plan
from tabsim.notices import Notice
from tabsim.reading.dates import readings
from tabsim.studies.study import typed_number

Policy = dict[str, Value]
"""A value for each of some parameters."""

Varied = dict[str, list[Value]]
"""The values to try for each of some parameters."""

# Less than this share of a step is rounding, which must neither drop a range's last value nor spoil its 0.
_STEP_ROUNDING = 1e-9
_MOST_STEPS = 1e18


def grid_of(varied: Varied) -> list[Policy]:
    """Every combination of the values, with the last parameter changing fastest."""
    limits.POLICIES.check(math.prod(map(len, varied.values())))
    policies = [dict(zip(varied, values)) for values in product(*varied.values())]
    if len(policies) < 2:
        raise TabsimError(
            "there is nothing to compare",
            "Give --vary NAME=200:400:50 or --vary NAME=a,b; or --tornado; or add [scenarios].",
        )
    return policies


def describe(plan: Plan, policy: Policy) -> str:
    """A policy's name, in reports and in errors."""
    settings = (f"{name} = {in_full(value, plan.dated(name))}" for name, value in policy.items())
    return ", ".join(settings) or "the model as it stands"


def choices(plan: Plan, name: str, values: str | Iterable[Any]) -> list[Value]:
    """A parameter's values from a list, or from text such as `200:400:50` or `a,b,c`."""
    parameter = plan.parameter(name)
    if not isinstance(values, Iterable):
        values = [values]
    elif isinstance(values, str) and is_range(plan, parameter, values):
        values = _steps(plan, parameter, values)
    elif isinstance(values, str):
        values = [value.strip() for value in values.split(",")]
    found: dict[Value, None] = {}
    for count, value in enumerate(values, 1):
        limits.POLICIES.check(count)
        found[plan.parameter_value(parameter, value)] = None
    if not found:
        raise TabsimError(f"{name} has no values to try", "List at least one.")
    return list(found)


def is_range(plan: Plan, parameter: Quantity, text: str) -> bool:
    """Whether it is FROM:TO or FROM:TO:STEP, and no list, time or date."""
    if "," in text or plan.kind(parameter.name) != Kind.NUMBER:
        return False
    if parameter.dated:
        # A date may have a time, with colons of its own.
        return text.count(":") in (1, 2) and not readings(text)
    if parameter.format == CLOCK or parameter.is_time:
        # With one colon it is a time.
        return text.count(":") == 2
    return text.count(":") in (1, 2)


class Steps(NamedTuple):
    """So many values, a step apart."""

    start: float
    step: float
    length: int

    @classmethod
    def between(cls, start: float, stop: float, step: float) -> "Steps":
        """As many as fit."""
        return cls(start, step, math.floor(min((stop - start) / step, _MOST_STEPS) + _STEP_ROUNDING) + 1)

    def value(self, at: int) -> float:
        """To fourteen figures, so that three steps of 0.1 are 0.3."""
        value = self.start + at * self.step
        return float(f"{value:.14g}") if abs(value) > _STEP_ROUNDING * abs(self.step) else 0.0


def read_range(plan: Plan, parameter: Quantity, text: str) -> tuple[float, float, float | None]:
    """The figures of FROM:TO:STEP, of which the step may be left out. Dates step in days."""
    figures = text.split(":")
    if parameter.dated:
        figures[:2] = [str(plan.parameter_value(parameter, end)) for end in figures[:2]]
    start, stop, *step = map(_range_figure, figures)
    if not (all(step) and 0 <= (stop - start) / (step or [1])[0] < math.inf):
        mend = "Write FROM:TO:STEP, as in 200:400:50, or list values with commas."
        raise TabsimError(f"{parameter.name}={text} is not a range", mend)
    return start, stop, next(iter(step), None)


def _steps(plan: Plan, parameter: Quantity, text: str) -> list[float]:
    """With no step it is 1, or 1% between percentages."""
    start, stop, step = read_range(plan, parameter, text)
    steps = Steps.between(start, stop, step or (0.01 if "%" in text else 1.0))
    limits.POLICIES.check(steps.length)
    return list(map(steps.value, range(steps.length)))


def _range_figure(text: str) -> float:
    """A figure of a range, written in any way that a single value may be; NaN if it is no number."""
    try:
        return float(text)
    except ValueError:
        number = typed_number(text)
        return math.nan if number is None else number


def comma_cautions(plan: Plan, name: str, values: object) -> list[Notice]:
    """A notice if a comma in a list of numbers looks as if it were meant to be inside one, as in 11,500."""
    parameter = plan.parameter(name)
    if not isinstance(values, str) or plan.kind(parameter.name) != Kind.NUMBER or parameter.dated:
        return []
    pairs = re.findall(r"(?<![0-9.:])(?=([0-9]+),([0-9]+))", values)
    if not any(_seems_one_number(left, right, parameter.value) for left, right in pairs):
        return []
    read = listed(map(plain, choices(plan, name, values)))
    text = (
        f"{name}={values} is read as the values {read}, since a comma separates values. Write thousands with no "
        "comma, and decimals with a point."
    )
    return [Notice("comma-separates-values", text)]


def _seems_one_number(left: str, right: str, usual: Value) -> bool:
    """Whether the digits on two sides of a comma belong together, given the parameter's own value."""
    if len(right) > 1 and right.startswith("0"):
        return True
    if len(left) > 3 or len(right) != 3 or not int(left):
        return False
    # 100,200 is a likely list, but few lists leap more than tenfold as 11,500 does.
    if int(right) > 10 * int(left):
        return True
    # On a scale of ratios, the point halfway between the two readings.
    halfway = math.sqrt(int(left + right) * max(int(left), int(right)))
    return isinstance(usual, float) and abs(usual) > halfway
