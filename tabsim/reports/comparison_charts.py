"""The chart of a comparison: curves where the parameters are numbers, bars otherwise, or a tornado."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tabsim.display import in_full, mid_sentence
from tabsim.reports.blocks import Block, Gap, Heading
from tabsim.reports.charts import COLOURS, GREY, Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.estimates import Formats
from tabsim.reports.measures import measure_name, measure_title
from tabsim.reports.policy_table import PolicyTable, value_cell
from tabsim.reports.spread_charts import cumulative
from tabsim.reports.tables import Cell, Column, Shading, Style, Table
from tabsim.studies.comparison import Aim, ComparisonResults, PolicyResult
from tabsim.studies.policies import describe

# More bars than this leave no room for their labels.
_MOST_BARS, _MOST_SWINGS = 40, 12


def comparison_charts(table: PolicyTable) -> list[Block]:
    """One chart, and the policies' cumulative curves; and under those a heat map, if two parameters were varied."""
    found = table.found
    if found.is_tornado:
        return [_tornado(table)]
    chart = _curves(table) if _suits_curves(found) else _bars(table)
    chart.wide = True
    return [chart, *overlaid_curves(table), *(_heat_map(table) if len(found.varied) == 2 else [])]


def overlaid_curves(table: PolicyTable) -> list[Chart]:
    """Of the reference, and of as many others as there are colours, taken evenly. A truth value has no curve."""
    found = table.found
    if found.study.is_logical(found.result) or not found.study.plan.is_random(found.result.name):
        return []
    others = [at for at, each in enumerate(table.stored) if at != found.reference and len(each.sample.ordered)]
    picked = {others[round(x)] for x in np.linspace(0, len(others) - 1, min(len(others), COLOURS - 1))}
    curves = {table.names[at]: table.stored[at] for at in (found.reference, *sorted(picked))}
    if not len(table.stored[found.reference].sample.ordered):
        return []
    some = f" ({len(curves)} of {len(table.names):,} policies)" if len(curves) < len(table.names) else ""
    target = found.measure.target if found.measure.target and type(found.measure.target.value) is float else None
    return [replace(cumulative(f"{found.result.label}: cumulative chance{some}", curves, target), wide=True)]


def _suits_curves(found: ComparisonResults) -> bool:
    all_numbers = all(type(value) is float for values in found.varied.values() for value in values)
    all_defined = all(each.result.mean is not None for each in found.policies)
    return all_numbers and all_defined and 1 <= len(found.varied) <= 2


def _copied(table: PolicyTable, source: Column, positions: Iterable[int]) -> list[Cell]:
    """Cells that follow these policies' figures in a column of the table."""
    formats = table.formats
    if source is table.differences and table.is_in_days:
        formats = Formats(table.change_format, table.change_format)
    return [formats.cell(source.value(at), source.part(at, 1).full) for at in positions]


def _mean_axis(table: PolicyTable) -> Axis:
    return Axis(table.label, table.formats.workbook, grid=True)


def _curves(table: PolicyTable) -> Chart:
    found = table.found
    name, values = list(found.varied.items())[-1]
    numbers = [value for value in values if isinstance(value, float)]
    x_axis = Axis(
        found.study.plan.quantities[name].label, found.study.plan.dated(name), low=min(numbers), high=max(numbers)
    )
    series = _curve_with_interval(table) if len(found.varied) == 1 else _curve_for_each_value(table)
    title = f"{measure_title(found.study, found.measure)} by policy"
    return Chart(title, ChartKind.MARKED_LINES, series, x_axis, _mean_axis(table), legend=True)


def _curve_with_interval(table: PolicyTable) -> list[Series]:
    [parameter] = table.parameters
    return [
        Series("Mean" if table.found.is_of_a_mean else "Estimate", parameter, table.means, Mark.LINE_AND_DOTS),
        Series("95% interval, from", parameter, table.lows, Mark.DASHES, GREY),
        Series("95% interval, to", parameter, table.highs, Mark.DASHES, GREY),
    ]


def _curve_for_each_value(table: PolicyTable) -> list[Series]:
    """A curve along the second parameter for each value of the first, or for as many as there are colours."""
    (name, values), (_, along) = table.found.varied.items()
    series = []
    for colour, at in enumerate(range(0, len(values), math.ceil(len(values) / COLOURS))):
        x, y = (column.part(at * len(along), len(along)) for column in (table.parameters[1], table.means))
        series.append(Series(describe(table.found.study.plan, {name: values[at]}), x, y, Mark.LINE, colour))
    return series


def _values_of(policy: PolicyResult) -> str:
    return ", ".join(in_full(value, policy.plan.dated(name)) for name, value in policy.policy.items())


def _bars(table: PolicyTable) -> Chart:
    found = table.found
    best_first = sorted(range(len(found.policies)), key=lambda at: -found.aim * (found.policies[at].result.mean or 0))
    shown = best_first[:_MOST_BARS]
    names = Column("Policy", [_values_of(found.policies[at]) if found.varied else table.names[at] for at in shown])
    means = Column(table.label, _copied(table, table.means, shown))
    return Chart(
        f"{measure_title(found.study, found.measure)} by policy",
        ChartKind.COLUMNS,
        [Series(table.label, names, means, Mark.BARS)],
        Axis(", ".join(found.varied)),
        _mean_axis(table),
        working=[names, means],
    )


def _tornado(table: PolicyTable) -> Chart:
    found, swings = table.found, table.found.swings[:_MOST_SWINGS]
    labels = []
    for name, *ends in swings:
        low, high = (in_full(found.policies[at].policy[name], found.study.plan.dated(name), 4) for at in ends)
        labels.append(f"{name} ({low} to {high})")
    names = Column("Parameter", labels)
    downs = Column("Parameter down", _copied(table, table.differences, [swing.down for swing in swings]))
    ups = Column("Parameter up", _copied(table, table.differences, [swing.up for swing in swings]))
    return Chart(
        f"What moves the {measure_name(found.study, found.measure)}",
        ChartKind.TORNADO,
        [Series("Parameter down", names, downs, Mark.BARS), Series("Parameter up", names, ups, Mark.BARS, colour=1)],
        Axis(f"Change in {mid_sentence(table.label)}", table.change_format, grid=True),
        Axis(),
        legend=True,
        working=[names, downs, ups],
    )


def _heat_map(table: PolicyTable) -> list[Block]:
    found, quantities = table.found, table.found.study.plan.quantities
    (down, rows), (across, headings) = found.varied.items()
    means = _copied(table, table.means, range(len(found.policies)))
    if found.aim:
        means[found.reference].style = Style.RESULT
    columns = [Column("", [value_cell(row, quantities[down].dated) for row in rows], style=Style.HEADING)]
    if dated := quantities[across].dated:
        headings = [in_full(heading, dated) for heading in headings]
    columns += [Column(heading, means[at :: len(headings)]) for at, heading in enumerate(headings)]
    shading = Shading.HIGH_IS_GOOD if found.aim is Aim.MAXIMIZE else Shading.LOW_IS_GOOD
    return [
        Heading(f"{table.label}: {quantities[down].label} down, {quantities[across].label} across"),
        Table(columns, shading=shading),
        Gap(),
    ]
