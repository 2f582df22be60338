"""Pairs of runs that exchange the random numbers of one input, and keep all their others."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate

import numpy as np
import scipy

from tabsim.engine.floats import Floats
from tabsim.engine.growth import doubled
from tabsim.engine.kept import Kept, Wanted
from tabsim.engine.random_numbers import fractions_of_many
from tabsim.engine.runner import Outcome
from tabsim.engine.settings import Settings
from tabsim.model.plan import Plan
from tabsim.model.schedule import end_of

# A fraction is kept this far from 0 and 1, as a drawn one is.
_MARGIN = 1e-10


class TooShort(Exception):
    """A run needs more rows than its table has room for. With these `settings` it has twice as many."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings


class Pairs:
    """So many pairs, from number `first`. The fractions of all the first runs come before those of the second."""

    def __init__(self, plan: Plan, settings: Settings, first: int, count: int, is_compiled: bool) -> None:
        self._outcome = Outcome(plan, replace(settings, sampling="independent"), lean=True)
        self._count, self._is_compiled = count, is_compiled
        lengths = {each.key: settings.capacities[each.table] for each in plan.random_columns}
        ends = dict(zip(lengths, accumulate(lengths.values())))
        self._places = {key: slice(ends[key] - length, ends[key]) for key, length in lengths.items()}
        self._fractions = np.empty((2, count, sum(lengths.values())))
        for each in plan.random_columns:
            drawn = fractions_of_many(settings.seed, each.seed_name, lengths[each.key], 2 * first - 1, 2 * count)
            self._fractions[:, :, self._places[each.key]] = drawn.reshape(count, 2, -1).swapaxes(0, 1)

    @property
    def texts_a_run(self) -> float:
        """How many new texts a run has made so far, on average."""
        return (len(self._outcome.texts.codes) - len(self._outcome.plan.texts.codes)) / (2 * self._count)

    def run(self, wanted: Wanted) -> Kept:
        """Both runs of each pair, on their fractions as they now stand."""
        outcome, fractions = self._outcome, self._fractions.reshape(2 * self._count, -1)
        growing = outcome.settings.open_ended
        wanted = wanted._replace(figures=(*wanted.figures, *map(end_of, growing)))
        kept = outcome.replicate(1, len(fractions), wanted, self._is_compiled, fractions)
        if unfinished := [name for at, name in enumerate(growing, -len(growing)) if not kept.values[:, at].all()]:
            raise TooShort(doubled(outcome.plan, outcome.settings, unfinished))
        return kept

    def _of(self, key: str, row: int | None = None) -> Floats:
        cells = self._fractions[:, :, self._places[key]]
        return cells if row is None else cells[:, :, row : row + 1]

    @contextmanager
    def exchanged(self, keys: list[str], row: int | None) -> Iterator[None]:
        """Meanwhile each run has its partner's fractions in these columns: in one row, or in all."""
        with self._changed([self._of(key, row) for key in keys]) as parts:
            for part in parts:
                part[:] = part[::-1]
            yield

    @contextmanager
    def mixture_exchanged(self, weights: Mapping[str, float]) -> Iterator[None]:
        """The same for one correlated number, whose normal score is a sum of those of some independent ones."""
        with self._changed([self._of(key) for key in weights]) as parts:
            scores = [scipy.special.ndtri(part) for part in parts]
            mixed = sum((weight * score for weight, score in zip(weights.values(), scores)), np.zeros(1))
            for part, weight, score in zip(parts, weights.values(), scores):
                part[:] = np.clip(scipy.special.ndtr(score + weight * (mixed[::-1] - mixed)), _MARGIN, 1 - _MARGIN)
            yield

    @contextmanager
    def _changed(self, parts: list[Floats]) -> Iterator[list[Floats]]:
        before = [part.copy() for part in parts]
        yield parts
        for part, old in zip(parts, before):
            part[:] = old
