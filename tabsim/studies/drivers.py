"""What drives each result: every random input's share of its variance."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tabsim import limits
from tabsim.engine.compiled import calls_python
from tabsim.engine.costs import repays_compiling
from tabsim.engine.floats import Floats
from tabsim.engine.kept import Kept, Wanted, widened
from tabsim.engine.program import program_of
from tabsim.engine.settings import Settings, whole_number
from tabsim.errors import TabsimError
from tabsim.language.nodes import Scalar
from tabsim.model.parts import MAIN
from tabsim.studies.inputs import Input, random_inputs
from tabsim.studies.samples import numbers_in
from tabsim.studies.shares import Tally, interactions
from tabsim.studies.study import Study
from tabsim.studies.swapping import Pairs, TooShort

# Unless they are asked for, there are as many pairs as take this many cells to work out, within these bounds.
_USUAL_CELLS, _MOST_CELLS = 30_000_000, 400_000_000
_FEWEST_PAIRS, _USUAL_PAIRS, _MOST_PAIRS = 100, 400, 40_000
_CELLS_AT_ONCE = 500_000
# Making a text that is new calls Python, and takes as long as so many cells.
_CELLS_A_NEW_TEXT = 300
_ROWS_OF_A_TRIAL = 5000
# How well a result must agree with an input to go up with it: with one value, and with one that is only a guide to
# the input, as the mean of its rows is.
_AGREES, _AGREES_ROUGHLY = 0.9, 0.25


class Direction(StrEnum):
    """Which way a result goes as an input rises. An input of words has none."""

    UP = "up"
    DOWN = "down"
    BOTH = "both"
    NONE = "none"


class Driver(NamedTuple):
    """An input's `share` of the variance, the half-width of its interval, and its share with interactions."""

    input: Input
    share: float
    half_width: float
    total_share: float
    direction: Direction


class Shares(NamedTuple):
    """One result's drivers, the largest first. Each set of `correlated` inputs has the share that it makes."""

    drivers: list[Driver]
    interactions: float
    correlated: list[tuple[list[Input], float]]


@dataclass
class _Part:
    """What is exchanged: an input; several that are correlated; or with `weights`, one of those."""

    inputs: list[Input]
    tally: Tally
    weights: dict[str, float] = field(default_factory=dict)


@dataclass
class Drivers:
    """The shares of each result that varies, from so many `pairs` of runs; or why they are `missing`."""

    shares: dict[str, Shares] = field(default_factory=dict)
    pairs: int = 0
    missing: str = ""


