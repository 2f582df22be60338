"""A column's percentiles, row by row, in memory that does not grow with the number of replications."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tabsim import limits
from tabsim.clock import as_date
from tabsim.engine.floats import Floats
from tabsim.engine.kept import Wanted, widened
from tabsim.errors import TabsimError, suggestion
from tabsim.language.kinds import Kind
from tabsim.language.nodes import Range, walk
from tabsim.model.parts import MAIN, ONCE, Column
from tabsim.model.plan import Plan
from tabsim.studies.asking import part_named
from tabsim.studies.inputs import row_names
from tabsim.studies.options import Where
from tabsim.studies.percentiles import key_of
from tabsim.studies.samples import numbers_in
from tabsim.studies.study import Study
from tabsim.studies.workers import Workers

_CELLS_AT_ONCE, _MOST_CLASSES = 2_000_000, 1_000
# A fan that nobody asked for is from so many runs at most, and from no more than fit in memory at once.
_RUNS_UNASKED, _FEWEST_UNASKED = 10_000, 500
# The rows end where less than this share of the runs have any number from there on.
_REACHED_BY = 0.02


class Band(NamedTuple):
    """The value at each percent by row, over the `counts` of `runs` that have a number there. NaN is for none.

    The rows are plotted against `positions`, which are those of the column `along`, or else their numbers.
    """

    column: Column
    values: dict[float, Floats]
    counts: Floats
    runs: int
    along: Column | None
    positions: Floats
    # Those of its rows, if they have any.
    names: Sequence[str] = ()


def band_as_data(band: Band, dated: str) -> dict[str, Any]:
    """Each percentile by row, and how many runs have a number there."""
    found = {
        key_of(percent): [None if np.isnan(value) else as_date(value, dated) for value in values.tolist()]
        for percent, values in band.values.items()
    }
    return found | {"runs": band.counts.astype(int).tolist()}


def band_column(plan: Plan, typed: str) -> Column:
    """The column of numbers that a user names."""
    part = part_named(plan, typed)
    if isinstance(part, Column) and plan.kind(part.key) & (Kind.NUMBER | Kind.LOGICAL):
        return part
    keys = [key for key, each in plan.columns.items() if each.table != ONCE and not each.is_helper and each is not part]
    raise TabsimError(f"there is no column {typed!r} of numbers, for a band", suggestion(typed, keys, "columns"))


def usual_band(plan: Plan) -> Column | None:
    """The first random column that the recipe charts by row; or else one that carries on, and that a result reads."""
    by_row = (chart for chart in plan.recipe.charts if chart.type in ("line", "step"))
    charted = (key for chart in by_row for key in chart.y)
    nodes = (node for each in plan.recipe.with_role("result") if each.formula for node in walk(each.formula.tree))
    read = (node.source for node in nodes if isinstance(node, Range) and node.source in plan.columns)
    carried = (key for key in read if key in plan.ancestors(plan.needs[key], through_ends=False))
    columns = (plan.columns[key] for keys in (charted, carried) for key in keys if key in plan.columns)
    return next((each for each in columns if plan.is_random(each.key) and Kind.NUMBER in plan.kind(each.key)), None)


def axis_of(plan: Plan, column: Column) -> Column | None:
    """What the recipe plots a column against, or its table's first column, if that is the same in every run."""
    charted = (chart.x for chart in plan.recipe.charts if column.key in chart.y and chart.x)
    for key in (*charted, plan.tables[column.table].columns[0].key):
        is_fixed = plan.ancestors([key], through_ends=False).isdisjoint(each.key for each in plan.random_columns)
        if is_fixed and plan.kind(key) == Kind.NUMBER:
            return plan.columns[key]
    return None


