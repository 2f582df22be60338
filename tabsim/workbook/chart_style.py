"""The look that all charts share. A series takes its colour and its marker from its `position` among the others."""

from collections.abc import Iterable, Sequence
from typing import Any

from tabsim import clock
from tabsim.workbook import style
from tabsim.workbook.book import Area, Book, Sheet, done

WIDTH, HEIGHT, SQUARE, WIDEST = 620, 330, 470, 900
"""In pixels: a chart's usual size, the side of a square one, and the most that still fits across a page."""

ROW_PIXELS = 20
"""The height of a sheet's usual row."""

# Excel refuses a title of more than 255 characters.
_LONGEST_TITLE = 250
_TITLE_POINTS, _AXIS_TITLE_POINTS, _LABEL_POINTS = 12, 10, 9
_GRID_COLOUR, _AXIS_COLOUR = "#E8EAEE", "#9AA3B0"
# Shapes tell series apart where colours are not printed.
_MARKERS = ("circle", "diamond", "square", "triangle")
_PIXELS_BETWEEN = 6
# In degrees. Dates are too long to stand side by side.
_SLANT = -45


def _as_text(name: str) -> str:
    """XlsxWriter takes a name that looks like Sheet!A1 for a reference, which a word joiner prevents."""
    return name[:_LONGEST_TITLE].replace("!", "!\u2060")


def _title(text: str, size: int, bold: bool = False) -> dict[str, Any]:
    return {"name": _as_text(text), "name_font": {"size": size, "color": style.INK, "bold": bold}}


def new_chart(book: Book, sort: str, subtype: str = "", legend: bool = False) -> Any:
    """An empty chart of one of XlsxWriter's types."""
    options = {"type": sort}
    if subtype:
        options["subtype"] = subtype
    chart = book.workbook.add_chart(options)
    chart.set_legend({"position": "bottom"} if legend else {"none": True})
    chart.set_size({"width": WIDTH, "height": HEIGHT})
    chart.set_chartarea({"border": {"color": style.RULE}})
    chart.show_hidden_data()
    return chart


def set_title(chart: Any, title: str) -> None:
    """Give a chart its title."""
    chart.set_title(_title(title, _TITLE_POINTS, bold=True))


def axis(label: str, number_format: str = "", grid: bool = False, **more: Any) -> dict[str, Any]:
    """The options for an axis, with any `more` of XlsxWriter's own."""
    options = {
        "major_gridlines": {"visible": grid, "line": {"color": _GRID_COLOUR}},
        "line": {"color": _AXIS_COLOUR},
        "num_format": clock.sheet_format(number_format),
        "num_format_linked": False,
        "num_font": {"size": _LABEL_POINTS},
        "label_position": "low",
    }
    if label:
        options |= _title(label, _AXIS_TITLE_POINTS)
    return options | more


def date_labels(number_format: str) -> dict[str, Any]:
    """The options for dates under bars. Left alone, the axis has a place for every day, and the bars are slivers."""
    if not clock.shows_dates(number_format):
        return {}
    return {"text_axis": True, "num_font": {"size": _LABEL_POINTS, "rotation": _SLANT}}


def date_scale(number_format: str, values: Iterable[object]) -> dict[str, Any]:
    """The options that fit an axis to the dates among some values. Left alone, it may start in 1900."""
    if not clock.shows_dates(number_format):
        return {}
    days = [value for value in values if isinstance(value, float) and clock.is_day(value)]
    if not days:
        return {}
    return dict(zip(("min", "max", "major_unit"), clock.date_axis(min(days), max(days))))


def colour(position: int) -> str:
    """A series' colour."""
    return style.SERIES[position % len(style.SERIES)]


def add_series(chart: Any, name: str, x: Area, y: Area, **look: Any) -> None:
    """Plot some cells, with the options that `line`, `dots` or `bars` gives."""
    chart.add_series({"name": _as_text(name), "categories": x.series, "values": y.series} | look)


def line(position: int, dashed: bool = False) -> dict[str, Any]:
    """The options for a line with no markers."""
    stroke = {"color": colour(position), "width": 1.75}
    if dashed:
        stroke |= {"width": 1.5, "dash_type": "dash"}
    return {"line": stroke, "marker": {"type": "none"}}


def dots(position: int, size: int = 4) -> dict[str, Any]:
    """The options for markers with no line."""
    paint, shape = {"color": colour(position)}, _MARKERS[position % len(_MARKERS)]
    return {"line": {"none": True}, "marker": {"type": shape, "size": size, "fill": paint, "border": paint}}


def bars(position: int, gap: int = 60) -> dict[str, Any]:
    """The options for bars, with a gap in per cent of their width."""
    return {"fill": {"color": colour(position)}, "border": {"color": "#FFFFFF"}, "gap": gap}


def histogram(
    book: Book, classes: Area, counts: Area, shown: str, x_label: str, y_label: str, legend: bool = False
) -> Any:
    """Bars that all but touch, over midpoints in the format `shown`."""
    chart = new_chart(book, "column", legend=legend)
    add_series(chart, y_label, classes, counts, **bars(0, gap=4))
    chart.set_x_axis(axis(x_label, shown) | date_labels(shown))
    chart.set_y_axis(axis(y_label, grid=True))
    return chart


def abreast(sheet: Sheet, row: int, charts: list[tuple[Any, str]], widths: Sequence[float], height: int) -> None:
    """Titled charts side by side, which share the width of a report."""
    room = sum(map(style.pixels, widths)) // len(charts)
    for position, (chart, title) in enumerate(charts):
        set_title(chart, title)
        chart.set_size({"width": room - _PIXELS_BETWEEN, "height": height})
        insert(sheet, row, 0, chart, title, position * room)


def insert(sheet: Sheet, row: int, column: int, chart: Any, title: str, x: int = 0, y: int = 0) -> None:
    """Put a chart at a cell, or `x` and `y` pixels from it. It moves with the cell, and keeps its size."""
    options = {"x_offset": x, "y_offset": y, "object_position": 2, "description": title}
    done(sheet.raw.insert_chart(row, column, chart, options))
