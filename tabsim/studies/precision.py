"""Replicating until an interval is narrow enough, and can be trusted.

Stopping at the first narrow interval favours the samples that have missed a result's rare large values, and those are
the ones whose intervals are wrong. So a sample must also be large for its skewness.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from tabsim import limits
from tabsim.engine.kept import Kept
from tabsim.errors import TabsimError
from tabsim.notices import Notice
from tabsim.studies.options import WrittenPrecision
from tabsim.studies.statistics import skewness
from tabsim.studies.study import Study, typed_number

# A smaller first look can miss a costly outcome of 1 in 100 altogether, and see only a narrow, even spread.
_FIRST_LOOK = 1000
# Cochran asks for 25 times the squared skewness, which gives about 94%. A sample understates its own skewness, so
# that even 100 gave 93.7% for a lognormal result, where this gives 94.7%. An event must then happen about 200 times.
_BLOCKS_PER_SQUARED_SKEW = 200
# Each look aims a little past what seems needed, and at most quadruples the count in case that estimate is poor.
_OVERSHOOT, _MOST_GROWTH = 1.05, 4.0


@dataclass(frozen=True)
class Precision:
    """The half-width wanted for a result's interval, as a figure or as a share of its mean."""

    result: str
    width: float
    is_share: bool


@dataclass(frozen=True)
class _Shortfall:
    """How many times the replications so far are needed, and what to say if the cap forbids that."""

    times: float
    notice: Notice


def read_precision(study: Study, precision: WrittenPrecision, headline: str | None) -> list[Precision]:
    """What is wanted for each result named, or else for the headline result."""
    if not isinstance(precision, Mapping):
        name, _, width = str(precision).rpartition("=")
        precision = {name or study.result(headline).name: width}
    wanted = [_read_one(study.result(name).name, str(width)) for name, width in precision.items()]
    if not wanted or min(each.width for each in wanted) <= 0:
        raise TabsimError("the precision must be above 0", "Give the half-width of the interval, as in 0.05 or 2%.")
    for each in wanted:
        if each.is_share and study.plan.dated(each.result):
            raise TabsimError(f"{each.result} is a date, of which there are no shares", "Give days, as in 0.5.")
    return wanted


def _read_one(result: str, text: str) -> Precision:
    width = typed_number(text)
    if width is None:
        raise TabsimError(f"the precision {text!r} is not a number", "Write it as in 0.05 or 2%.")
    return Precision(result, width, is_share="%" in text)


def run_to_precision(study: Study, wanted: list[Precision], most: int) -> Kept:
    """The replications up to the first look at which every result is precise enough, or up to `most`."""
    values = study.run([{}], 1, min(most, _FIRST_LOOK))[0]
    while lacking := [found for each in wanted if (found := _shortfall(study, values, each))]:
        if len(values) >= most:
            study.notices += dict.fromkeys(found.notice for found in lacking)
            break
        growth = min(_MOST_GROWTH, _OVERSHOOT * max(found.times for found in lacking))
        goal = min(most, math.ceil(len(values) * growth / study.block) * study.block)
        limits.KEPT_RESULTS.check(goal * sum(codes.shape[1] for codes in values.arrays))
        more = study.run([{}], len(values) + 1, goal - len(values))[0]
        values = Kept.joined([values, more])
    return values


def _shortfall(study: Study, values: Kept, wanted: Precision) -> _Shortfall | None:
    name, count = wanted.result, len(values)
    sample = study.sample(values, name)
    found = sample.estimate
    if found.mean is None or found.half_width is None:
        return _Shortfall(math.inf, _not_reached(count))
    if found.sd == 0:
        return _Shortfall(math.inf, _never_varied(name, count)) if study.plan.is_random(name) else None
    allowed = wanted.width * abs(found.mean) if wanted.is_share else wanted.width
    for_skew = _BLOCKS_PER_SQUARED_SKEW * skewness(sample.numbers, sample.block) ** 2 / found.blocks
    if found.half_width > allowed * _MOST_GROWTH:
        return _Shortfall(math.inf, _not_reached(count))
    if found.half_width > allowed:
        # An interval narrows with the root of the count.
        return _Shortfall(max(for_skew, (found.half_width / allowed) ** 2), _not_reached(count))
    if for_skew > 1:
        return _Shortfall(for_skew, _too_skewed(name, count))
    return None


def _not_reached(count: int) -> Notice:
    text = f"The precision was not reached within the cap of {count:,} replications. Raise the cap with -n."
    return Notice("precision-not-reached", text)


def _never_varied(name: str, count: int) -> Notice:
    text = (
        f"{name} was the same in all {count:,} replications. Its interval does not allow for an outcome too "
        "rare to have come up. Raise the cap with -n."
    )
    return Notice("result-never-varied", text)


def _too_skewed(name: str, count: int) -> Notice:
    text = (
        f"{name} is so skewed that with {count:,} replications its interval may hold less often than 95 times "
        "in 100. Raise the cap with -n."
    )
    return Notice("result-too-skewed", text)
