"""A recipe's charts, as native charts that follow the cells."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tabsim import clock
from tabsim.display import Value, in_full, plain, with_unit
from tabsim.engine.presentation import full_label
from tabsim.language.kinds import Kind
from tabsim.model.parts import MAIN, Chart
from tabsim.workbook import chart_style as look
from tabsim.workbook import style
from tabsim.workbook.book import Area
from tabsim.workbook.chart_data import MOST_POINTS, ChartData, Group, Plotted, SourceColumn
from tabsim.workbook.layout import Layout
from tabsim.workbook.table_sheet import TableSheet

# More of each would be too thin to read, or have no colour of its own.
_MOST_BARS, _MOST_TIMELINE_ROWS, _MOST_GROUPS = 100, 30, len(style.SERIES)
# A table's own columns cost no formulas to plot, so a chart can take more of them.
_MOST_DIRECT_POINTS = 5 * MOST_POINTS
# The rows that leave room on a page for a chart under them, and the pixels that leave room for one beside them.
_SHORT_TABLE, _NARROW_TABLE = 26, 720
# In pixels: a wider table is too small to read on an upright page.
_WIDEST_UPRIGHT = 1100
# The pixels across and down from a table's corner to a chart beside it, and the rows from one chart to the next.
_GAP_BESIDE, _ROWS_BETWEEN = (14, 2), 2
# Left to itself, a spreadsheet would label a shorter axis of whole numbers with halves.
_FEW_ROWS, _SMALL_COUNT = 12, 8
# Spreads this near to each other, as a share, are drawn to one scale.
_ALIKE_SPREADS = 0.1
_TIMELINE_GAP = 40


def write_charts(layout: Layout, sheets: dict[str, TableSheet]) -> None:
    """Beside a narrow table, where they are seen at once; under a short and wide one; or else on their own sheet."""
    main = sheets[MAIN]
    charts, sheet = layout.plan.recipe.charts, main.sheet
    table_width = sum(style.pixels(width) for width in main.visible_widths if width)
    is_short, is_wide = main.rows_in_view <= _SHORT_TABLE, table_width > _NARROW_TABLE
    if not is_wide:
        row, column, gap, width = main.place.top, main.place.first_free_column, _GAP_BESIDE, look.WIDTH
    elif is_short or not charts:
        row, column, gap, width = main.bottom + 1, 0, (0, 0), min(table_width, look.WIDEST)
    else:
        sheet, row, column, gap, width = layout.book.sheet("Charts"), 1, 0, (0, 0), look.WIDEST
        sheet.title(layout.plan.recipe.title)
        sheet.raw.set_portrait()
    data = ChartData(layout.book)
    for chart in charts:
        plot = _PLOTS.get(chart.type, _Points)(layout, data, chart)
        if chart.type == "timeline":
            plot.show_only(sheets[plot.table].rows_in_view)
        made = plot.make()
        size = (look.SQUARE, look.SQUARE) if plot.is_square() else (width, look.HEIGHT)
        made.set_size({"width": size[0], "height": size[1]})
        look.set_title(made, plot.title())
        look.insert(sheet, row, column, made, plot.title(), *gap)
        rows = size[1] // look.ROW_PIXELS + _ROWS_BETWEEN
        row = _row_after(main, row, rows) if sheet is main.sheet else row + rows
    if table_width <= _WIDEST_UPRIGHT and _prints_upright(len(charts) * (sheet is main.sheet), is_short, is_wide):
        main.sheet.raw.set_portrait()


def _row_after(main: TableSheet, row: int, count: int) -> int:
    """The one so many rows further down, not counting those that are folded away."""
    first_folded = main.place.top + main.rows_in_view
    return row + count + (main.place.capacity - main.rows_in_view if row < first_folded <= row + count else 0)


def _prints_upright(charts: int, is_short: bool, is_below: bool) -> bool:
    if charts == 0:
        return not is_short
    # On a landscape page, the first page break would cut through a chart.
    return is_below or charts > 1


class _Plot:
    """What all charts share. A column is named by its key, and the row numbers by an empty one."""

    def __init__(self, layout: Layout, data: ChartData, chart: Chart) -> None:
        self.layout, self.data, self.chart, self.plan = layout, data, chart, layout.plan
        self.table = self.plan.columns[chart.x or (chart.y + chart.stages)[0]].table
        self.place = layout.tables[self.table]
        self.shown_rows = self.place.capacity

    def make(self) -> Any:
        """The chart, without its title and size."""
        raise NotImplementedError

    def is_square(self) -> bool:
        return False

    def usual_title(self) -> str:
        return self.label((*self.chart.y, self.chart.x)[0])

    def title(self) -> str:
        """Ask once the chart is made, when it is known how many rows it shows."""
        title = self.chart.title or self.usual_title()
        if self.shown_rows < self.layout.outcome.count(self.table):
            return f"{title} (first {self.shown_rows:,} rows)"
        if self.shown_rows < min(self.place.capacity, _MOST_TIMELINE_ROWS):
            # An edit in the workbook may bring more rows than the chart has.
            return f"{title} (up to row {self.shown_rows})"
        return title

    def label(self, key: str) -> str:
        if key in self.plan.quantities:
            return self.plan.quantities[key].label
        return full_label(self.plan.columns[key]) if key else "Row"

    def y_label(self) -> str:
        columns = [self.plan.columns[key] for key in self.chart.y if key in self.plan.columns]
        if self.chart.y_label:
            return self.chart.y_label
        return self.label(columns[0].key) if len(columns) == 1 else columns[0].unit

    def cells(self, key: str) -> list[Value]:
        """A column as the sheet holds it, to the end of the table's room."""
        if key:
            cells = self.layout.stored_cells(key)
        else:
            cells = [row + 1.0 for row in range(self.layout.outcome.count(self.table))]
        return [*cells, *[""] * (self.place.capacity - len(cells))]

    def show_only(self, rows: int) -> None:
        self.shown_rows = min(self.shown_rows, rows)

    def area(self, key: str, rows: int) -> Area:
        """The first rows of a column, which are then all that the chart shows."""
        self.show_only(rows)
        area = self.place.area(key)
        return area._replace(last=min(area.last, area.first + rows - 1))

    def number_format(self, key: str) -> str:
        return self.layout.formats.get(key, "")

    def date_scale(self, keys: Sequence[str]) -> dict[str, Any]:
        """Where bars of dates start, if they are such, since it would otherwise be in 1900. Their end follows edits."""
        numbers = (number for key in keys for number in self.layout.numbers(key))
        scale = look.date_scale(self.number_format(keys[0]), numbers)
        return {"min": scale["min"] - 1} if scale else {}

    def axis_format(self, key: str) -> str:
        """An axis has round numbers, so it keeps only a format's signs and grouping."""
        shown = self.number_format(key)
        if key in self.layout.clocks or clock.shows_days(shown):
            return shown
        if "%" in shown or "," in shown:
            return shown.replace(".00", "").replace(".0", "")
        return "General"


