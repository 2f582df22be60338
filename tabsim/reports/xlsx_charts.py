"""A report's charts as Excel's own, which follow the cells that they plot."""

import math
from typing import Any

from tabsim.clock import TIME, date_axis, shows_dates
from tabsim.reports.charts import Axis, Chart, ChartKind, Flag, Mark, Series
from tabsim.reports.scales import axis_format
from tabsim.reports.tables import Part
from tabsim.reports.xlsx_cells import Cells
from tabsim.workbook import chart_style as look
from tabsim.workbook import style
from tabsim.workbook.book import Area, Book
from tabsim.workbook.chart_data import TOP, ChartData

# XlsxWriter's type and subtype.
_TYPES = {
    ChartKind.POINTS: ("scatter", ""),
    ChartKind.LINES: ("scatter", "straight"),
    ChartKind.MARKED_LINES: ("scatter", "straight_with_markers"),
    ChartKind.COLUMNS: ("column", ""),
    ChartKind.HISTOGRAM: ("column", "stacked"),
    ChartKind.FAN: ("area", "stacked"),
    ChartKind.TORNADO: ("bar", ""),
}
# In points: a cloud needs small dots, and the few on a line large ones.
_DOT_IN_A_CLOUD, _DOT_ON_A_LINE = 3, 7
# In hundredths of a bar's width: just enough to tell the classes apart.
_GAP_BETWEEN_CLASSES = 4
_BAND_COLOURS = dict(zip((Mark.BAND, Mark.PALE_BAND), style.BANDS))
_FILLED = (Mark.BARS, *_BAND_COLOURS)
_NO_NAME = " "
_SLICES = 10
_TARGET_COLOUR, _FLAG_POINTS = 1, 9
# About how many characters fit along an axis.
_CHARACTERS_UNDER_A_FAN, _CHARACTERS_UNDER_BARS = 50, 120


class ChartMaker:
    """Makes XlsxWriter's charts, once every table has its place, and writes their working."""

    def __init__(self, book: Book, cells: Cells) -> None:
        self._book, self._cells, self._data = book, cells, ChartData(book)

    def make(self, block: Chart) -> Any:
        """The chart, ready to be put on a sheet."""
        self._write_working(block)
        sort, subtype = _TYPES[block.kind]
        chart = look.new_chart(self._book, sort, subtype, block.legend)
        # Lines over bars or bands are a chart of their own, which shares the axes.
        lines = chart if sort == "scatter" else self._book.workbook.add_chart({"type": "line"})
        places = self._sliced_labels(block) if block.edges else self._cells.area(block.series[0].parts[0].reference)
        for series in block.series:
            if block.edges:
                self._add_sliced(chart, series, places)
            else:
                self._add(chart if series.mark in _FILLED else lines, series, block)
        for flag in block.flags:
            self._add_flag(lines, flag, block, places)
        if lines is not chart and lines.series:
            chart.combine(lines)
        along, values = ([series.parts[at] for series in block.series] for at in (0, 1))
        values += [series.base.part() for series in block.series if series.base]
        if block.kind is ChartKind.TORNADO:
            # Turning the labels over takes the level axis to the top, unless it is told to stay on the far side.
            chart.set_x_axis(_axis(block.x_axis, values) | {"label_position": "high"})
            chart.set_y_axis(_labels(block.y_axis, block) | {"reverse": True})
            return chart
        chart.set_x_axis(_axis(block.x_axis, along) if sort == "scatter" else _labels(block.x_axis, block))
        chart.set_y_axis(_axis(block.y_axis, values))
        return chart

    def _write_working(self, block: Chart) -> None:
        for column in block.working:
            at = self._data.new_column(str(column.heading))
            self._cells.place_column(column, self._data.sheet, TOP, at)
        for column in block.working:
            self._cells.write_column(self._data.sheet, column)

    def _add(self, chart: Any, series: Series, block: Chart) -> None:
        x, y = (self._cells.area(part.reference) for part in series.parts)
        if series.base:
            base = self._cells.area(series.base.part().reference)
            if series is block.series[0]:
                # The unseen band has no name, because programs differ on which legend entry a deletion means.
                look.add_series(chart, _NO_NAME, x, base, fill={"none": True}, border={"none": True})
            depths = [high - low for high, low in zip(series.parts[1].numbers, series.base.part().numbers)]
            y = self._data.add(series.name, f"={self._data.beside(y)}-{self._data.beside(base)}", depths)
        look.add_series(chart, series.name, x, y, **_look_of(series, block.kind))

    def _sliced_labels(self, block: Chart) -> Area:
        """A sheet's bars can be labelled only at their middles. So each is cut in slices, with an empty one between."""
        labels = [text for edge in block.edges for text in (edge, *[""] * (_SLICES - 1))]
        return self._data.typed(f"{block.x_axis.label}: slices", labels[: 1 - _SLICES])

    def _add_sliced(self, chart: Any, series: Series, places: Area) -> None:
        heights, count = self._cells.area(series.parts[1].reference), f"(ROW()-ROW(A${TOP + 1}))"
        values = [0.0, *(each for height in series.parts[1].numbers for each in (*[height] * (_SLICES - 1), 0.0))]
        formula = f"=IF(MOD({count},{_SLICES})=0,0,INDEX({heights.full},INT({count}/{_SLICES})+1))"
        paint = {"color": look.colour(series.colour)}
        slices = self._data.add(f"{series.name}: slices", formula, values, "0.0%")
        look.add_series(chart, series.name, places, slices, fill=paint, border={"none": True}, gap=0)

    def _add_flag(self, chart: Any, flag: Flag, block: Chart, x: Area) -> None:
        """One point with a label, and an error bar that drops from it to the axis."""
        at = 0
        if block.kind is ChartKind.HISTOGRAM:
            at = min(max(round((flag.x + 0.5) * _SLICES if block.edges else flag.x), 0), x.last - x.first)
        else:
            x = self._data.typed("Marked at", [flag.x])
        y = self._data.typed(flag.label, [*[""] * at, flag.height, *[""] * (x.last - x.first - at)])
        ink = look.colour(_TARGET_COLOUR) if flag.is_target else style.INK
        font = {"size": _FLAG_POINTS, "bold": True, "color": ink}
        label = {
            "value": True,
            "position": "above",
            "font": font,
            "custom": [*[None] * at, {"value": flag.label, "font": font}],
        }
        foot = (
            min(number for each in block.series for number in each.parts[1].numbers)
            if block.kind is ChartKind.POINTS
            else 0
        )
        stroke = {"color": ink, "width": 1.25, "dash_type": "solid" if flag.is_target else "dash"}
        drop = {"type": "fixed", "value": flag.height - foot, "direction": "minus", "end_style": 0, "line": stroke}
        unseen = {"line": {"none": True}, "marker": {"type": "none"}}
        look.add_series(chart, _NO_NAME, x, y, data_labels=label, y_error_bars=drop, **unseen)


