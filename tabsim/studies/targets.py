"""Tests of a result, such as `total_cost <= 400`, and their chances."""

import operator
from dataclasses import dataclass

import numpy as np
import scipy

from tabsim.clock import to_days
from tabsim.engine.floats import Floats
from tabsim.errors import TabsimError
from tabsim.language.kinds import Kind
from tabsim.language.texts import Texts
from tabsim.language.values import is_blank
from tabsim.model.fields import checked_day
from tabsim.model.parts import Quantity
from tabsim.reading.dates import read_date
from tabsim.reading.entries import from_text, plain_number
from tabsim.studies.asking import TRUTH_VALUES, part_named, split_test, subject_of
from tabsim.studies.samples import Sample, numbers_in
from tabsim.studies.statistics import RISK, SAME_WITHIN, Bounds, Estimate, estimate
from tabsim.studies.study import Study, typed_number

_TESTS = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
}
# The t interval of an event that came up a few times holds the truth as seldom as 85 times in 100. From this many
# times on, it holds at least 94.5 times.
_RARE_BELOW = 100


@dataclass(frozen=True)
class Target:
    """A result, one of Excel's comparisons, and the value that it is compared with."""

    result: Quantity
    test: str
    value: float | bool | str

    def passed(self, codes: Floats, texts: Texts) -> Floats:
        """1 or 0 for each replication, and NaN where the result is undefined."""
        if isinstance(self.value, str):
            # As in a formula, case does not count.
            spellings = [code for text, code in texts.codes.items() if text.lower() == self.value.lower()]
            return np.where(is_blank(codes), np.nan, _TESTS[self.test](np.isin(codes, spellings), True))
        numbers = numbers_in(codes)
        tied = np.where(np.abs(numbers - self.value) <= SAME_WITHIN * abs(self.value), self.value, numbers)
        return np.where(np.isnan(numbers), np.nan, _TESTS[self.test](tied, self.value))

    def share_of(self, ordered: Floats) -> float:
        """The share of some sorted numbers that pass, found without looking at each."""
        value = float(self.value)
        tie = SAME_WITHIN * abs(value)
        below, up_to = np.searchsorted(ordered, value - tie), np.searchsorted(ordered, value + tie, side="right")
        counts = {-1: below, 0: up_to - below, 1: len(ordered) - up_to}
        return float(sum(count for side, count in counts.items() if _TESTS[self.test](side, 0)) / len(ordered))


def read_target(study: Study, text: str, headline: str | None) -> Target:
    """A test such as `total=7`. With no name it is of the headline result, and a bare number means above it."""
    name, test, written = split_test(text)
    if subject_of(study.plan, text) == text.strip():
        if study.text_result(text) or not part_named(study.plan, text.strip()):
            raise _no_number(text.strip())
        if not study.is_logical(result := study.result(text.strip())):
            raise TabsimError(f"the target {text!r} tests nothing", f'Write it as in "{text.strip()}<=400".')
        return Target(result, "=", True)
    number = typed_number(written)
    if text_result := study.text_result(name):
        if text_result.dated and read_date(written):
            return Target(text_result, test or ">", _day(text_result, written))
        may_be_number = Kind.NUMBER in study.plan.kind(text_result.name)
        if number is None or not may_be_number:
            return _text_target(text_result, test, written)
    result = study.result(name or headline)
    value = read_value(result, written)
    is_logical = study.is_logical(result)
    if is_logical and written.upper() in TRUTH_VALUES:
        return Target(result, test or "=", TRUTH_VALUES[written.upper()])
    if value is not None:
        return Target(result, test or ">", value)
    if is_logical:
        raise TabsimError(f"the target {written!r} is not TRUE or FALSE", f'Write it as in "{result.name}=TRUE".')
    raise _no_number(written)


def read_value(result: Quantity, written: str) -> float | None:
    """A number, a time or a date, as this result holds them."""
    if result.dated:
        return _day(result, written)
    entry = plain_number(written)
    if entry and entry.number is not None and entry.is_time and result.is_time:
        return to_days(entry.number)
    return entry.number if entry else None


def _no_number(written: str) -> TabsimError:
    entry = from_text(written)
    if "," in written and entry and entry.number is not None:
        return TabsimError(f"the comma in the target {written!r} could be read in two ways", "Write 5000 or 1.5.")
    return TabsimError(f"the target {written!r} is not a number", 'Write it as in "total_cost<=400".')


def _day(result: Quantity, written: str) -> float:
    if date := read_date(written):
        return checked_day(date)
    raise TabsimError(f"the target {written!r} is not a date", f'Write it as in "{result.name}<=2026-03-01".')


def _text_target(result: Quantity, test: str, written: str) -> Target:
    if len(written) > 1 and written[0] == written[-1] and written[0] in "\"'":
        written = written[1:-1]
    if test not in ("=", "<>") or not written:
        cause = f"{result.name} is text, so a target can only ask whether it is some text or not"
        raise TabsimError(cause, f'Write it as in "{result.name}=High" or "{result.name}<>High".')
    return Target(result, test, written)


def chance_of(target: Target, sample: Sample, texts: Texts) -> Bounds:
    """How often these replications pass a target. If they are independent, a rare event gets an exact interval."""
    passed = target.passed(sample.codes.reshape(-1), texts)
    found, passes = estimate(passed, sample.block), int(np.nansum(passed))
    failures = found.count - passes
    if sample.block > 1 or not 0 < min(passes, failures) < _RARE_BELOW:
        return chance_from(found)
    # Clopper and Pearson's interval.
    low = float(scipy.special.betaincinv(passes, failures + 1, RISK / 2))
    high = float(scipy.special.betaincinv(passes + 1, failures, 1 - RISK / 2))
    return Bounds(found.mean, low, high)


def chance_from(found: Estimate) -> Bounds:
    """A t interval kept within 0 and 1. If all runs agree it has no width, so the exact binomial bound stands in."""
    if found.mean is None or found.low is None or found.high is None:
        return Bounds(found.mean, None, None)
    room = 1 - (RISK / 2) ** (1 / found.blocks) if found.sd == 0 else 0.0
    return Bounds(found.mean, max(0.0, found.low - room), min(1.0, found.high + room))
