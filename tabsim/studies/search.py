"""The search for the best policy, on one set of random numbers: by trying all, or by differential evolution."""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from operator import truediv
from typing import NamedTuple

import numpy as np

from tabsim.engine.floats import Floats
from tabsim.engine.kept import Kept
from tabsim.errors import TabsimError
from tabsim.studies.comparison import Goal
from tabsim.studies.constraints import Constraint
from tabsim.studies.policies import Policy, describe
from tabsim.studies.search_space import Choice
from tabsim.studies.statistics import Bounds
from tabsim.studies.study import Study

Point = tuple[int, ...]
"""The place of each parameter's value."""

_MOST_TRIED_IN_FULL = 400
_AT_ONCE, _USUAL_TRIALS = 40, 400
_POPULATION, _LEAST_POPULATION = 10, 20
_GENERATIONS, _GENERATIONS_A_PARAMETER = 20, 15
# Evolution ends when its population lies within this share of each range.
_SETTLED = 1e-3
_MOST_POLISHES = 60
# A leader is run on so many times as many replications, up to so many.
_MORE, _MOST_MORE, _MOST_LEADERS = 20, 100_000, 3
# Stands for a figure that there is none of. The optimiser takes sums of these.
_WORST = 1e100


class Trial(NamedTuple):
    """A policy's aim, and the figure for each constraint. A `loss` is lower for a better aim."""

    aim: Bounds
    loss: float
    figures: list[Bounds]