def _look_of(series: Series, kind: ChartKind) -> dict[str, Any]:
    colour = series.colour
    if series.mark is Mark.DOTS:
        return look.dots(colour, _DOT_IN_A_CLOUD)
    if series.mark is Mark.LINE_AND_DOTS:
        return look.line(colour) | {"marker": look.dots(colour, _DOT_ON_A_LINE)["marker"]}
    if series.mark in _BAND_COLOURS:
        return {"fill": {"color": _BAND_COLOURS[series.mark]}, "border": {"none": True}}
    if series.mark is Mark.CURVE:
        return look.line(colour) | {"smooth": True}
    if series.mark is not Mark.BARS:
        return look.line(colour, dashed=series.mark is Mark.DASHES)
    if kind is ChartKind.HISTOGRAM:
        return look.bars(colour, gap=_GAP_BETWEEN_CLASSES)
    if kind is ChartKind.TORNADO:
        return look.bars(colour) | {"overlap": 100}
    return look.bars(colour)


def _axis(axis: Axis, plotted: list[Part]) -> dict[str, Any]:
    """One of numbers, over these values."""
    numbers = [number for part in plotted for number in part.numbers if number == number]
    number_format = axis_format(axis.number_format, numbers)
    options = look.date_scale(axis.number_format, numbers)
    if axis.is_logarithmic:
        number_format = axis_format(axis.number_format, [0, 10 * min(numbers)])
        options |= {"log_base": 10, "min": 10.0 ** math.floor(math.log10(min(numbers)))}
    if number_format == TIME and numbers:
        options |= dict(zip(("min", "max", "major_unit"), date_axis(min(numbers), max(numbers))))
    if shows_dates(number_format):
        number_format = "d mmm yy" if options.get("major_unit", 1) >= 1 else "d mmm hh:mm"
    ends = {name: end for name, end in (("min", axis.low), ("max", axis.high)) if end is not None}
    return look.axis(axis.label, number_format, axis.grid) | ends | options


def _labels(axis: Axis, block: Chart) -> dict[str, Any]:
    """One of labels. Every bar has its own, and a fan as many as have room."""
    options, texts = look.axis(axis.label, axis.number_format, axis.grid), block.edges or block.series[0].parts[0].texts
    characters = len(texts) * (max(map(len, texts), default=0) + 1)
    if block.kind is ChartKind.FAN:
        every = max(math.ceil(characters / _CHARACTERS_UNDER_A_FAN), 1)
        return options | {"interval_unit": every, "interval_tick": every, "position_axis": "on_tick"}
    if block.edges:
        # A stated angle, even a whole turn, keeps LibreOffice from breaking a label to fit its slice.
        options["num_font"] |= {"rotation": -45 if characters > _CHARACTERS_UNDER_BARS else 360}
        return options | {"interval_unit": _SLICES, "interval_tick": _SLICES, "major_tick_mark": "none"}
    if block.kind is ChartKind.HISTOGRAM and characters > _CHARACTERS_UNDER_BARS:
        options["num_font"] |= {"rotation": -45}
    return options | {"interval_unit": 1}
