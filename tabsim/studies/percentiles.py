"""Percentiles and the means of the tails beyond them, with their intervals."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy

from tabsim.display import plain
from tabsim.engine.floats import Floats
from tabsim.errors import TabsimError
from tabsim.studies.samples import Sample
from tabsim.studies.statistics import RISK, Bounds, estimate

_MOST_PERCENTILES = 200
FEWEST_IN_A_TAIL = 30
"""A tail's t interval from fewer values than this holds its mean far less often than 95 times in 100."""


class Percentile(NamedTuple):
    """Its interval runs between the values of two `ranks`, from 1. The `tail` is the mean on its nearer side."""

    percent: float
    bounds: Bounds
    ranks: tuple[int | None, int | None]
    tail: Bounds

    @property
    def is_low(self) -> bool:
        """Whether its tail is the values below it."""
        return self.percent < 50


def key_of(percent: float) -> str:
    """As in `p99.5`."""
    return f"p{plain(percent)}"


def read_percents(written: str | float | Iterable[Any]) -> tuple[float, ...]:
    """From text such as `10,80,99.5`, or from a list. They are in order."""
    if isinstance(written, str):
        written = written.replace(",", " ").split()
    found = sorted(set(map(read_percent, written if isinstance(written, Iterable) else [written])))
    if len(found) > _MOST_PERCENTILES:
        raise TabsimError(f"{len(found):,} percentiles are asked for", f"Ask for at most {_MOST_PERCENTILES}.")
    return tuple(found)


def read_percent(written: object) -> float:
    """One such as 95, "95%" or "P95"."""
    try:
        percent = float(str(written).lower().removeprefix("p").removesuffix("%"))
    except ValueError:
        percent = math.nan
    if not 0 < percent < 100:
        raise TabsimError(
            f"there is no percentile {str(written)[:40]!r}", "Give numbers between 0 and 100: 10,80,99.5."
        )
    return percent


def value_at(ordered: Floats, share: float) -> float:
    """As a spreadsheet's PERCENTILE gives it, from sorted numbers."""
    place = share * (len(ordered) - 1)
    return float(np.quantile(ordered[int(place) : int(place) + 2], place % 1))


def percentile_of(sample: Sample, percent: float) -> Percentile:
    """With no figures, if the sample has no numbers."""
    ordered, share = sample.ordered, percent / 100
    if not len(ordered):
        return Percentile(percent, Bounds(None, None, None), (None, None), Bounds(None, None, None))
    value, ranks = value_at(ordered, share), _ranks(sample, share)
    low, high = (None if rank is None else float(ordered[rank - 1]) for rank in ranks)
    tail = estimate(tail_scores(sample, share), sample.block).bounds
    if len(ordered) * min(share, 1 - share) < FEWEST_IN_A_TAIL or tail.low is None or tail.high is None:
        tail = Bounds(tail.value, None, None)
    elif low is not None and high is not None:
        # A tail's mean cannot lie on the near side of its percentile.
        tail = tail._replace(high=min(tail.high, high)) if share < 0.5 else tail._replace(low=max(tail.low, low))
    return Percentile(percent, Bounds(value, low, high), ranks, tail)


def tail_rank(count: int, share: float) -> int:
    """The rank, from 1, of the value at which a tail starts. That one may count only in part."""
    in_tail = max(math.ceil(round(count * min(share, 1 - share), 9)), 1)
    return in_tail if share < 0.5 else count + 1 - in_tail


def tail_scores(sample: Sample, share: float) -> Floats:
    """A figure for each number, whose mean is that of the tail."""
    rank = tail_rank(len(sample.ordered), share)
    value = float(sample.ordered[rank - 1])
    if share < 0.5:
        return value + np.minimum(sample.numbers - value, 0) / share
    return value + np.maximum(sample.numbers - value, 0) / (1 - share)


def percentile_scores(sample: Sample, share: float) -> Floats:
    """A figure for each number, whose mean is the percentile and has its error. So two policies can be paired."""
    ordered, numbers = sample.ordered, sample.numbers
    value, (low, high) = value_at(ordered, share), _ranks(sample, share)
    low, high = low or 1, high or len(ordered)
    slope = float(ordered[high - 1] - ordered[low - 1]) / max(high - low, 1) * len(ordered)
    is_above = numbers > value if (numbers > value).any() else numbers >= value
    above = np.where(np.isnan(numbers), np.nan, is_above)
    return np.asarray(value + slope * (above - np.nanmean(above)))


def _ranks(sample: Sample, share: float) -> tuple[int | None, int | None]:
    """By the binomial law of how many values lie below the true percentile, which needs no law for the values."""
    count, worth = len(sample.ordered), _independent_worth(sample, share)
    if not worth:
        return None, None
    below = range(worth + 1)
    low = bisect_left(below, RISK / 2, key=lambda at_most: scipy.special.bdtr(at_most, worth, share))
    high = bisect_left(below, 1 - RISK / 2, key=lambda at_most: scipy.special.bdtr(at_most, worth, share)) + 1
    return (low * count // worth or None), (math.ceil(high * count / worth) if high <= worth else None)


def _independent_worth(sample: Sample, share: float) -> int:
    """How many independent values would place a percentile as well as these, which may come in dependent blocks."""
    count = len(sample.ordered)
    if sample.block == 1:
        return count
    numbers, value = sample.numbers, value_at(sample.ordered, share)
    worth = float(count)
    for is_below in (numbers < value, numbers <= value):
        found = estimate(np.where(np.isnan(numbers), np.nan, is_below), sample.block)
        if found.half_width is None or found.mean is None:
            return 0
        if found.half_width:
            worth = min(worth, found.mean * (1 - found.mean) * (scipy.special.ndtri(RISK / 2) / found.half_width) ** 2)
    return int(worth)
