"""Sobol's shares of a result's variance, by the estimator of Azzini, Mara and Rosati (2021)."""

import math

import numpy as np
import scipy

from tabsim.engine.floats import Floats
from tabsim.studies.statistics import RISK, safe_scale


class Tally:
    """Sums over pairs of runs for one input, with an entry for each result."""

    def __init__(self, results: int) -> None:
        # Of what it explains alone, what it has any part in, and the variance; and the products of the first and last.
        self._sums, self._products = np.zeros((2, 3, results))
        self._with_it, self._moved = np.zeros((2, 2, results))
        # Set by the first values that are not 0. Shares are ratios, so it cancels out.
        self._scales = np.zeros(results)

    def add(self, at: slice, plain: Floats, exchanged: Floats, rises: tuple[Floats, Floats]) -> None:
        """The results at these places, before and after the input is exchanged, and how far that raised it.

        Their axes are the run of a pair, the pair, the row of a pooled column, and the result. `rises` lack the
        first. They are in the result's own row and in the row above, since a service delays the next customer.
        """
        scales = self._scales[at]
        if not scales.all():
            largest = np.nanmax(np.abs([plain, exchanged]), axis=(0, 1, 2, 3), initial=0.0).tolist()
            scales[:] = [scale or (safe_scale(size) if size else 0.0) for scale, size in zip(scales, largest)]
        (a, b), (a_changed, b_changed) = (each / np.where(scales, scales, 1.0) for each in (plain, exchanged))
        one, other = a_changed - a, b - b_changed
        terms = np.array([2 * one * other, one**2 + other**2, (a - b) ** 2 + (a_changed - b_changed) ** 2])
        alone, any_part, variance = np.where(np.isnan(terms).any(axis=0), 0.0, terms).sum(axis=2)
        self._sums[:, at] += [each.sum(axis=0) for each in (alone, any_part, variance)]
        self._products[:, at] += [each.sum(axis=0) for each in (alone**2, alone * variance, variance**2)]
        for rows_back, rise in enumerate(rises):
            moved = (one + other) * np.sign(rise)
            self._with_it[rows_back, at] += np.nansum(moved, axis=(0, 1))
            self._moved[rows_back, at] += np.nansum(np.abs(moved), axis=(0, 1))

    def varies(self, at: int) -> bool:
        """Whether a result differed between any two runs."""
        return bool(0 < self._sums[2, at] < math.inf)

    def share(self, at: int) -> float:
        """Of a result's variance, what would go if the input were known."""
        return float(self._sums[0, at] / self._sums[2, at])

    def total_share(self, at: int) -> float:
        """What would be left if all the others were known."""
        return float(self._sums[1, at] / self._sums[2, at])

    def half_width(self, at: int) -> float:
        """Of the share's 95% interval."""
        share, (alone, both, variance) = self.share(at), self._products[:, at]
        return float(
            -scipy.special.ndtri(RISK / 2)
            * math.sqrt(max(alone - 2 * share * both + share**2 * variance, 0))
            / self._sums[2, at]
        )

    def agreement(self, at: int) -> float | None:
        """From 1 if the result always moves with the input, to -1 if always against it. None if that is no number."""
        found = [float(net / moved) for net, moved in zip(self._with_it[:, at], self._moved[:, at]) if moved]
        return max(found, key=abs, default=None)


def interactions(tallies: list[Tally], at: int) -> float:
    """What independent inputs leave unexplained, one by one.

    Each interaction is in the total shares of two inputs at least, and of all at most. That bounds the estimate, and
    makes it exactly 0 for a sum.
    """
    left = 1 - sum(each.share(at) for each in tallies)
    beyond = sum(each.total_share(at) - each.share(at) for each in tallies)
    return round(min(max(left, beyond / len(tallies)), beyond / 2, 1.0), 12)
