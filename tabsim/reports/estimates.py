"""Means and their intervals as a report gives them: in words, and as formulas over the stored replications."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tabsim.clock import CLOCK, TIME, shows_dates
from tabsim.display import MOST_PLACES, SCIENTIFIC, Value, decimals_shown, figure, fitting_format, shown
from tabsim.engine.floats import Floats
from tabsim.reports.blocks import FIRST_DATA_ROW, Block, data_sheet
from tabsim.reports.scales import currency_of
from tabsim.reports.tables import Cell, Column, Style
from tabsim.studies.statistics import RISK, Bounds, Estimate, block_sums

IN_DAYS = '0.0 "days"'
"""The format of a spread or a difference of dates."""

_CURRENCIES = ("$", "€", "£")


def format_for(found: Estimate, own: str = "") -> str:
    """A format like the result's own, with enough decimals to show two figures of the interval's half-width."""
    if own in (CLOCK, TIME) or shows_dates(own):
        return own
    if not found.half_width:
        return own or fitting_format([found.mean], 4, 2)
    if fitting_format([found.mean, found.half_width]) == SCIENTIFIC:
        return SCIENTIFIC
    is_percentage = "%" in own
    half_width = found.half_width * 100 if is_percentage else found.half_width
    places = min(MOST_PLACES, 1 - math.floor(math.log10(half_width)))
    decimals = "." + "0" * places if places > 0 else ""
    sign = currency_of(own)
    currency = sign if sign in _CURRENCIES or not sign else f'"{sign}"'
    if is_percentage:
        return f"{currency}0{decimals}%"
    return f"{currency}#,##0{decimals}"


def spread_format(found: Estimate, own: str, values: Sequence[float | None]) -> str:
    """For percentiles in a sentence or a label: with no more decimals than the mean has, or than they need."""
    return own or min(fitting_format(values, 3, 2), format_for(found), key=lambda each: decimals_shown(each) or 0)


def in_words(found: Estimate, own: str = "", unit: str = "", figures: Bounds | None = None) -> str:
    """As in `4.2 min (95% interval 3.9 to 4.5)`. Other `figures` may be given in its format."""
    number_format, (value, low, high) = format_for(found, own), figures or found.bounds
    mean = f"{figure(value, number_format)} {unit}".strip()
    if low is None or high is None or shown(low, number_format) == shown(high, number_format):
        return mean
    return f"{mean} (95% interval {shown(low, number_format)} to {shown(high, number_format)})"


def values_of(numbers: Floats) -> list[Value]:
    """With None for a number that is undefined."""
    return [None if math.isnan(number) else number for number in numbers.tolist()]


class Formats(NamedTuple):
    """A figure's formats. A workbook keeps times of day in minutes, since it works statistics out from them."""

    screen: str
    workbook: str

    def cell(self, value: Value, formula: str = "", style: Style | None = None) -> Cell:
        """A figure in these formats."""
        return Cell(value, formula, self.workbook, style, screen_format=self.screen)


class Source(NamedTuple):
    """A column of replications if they are stored, what it is called, and a function that gives its numbers."""

    label: str
    column: Column | None
    numbers: Callable[[], Floats]


class Interval(NamedTuple):
    """The cells of a mean and of its interval's ends, and the formula of its standard error."""

    mean: Cell
    low: Cell
    high: Cell
    error: str


def plain_interval(found: Bounds, formats: Formats, formula: str = "") -> Interval:
    """With no formulas for its ends."""
    value = formats.cell(found.value, formula, Style.STRONG)
    return Interval(value, formats.cell(found.low), formats.cell(found.high), "")


class Intervals:
    """Makes the cells of intervals. Where replications come in blocks, those need a sheet of the blocks' totals."""

    def __init__(self, block: int) -> None:
        self._block = block
        self._working: list[Column] = []

    def cells(self, source: Source, found: Estimate, formats: Formats, risk: str = str(RISK)) -> Interval:
        """The cells that work `found` out from its source. `risk` is a formula."""
        if source.column is None:
            return plain_interval(found.bounds, formats)
        mean = formats.cell(found.mean, f"AVERAGE({source.column.full})", Style.STRONG)
        error, freedom = self._error(source, source.column.full, mean.relative)
        half_width = f"TINV({risk},{freedom})*{error}"
        low = formats.cell(found.low, f"{mean.relative}-{half_width}")
        high = formats.cell(found.high, f"{mean.relative}+{half_width}")
        return Interval(mean, low, high, error)

    def sheets(self) -> list[Block]:
        """The working that the cells made so far refer to."""
        if not self._working:
            return []
        about = "Replications within a block depend on each other, so the intervals come from the blocks' totals."
        return [data_sheet("Blocks", about, self._working)]

    def _error(self, source: Source, cells: str, mean: str) -> tuple[str, str]:
        """The formulas of the mean's standard error, and of its degrees of freedom."""
        if self._block == 1:
            return f"STDEV({cells})/SQRT(COUNT({cells}))", f"COUNT({cells})-1"
        totals, counts = (column.full for column in self._add_working(source, cells))
        blocks = f'COUNTIF({counts},">0")'
        return f"SQRT(SUMPRODUCT(({totals}-{mean}*{counts})^2)*{blocks}/({blocks}-1))/SUM({counts})", f"{blocks}-1"

    def _add_working(self, source: Source, cells: str) -> list[Column]:
        """The columns of each block's total and count."""
        block = self._block
        last = f"(ROW()-ROW(A${FIRST_DATA_ROW - 1}))*{block}"
        rows = f"INDEX({cells},{last}-{block - 1}):INDEX({cells},{last})"

        def column(function: str, which: int) -> Column:
            return Column(
                f"{function.title()}: {source.label}",
                lambda: values_of(block_sums(source.numbers(), block)[which]),
                formula=f"{function}({rows})",
                style=Style.PLAIN,
            )

        added = [column("SUM", 0), column("COUNT", 1)]
        self._working += added
        return added