def find_drivers(study: Study, replications: int, pairs: int | None) -> Drivers:
    """By runs of their own, in this process. With no number of `pairs`, one is chosen that takes little time."""
    finder = _Finder(study)
    if pairs == 0 or not finder.parts:
        return Drivers()
    if pairs is None:
        cells = 2 * (len(finder.parts) + 1) * finder.cells_a_run(study.settings)
        pairs = min(max(_USUAL_CELLS // cells, _USUAL_PAIRS), _MOST_CELLS // cells, 2 * replications, _MOST_PAIRS)
        if pairs < _FEWEST_PAIRS:
            why = "Too few replications were made" if pairs == 2 * replications else "The model is too large"
            return Drivers(missing=f"{why} for the drivers to be found unasked. Ask with --drivers {_USUAL_PAIRS}.")
    try:
        finder.run(pairs)
    except TabsimError as error:
        return Drivers(missing=f"The drivers were not found, since a further run failed: {str(error).splitlines()[0]}")
    found = {name: shares for at, name in enumerate(finder.names) if (shares := finder.shares_of(at))}
    return Drivers(found, pairs)


def drivers_as_data(study: Study, found: Drivers) -> dict[str, Any]:
    """The JSON's keys about them."""
    drivers, rest = {}, {}
    for name, shares in found.shares.items():
        drivers[study.as_typed(name)] = [
            each._asdict() | {"input": each.input.name, "direction": each.direction.value} for each in shares.drivers
        ]
        together = [{"inputs": [each.name for each in inputs], "share": share} for inputs, share in shares.correlated]
        rest[study.as_typed(name)] = {"interactions": shares.interactions, "correlated": together}
    return {"drivers": drivers, "joint_shares": rest, "driver_pairs": found.pairs, "drivers_missing": found.missing}


def read_pairs(pairs: int | None) -> int | None:
    """The option that says how many."""
    return None if pairs is None else whole_number("the drivers' sample", pairs, 0, limits.REPLICATIONS.most)


class _Finder:
    def __init__(self, study: Study) -> None:
        self.study, self.plan = study, study.plan
        numeric = [each.name for each in study.numeric if self.plan.is_random(each.name)]
        self.single = [name for name in numeric if name not in study.pooled]
        self.names = [*self.single, *(name for name in numeric if name in study.pooled)]
        self.needed = [self.plan.ancestors([name]) for name in self.names]
        inputs = [each for each in random_inputs(self.plan) if any(not x.isdisjoint(each.draws) for x in self.needed)]
        rows = study.settings.capacities[MAIN]
        self.parts = list(self._parts([each for each in inputs if each.row is None or each.row < rows]))

    def cells_a_run(self, settings: Settings) -> int:
        cells = sum(settings.capacities[each.table] for each in self.plan.columns.values())
        return len(self.plan.quantities) + cells + self._cells_for_texts

    @cached_property
    def _cells_for_texts(self) -> int:
        """Texts that repeat cost little, and only a trial shows whether they do."""
        if not calls_python(program_of(self.plan, lean=True)):
            return 0
        settings = self.study.settings
        count = min(max(_ROWS_OF_A_TRIAL // sum(settings.capacities.values(), 1), 1), _FEWEST_PAIRS)
        trial = Pairs(self.plan, settings, 1, count, repays_compiling(self.plan, settings, 2 * count))
        # The runs proper deal with both.
        with suppress(TooShort, TabsimError):
            trial.run(Wanted())
        return int(trial.texts_a_run * _CELLS_A_NEW_TEXT)

    def _parts(self, inputs: list[Input]) -> Iterator[_Part]:
        mixtures = list(self.plan.recipe.mixtures.values())
        linked: dict[object, list[Input]] = {}
        for each in inputs:
            # A group's mixtures all start with the same number, and each ends with its own.
            firsts = (next(iter(mixture)) for mixture in mixtures if list(mixture)[-1] in each.draws)
            linked.setdefault(next(firsts, each.name) if each.row is None else each.row, []).append(each)
        for members in linked.values():
            yield _Part(members, Tally(len(self.names)))
            for each in members if len(members) > 1 else ():
                if weights := self._weights(each):
                    yield _Part([each], Tally(len(self.names)), weights)

    def _weights(self, member: Input) -> dict[str, float]:
        """None if they differ from run to run."""
        mixture = next(each for each in self.plan.recipe.mixtures.values() if list(each)[-1] in member.draws)
        names = {key: node.name for key, node in mixture.items() if isinstance(node, Scalar)}
        if any(map(self.plan.is_random, names.values())):
            return {}
        values = self.study.figures_of_one_run(list(names.values()))
        return dict.fromkeys(mixture, 1.0) | dict(zip(names, values))

    def run(self, pairs: int) -> None:
        settings, first = self.study.settings, 1
        is_compiled = repays_compiling(self.plan, settings, 2 * pairs * (len(self.parts) + 1))
        while first <= pairs:
            count = min(max(_CELLS_AT_ONCE // self.cells_a_run(settings), 1), pairs + 1 - first)
            try:
                found = list(self._exchanges(Pairs(self.plan, settings, first, count, is_compiled)))
            except TooShort as longer:
                settings = longer.settings
                continue
            for part, kept in zip(self.parts, found[1:]):
                self._add(part, found[0], kept)
            first += count

    def _exchanges(self, pairs: Pairs) -> Iterator[Kept]:
        """The plain runs, and then those for each part."""
        figures, pooled = tuple(self.study.names), self.study.pooled
        yield pairs.run(Wanted(figures, pooled))
        for part in self.parts:
            first, keys = part.inputs[0], [key for each in part.inputs for key in each.draws]
            with pairs.mixture_exchanged(part.weights) if part.weights else pairs.exchanged(keys, first.row):
                if first.shown_by in self.plan.columns:
                    yield pairs.run(Wanted(figures, (*pooled, first.shown_by)))
                else:
                    yield pairs.run(Wanted((*figures, first.shown_by), pooled))

    def _add(self, part: _Part, plain: Kept, exchanged: Kept) -> None:
        first = part.inputs[0]
        if first.shown_by in self.plan.columns:
            values = _in_pairs(numbers_in(exchanged.cells[first.shown_by]))
        else:
            values = _in_pairs(numbers_in(exchanged.values[:, [len(self.study.names)]]))
        if first.row is not None:
            # A line is a threat or an opportunity by the sign of what it usually adds.
            values = values[:, :, first.row : first.row + 1]
            values = np.nan_to_num(values) * np.sign(np.nansum(values))
        rises = values[0] - values[1]
        overall = np.where(np.isnan(rises).all(axis=1), np.nan, np.nansum(rises, axis=1))[:, None, None]
        if self.single:
            part.tally.add(slice(len(self.single)), self._singles(plain), self._singles(exchanged), (overall, overall))
        for at, name in enumerate(self.names[len(self.single) :], len(self.single)):
            before, after = (numbers_in(self.study.sample(each, name).codes) for each in (plain, exchanged))
            rows = max(before.shape[1], after.shape[1])
            own = self.plan.columns.get(first.shown_by)
            is_by_row = own and own.table == self.plan.columns[name].table and first.row is None
            skipped = exchanged.cells[name].shape[1] - after.shape[1]
            rise = widened(rises[:, max(skipped, 0) :], rows)[:, :, None] if is_by_row else overall
            above = np.pad(rise[:, :-1], ((0, 0), (1, 0), (0, 0))) if is_by_row else overall
            before, after = (_in_pairs(widened(each, rows))[..., None] for each in (before, after))
            part.tally.add(slice(at, at + 1), before, after, (rise, above))

    def _singles(self, kept: Kept) -> Floats:
        codes = np.column_stack([self.study.sample(kept, name).codes for name in self.single])
        return _in_pairs(numbers_in(codes))[:, :, None, :]

    def shares_of(self, at: int) -> Shares | None:
        parts = [x for x in self.parts if any(not self.needed[at].isdisjoint(each.draws) for each in x.inputs)]
        if not parts or not all(part.tally.varies(at) for part in parts):
            return None
        independent = [part for part in parts if not part.weights]
        left = interactions([part.tally for part in independent], at)
        explained = sum(max(part.tally.share(at), 0) for part in independent)
        scale = (1 - left) / explained if explained else 0.0

        def share(part: _Part) -> float:
            return min(max(part.tally.share(at), 0) * (1 if part.weights else scale), 1.0)

        drivers = [
            Driver(
                x.inputs[0], share(x), x.tally.half_width(at), max(x.tally.total_share(at), share(x)), self._way(x, at)
            )
            for x in parts
            if len(x.inputs) == 1
        ]
        correlated = [(part.inputs, share(part)) for part in parts if len(part.inputs) > 1]
        return Shares(sorted(drivers, key=lambda each: -each.share), left, correlated)

    def _way(self, part: _Part, at: int) -> Direction:
        agreement, own = part.tally.agreement(at), part.inputs[0]
        if agreement is None:
            return Direction.NONE
        is_one_value = own.shown_by in self.plan.quantities and not part.weights
        if abs(agreement) < (_AGREES if is_one_value else _AGREES_ROUGHLY):
            return Direction.BOTH
        return Direction.UP if agreement > 0 else Direction.DOWN


def _in_pairs(runs: Floats) -> Floats:
    return runs.reshape(2, len(runs) // 2, -1)
