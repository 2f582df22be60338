"""One result over one policy's replications."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tabsim.engine.floats import Floats
from tabsim.language.values import is_text
from tabsim.studies.statistics import Estimate, estimate


def numbers_in(codes: Floats) -> Floats:
    """With any text as NaN, and no negative zero."""
    numbers = codes + 0.0
    numbers[is_text(numbers)] = np.nan
    return numbers


@dataclass(frozen=True)
class Sample:
    """`codes` has one for each replication; or for a column, whose rows are pooled, a row of them.

    So many `dependent` replications in a row share their random numbers.
    """

    codes: Floats
    dependent: int = 1

    @property
    def is_pooled(self) -> bool:
        """Whether it is the cells of a column."""
        return self.codes.ndim > 1

    @property
    def block(self) -> int:
        """How many of its `numbers` in a row may depend on one another."""
        return self.dependent * max(self.codes[0].size, 1)

    @property
    def numbers(self) -> Floats:
        """In one line, with NaN where there is none."""
        return numbers_in(self.codes.reshape(-1))

    @cached_property
    def ordered(self) -> Floats:
        """The numbers that it has, from the least."""
        numbers = self.numbers
        numbers.sort()
        return numbers[: np.searchsorted(numbers, np.inf)]

    @cached_property
    def estimate(self) -> Estimate:
        """Its mean."""
        return estimate(self.numbers, self.block)

    @property
    def undefined(self) -> int:
        """A blank cell of a column is a row that has no such figure, and so does not count."""
        return int(is_text(self.codes).sum()) if self.is_pooled else self.estimate.undefined

    def replication_of(self, position: int) -> int:
        """The number of the replication that one of its `numbers` is from."""
        return position // int(self.codes[0].size) + 1

    def by_replication(self, scores: Floats) -> Floats:
        """One figure for each replication, with the same mean and the same error as these, which are one a number."""
        if not self.is_pooled or np.isnan(scores).all():
            return np.full(len(self.codes), np.nan) if self.is_pooled else scores
        cells, mean = scores.reshape(self.codes.shape), np.nanmean(scores)
        counts = (~np.isnan(cells)).sum(axis=1)
        return np.asarray(mean + (np.nansum(cells, axis=1) - mean * counts) / counts.mean())