def band_of(study: Study, column: Column, percents: Sequence[float], runs: int, is_asked: bool) -> Band | None:
    """From the study's own replications, run again. One that is not asked for is worked out in this process."""
    rows = study.settings.capacities[column.table]
    at_once = max(_CELLS_AT_ONCE // rows, _FEWEST_UNASKED * is_asked)
    if is_asked:
        limits.BAND_ROWS.check(rows)
    elif at_once < min(_FEWEST_UNASKED, runs):
        return None
    else:
        runs = min(runs, at_once, _RUNS_UNASKED)
    workers = study.workers if is_asked else Workers(study.plan, Where(study.workers.threads))
    parts = _sorted_parts(study, workers, column, runs, at_once)
    first = _to_last_row_reached(next(parts))
    rows_by_share: _Exact | _Counted = _Exact(first)
    if runs > at_once:
        rows_by_share = _Counted(first)
        for part in parts:
            rows_by_share.add(part)
    values = dict(zip(percents, rows_by_share.at(np.divide(percents, 100))))
    names = row_names(study.plan)[: len(first)] if column.table == MAIN else []
    positions = _positions(study, column, first)
    return Band(column, values, rows_by_share.counts, runs, *positions, names if len(names) == len(first) else ())


def _sorted_parts(study: Study, workers: Workers, column: Column, runs: int, at_once: int) -> Iterator[Floats]:
    """With a line for each row of the table, which has its numbers in order and then NaN."""
    for first in range(1, runs + 1, at_once):
        [kept] = workers.run([study.settings], first, min(at_once, runs + 1 - first), Wanted((), (column.key,)))
        by_row = np.ascontiguousarray(numbers_in(widened(kept.cells[column.key], 1)).T)
        by_row.sort(axis=1)
        yield by_row


def _counts(by_row: Floats) -> Floats:
    return np.asarray((~np.isnan(by_row)).sum(axis=1), dtype=float)


def _to_last_row_reached(by_row: Floats) -> Floats:
    reached = np.flatnonzero(_counts(by_row) >= _REACHED_BY * by_row.shape[1])
    return by_row[: reached[-1] + 1] if len(reached) else by_row


def _positions(study: Study, column: Column, by_row: Floats) -> tuple[Column | None, Floats]:
    """A few runs are enough for one of them to reach the last row."""
    rows, along = len(by_row), axis_of(study.plan, column)
    if along:
        runs = by_row.shape[1] if study.plan.tables[column.table].until else 1
        [kept] = Workers(study.plan, Where(1)).run([study.settings], 1, runs, Wanted((), (along.key,)))
        positions = np.fmax.reduce(widened(kept.cells[along.key], rows)[:, :rows])
        if (np.diff(positions) > 0).all():
            return along, positions
    return None, np.arange(1.0, rows + 1)


class _Exact:
    def __init__(self, by_row: Floats) -> None:
        self._by_row, self.counts = by_row, _counts(by_row)

    def at(self, shares: Floats) -> Floats:
        places = np.outer(shares, np.maximum(self.counts - 1, 0))
        low, high = (self._by_row[np.arange(len(self.counts)), end(places).astype(int)] for end in (np.floor, np.ceil))
        return np.asarray(low + (high - low) * (places % 1))


class _Counted:
    """How many numbers lie below, and at, each of some of the first part's. Between those they are taken as even."""

    def __init__(self, first: Floats) -> None:
        self.counts, self._least, self._most = np.zeros(len(first)), first[:, 0], first[:, 0]
        shares = np.linspace(0, 1, min(first.shape[1], _MOST_CLASSES))
        places = np.round(shares * np.maximum(_counts(first) - 1, 0)[:, None]).astype(int)
        self._edges = np.take_along_axis(first, places, axis=1)
        self._below, self._at_most = np.zeros((2, *self._edges.shape))
        self.add(first)

    def add(self, by_row: Floats) -> None:
        by_row = widened(by_row[: len(self.counts)].T, len(self.counts)).T
        self.counts = self.counts + _counts(by_row)
        self._least, self._most = (
            np.fmin(self._least, by_row[:, 0]),
            np.fmax(self._most, np.fmax.reduce(by_row, axis=1)),
        )
        for row, (numbers, edges) in enumerate(zip(by_row, self._edges)):
            self._below[row] += numbers.searchsorted(edges)
            self._at_most[row] += numbers.searchsorted(edges, side="right")

    def at(self, shares: Floats) -> Floats:
        return np.column_stack([self._in_row(row, shares) for row in range(len(self.counts))])

    def _in_row(self, row: int, shares: Floats) -> Floats:
        edges, distinct = np.unique(self._edges[row], return_index=True)
        # The places, among the row's sorted numbers, of the first and the last that equal each edge.
        places = np.column_stack([self._below[row, distinct], self._at_most[row, distinct] - 1]).ravel()
        last = self.counts[row] - 1
        values = np.concatenate([self._least[[row]], edges.repeat(2), self._most[[row]]])
        return np.asarray(np.interp(shares * last, np.concatenate([[0], places, [last]]), values))
