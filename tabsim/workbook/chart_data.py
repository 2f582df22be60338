"""The sheet of formulas that charts plot, where they cannot plot a table's own columns.

Excel plots a dash or an empty text as 0, and the usual cure, #N/A, fills a sheet with errors. So a row with
nothing to plot repeats the point before it, which draws nothing new.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tabsim.display import Value
from tabsim.language.printer import literal
from tabsim.reading.grid import letter
from tabsim.workbook import style
from tabsim.workbook.book import Area, Book, Sheet, quoted_sheet, row_mark
from tabsim.workbook.table_frame import width_for

TOP = 4
"""The first row under the headings."""

MOST_POINTS = 2000
"""Each point here costs formulas, and more would not show on a chart."""

# A column's least width, how many the description spans, and the last that is given that width.
_WIDTH, _DESCRIPTION_COLUMNS, _LAST_COLUMN = 13, 7, 400
# Nobody wants pages of working on paper.
_PRINTED_ROWS = 28
_DESCRIPTION = "Working for the charts. A row with nothing to plot repeats the point before it."
# Classes no wider than this have no width of their own: all of their numbers are the same.
_NO_WIDTH = 1e-7
# A column's width is judged on this many rows, with its extremes.
_MEASURED_ROWS = 50


class SourceColumn(NamedTuple):
    """A table's column that is to be plotted, and may have gaps."""

    heading: str
    area: Area
    cells: list[Value]
    number_format: str


class Group(NamedTuple):
    """The rows in which a table's column has one value."""

    area: Area
    cells: list[Value]
    value: Value

    def has(self, row: int) -> bool:
        """Whether a row is in the group. As in a sheet, letter case does not count."""
        cell = self.cells[row]
        if isinstance(cell, str) and isinstance(self.value, str):
            return cell.lower() == self.value.lower()
        return cell == self.value


class Plotted(NamedTuple):
    """Cells that all hold numbers, and those numbers."""

    area: Area
    numbers: list[float]


class _Classes(NamedTuple):
    """A histogram's classes: how many, and their start and width both as numbers and as formulas."""

    bins: int
    start: float
    width: float
    start_formula: str
    width_formula: str


