"""The look that all charts share."""

from collections.abc import Sequence
from typing import Any

from tabsim.workbook import style
from tabsim.workbook.book import Area, Book, Sheet, done

WIDTH, HEIGHT, SQUARE, ROW_PIXELS = 620, 330, 470, 20


def _title(text: str, size: int, **font: Any) -> dict[str, Any]:
    # XlsxWriter takes a name that looks like Sheet!A1 for a reference, which a word joiner prevents.
    return {
        "name": text[:250].replace("!", "!\u2060"),
        "name_font": {"size": size, "color": style.INK, "bold": False} | font,
    }


def new_chart(book: Book, sort: str, subtype: str = "", legend: bool = False) -> Any:
    chart = book.workbook.add_chart({"type": sort} | ({"subtype": subtype} if subtype else {}))
    chart.set_legend({"position": "bottom"} if legend else {"none": True})
    chart.set_size({"width": WIDTH, "height": HEIGHT})
    chart.set_chartarea({"border": {"color": style.RULE}})
    chart.show_hidden_data()
    return chart


def set_title(chart: Any, title: str) -> None:
    chart.set_title(_title(title, 12, bold=True))


def axis(label: str, number_format: str = "", grid: bool = False, **more: Any) -> dict[str, Any]:
    lines = {"major_gridlines": {"visible": grid, "line": {"color": "#E8EAEE"}}, "line": {"color": "#9AA3B0"}}
    shown = {
        "num_format": "h:mm" if number_format == "clock" else number_format or "General",
        "num_format_linked": False,
    }
    return (
        (_title(label, 10) if label else {}) | lines | shown | {"num_font": {"size": 9}, "label_position": "low"} | more
    )


def colour(position: int) -> str:
    return style.SERIES[position % len(style.SERIES)]


def add_series(chart: Any, name: str, x: Area, y: Area, **look: Any) -> None:
    chart.add_series({"name": _title(name, 9)["name"], "categories": x.series, "values": y.series} | look)


def line(position: int, dashed: bool = False) -> dict[str, Any]:
    stroke = {"color": colour(position), "width": 1.5 if dashed else 1.75} | ({"dash_type": "dash"} if dashed else {})
    return {"line": stroke, "marker": {"type": "none"}}


def dots(position: int, size: int = 4) -> dict[str, Any]:
    paint = {"color": colour(position)}
    shape = ("circle", "diamond", "square", "triangle")[position % 4]
    return {"line": {"none": True}, "marker": {"type": shape, "size": size, "fill": paint, "border": paint}}


def bars(position: int, gap: int = 60) -> dict[str, Any]:
    return {"fill": {"color": colour(position)}, "border": {"color": "#FFFFFF"}, "gap": gap}


def histogram(
    book: Book, classes: Area, counts: Area, shown: str, x_label: str, y_label: str, legend: bool = False
) -> Any:
    chart = new_chart(book, "column", legend=legend)
    add_series(chart, y_label, classes, counts, **bars(0, gap=4))
    chart.set_x_axis(axis(x_label, shown))
    chart.set_y_axis(axis(y_label, grid=True))
    return chart


def stack(sheet: Sheet, row: int, charts: list[tuple[Any, str]], widths: Sequence[float]) -> None:
    """Titled charts under a report, two abreast if it is wide enough."""
    room = sum(map(style.pixels, widths))
    abreast = 2 if room > 900 and len(charts) > 1 else 1
    for position, (chart, title) in enumerate(charts):
        down, along = divmod(position, abreast)
        set_title(chart, title)
        chart.set_size({"width": min(room // abreast - 6, 900), "height": HEIGHT})
        insert(sheet, row + down * (HEIGHT // ROW_PIXELS + 1), 0, chart, title, along * (room // abreast))


def insert(sheet: Sheet, row: int, column: int, chart: Any, title: str, x: int = 0, y: int = 0) -> None:
    done(
        sheet.raw.insert_chart(
            row, column, chart, {"x_offset": x, "y_offset": y, "object_position": 2, "description": title}
        )
    )
