"""The tables of statistics: a row for each result, and a row for each percentile of one."""

from collections.abc import Mapping
from typing import NamedTuple

from tabsim.clock import CLOCK, shows_dates, unless_clock
from tabsim.display import plain, with_unit
from tabsim.model.parts import Quantity
from tabsim.reports.estimates import IN_DAYS, Formats, Intervals, Source, format_for
from tabsim.reports.media import Medium
from tabsim.reports.stored import Stored, workbook_label
from tabsim.reports.studies import own_format
from tabsim.reports.tables import Cell, Column, Entries, Style, Table
from tabsim.studies.measures import ordinal
from tabsim.studies.percentiles import Percentile, tail_rank
from tabsim.studies.replications import ReplicationResults
from tabsim.studies.summaries import SHARES_BELOW


class _Row(NamedTuple):
    """One result's cells in the table of statistics."""

    label: Cell
    mean: Cell
    low: Cell
    high: Cell
    sd: Cell
    percentiles: dict[str, Cell]
    theory: Cell
    variance_saved: Cell
    undefined: Cell


def statistics_table(found: ReplicationResults, stored: Mapping[str, Stored], intervals: Intervals) -> Table:
    """A column that would say nothing is left out. A truth value has only its chance."""
    rows = [_row(found, stored[result.name], intervals) for result in found.study.numeric]

    def percentile(heading: str, key: str, short: str = "", media: Medium = Medium.ALL) -> Column:
        return Column(heading, [row.percentiles[key] for row in rows], short=short, media=media)

    columns = [
        Column("Result", [row.label for row in rows], left=True),
        Column("Mean", [row.mean for row in rows]),
        Column("95% interval, from", [row.low for row in rows], short="95% from"),
        Column("95% interval, to", [row.high for row in rows], short="95% to"),
    ]
    spread = [
        Column("Standard deviation", [row.sd for row in rows], short="Std. dev."),
        percentile("Least", "min", media=Medium.WORKBOOK),
        percentile("5th percentile", "p5", "5th pct."),
        percentile("Median", "p50"),
        percentile("95th percentile", "p95", "95th pct."),
        percentile("Greatest", "max", media=Medium.WORKBOOK),
        Column("Theory", [row.theory for row in rows]),
        Column("Variance saved", [row.variance_saved for row in rows]),
    ]
    columns += [column for column in spread if any(value not in (None, "") for value in column.values)]
    if any(row.undefined.value for row in rows):
        columns.append(Column("Runs undefined", [row.undefined for row in rows], short="Undefined"))
    return Table(columns)


def _formats(found: ReplicationResults, result: Quantity) -> Formats:
    estimate, own = found.samples[result.name].estimate, own_format(found.study, result)
    return Formats(format_for(estimate, own), format_for(estimate, unless_clock(own)))


def _spread_formats(formats: Formats) -> Formats:
    if shows_dates(formats.screen):
        return Formats(IN_DAYS, IN_DAYS)
    return formats._replace(screen=unless_clock(formats.screen, "0.0"))


def _row(found: ReplicationResults, stored: Stored, intervals: Intervals) -> _Row:
    result, sample = stored.result, stored.sample
    summary, formats = found.summaries[result.name], _formats(found, result)
    interval = intervals.cells(Source(result.label, stored.column, lambda: sample.numbers), sample.estimate, formats)
    sd = _spread_formats(formats).cell(summary.sd, stored.formula("STDEV({})"))
    percentiles = {
        key: formats.cell(getattr(summary, key), stored.formula(f"PERCENTILE({{}},{share})"))
        for key, share in SHARES_BELOW.items()
    }
    if found.study.is_logical(result):
        sd, percentiles = _nothing(), {key: _nothing() for key in percentiles}
    saved = stored.formula(f"1-({interval.error})^2/(VAR({{}})/COUNT({{}}))")
    return _Row(
        label=Cell(workbook_label(result), text=with_unit(result.label, result.unit)),
        mean=interval.mean,
        low=interval.low,
        high=interval.high,
        sd=sd,
        percentiles=percentiles,
        theory=formats.cell(summary.theory),
        variance_saved=Cell(None) if summary.variance_saved is None else Cell(summary.variance_saved, saved, "0%"),
        undefined=Cell(summary.undefined, stored.formula("ROWS({})-COUNT({})")),
    )


def _nothing() -> Cell:
    return Cell("", style=Style.PLAIN)


def percentiles_table(found: ReplicationResults, stored: Stored) -> Table:
    """Each with its interval, and the mean of the tail beyond it."""
    formats, label = _formats(found, stored.result), with_unit(stored.result.label, stored.result.unit)
    if formats.screen == CLOCK:
        # The stored runs are minutes, and a reader wants times.
        formats, stored = Formats(CLOCK, CLOCK), stored._replace(column=None)
    rows = [_percentile_row(each, stored, formats) for each in found.percentiles[stored.result.name]]
    headings = ["Percentile", label, "95% interval, from", "95% interval, to"]
    table = Table.of_rows(
        [*headings, "Tail", "Mean of the tail", "Its interval, from", "Its interval, to"], rows, left=[0, 4]
    )
    for column, short in zip(
        table.columns[1:], (stored.result.label, "95% from", "95% to", "", "Its mean", "from", "to")
    ):
        column.short = short
    return table


def _percentile_row(found: Percentile, stored: Stored, formats: Formats) -> Entries:
    share = round(found.percent / 100, 15)
    value = formats.cell(found.bounds.value, stored.formula(f"PERCENTILE({{}},{share})"), Style.STRONG)
    ends = [
        formats.cell(end, stored.formula(f"SMALL({{}},{rank})") if rank else "")
        for end, rank in zip(found.bounds[1:], found.ranks)
    ]
    test, beyond = ("<", share) if found.is_low else (">", round(1 - share, 15))
    start = f"SMALL({{}},{tail_rank(len(stored.sample.ordered), share)})"
    over = f'SUMIF({{}},"{test}"&{start})-{start}*COUNTIF({{}},"{test}"&{start})'
    mean = formats.cell(found.tail.value, stored.formula(f"{start}+({over})/(COUNT({{}})*{beyond})"))
    words = ("earliest", "latest") if stored.result.dated else ("lowest", "highest")
    tail = f"{words[not found.is_low]} {plain(100 * beyond)}%"
    return [ordinal(found.percent), value, *ends, tail, mean, *map(formats.cell, found.tail[1:])]
