"""How a result varies: its histogram and its cumulative chance, with its percentiles and its target marked."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from tabsim.display import figure, with_unit
from tabsim.engine.floats import Floats
from tabsim.language.printer import literal
from tabsim.language.texts import Texts
from tabsim.reports.charts import Axis, Chart, ChartKind, Flag, Mark, Series
from tabsim.reports.classes import Classes, classes_of
from tabsim.reports.estimates import spread_format, values_of
from tabsim.reports.scales import on_an_axis
from tabsim.reports.stored import Stored
from tabsim.reports.tables import Cell, Column
from tabsim.reports.targets import condition_in_words, count_passing, target_value
from tabsim.studies.percentiles import Percentile, key_of, value_at
from tabsim.studies.targets import Target

# Enough points for a curve to look smooth, and few enough for their formulas to recalculate at once.
_CURVE_POINTS = 41
# How far into each tail a curve goes: usually, and where the tails would leave no room for the rest.
_CURVE_END, _SKEWED_CURVE_END = 0.001, 0.01
_MOST_FLAGS = 5
# Labels that are nearer than this share of the width stand at different heights, over the highest bar.
_NEAR, _FLAG_HEIGHTS = 0.16, (1.03, 1.12, 1.21)
_ROOM_FOR_FLAGS = 0.1


def histogram(stored: Stored, percentiles: Sequence[Percentile], target: Target | None, texts: Texts) -> Chart:
    """The part of each bar that passes the target has a colour of its own."""
    result, ordered = stored.result, stored.sample.ordered
    classes = classes_of(ordered, result.format)
    labels, shares = Column(result.label, classes.labels), classes.counts(ordered) / len(ordered)
    noun = "rows" if stored.sample.is_pooled else "runs"
    within = [_criteria(low, high) for low, high in pairwise(classes.bounds)]
    every = _shares(f"Share of {noun}", stored, shares, [f"COUNTIFS({each[1:]})" for each in within])
    series, working = [Series(str(every.heading), labels, every, Mark.BARS)], [labels, every]
    if target:
        passed = classes.counts(ordered[target.passed(ordered, texts) > 0]) / len(ordered)
        counts = [count_passing(target.test, "{}", literal(float(target.value))[0], each) for each in within]
        passing = _shares(f"{result.label} {condition_in_words(target)}: {passed.sum():.1%}", stored, passed, counts)
        rest = Column(
            f"Other {noun}", values_of(shares - passed), "0.0%", formula=f"{every.beside()}-{passing.beside()}"
        )
        series = [Series(str(each.heading), labels, each, Mark.BARS, at) for at, each in ((1, passing), (0, rest))]
        working += [passing, rest]
    flags = _over_bars(_marked(stored, percentiles, target), classes, ordered, float(shares.max()))
    top = max([shares.max(), *(flag.height for flag in flags)]) + _ROOM_FOR_FLAGS * shares.max()
    return Chart(
        f"{result.label}: how {noun} vary",
        ChartKind.HISTOGRAM,
        series,
        Axis(classes.axis_label(with_unit(result.label, result.unit))),
        Axis(f"Share of {noun}", "0%", grid=True, low=0, high=math.ceil(top * 100) / 100),
        legend=bool(target),
        wide=True,
        flags=flags,
        edges=classes.edges,
        working=working,
    )


def _criteria(low: float, high: float) -> str:
    """For COUNTIFS, each after a comma. Joining the number on lets any language's decimal mark be read."""
    bounds = ((">=", max(low, -1e300)), ("<", high))
    return "".join(f',{{}},"{test}"&{bound:.15G}' for test, bound in bounds if math.isfinite(bound))


def _shares(heading: str, stored: Stored, shares: Floats, counts: list[str]) -> Column:
    cells = [Cell(share, stored.formula(f"{count}/COUNT({{}})")) for share, count in zip(shares.tolist(), counts)]
    return Column(heading, cells, "0.0%")


def _marked(stored: Stored, percentiles: Sequence[Percentile], target: Target | None) -> list[Flag]:
    """At their values, from the least."""
    ordered = stored.sample.ordered
    chosen = percentiles[:: math.ceil(len(percentiles) / _MOST_FLAGS)] if percentiles else []
    values = {each.percent: value_at(ordered, each.percent / 100) for each in chosen}
    number_format = spread_format(stored.sample.estimate, stored.result.format, list(values.values()))
    flags = [
        Flag(f"{key_of(x).upper()}: {figure(value, number_format)}", value, x / 100) for x, value in values.items()
    ]
    if target:
        below = float(np.searchsorted(ordered, float(target.value), side="right")) / len(ordered)
        flags.append(Flag(f"Target: {target_value(target)}", float(target.value), below, is_target=True))
    return sorted(flags, key=lambda flag: flag.x)


def _over_bars(flags: list[Flag], classes: Classes, ordered: Floats, highest: float) -> list[Flag]:
    placed: list[Flag] = []
    for flag in flags:
        if not (classes.edges or ordered[0] <= flag.x <= ordered[-1]):
            # Bars of single values have no place for it.
            continue
        place = classes.place_of(flag.x)
        taken = [each.height for each in placed if place - each.x < _NEAR * len(classes.labels)]
        heights = [highest * each for each in _FLAG_HEIGHTS]
        placed.append(flag._replace(x=place, height=min(heights, key=taken.count)))
    return placed


def cumulative(title: str, curves: dict[str, Stored], target: Target | None = None) -> Chart:
    """A curve for each of some named samples of one result."""
    first = next(iter(curves.values()))
    result, ordered = first.result, first.sample.ordered
    is_skewed = classes_of(ordered, result.format).are_uneven
    is_logarithmic = is_skewed and all(value_at(each.sample.ordered, _CURVE_END) > 0 for each in curves.values())
    end = _SKEWED_CURVE_END if is_skewed and not is_logarithmic else _CURVE_END
    scores = np.linspace(scipy.special.ndtri(end), scipy.special.ndtri(1 - end), _CURVE_POINTS)
    steps = np.unique(np.round([*scipy.special.ndtr(scores), *np.linspace(end, 1 - end, _CURVE_POINTS)], 4)).tolist()
    shares, (own, unit) = Column("Share of runs", steps, "0.0%"), on_an_axis(result.format)
    divided = f"/{unit}" if unit > 1 else ""
    columns = [
        Column(
            name,
            [value_at(each.sample.ordered, step) / unit for step in steps],
            own,
            formula=each.formula(f"PERCENTILE({{}},{shares.beside()}){divided}"),
        )
        for name, each in curves.items()
    ]
    label = with_unit(result.label, result.unit)
    ends = [float(x) for column in columns for x in (column.part().numbers[0], column.part().numbers[-1])]
    # The label stands clear of the curve, under it or over it.
    flags = [
        flag._replace(x=flag.x / unit, height=0.25 if flag.height > 0.55 else 0.85)
        for flag in _marked(first, (), target)
    ]
    return Chart(
        title,
        ChartKind.LINES,
        [Series(str(column.heading), column, shares, Mark.LINE, at) for at, column in enumerate(columns)],
        Axis(f"{label}, on a scale of tens" if is_logarithmic else label, own, is_logarithmic=is_logarithmic),
        Axis("Chance of this or less", "0%", grid=True, low=0, high=1),
        legend=len(curves) > 1,
        flags=[flag for flag in flags if min(ends) <= flag.x <= max(ends)],
        working=[shares, *columns],
    )
