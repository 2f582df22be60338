"""Rules that no sum gives: whole, triangular and lognormal draws, distances, cycles and number generators."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations, product

import numpy as np

from tabsim.audit.typed.pieces import Piece
from tabsim.audit.typed.spelling import as_built, plus, times
from tabsim.audit.typed.sums import NORMAL
from tabsim.audit.typed.table import TypedColumn, TypedTable
from tabsim.audit.typed.target import Target
from tabsim.audit.typed.terms import ROW, Term
from tabsim.engine.floats import Floats
from tabsim.language.nodes import Name, call, number

_FEWEST_ROWS = 6
_LARGEST_MODULUS, _MODULI_TRIED = 10_000, 8
_FORM_BITS = 5.0
_FITTED_DIGITS = 5
_NEAREST = 4
# A lognormal law that is narrower lies near many others.
_LEAST_SKEW = 0.35

_Costs = dict[TypedColumn, float]


def special_forms(target: Target, table: TypedTable, terms: list[Term]) -> Iterator[Piece]:
    """For a column of numbers."""
    bits = dict(zip((term.node for term in terms), target.term_bits(terms)))
    full = [each for each in table.columns if each.filled.all() and math.isfinite(bits.get(each.node, math.inf))]
    costs = {column: float(bits[column.node]) for column in sorted(full, key=lambda each: bits[each.node])}
    if target.count < _FEWEST_ROWS:
        return
    for key in (each for each in costs if each.digits == 0 and each.may_be_random):
        yield from _lognormal(target, key, costs[key])
        yield from _triangular(target, key, costs)
        yield from () if target.column.decimals else _whole_numbers(target, key, costs[key])
    yield from _cycle_counters(target)
    if target.column.decimals:
        yield from _distances(target, costs)
    elif target.rows.all() and target.y.min() >= 0 and not target.column.rises:
        yield from _remainders(target, costs)
        yield from _congruences(target)


def _whole_numbers(target: Target, key: TypedColumn, key_bits: float) -> Iterator[Piece]:
    """That are all equally likely, from a random fraction."""
    u, y = key.values[target.rows], target.y[target.rows]
    first, second = np.triu_indices(len(u), 1)
    apart = np.abs(u[first] - u[second]) > 0.3
    count = float(np.median((y[first] - y[second])[apart] / (u[first] - u[second])[apart])) if apart.any() else 0
    for size in range(max(round(count) - 1, 3), round(count) + 2):
        low = float(np.median(y - np.floor(u * size)))
        slack = np.floor((key.values + key.rounding) * size) - np.floor((key.values - key.rounding) * size)
        bits = key_bits + target.number_bits(low) + target.number_bits(low + size - 1) - target.rule_bits
        build = partial(call, "WHOLE.INV", key.node, number(low), number(low + size - 1))
        yield Piece(low + np.floor(key.values * size), slack, bits, key.bit, build)


def _lognormal(target: Target, key: TypedColumn, key_bits: float) -> Iterator[Piece]:
    """The line through the logarithms is found by medians, which one slip does not move."""
    z = NORMAL(key.values)
    rows = target.rows & np.isfinite(z)
    if rows.sum() < _FEWEST_ROWS or target.y[rows].min() <= 0 or len(set(target.y[rows])) < 0.8 * rows.sum():
        return
    logs, (first, second) = np.log(target.y[rows]), np.triu_indices(int(rows.sum()), 1)
    apart = np.abs(z[rows][first] - z[rows][second]) > 0.5
    slopes = (logs[first] - logs[second])[apart] / (z[rows][first] - z[rows][second])[apart]
    sd = float(f"{np.median(slopes):.{_FITTED_DIGITS}g}") if apart.any() else 0.0
    if _LEAST_SKEW < sd < 10:
        mean = round(float(np.median(logs - sd * z[rows])), _FITTED_DIGITS)
        values = np.exp(mean + sd * np.nan_to_num(z))
        moved = np.fmax(*(np.abs(NORMAL(key.values + step) - z) for step in (-key.rounding, key.rounding)))
        slack = values * (sd * np.nan_to_num(moved, nan=1.0) + 2 * key.rounding + target.tolerance / np.median(values))
        build = partial(call, "LOGNORM.INV", key.node, number(mean), number(sd))
        yield Piece(values, slack, key_bits + _FORM_BITS + 24, key.bit, build)


def _triangle(u: Floats, low: Floats, likely: Floats, high: Floats) -> Floats:
    with np.errstate(all="ignore"):
        rising = low + np.sqrt(u * (high - low) * (likely - low))
        return np.where(rising <= likely, rising, high - np.sqrt((1 - u) * (high - low) * (high - likely)))


def _triangular(target: Target, key: TypedColumn, costs: _Costs) -> Iterator[Piece]:
    """Between three columns of estimates, or three round numbers."""
    y, u = np.sort(target.y[target.rows]), key.values
    if len(set(y)) < 0.7 * len(y) or abs(np.corrcoef(u[target.rows], target.y[target.rows])[0, 1]) < 0.8:
        corners = np.zeros((0, 3))
    else:
        corners = _round_corners(y)
    ends = [_triangle(np.clip(u + step, 0, 1), *corners.T[:, :, None]) for step in (-key.rounding, key.rounding)]
    if len(corners):
        best = int(target.hits((ends[0] + ends[1]) / 2, (ends[1] - ends[0]) / 2).sum(axis=1).argmax())
        bits = costs[key] + _FORM_BITS + sum(map(target.number_bits, corners[best]))
        build = partial(call, "TRIANG.INV", key.node, *map(number, corners[best]))
        yield Piece((ends[0] + ends[1])[best] / 2, (ends[1] - ends[0])[best] / 2, bits, key.bit, build)
    by_place = {column.index: column for column in costs}
    for three in ([by_place.get(index + step) for step in range(3)] for index in by_place):
        estimates = [each for each in three if each and each is not key]
        if len(estimates) == 3 and (np.diff([each.values for each in estimates], axis=0) >= 0).all():
            steps = (np.clip(u + step, 0, 1) for step in (-key.rounding, key.rounding))
            least, most = (_triangle(each, *(column.values for column in estimates)) for each in steps)
            build = partial(call, "TRIANG.INV", key.node, *(each.node for each in estimates))
            uses, bits = key.bit + sum(each.bit for each in estimates), costs[key] + costs[estimates[0]] + _FORM_BITS
            yield Piece((least + most) / 2, (most - least) / 2, bits, uses, build)


def _round_corners(values: Floats) -> Floats:
    """The least, likeliest and greatest values that are worth trying. Either end of the sorted values may be a slip."""
    span = max(float(values[-2] - values[1]), 1e-9)
    decade = 10.0 ** math.floor(math.log10(span / 2))
    unit = decade / 2 if span < 6 * decade else decade
    steps = np.round(np.arange(math.floor((values[1] - span) / unit), (values[-2] + 1.5 * span) / unit) * unit, 9)
    low, likely, high = np.meshgrid(steps[steps <= values[1]], steps, steps[steps >= values[-2]], indexing="ij")
    return np.column_stack([each[(low <= likely) & (likely <= high) & (low < high)] for each in (low, likely, high)])


def _distances(target: Target, costs: _Costs) -> Iterator[Piece]:
    """From a centre that is a round point; and the height of a sphere over a point."""
    near = [each for each in costs if each.decimals][:_NEAREST]
    for x, y in combinations(near, 2):
        bits, uses, rounding = costs[x] + costs[y] + _FORM_BITS, x.bit | y.bit, x.rounding + y.rounding
        rest = (x.values**2 + y.values**2 - target.y**2)[target.rows]
        design = np.column_stack([x.values, y.values, np.ones(len(x.values))])[target.rows]
        a, b = (float(round(each) / 2) for each in np.linalg.lstsq(design, rest, rcond=None)[0][:2])
        node = call("SQRT", call("SUMSQ", plus(x.node, -a), plus(y.node, -b)))
        stating = target.number_bits(abs(a)) + target.number_bits(abs(b))
        yield Piece(np.hypot(x.values - a, y.values - b), rounding, bits + stating, uses, as_built(node))
        height = np.sqrt(np.maximum(1 - x.values**2 - y.values**2, 0))
        node = call("SQRT", call("MAX", call("-", number(1), call("SUMSQ", x.node, y.node)), number(0)))
        yield Piece(height, np.sqrt(height**2 + 2 * rounding) - height, bits, uses, as_built(node))


def _cycle_counters(target: Target) -> Iterator[Piece]:
    """The number of the cycle, and of the day within it."""
    before, rows_before = np.arange(len(target.y)), call("-", ROW, number(1))
    for length in range(2, len(target.y) - 1) if target.y[0] == 1 else ():
        cycle, day = call("INT", call("/", rows_before, number(length))), call("MOD", rows_before, number(length))
        for node, values in ((cycle, before // length + 1.0), (day, before % length + 1.0)):
            if (values != target.y).sum() <= target.most_misses:
                yield Piece(values.astype(float), 0.0, math.log2(length), 0, as_built(plus(node, 1)))


def _moduli(values: Floats) -> list[int]:
    """Those just above the values, and the next powers of 2 and of 10."""
    least = int(values.max()) + 1
    powers = (base ** math.ceil(math.log(max(least, 2), base) - 1e-9) for base in (2, 10))
    return [each for each in {*range(least, least + _MODULI_TRIED), *powers} if 2 < each <= _LARGEST_MODULUS]


def _remainders(target: Target, costs: _Costs) -> Iterator[Piece]:
    """Of another column, or of its middle digits."""
    larger = [each for each in costs if not each.decimals and each.values.max() > 2 * target.y.max()][:_NEAREST]
    for column, modulus, dropped in product(larger, _moduli(target.y), (1, 10, 100, 1_000)):
        kept = call("INT", call("/", column.node, number(dropped))) if dropped > 1 else column.node
        bits = costs[column] + _FORM_BITS + target.number_bits(modulus) + 2 * (dropped > 1)
        values = column.values // dropped % modulus
        if 2 * (values == target.y).sum() > target.count:
            yield Piece(values, 0.0, bits, column.bit, partial(call, "MOD", kept, number(modulus)))


def _congruences(target: Target) -> Iterator[Piece]:
    """Each value is a multiple of the one above, plus a number, modulo another."""
    if target.y.max() >= _LARGEST_MODULUS:
        return
    values = target.y.astype(np.int64)
    before, middle = np.append(0, values[:-1]), len(values) // 2
    for modulus in _moduli(target.y) if len(set(values)) > 3 else ():
        constants = (values[1:] - np.arange(2, modulus)[:, None] * before[1:]) % modulus
        for anchor in (0, middle):
            agreeing = (constants == constants[:, [anchor]]).sum(axis=1)
            best = int(agreeing.argmax())
            factor, constant = best + 2, int(constants[best, anchor])
            if agreeing[best] >= len(values) - 2 - target.most_misses:
                grown = plus(times(factor, call("PREV", Name(target.column.name))), constant)
                worked = ((factor * before + constant) % modulus).astype(float)
                bits = _FORM_BITS + 2 * math.log2(modulus)
                yield Piece(worked, 0.0, bits, 0, partial(call, "MOD", grown, number(modulus)))