class _Points(_Plot):
    """A line, step or scatter chart. Its `y` has columns, and quantities that are drawn as levels."""

    def __init__(self, layout: Layout, data: ChartData, chart: Chart) -> None:
        super().__init__(layout, data, chart)
        self.columns = [key for key in chart.y if key in self.plan.columns]
        self.levels = [key for key in chart.y if key not in self.plan.columns]

    def make(self) -> Any:
        chart, groups = self.chart, self._groups()
        subtype = "" if chart.type == "scatter" else "straight"
        made = look.new_chart(self.layout.book, "scatter", subtype, legend=len(chart.y) * len(groups) > 1)
        series = [(key, group) for key in self.columns for group in groups]
        xs = [self._add_series(made, position, key, group) for position, (key, group) in enumerate(series)]
        # The levels and the axis span the last series.
        x = xs[-1]
        for position, name in enumerate(self.levels, len(series)):
            self._add_level(made, position, name, x)
        made.set_x_axis(look.axis(self.label(chart.x), self.axis_format(chart.x), **self._x_scale(x.numbers)))
        made.set_y_axis(look.axis(self.y_label(), self.axis_format(self.columns[0]), grid=True, **self._y_scale()))
        return made

    def is_square(self) -> bool:
        """Points that spread alike both ways, as darts do, must not be drawn squashed."""
        if not self.chart.by:
            return False
        height = self._spread(self.columns[0])
        width = self._spread(self.chart.x) if self.chart.x else height
        return math.isclose(width, height, rel_tol=_ALIKE_SPREADS)

    def _spread(self, key: str) -> float:
        numbers = self.layout.numbers(key)
        return max(numbers, default=0) - min(numbers, default=0)

    def _groups(self) -> list[Group | None]:
        """A series for each value of `by`, or else one for all rows."""
        key = self.chart.by
        if not key:
            return [None]
        cells = self.cells(key)
        values = sorted({cell for cell in cells if cell not in (None, "")}, key=plain)
        return [Group(self.place.area(key), cells, value) for value in values[:_MOST_GROUPS]] or [None]

    def _numbers(self, keys: list[str], group: Group | None) -> list[Plotted]:
        """Columns with a number in every row: the table's own if they are such."""
        if group is None and all(map(self._is_all_numbers, keys)):
            return list(map(self._own_column, keys))
        columns = []
        for key in keys:
            area = self.area(key, MOST_POINTS)
            columns.append(SourceColumn(self.label(key), area, self.cells(key), self.number_format(key)))
        return self.data.without_gaps(columns, group)

    def _is_all_numbers(self, key: str) -> bool:
        if self.place.table.until:
            return False
        return not key or self.plan.kind(key) == Kind.NUMBER

    def _own_column(self, key: str) -> Plotted:
        numbers = [float(cell or 0) for cell in self.cells(key)[:_MOST_DIRECT_POINTS]]
        return Plotted(self.area(key, _MOST_DIRECT_POINTS), numbers)

    def _add_series(self, made: Any, position: int, key: str, group: Group | None) -> Plotted:
        """Plot one column, or one group of its rows. Returns the x of its points."""
        x, y = self._numbers([self.chart.x, key], group)
        across, up, x_key = x.area, y.area, self.chart.x
        if self.chart.type == "step":
            self.show_only(MOST_POINTS)
            across = self.data.doubled(self.label(x_key), x, self.number_format(x_key), steps_ahead=1)
            up = self.data.doubled(self.label(key), y, self.number_format(key), steps_ahead=0)
        marks = look.dots(position) if self.chart.type == "scatter" else look.line(position)
        look.add_series(made, self._series_name(key, group), across, up, **marks)
        return x

    def _series_name(self, key: str, group: Group | None) -> str:
        if group is None:
            return self.label(key)
        if isinstance(group.value, str):
            return group.value
        return f"{self.label(self.chart.by)} = {in_full(group.value, self.plan.dated(self.chart.by))}"

    def _add_level(self, made: Any, position: int, name: str, x: Plotted) -> None:
        """A dashed line at a quantity's value, from the first x to the last."""
        cells, level = x.area.full, self.layout.stored_value(name)
        if not isinstance(level, float):
            level = 0.0
        ends = self.data.add("From, to", f"=MAX({cells})", [min(x.numbers), max(x.numbers)], first=f"=MIN({cells})")
        height = self.data.add(self.label(name), f"=N({self.layout.name(name)})", [level, level])
        look.add_series(made, self.label(name), ends, height, **look.line(position, dashed=True))

    def _x_scale(self, numbers: list[float]) -> dict[str, Any]:
        key = self.chart.x
        if key in self.layout.clocks:
            return {"min": clock.hour_before(min(numbers))}
        numbers_rows = not key or self.place.positions[key] == 0
        if not numbers_rows or self.place.table.until:
            return {}
        scale = {"min": 0, "max": len(numbers)}
        if len(numbers) <= _FEW_ROWS:
            scale["major_unit"] = 1
        return scale

    def _y_scale(self) -> dict[str, Any]:
        largest = max(map(abs, self.layout.numbers(self.columns[0])), default=0)
        if largest < _SMALL_COUNT and all(map(self.layout.looks_whole, self.chart.y)):
            return {"major_unit": 1}
        return {}


