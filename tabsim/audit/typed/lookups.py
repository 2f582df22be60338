"""Rules that look a value up: by a random number, perhaps in a table that another column picks, or by a word."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tabsim.audit.judging.words import folded
from tabsim.audit.typed import hints
from tabsim.audit.typed.stated import Law
from tabsim.audit.typed.steps import best_steps
from tabsim.audit.typed.table import Flags, TypedColumn, TypedTable
from tabsim.audit.typed.target import SLIP_BITS, Candidate, Formula, Target, roundest
from tabsim.engine.floats import Floats
from tabsim.language.nodes import ACROSS, Constant, Name, Node, call, number

_MOST_GROUPS, _MOST_KEYS = 3, 6
_BESIDE_BITS = 10.0
# For drawing a column whose heading says that it is worked out, with numbers that stand beside another.
_WORKED_BITS = 8.0
# A table that the sheet prints is likely to be used; one of a template's less so.
_LAW_BITS = {"sheet": -3.0, "template": 5.0}


class _Group(NamedTuple):
    """The rows that share one table, and the test for them."""

    rows: Flags
    test: Node | None


class _Fit(NamedTuple):
    """A table for one group."""

    gain: float
    hits: Flags
    law: Law
    unsure: Flags


def lookups(target: Target, table: TypedTable, laws: list[Law]) -> Iterator[Candidate | None]:
    """By each column of random numbers that is near enough, and by each column of words."""
    own = target.column
    if own.is_called_random:
        return
    keys = [each for each in table.columns if each.may_be_random and each is not own]
    keys = [key for key in keys if (target.rows & ~key.filled).sum() <= 1]
    for key in sorted(keys, key=lambda each: abs(each.index + 1 - own.index))[:_MOST_KEYS]:
        whole = _by_random_number(target, key, [_Group(target.rows, None)], 0, laws)
        yield from whole
        if not any(each and each.gain > SLIP_BITS and not each.misses.any() for each in whole):
            for picker, groups in _groupings(target, table):
                yield from _by_random_number(target, key, groups, picker, laws)
    yield from (_by_word(target, each) for each in table.columns if each.labels and each is not own)


def _groupings(target: Target, table: TypedTable) -> Iterator[tuple[int, list[_Group]]]:
    for column in table.columns:
        name = Name(column.name)
        codes, counts = np.unique(column.values[target.rows & column.filled], return_counts=True)
        # A number that singles out a row or two is no kind of day or of customer.
        if not column.labels and (counts > 1).sum() < 2:
            continue
        if column is target.column or column.index > target.column.index + 1 or column.is_called_random:
            continue
        if 2 <= len(codes) <= _MOST_GROUPS and column.filled[target.rows].all():
            said = [Constant(column.labels[int(code)]) if column.labels else number(code) for code in codes]
            yield column.bit, [_Group(column.values == code, call("=", name, word)) for code, word in zip(codes, said)]


def _by_random_number(
    target: Target, key: TypedColumn, groups: list[_Group], picker: int, laws: list[Law]
) -> list[Candidate | None]:
    """One with the tables that are known, and one with those that the rows suggest."""
    found = []
    bits = 2 + 1.5 * math.log2(1 + abs(key.index + 1 - target.column.index)) + 4 * bool(picker)
    bits += 4 * (key.index > target.column.index) + 3 * (not key.is_called_random)
    bits += _WORKED_BITS * (hints.is_worked(target.column.heading) and key.index + 1 != target.column.index)
    for fit in (partial(_known, laws=laws), _estimated):
        fits = [fit(target, key, group.rows & target.rows & key.filled) for group in groups]
        kept = [each for each in fits if each]
        if len(kept) == len(groups) and (len(kept) == 1 or len({each.law for each in kept}) > 1):
            hits = np.logical_or.reduce([each.hits for each in kept])
            gain = sum(each.gain for each in kept) - bits + target.miss_gain[~key.filled].sum()
            if key.is_called_random and key.index + 1 == target.column.index and hits[target.rows].all():
                # Beside its random numbers, a column that rises with them is a lookup, however few its rows.
                gain = max(gain, min(gain + _BESIDE_BITS, 0.5))
            candidate = target.candidate(gain, key.bit | picker, hits, partial(_formula, key, groups, kept))
            found.append(candidate and replace(candidate, is_lookup=True))
    return found


def _formula(key: TypedColumn, groups: list[_Group], fits: list[_Fit]) -> Formula:
    laws = [
        fit.law if fit.law.source != "rows" or len(fits) == 1 else replace(fit.law, name=f"{fit.law.name}_{at}")
        for at, fit in enumerate(fits, 1)
    ]
    draws = [call("DRAW", Name(law.name), Name(key.name)) for law in laws]
    node = draws[-1]
    for group, draw in zip(groups[-2::-1], draws[-2::-1]):
        assert group.test
        node = call("IF", group.test, draw, node)
    return Formula(node, 0.0, tuple(laws), np.logical_or.reduce([fit.unsure for fit in fits]))


def _codes(column: TypedColumn, law: Law) -> Floats:
    """Its outcomes as the column holds them, with NaN for a word that the column lacks."""
    places = {folded(label): float(at) for at, label in enumerate(column.labels)}
    if column.labels:
        return np.array([places.get(folded(str(value)), np.nan) for value in law.values])
    return np.array([value if isinstance(value, float) else np.nan for value in law.values])


def _known(target: Target, key: TypedColumn, rows: Flags, laws: list[Law]) -> _Fit | None:
    """With either way to treat a fraction on a bound, and to count the digits unless the table prints them."""
    found = []
    for law in laws:
        other = replace(law, start=1 - law.start) if key.digits else replace(law, closed="right")
        for extra, way in enumerate([law] if key.digits and law.is_start_printed else [law, other]):
            codes = np.append(_codes(target.column, way), np.nan)
            hits = rows & target.hits(codes[[-1 if at is None else at for at in way.places(key)]], 0.0)
            gain = target.gains(hits)[rows].sum() - _LAW_BITS[law.source] - extra
            bounds = np.array(way.bounds(key.digits or 0)[1:])
            is_on_a_bound = (np.abs(key.values[:, None] - bounds) <= key.rounding).any(axis=1) & (not key.digits)
            found.append(_Fit(float(gain), hits, _in_their_words(way, target.column), rows & is_on_a_bound))
    return max(found, key=lambda each: each.gain, default=None)


def _in_their_words(law: Law, column: TypedColumn) -> Law:
    spelled = {folded(label): label for label in column.labels}
    return replace(law, values=tuple(spelled.get(folded(str(value)), value) for value in law.values))


def _estimated(target: Target, key: TypedColumn, rows: Flags) -> _Fit | None:
    """Digits 00 may be the least or the greatest, and values may rise or fall."""
    starts = (
        (0, 1) if key.digits and (key.values[rows] == 0).any() else (int(key.numbers.max() == 10 ** (key.digits or 9)),)
    )
    places, found = np.flatnonzero(rows), []
    for start in starts if len(places) else ():
        numbers = (key.values - start) % 10**key.digits if key.digits else key.values
        steps = best_steps(target, places, numbers[places])
        hits, unsure = np.zeros((2, len(rows)), dtype=bool)
        hits[places[steps.kept]], unsure[places[steps.unsure]] = True, True
        law = _law(target.column, numbers[places[steps.kept]], target.y[places[steps.kept]], key.digits or 0)
        found.append(_Fit(steps.gain - start, hits, replace(law, start=start), unsure))
    return max(found, key=lambda each: each.gain, default=None)


def _law(column: TypedColumn, numbers: Floats, codes: Floats, digits: int) -> Law:
    """Each bound is the roundest number between the last row of one outcome and the first of the next."""
    order = np.lexsort((codes, numbers))
    values, bounds = [codes[order[0]]], [0.0]
    for before, after in pairwise(order):
        if codes[before] != codes[after] and numbers[before] < numbers[after]:
            values.append(codes[after])
            bounds.append(roundest(numbers[before] + (1 if digits else 1e-12), numbers[after]) / 10**digits)
    chances = tuple(round(high - low, 13) for low, high in pairwise([*bounds, 1.0]))
    outcomes = tuple(column.labels[int(code)] if column.labels else float(code) for code in values)
    return Law(f"{column.name}_chances", outcomes, chances, "rows")


def _by_word(target: Target, key: TypedColumn) -> Candidate | None:
    """Each word stands for one value, as a treatment does for its minutes."""
    rows = target.rows & key.filled
    meant = {
        code: Counter(target.y[rows & (key.values == code)]).most_common(2) for code in np.unique(key.values[rows])
    }
    if len(meant) < 2:
        return None
    predicted = np.array([meant[code][0][0] if code in meant else np.nan for code in key.values])
    hits = target.hits(predicted, 0.0)
    stating = sum(max(target.surprise[hits & (key.values == code)].max(), 2.0) for code in meant)
    gain = target.gains(hits).sum() - stating - 4 - 4 * (key.index > target.column.index)
    # With one row against one, either may be the slip.
    unsure = np.array([code in meant and meant[code][0][1] < 2 for code in key.values])

    def formula() -> Formula:
        column = target.column
        words = [Constant(key.labels[int(code)]) for code in meant]
        values = [
            Constant(column.labels[int(each[0][0])]) if column.labels else number(each[0][0]) for each in meant.values()
        ]
        return Formula(call("XLOOKUP", Name(key.name), call(ACROSS, *words), call(ACROSS, *values)), unsure=unsure)

    return target.candidate(gain, key.bit, hits, formula)
