"""The table of a comparison's policies, and the stored replications that its formulas read."""

import math
from functools import partial

from tabsim.clock import TIME, shows_dates, unless_clock
from tabsim.display import MOST_PLACES, Value, fitting_format, in_full
from tabsim.reports.blocks import Block, Size, data_sheet
from tabsim.reports.comparison_answer import mean_format
from tabsim.reports.estimates import (
    IN_DAYS,
    Formats,
    Interval,
    Intervals,
    Source,
    format_for,
    plain_interval,
    values_of,
)
from tabsim.reports.measures import measure_format, measure_formula, measure_label
from tabsim.reports.stored import Stored
from tabsim.reports.studies import days_format, replication_numbers
from tabsim.reports.tables import Cell, Column, Style, Table
from tabsim.studies.comparison import ComparisonResults, Verdict
from tabsim.studies.measures import Sort
from tabsim.studies.statistics import RISK

MOST_ON_A_SCREEN = 40
"""A screen shows only so many policies: the best, if there is an aim."""

# A difference whose interval is narrower than this share of it is the same in every run, but for rounding.
_STEADY_WITHIN = 1e-9
_VERDICT_STYLES = {Verdict.BEST: Style.BEST, Verdict.TIED: Style.NEAR_BEST}


class PolicyTable:
    """A row for each policy. Its columns are attributes, for charts to plot."""

    def __init__(self, found: ComparisonResults, is_stored: bool = True) -> None:
        self.found, self.label = found, measure_label(found.study, found.measure)
        self.is_in_days = bool(days_format(found.result)) and found.measure.sort not in (Sort.CHANCE, Sort.SPREAD)
        self.names = [each.name for each in found.policies]
        self.formats = Formats(mean_format(found), unless_clock(mean_format(found), "0.0"))
        self._intervals = Intervals(found.study.block)
        self._difference_format = _difference_format(found)
        positions = range(len(self.names))
        self.stored = [
            Stored.of(found.result, found.sample(at), found.texts, self.names[at], is_stored) for at in positions
        ]
        self._paired = [self._paired_column(at) for at in positions]
        means, differences = zip(*((self._mean(at), self._difference(at)) for at in positions))
        self.parameters = self._parameter_columns()
        self.means, self.lows, self.highs = _columns(means, self.label, "95% interval", "95% ")
        self._differences = _columns(differences, "Difference", "Its interval", "")
        self.differences = self._differences[0]
        self.change_format = self._difference_format if self.is_in_days else self.formats.workbook

    def table(self) -> Table:
        """The table itself."""
        verdicts = Column("Verdict", list(map(self._verdict, range(len(self.names)))), left=True)
        columns = [*self.parameters, self.means, self.lows, self.highs, *self._differences, verdicts]
        return Table(columns, screen_rows=self._screen_order()[:MOST_ON_A_SCREEN])

    def sheets(self) -> list[Block]:
        """The sheets that a workbook's formulas read."""
        found = self.found
        about_stored = (
            f"Stored values of {found.result.label}; they are not formulas. Each row's policies share their random "
            "numbers. Only the first page prints."
        )
        about_paired = f"Each policy less {self.names[found.reference]}, row by row."
        numbers = partial(replication_numbers, found.count)
        stored, paired = [each.column for each in self.stored if each.column], list(filter(None, self._paired))
        sheets = [data_sheet("Replications", about_stored, [numbers(), *stored])] if stored else []
        sheets += [data_sheet("Differences", about_paired, [numbers(), *paired])] if paired else []
        return [*sheets, *self._intervals.sheets()]

    @property
    def size(self) -> Size:
        """What its sheets store."""
        columns = sum(map(bool, (*(each.column for each in self.stored), *self._paired)))
        return Size(self.found.count if columns else 0, columns)

    def _paired_column(self, at: int) -> Column | None:
        """Only a mean is the mean of its replications' differences."""
        own, reference = self.stored[at].column, self.stored[self.found.reference].column
        if not (own and reference and self.found.is_of_a_mean):
            return None
        return Column(
            self.names[at],
            lambda: values_of(self.found.differences(at)),
            self._difference_format if self.is_in_days else own.number_format,
            formula=f"{own.beside()}-{reference.beside()}",
            style=Style.PLAIN,
        )

    def _mean(self, at: int) -> Interval:
        found, stored = self.found, self.stored[at]
        if not found.is_of_a_mean:
            return plain_interval(
                found.policies[at].figure, self.formats, stored.formula(measure_formula(found.measure))
            )
        source = Source(self.names[at], stored.column, lambda: found.numbers[at])
        return self._intervals.cells(source, found.policies[at].result, self.formats)

    def _difference(self, at: int) -> Interval:
        found, formats = self.found, Formats(self._difference_format, self._difference_format)
        source = Source(f"difference, {self.names[at]}", self._paired[at], partial(found.differences, at))
        interval = self._intervals.cells(source, found.policies[at].difference, formats, f"{RISK}/{found.pairs}")
        if at == found.reference:
            interval.mean.text = interval.low.text = interval.high.text = ""
        return interval

    def _parameter_columns(self) -> list[Column]:
        found = self.found
        if not found.varied:
            return [Column("Change" if found.is_tornado else "Policy", self.names, left=True)]
        return [
            Column(
                found.study.plan.quantities[name].label,
                [value_cell(each.policy[name], found.study.plan.dated(name)) for each in found.policies],
                style=Style.PLAIN,
                short=name,
            )
            for name in found.varied
        ]

    def _verdict(self, at: int) -> Cell:
        verdict = self.found.verdict(at)
        style = _VERDICT_STYLES.get(verdict, Style.PLAIN) if self.found.aim else Style.PLAIN
        return Cell(verdict.value, style=style)

    def _screen_order(self) -> list[int]:
        found, order = self.found, list(range(len(self.names)))
        if found.is_tornado:
            return [0, *(at for swing in found.swings for at in (swing.down, swing.up))]
        if len(order) > MOST_ON_A_SCREEN:
            order.sort(key=self._best_first)
        return order

    def _best_first(self, at: int) -> float:
        mean = self.found.policies[at].result.mean
        return math.inf if mean is None else -self.found.aim * mean


def value_cell(value: Value, dated: str) -> Cell:
    """A parameter's value, with all its figures."""
    return Cell(value, number_format=dated or fitting_format([value], 10, MOST_PLACES), text=in_full(value, dated))


def _columns(intervals: tuple[Interval, ...], heading: str, ends: str, short_ends: str) -> list[Column]:
    return [
        Column(heading, [interval.mean for interval in intervals]),
        Column(f"{ends}, from", [interval.low for interval in intervals], short=f"{short_ends}from"),
        Column(f"{ends}, to", [interval.high for interval in intervals], short=f"{short_ends}to"),
    ]


def _difference_format(found: ComparisonResults) -> str:
    """The format that suits the middling one of the differences that vary."""
    own = measure_format(found.study, found.measure)
    if shows_dates(own):
        return IN_DAYS
    if own == TIME:
        # A sheet cannot show a negative time.
        return '0.0000 "days"'
    differences = (each.difference for each in found.policies)
    varying = [each for each in differences if (each.half_width or 0) > _STEADY_WITHIN * abs(each.mean or 0)]
    if not varying:
        return unless_clock(mean_format(found))
    varying.sort(key=lambda difference: difference.half_width or 0)
    return format_for(varying[len(varying) // 2], unless_clock(own))
