"""A report as a workbook: its blocks are given their rows, and then written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tabsim import files, limits
from tabsim.errors import located
from tabsim.reports import blocks
from tabsim.reports.blocks import FIRST_DATA_ROW, Gap, Heading, Report, Sentence, Shown, Size, Title, Verbatim
from tabsim.reports.charts import Chart
from tabsim.reports.media import Medium
from tabsim.reports.tables import Column, Figures, Shading, Style, Table, text_of
from tabsim.reports.xlsx_cells import Cells, style_of
from tabsim.reports.xlsx_charts import ChartMaker
from tabsim.workbook import chart_style as look
from tabsim.workbook import manifest
from tabsim.workbook.book import Book, Sheet, writing
from tabsim.workbook.style import pixels

# For a report that names no sheet.
_FIRST_SHEET = blocks.Sheet("Report", [30.0] + [14.0] * 6)
# A figure's label spans this many columns, and its cell comes next.
_LABEL_COLUMNS = 3
# In points: two lines of the small labels over figures.
_LABEL_HEIGHT = 28
_CHART_HEIGHT, _PIXELS_FOR_TWO_CHARTS = 450, 780
_CHART_ROWS = _CHART_HEIGHT // look.ROW_PIXELS + 1
_FIRST_PAGE_ROWS = 32
_GREEN_TO_RED = ("#7FC98F", "#FFF6CC", "#F2998F")


def check_size(output: files.Output, size: Size) -> None:
    """Refuse a report that stores more than a workbook can hold."""
    with located(file=files.name_of(output)):
        limits.SHEET_ROWS.check(size.rows + FIRST_DATA_ROW - 1)
        limits.WORKBOOK_CELLS.check(size.rows * size.columns)


def render(report: Report, output: files.Output) -> None:
    """Write the report to a path, whole or not at all, or to a binary stream."""
    files.check_target(output, report.inputs, [".xlsx"])
    check_size(output, report.size)
    with writing(output, report.name, report.inputs) as book:
        cells = Cells()
        pages = _laid_out(book, cells, report.blocks_in(Medium.WORKBOOK))
        maker = ChartMaker(book, cells)
        for page in pages:
            page.write(maker)
        if report.manifest:
            manifest.write(book, *report.manifest())


@dataclass
class _Charts:
    """Charts that follow each other, and so may stand abreast."""

    members: list[Chart] = field(default_factory=list)


class _Placed(NamedTuple):
    row: int
    block: Shown | _Charts


def _laid_out(book: Book, cells: Cells, shown: Sequence[Shown]) -> list["_Page"]:
    pages: list[_Page] = []
    for block in _with_charts_gathered(shown):
        if isinstance(block, blocks.Sheet):
            pages.append(_Page(book, cells, block))
            continue
        if not pages:
            pages.append(_Page(book, cells, _FIRST_SHEET))
        pages[-1].place(block)
    return pages


def _with_charts_gathered(shown: Sequence[Shown]) -> list[Shown | _Charts]:
    gathered: list[Shown | _Charts] = []
    for block in shown:
        if not isinstance(block, Chart):
            gathered.append(block)
        elif gathered and isinstance(gathered[-1], _Charts):
            gathered[-1].members.append(block)
        else:
            gathered.append(_Charts([block]))
    return gathered


class _Page:
    """One sheet, and the blocks on it."""

    def __init__(self, book: Book, cells: Cells, start: blocks.Sheet) -> None:
        self.cells, self.widths = cells, list(start.widths)
        self.placed: list[_Placed] = []
        self.free_row = 0
        self.sheet: Sheet = book.sheet(start.name)
        self.sheet.widths(self.widths)
        if start.portrait:
            self.sheet.raw.set_portrait()
        if start.one_page:
            self.sheet.raw.fit_to_pages(1, 1)
        if start.first_page:
            self.sheet.raw.print_area(0, 0, _FIRST_PAGE_ROWS - 1, len(self.widths) - 1)

    def place(self, block: Shown | _Charts) -> None:
        """Give a block the next rows."""
        stands_apart = isinstance(block, Heading | Table | Figures | _Charts)
        if stands_apart and self.placed and not isinstance(self.placed[-1].block, Heading):
            self.free_row += 1
        self.placed.append(_Placed(self.free_row, block))
        match block:
            case Table():
                self.free_row += self._place_table(block)
            case Figures():
                self.free_row += self._place_figures(block)
            case Verbatim():
                self.free_row += len(block.text.split("\n"))
            case _Charts():
                self.free_row += len(self._lines_of(block)) * _CHART_ROWS
            case _:
                self.free_row += 1

    def _lines_of(self, charts: _Charts) -> list[list[Chart]]:
        """Two stand abreast if the sheet is wide enough, unless either is to have a line to itself."""
        has_room = sum(map(pixels, self.widths)) > _PIXELS_FOR_TWO_CHARTS
        lines: list[list[Chart]] = []
        for chart in charts.members:
            if has_room and lines and len(lines[-1]) == 1 and not (chart.wide or lines[-1][0].wide):
                lines[-1].append(chart)
            else:
                lines.append([chart])
        return lines

    def _place_table(self, table: Table) -> int:
        columns = table.columns_in(Medium.WORKBOOK)
        for at, column in enumerate(columns):
            self.cells.place_column(column, self.sheet, self.free_row + 1, at)
        return 1 + _length(columns)

    def _place_figures(self, figures: Figures) -> int:
        for at, (_, cell) in enumerate(figures.labelled):
            if figures.across:
                self.cells.place_cell(cell, self.sheet.area(at, self.free_row + 1))
            else:
                self.cells.place_cell(cell, self.sheet.area(_LABEL_COLUMNS, self.free_row + at))
        return 2 if figures.across else len(figures.labelled)

    def write(self, maker: ChartMaker) -> None:
        """Write the blocks that were placed."""
        for row, block in self.placed:
            match block:
                case Table():
                    self._write_table(row, block)
                case Figures():
                    self._write_figures(row, block)
                case _Charts():
                    for at, line in enumerate(self._lines_of(block)):
                        made = [(maker.make(chart), chart.title) for chart in line]
                        look.abreast(self.sheet, row + at * _CHART_ROWS, made, self.widths, _CHART_HEIGHT)
                case Title() | Heading() | Sentence() | Verbatim():
                    self._write_text(row, block)
                case Gap():
                    pass

    def _write_text(self, row: int, block: Title | Heading | Sentence | Verbatim) -> None:
        match block:
            case Title() if row == 0:
                self.sheet.title(block.text)
            case Title() | Heading():
                self.sheet.text(row, 0, block.text, "section")
            case Sentence():
                self.sheet.paragraph(row, self.widths, block.text, "answer" if block.is_answer else "words")
            case Verbatim():
                for line_row, line in enumerate(block.text.split("\n"), row):
                    self.sheet.paragraph(line_row, self.widths, line, "code")

    def _write_figures(self, row: int, figures: Figures) -> None:
        for at, (label, cell) in enumerate(figures.labelled):
            if figures.across:
                self.sheet.text(row, at, label, "result label")
                self.sheet.height(row, _LABEL_HEIGHT)
                self.cells.write_cell(self.sheet, cell, Style.RESULT)
            else:
                self.sheet.merged(row + at, 0, _LABEL_COLUMNS - 1, label, "text")
                self.cells.write_cell(self.sheet, cell, Style.STRONG)

    def _write_table(self, row: int, table: Table) -> None:
        sheet, columns = self.sheet, table.columns_in(Medium.WORKBOOK)
        # A cell's border and padding take about two characters.
        rooms = [width - 2 for width in self._widths_for(len(columns))]
        for at, column in enumerate(columns):
            sheet.put(row, at, column.heading, sheet.book.format("heading"))
        if table is self.placed[-1].block:
            self.cells.write_last_columns(sheet, columns)
        else:
            for column in columns:
                self.cells.write_column(sheet, column)
        sheet.fit_row(row, [text_of(column.heading) for column in columns], rooms)
        self._fit_wrapped_text(row + 1, columns, rooms)
        last_row, last_column = row + _length(columns), len(columns) - 1
        if table.frozen:
            sheet.raw.freeze_panes(row + 1, 1)
            sheet.raw.repeat_rows(row)
        if table.filtered:
            sheet.raw.autofilter(row, 0, last_row, last_column)
        if table.shading:
            sheet.raw.conditional_format(row + 1, 1, last_row, last_column, _colour_scale(table.shading))

    def _widths_for(self, count: int) -> list[float]:
        """Columns beyond the sheet's own widths are made as wide as the last of those."""
        further = count - len(self.widths)
        if further <= 0:
            return self.widths
        self.sheet.raw.set_column(len(self.widths), count - 1, self.widths[-1])
        return self.widths + [self.widths[-1]] * further

    def _fit_wrapped_text(self, top: int, columns: Sequence[Column], rooms: Sequence[float]) -> None:
        wrapped: dict[int, list[tuple[str, float]]] = {}
        for column, room in zip(columns, rooms):
            if column.style not in (None, Style.TEXT):
                continue
            for row, (entry, value) in enumerate(zip(column.entries, column.values), top):
                if style_of(entry, column.style) is Style.TEXT:
                    wrapped.setdefault(row, []).append((text_of(value), room))
        for row, pairs in wrapped.items():
            self.sheet.fit_row(row, [text for text, _ in pairs], [room for _, room in pairs])


def _length(columns: Sequence[Column]) -> int:
    return max((len(column.entries) for column in columns), default=0)


def _colour_scale(shading: Shading) -> dict[str, str]:
    low, middle, high = _GREEN_TO_RED
    if shading is Shading.HIGH_IS_GOOD:
        low, high = high, low
    return {"type": "3_color_scale", "min_color": low, "mid_color": middle, "max_color": high}
