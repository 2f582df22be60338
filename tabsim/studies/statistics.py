"""Means and their intervals, valid for each way of sampling."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from tabsim.engine.floats import Floats

RISK = 0.05
"""The chance that an interval misses: the usual 95% confidence."""

SAME_WITHIN = 1e-12
"""Figures that differ by less than this share of their size differ only by rounding."""

# Values beyond this size, or its inverse, are scaled first, so that their fourth powers neither overflow nor vanish.
_LARGEST_UNSCALED = 1e50


class Bounds(NamedTuple):
    """A figure and the ends of its 95% interval; None where there are too few runs to say."""

    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Estimate:
    """A mean and how sure it is. None stands for a figure that too few values leave undefined.

    `count` values were defined, and fell in so many independent `blocks`. `error` is the mean's standard error.
    """

    count: int
    undefined: int
    blocks: int
    mean: float | None = None
    sd: float | None = None
    error: float | None = None
    half_width: float | None = None

    @property
    def low(self) -> float | None:
        """The lower end of the interval."""
        if self.mean is None or self.half_width is None:
            return None
        return self.mean - self.half_width

    @property
    def high(self) -> float | None:
        """The upper end of the interval."""
        if self.mean is None or self.half_width is None:
            return None
        return self.mean + self.half_width

    @property
    def bounds(self) -> Bounds:
        """The mean, with its interval."""
        return Bounds(self.mean, self.low, self.high)

    @property
    def variance_saved(self) -> float | None:
        """The share of the mean's variance that is saved, against as many independent replications."""
        if not self.sd or self.error is None:
            return None
        return 1 - (self.error / self.sd) ** 2 * self.count


def block_sums(values: Floats, block: int) -> tuple[Floats, Floats]:
    """Each block's total and count, without the undefined values."""
    grouped = values.reshape(-1, block)
    return np.nansum(grouped, axis=1), (~np.isnan(grouped)).sum(axis=1).astype(float)


def skewness(values: Floats, block: int = 1) -> float:
    """That of the blocks' totals about the mean, from which an interval is made; 0 if they do not vary."""
    totals, counts = block_sums(values, block)
    deviations = (totals - counts * totals.sum() / counts.sum())[counts > 0]
    largest = float(np.abs(deviations).max())
    # Blocks that balance exactly, as antithetic pairs can, differ only by rounding.
    if largest <= SAME_WITHIN * float(np.nanmax(np.abs(values))):
        return 0.0
    scaled = deviations / largest
    return float(np.mean(scaled**3) / np.mean(scaled**2) ** 1.5)


def safe_scale(largest: float) -> float:
    """What to divide values by before raising them to a power. It is 1 unless the largest is extreme."""
    return largest if largest > _LARGEST_UNSCALED or 0 < largest < 1 / _LARGEST_UNSCALED else 1.0


def estimate(values: Floats, block: int = 1, risk: float = RISK) -> Estimate:
    """NaN is an undefined value. Replications within a block depend on each other, so the blocks are the sample."""
    missing = np.isnan(values)
    defined = values[~missing] if missing.any() else values
    count, undefined = len(defined), len(values) - len(defined)
    least, most = (float(defined.min()), float(defined.max())) if count else (0.0, 0.0)
    if least == most:
        return _without_spread(defined, undefined, int(np.count_nonzero(block_sums(values, block)[1])))
    scale = safe_scale(max(-least, most))
    scaled = defined if scale == 1 else defined / scale
    mean, sd = float(np.mean(scaled)), float(np.std(scaled, ddof=1))
    blocks, error = count, sd / math.sqrt(count)
    if block > 1:
        totals, counts = block_sums(values / scale, block)
        blocks = int(np.count_nonzero(counts))
        if blocks < 2:
            return Estimate(count, undefined, blocks, mean * scale, sd * scale)
        error = math.sqrt(float(np.sum((totals - mean * counts) ** 2)) * blocks / (blocks - 1)) / count
    half_width = float(scipy.special.stdtrit(blocks - 1, 1 - risk / 2)) * error * scale
    return Estimate(count, undefined, blocks, mean * scale, sd * scale, error * scale, half_width)


def _without_spread(defined: Floats, undefined: int, blocks: int) -> Estimate:
    """The estimate from values that are all the same, or too few to differ."""
    count = len(defined)
    if count == 0:
        return Estimate(count, undefined, blocks)
    mean = float(defined[0])
    if count == 1:
        return Estimate(count, undefined, blocks, mean)
    if blocks == 1:
        return Estimate(count, undefined, blocks, mean, sd=0.0)
    return Estimate(count, undefined, blocks, mean, sd=0.0, error=0.0, half_width=0.0)