class ChartData:
    """The sheet is made when its first column is."""

    def __init__(self, book: Book) -> None:
        self.book, self.used = book, 0

    @cached_property
    def sheet(self) -> Sheet:
        """The sheet, with its title."""
        sheet = self.book.sheet("Chart data")
        sheet.title("Chart data")
        sheet.paragraph(1, [_WIDTH] * _DESCRIPTION_COLUMNS, _DESCRIPTION)
        sheet.raw.set_column(0, _LAST_COLUMN, _WIDTH)
        sheet.height(TOP - 1, style.TALL_HEADING)
        sheet.raw.freeze_panes(TOP, 0)
        sheet.raw.print_area(0, 0, _PRINTED_ROWS - 1, _DESCRIPTION_COLUMNS - 1)
        return sheet

    def new_column(self, heading: str) -> int:
        """Start a column, and return its position."""
        self.sheet.text(TOP - 1, self.used, heading, "heading")
        self.used += 1
        return self.used - 1

    def typed(self, heading: str, values: Sequence[Value], role: str = "cell") -> Area:
        """A new column of values."""
        return self.sheet.values(TOP, self.new_column(heading), values, self.book.format(role))

    def add(self, heading: str, pattern: str, values: Sequence[Value], shown: str = "", first: str = "") -> Area:
        """A new column; `first` is another formula for its first row."""
        sheet, at, cell_format = self.sheet, self.new_column(heading), self.book.format("cell", shown)
        sheet.formulas(TOP, at, first or pattern, values[:1], cell_format)
        sheet.formulas(TOP + 1, at, pattern, values[1:], cell_format)
        width = width_for("", _widest(values), shown, _WIDTH)
        sheet.raw.set_column(at, at, width)
        # The sheet is working for the charts, and no part of the model that an audit should guard.
        sheet.patterns.clear()
        return sheet.area(at, TOP, len(values))

    def beside(self, area: Area) -> str:
        """The cell of a table's column that belongs to a row of this sheet."""
        return f"{quoted_sheet(area.sheet)}!{letter(area.column)}{row_mark(area.first - TOP)}"

    def without_gaps(self, columns: list[SourceColumn], group: Group | None = None) -> list[Plotted]:
        """Columns that follow the given ones in the rows where all have numbers, and that are in the group."""
        tests = [f"ISNUMBER({self.beside(column.area)})" for column in columns]
        # A row after `until` has no number in column A.
        tests.append(f"ISNUMBER({self.beside(columns[0].area._replace(column=0))})")
        if group:
            tests.append(f"{self.beside(group.area)}={literal(group.value)[0]}")
        is_plotted = [_is_plotted(columns, group, row) for row in range(min(MOST_POINTS, len(columns[0].cells)))]
        flags = self.add("Plotted?", f"=IF(AND({','.join(tests)}),1,0)", list(map(float, is_plotted)))
        return [self._following(column, flags, is_plotted) for column in columns]

    def _following(self, column: SourceColumn, flags: Area, is_plotted: list[bool]) -> Plotted:
        """Rows before the first that is plotted repeat that one."""
        latest = column.cells[is_plotted.index(True)] if any(is_plotted) else 0.0
        values = []
        for cell, plotted in zip(column.cells, is_plotted):
            if plotted:
                latest = cell
            values.append(latest)
        flag, above = letter(flags.column) + row_mark(), letter(self.used) + row_mark(-1)
        first = f"=IFERROR(INDEX({column.area.full},MATCH(1,{flags.local},0)),0)"
        pattern = f"=IF({flag}=1,{self.beside(column.area)},{above})"
        area = self.add(column.heading, pattern, values, column.number_format, first)
        return Plotted(area, [float(value or 0) for value in values])

    def doubled(self, heading: str, points: Plotted, shown: str, steps_ahead: int) -> Area:
        """Each point twice. With x one step ahead of y, that turns a line into steps."""
        count = min(MOST_POINTS, len(points.numbers))
        pattern = f"=INDEX({points.area.full},INT((ROW()-ROW(A${TOP})+{1 + steps_ahead})/2))"
        values = [points.numbers[(at + steps_ahead) // 2] for at in range(2 * count - 1)]
        return self.add(heading, pattern, values, shown)

    def classes(
        self, label: str, source: Area, numbers: NDArray[np.float64], bins: int, shown: str = "", may_stop: bool = False
    ) -> tuple[Area, Area, str]:
        """A histogram whose classes follow the cells: its midpoints, its counts, and the midpoints' format.

        `may_stop` leaves out the source's rows that have no number in column A.
        """
        cells = source.full
        if may_stop:
            cells = f"INDEX({cells},1):INDEX({cells},COUNT({source._replace(column=0).full}))"
        classes = _classes_for(numbers, bins, cells)
        edges = classes.start + classes.width * np.arange(classes.bins + 1)
        step = self.add("Class width", f"={classes.width_formula}", [classes.width]).local
        low_pattern = f"={classes.start_formula}+{step}*(ROW()-ROW(A${TOP + 1}))"
        low = letter(self.add("Class from", low_pattern, edges[:-1].tolist()).column) + row_mark()
        centres = (edges[:-1] + classes.width / 2).tolist()
        shown = shown or _midpoint_format(centres, classes.width)
        middles = self.add(label, f"={low}+{step}/2", centres, shown)
        counts = np.diff(np.searchsorted(np.sort(numbers), edges)).tolist()
        within = f'=COUNTIFS({cells},">="&{low},{cells},"<"&({low}+{step}))'
        return middles, self.add("Count", within, counts), shown


def _widest(values: Sequence[Value]) -> list[Value]:
    """The values by which to judge a column's width."""
    numbers = [value for value in values if isinstance(value, float)]
    return [*values[:_MEASURED_ROWS], min(numbers, default=0), max(numbers, default=0)]


def _is_plotted(columns: list[SourceColumn], group: Group | None, row: int) -> bool:
    if group and not group.has(row):
        return False
    return all(type(column.cells[row]) is float for column in columns)


def _classes_for(numbers: NDArray[np.float64], bins: int, cells: str) -> _Classes:
    low = high = 0.0
    if len(numbers):
        low, high = float(numbers.min()), float(numbers.max())
    spread, least_formula, spread_formula = high - low, f"MIN({cells})", f"(MAX({cells})-MIN({cells}))"
    if (numbers % 1).any():
        # A hair wider than the data, so that no value sits on a bound.
        return _Classes(
            bins,
            start=low - spread * 1e-6 - 3e-9,
            width=spread * 1.000003 / bins + 1e-8,
            start_formula=f"{least_formula}-{spread_formula}*1E-6-3E-9",
            width_formula=f"{spread_formula}*1.000003/{bins}+1E-8",
        )
    # Classes of whole numbers must each hold equally many, or some would look more likely than they are.
    bins = int(spread // (spread // bins + 1)) + 1
    return _Classes(
        bins,
        start=low - 0.5,
        width=spread // bins + 1,
        start_formula=f"{least_formula}-0.5",
        # The half makes no difference to whole numbers, and keeps in the decimals that an edit may bring.
        width_formula=f"INT(({spread_formula}+0.5)/{bins})+1",
    )


def _midpoint_format(centres: list[float], width: float) -> str:
    """Decimals enough for two figures of the width, unless the midpoints need none."""
    places = max(0, 1 - math.floor(math.log10(width))) if width > _NO_WIDTH else 4
    if any(round(centre, places) % 1 for centre in centres):
        return "#,##0." + "0" * places
    return "#,##0"
