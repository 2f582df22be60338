"""What an optimum must keep to, such as `broke <= 10%`, `p5(cash) >= 0` or `a + b <= 100`."""

from enum import StrEnum
from typing import NamedTuple

from tabsim.errors import TabsimError
from tabsim.model.parts import Quantity
from tabsim.model.plan import Plan
from tabsim.studies.asking import is_value, part_named, split_measure, split_test
from tabsim.studies.measures import Measure, Sort, read_measure, subject_of_measure
from tabsim.studies.statistics import SAME_WITHIN, Bounds
from tabsim.studies.study import Study, typed_number
from tabsim.studies.targets import read_value

# An interval's end is 1.96 errors from its figure, and a bound that holds 95 times in 100 on one side only 1.645.
_ONE_SIDED = 0.84


class Standing(StrEnum):
    """How a figure and its interval stand to a constraint."""

    MET = "met"
    BORDERLINE = "borderline"
    BROKEN = "broken"


class Constraint(NamedTuple):
    """`text` is as it was typed."""

    text: str
    measure: Measure
    test: str
    limit: float

    def excess(self, value: float | None) -> float:
        """By how much a figure breaks it; 0 if it does not."""
        if value is None:
            return float("inf")
        over, rounding = (value - self.limit) * (1 if "<" in self.test else -1), SAME_WITHIN * abs(self.limit)
        if "=" in self.test:
            return over if over > rounding else 0.0
        return max(over, rounding, SAME_WITHIN) if over >= -rounding else 0.0

    def cautious_excess(self, found: Bounds) -> float:
        """The same, for the worst that the figure is likely to be."""
        end = found.high if "<" in self.test else found.low
        if found.value is None or end is None:
            return self.excess(found.value)
        return self.excess(found.value + _ONE_SIDED * (end - found.value))

    def standing(self, found: Bounds) -> Standing:
        """It is borderline if its interval reaches to both sides."""
        are_broken = [self.excess(each) > 0 for each in found if each is not None]
        if all(are_broken):
            return Standing.BROKEN
        return Standing.BORDERLINE if any(are_broken) else Standing.MET


def _parts(plan: Plan, text: str) -> tuple[str, str, str]:
    """A measure, a test and a value. Two formulas are compared by their difference."""
    subject, test, value = split_test(text)
    if not subject or test in ("=", "<>") or not value or split_test(value).operator:
        mend = 'Write it with <= or >=, as in "broke<=10%", "p5(cash)>=0" or "chance(profit<0)<=5%".'
        raise TabsimError(f"{text!r} is no constraint", mend)
    if is_value(value) or (split_measure(subject)[0] and isinstance(part_named(plan, value), Quantity)):
        return subject, test, value
    if split_measure(subject)[0] or split_measure(value)[0]:
        raise TabsimError(f"the limit in {text!r} is not a number", "Give a number, or a parameter that is not varied.")
    return f"{subject} - ({value})", test, "0"


def subject_of_constraint(plan: Plan, text: str) -> str:
    """The result, column or formula that it is about."""
    return subject_of_measure(plan, _parts(plan, text)[0])


def read_constraint(study: Study, text: str, varied: list[str]) -> Constraint:
    """A result stands for its mean, and one that is TRUE or FALSE for its chance."""
    subject, test, written = _parts(study.stated, text)
    measure, limit = read_measure(study, subject), None
    if not is_value(written):
        name = study.plan.parameter(written).name
        limit = None if name in varied else study.settings.parameters.get(name)
    elif measure.sort in (Sort.CHANCE, Sort.SPREAD):
        limit = typed_number(written)
    else:
        limit = read_value(measure.result, written)
    if type(limit) is not float:
        raise TabsimError(f"the limit in {text!r} is not a number", "Give a number, or a parameter that is not varied.")
    if (measure.sort is Sort.CHANCE or study.is_logical(measure.result)) and not 0 <= limit <= 1:
        raise TabsimError(f"the limit in {text!r} is no chance", "Write it as in 0.1 or 10%.")
    return Constraint(text, measure, test, limit)