class _Bars(_Plot):
    def make(self) -> Any:
        chart = self.chart
        made = look.new_chart(self.layout.book, "column", legend=len(chart.y) > 1)
        for position, key in enumerate(chart.y):
            x, y = self.area(chart.x, _MOST_BARS), self.area(key, _MOST_BARS)
            look.add_series(made, self.label(key), x, y, **look.bars(position))
        shown = self.number_format(chart.x)
        made.set_x_axis(look.axis(self.label(chart.x), shown) | look.date_labels(shown))
        made.set_y_axis(look.axis(self.y_label(), self.axis_format(chart.y[0]), grid=True, **self.date_scale(chart.y)))
        return made


class _Histogram(_Plot):
    def make(self) -> Any:
        key, layout = self.chart.x, self.layout
        numbers = np.array([cell for cell in self.cells(key) if type(cell) is float])
        shown = layout.formats[key] if key in layout.clocks or clock.shows_days(layout.formats[key]) else ""
        may_stop = bool(self.place.table.until) and layout.has_typed_cells(key)
        classes = self.data.classes(self.label(key), self.place.area(key), numbers, self.chart.bins, shown, may_stop)
        return look.histogram(layout.book, *classes, self.label(key), "Number of rows")


class _Timeline(_Plot):
    """Stacked bars for each row: an unseen one up to its arrival, its wait, and its service."""

    def usual_title(self) -> str:
        return "Waiting and service"

    def make(self) -> Any:
        rows = min(_MOST_TIMELINE_ROWS, self.place.capacity)
        made = look.new_chart(self.layout.book, "bar", "stacked", legend=True)
        arrival, start, end = (self.data.beside(self.area(key, rows)) for key in self.chart.stages)
        numbers = self.area("", rows)
        is_complete = f"COUNT({arrival},{start},{end},{self.data.beside(numbers)})=4"
        times = self._times(rows)
        lengths = np.diff(times, prepend=0.0).T.tolist()
        shown = self.number_format(self.chart.stages[0])
        before = self.data.add("Before arrival", f"=IF({is_complete},{arrival},0)", lengths[0], shown)
        if clock.shows_dates(shown):
            shown = ""
        waiting = self.data.add("Waiting", f"=IF({is_complete},{start}-{arrival},0)", lengths[1], shown)
        served = self.data.add("Being served", f"=IF({is_complete},{end}-{start},0)", lengths[2], shown)
        # The working goes on under the rows that are folded away, for whoever unfolds them and extends the chart.
        numbers, before, waiting, served = (
            area._replace(last=area.first + self.shown_rows - 1) for area in (numbers, before, waiting, served)
        )
        # The unseen first bar has no name, because programs differ on which legend entry a deletion means.
        look.add_series(made, " ", numbers, before, fill={"none": True}, border={"none": True}, gap=_TIMELINE_GAP)
        look.add_series(made, "Waiting", numbers, waiting, **look.bars(1, _TIMELINE_GAP))
        look.add_series(made, "Being served", numbers, served, **look.bars(0, _TIMELINE_GAP))
        made.set_x_axis(self._time_axis(rows, last=max(ended for *_, ended in times)))
        first = self.place.table.columns[0]
        made.set_y_axis(look.axis(first.label if self.place.positions[first.key] == 0 else "Row", reverse=True))
        return made

    def _times(self, rows: int) -> list[list[float]]:
        """Each row's arrival, start and end, or zeros if it lacks any."""
        times = []
        for cells in zip(*(self.cells(key)[:rows] for key in self.chart.stages)):
            numbers = [cell for cell in cells if type(cell) is float]
            times.append(numbers if len(numbers) == len(cells) else [0.0] * len(cells))
        return times

    def _time_axis(self, rows: int, last: float) -> dict[str, Any]:
        key, scale = self.chart.stages[0], self.date_scale(self.chart.stages)
        if clock.shows_times(clock.sheet_format(self.number_format(key))) or key in self.layout.clocks:
            first = min((cell for cell in self.cells(key)[:rows] if isinstance(cell, float)), default=0.0)
            scale["min"], scale["major_unit"] = clock.hourly_axis(first, last)
        label = with_unit("Time", self.plan.columns[key].unit)
        return look.axis(label, self.axis_format(key), True, label_position="high", **scale)


_PLOTS: dict[str, type[_Plot]] = {"bar": _Bars, "histogram": _Histogram, "timeline": _Timeline}