class Search:
    """`trials` has each policy that was run, and `failures` each that stopped the model.

    Where a constraint binds, chance in its figure moves the answer. So the leader is run on `more` replications, and
    the search is repeated with every policy's figures corrected by what that shows.
    """

    def __init__(
        self, study: Study, space: list[Choice], goal: Goal, constraints: list[Constraint], count: int
    ) -> None:
        self.study, self.space, self.goal, self.constraints, self.count = study, space, goal, constraints, count
        self.trials: dict[Point, Trial] = {}
        self.more = max(count, min(_MORE * count, _MOST_MORE))
        self._leaders: dict[Point, Trial] = {}
        self.failures: dict[Point, TabsimError] = {}
        self.is_in_full = math.prod(each.size for each in space) <= _MOST_TRIED_IN_FULL

    def policy(self, point: Point) -> Policy:
        """The values at a point."""
        return {each.parameter.name: each.value(at) for each, at in zip(self.space, point)}

    def run(self) -> Point:
        """The best of those that clearly keep to the constraints, or else the nearest to keeping to them."""
        workers, progress = self.study.workers, self.study.workers.progress
        if progress:
            workers.progress = lambda done, total: progress(*self._progress(done, total))
        best = self._search()
        while self._may_gain_from_more(best):
            [kept] = self.study.run([self.policy(best)], self.count + 1, self.more, [self._name(best)])
            self._leaders[best] = self._judged(kept)
            best = self._search() if len(self._leaders) < _MOST_LEADERS else best
        workers.progress = progress
        return min(self._leaders or [best], key=self._rank)

    def _search(self) -> Point:
        if self.is_in_full:
            self._try(product(*(range(each.size) for each in self.space)))
        else:
            self._evolve()
            self._polish()
        return self._best()

    def _may_gain_from_more(self, best: Point) -> bool:
        is_uncertain = any(each.low != each.high for each in self.trials[best].figures)
        return is_uncertain and best not in self._leaders and len(self._leaders) < _MOST_LEADERS

    @property
    def used(self) -> int:
        """How many replications have had a part in the choice."""
        return self.count + (self.more if self._leaders else 0)

    def figures(self, point: Point) -> list[Bounds]:
        """Those of the constraints, as well as they are known."""
        if point in self._leaders or not self._leaders:
            return self._leaders.get(point, self.trials[point]).figures
        leader = next(reversed(self._leaders))
        return list(
            map(
                _corrected, *(each.figures for each in (self.trials[point], self.trials[leader], self._leaders[leader]))
            )
        )

    def excesses(self, point: Point) -> list[float]:
        """By how much it may break each constraint."""
        if point not in self.trials:
            return [_WORST] * len(self.constraints)
        return [min(each.cautious_excess(x), _WORST) for each, x in zip(self.constraints, self.figures(point))]

    def _name(self, point: Point) -> str:
        return describe(self.study.plan, self.policy(point))

    def _progress(self, done: int, total: int) -> tuple[int, int]:
        """Over the whole search, whose length can only be guessed."""
        earlier = len(self.trials) * self.count
        planned = math.prod(each.size for each in self.space) if self.is_in_full else _USUAL_TRIALS * len(self.space)
        return earlier + done, max(planned * self.count, earlier + total)

    def _best(self) -> Point:
        if not self.trials:
            raise next(iter(self.failures.values()))
        return min(self.trials, key=self._rank)

    def _rank(self, point: Point) -> tuple[float, float, float]:
        scales = [abs(each.limit) or 1.0 for each in self.constraints]
        plain = (each.excess(figure.value) for each, figure in zip(self.constraints, self.figures(point)))
        return (
            sum(map(truediv, plain, scales)),
            sum(map(truediv, self.excesses(point), scales)),
            self.trials[point].loss,
        )

    def _try(self, points: Iterable[Point]) -> None:
        new = [each for each in dict.fromkeys(points) if each not in self.trials and each not in self.failures]
        for start in range(0, len(new), _AT_ONCE):
            self._run_together(new[start : start + _AT_ONCE])

    def _run_together(self, points: Sequence[Point]) -> None:
        policies = list(map(self.policy, points))
        try:
            kept = self.study.run(policies, 1, self.count, list(map(self._name, points)))
        except TabsimError as error:
            if not error.place:
                # It is no fault of a formula, and so none of these values.
                raise
            if len(points) == 1:
                self.failures[points[0]] = error
                return
            for point in points:
                self._run_together([point])
            return
        self.trials |= dict(zip(points, map(self._judged, kept)))

    def _judged(self, kept: Kept) -> Trial:
        study, measures = self.study, [self.goal.measure, *(each.measure for each in self.constraints)]
        aim, *figures = (x.bounds(study.sample(kept, x.result.name), study.workers.texts) for x in measures)
        return Trial(aim, _WORST if aim.value is None else -self.goal.aim * aim.value, figures)

    def _tried_at(self, places: Floats) -> list[Point]:
        points = [tuple(each) for each in np.round(places.reshape(len(self.space), -1).T).astype(int).tolist()]
        self._try(points)
        return points

    def _losses(self, places: Floats) -> Floats:
        return np.array([self.trials[each].loss if each in self.trials else _WORST for each in self._tried_at(places)])

    def _evolve(self) -> None:
        from scipy.optimize import NonlinearConstraint, OptimizeResult, differential_evolution

        sizes = np.array([each.size for each in self.space])

        def excesses(places: Floats) -> Floats:
            found = np.array(list(map(self.excesses, self._tried_at(places)))).T
            return found if places.ndim > 1 else found[:, 0]

        def has_settled(intermediate_result: OptimizeResult) -> bool:
            return bool((np.ptp(intermediate_result.population, axis=0) <= _SETTLED * sizes).all())

        differential_evolution(
            self._losses,
            [(0, size - 1) for size in sizes],
            constraints=[NonlinearConstraint(excesses, -np.inf, 0)] if self.constraints else (),
            integrality=[True] * len(sizes),
            popsize=max(_POPULATION, math.ceil(_LEAST_POPULATION / len(sizes))),
            maxiter=_GENERATIONS + _GENERATIONS_A_PARAMETER * len(sizes),
            tol=0,
            seed=np.random.default_rng(self.study.settings.seed),
            callback=has_settled,
            polish=False,
            updating="deferred",
            vectorized=True,
        )

    def _polish(self) -> None:
        """Move one parameter at a time, to its ends and by shorter and shorter steps, until nothing is better."""
        for _ in range(_MOST_POLISHES):
            best = self._best()
            self._try(
                (*best[:at], place, *best[at + 1 :])
                for at, each in enumerate(self.space)
                for place in _around(best[at], each.size)
            )
            if self._best() == best:
                return


def _corrected(own: Bounds, leader: Bounds, known: Bounds) -> Bounds:
    """Policies share their random numbers, and so are off by about as much as the leader has turned out to be."""
    if own.value is None or leader.value is None:
        return own
    return Bounds(*(None if each is None else each + own.value - leader.value for each in known))


def _around(place: int, size: int) -> list[int]:
    steps = {max(size // 10**power, 1) for power in range(1, 6)}
    moved = (place + sign * step for step in sorted(steps) for sign in (-1, 1))
    return [0, size - 1, *(each for each in moved if 0 <= each < size)]
