"""Where a report's columns and cells are in its workbook, and how they are written there."""

from collections.abc import Sequence
from typing import Any, cast

from tabsim import clock
from tabsim.display import DASH, Value
from tabsim.reading.grid import letter
from tabsim.reports.references import ALL_ROWS, Form, Reference, resolved
from tabsim.reports.tables import Cell, Column, Style
from tabsim.workbook.book import Area, Sheet, quoted_sheet, row_mark
from tabsim.workbook.style import CENTRED

_ROLES = {
    Style.PLAIN: "cell",
    Style.TEXT: "text",
    Style.INDEX: "index",
    Style.HEADING: "heading",
    Style.INPUT: "input",
    Style.STRONG: "footer",
    Style.RESULT: "result",
    Style.BEST: "cell",
    Style.NEAR_BEST: "cell",
}
_MANY_ROWS = 200
# Excel's own green for "Good", and a paler one.
_FILLS = {Style.BEST: "#C6EFCE", Style.NEAR_BEST: "#E7F3DF"}


def style_of(entry: Value | Cell, column_style: Style | None) -> Style:
    """An entry's own style, or else its column's, or else the one that suits its value."""
    if isinstance(entry, Cell):
        return entry.style or style_of(entry.value, column_style)
    if column_style:
        return column_style
    return Style.TEXT if isinstance(entry, str) else Style.PLAIN


class Cells:
    """Everything is placed before anything is written, so that a formula may name cells that come after it."""

    def __init__(self) -> None:
        self._areas: dict[int, Area] = {}
        self._mixed: set[int] = set()

    def place_cell(self, cell: Cell, area: Area) -> None:
        """Give a single cell its place."""
        self._areas[cell.key] = area

    def place_column(self, column: Column, sheet: Sheet, top: int, at: int) -> None:
        """Give a column's entries their places, from row `top` down."""
        self._areas[column.key] = sheet.area(at, top, len(column.entries))
        if Cell not in set(map(type, column.entries)):
            return
        self._mixed.add(column.key)
        for row, entry in enumerate(column.entries, top):
            if isinstance(entry, Cell):
                self.place_cell(entry, sheet.area(at, row))

    def area(self, reference: Reference) -> Area:
        """Where some placed cells are."""
        whole = self._areas[reference.key]
        first = whole.first + reference.first
        last = whole.last if reference.rows == ALL_ROWS else first + reference.rows - 1
        return whole._replace(first=first, last=last)

    def write_cell(self, sheet: Sheet, cell: Cell, style: Style) -> None:
        """Write a placed cell, in this style unless it has its own."""
        area = self._areas[cell.key]
        self._write_entry(sheet, area.first, area.column, cell, Column("", [], style=style))

    def write_column(self, sheet: Sheet, column: Column) -> None:
        """Write a placed column's entries."""
        area = self._areas[column.key]
        if column.key in self._mixed or column.style is None or column.number_format == clock.CLOCK:
            for row, entry in enumerate(column.entries, area.first):
                self._write_entry(sheet, row, area.column, entry, column)
            return
        # Long columns are all alike, and are written several times as fast in one go.
        values = cast(Sequence[Value], column.entries)
        cell_format = _format(sheet, column.style, column.number_format)
        if column.formula:
            pattern = self._pattern(sheet, column.formula, None in values)
            sheet.formulas(area.first, area.column, pattern, values, cell_format)
        else:
            sheet.values(area.first, area.column, values, cell_format)

    def write_last_columns(self, sheet: Sheet, columns: Sequence[Column]) -> None:
        """Write those of a table under which the sheet has nothing. Many plain numbers go much faster so."""
        styles = [column.style for column in columns if column.style and _holds_plain_numbers(column)]
        if len(styles) < len(columns) or {len(column.entries) for column in columns} != {len(columns[0].entries)}:
            for column in columns:
                self.write_column(sheet, column)
            return
        formats = [_format(sheet, style, column.number_format) for style, column in zip(styles, columns)]
        values = [cast(Sequence[Value], column.entries) for column in columns]
        sheet.end_with_numbers(self._areas[columns[0].key].first, values, formats)

    def _write_entry(self, sheet: Sheet, row: int, at: int, entry: Value | Cell, column: Column) -> None:
        value, formula, number_format = entry, column.formula, column.number_format
        if isinstance(value, Cell):
            formula = value.formula or formula
            number_format = value.number_format or number_format
            value = value.value
        if number_format == clock.CLOCK and isinstance(value, int | float):
            number_format, value = clock.format_for([value]), clock.to_days(value)
        cell_format = _format(sheet, style_of(entry, column.style), number_format, isinstance(value, str))
        if formula:
            sheet.formula(row, at, self._pattern(sheet, formula, value is None), value, cell_format)
        else:
            sheet.put(row, at, value, cell_format)

    def _pattern(self, sheet: Sheet, formula: str, may_fail: bool) -> str:
        formula = resolved(formula, lambda reference: self._written(reference, sheet))
        if may_fail and not formula.startswith("IFERROR("):
            return f'=IFERROR({formula},"{DASH}")'
        return f"={formula}"

    def _written(self, reference: Reference, sheet: Sheet) -> str:
        """A reference as a formula on this sheet has it."""
        if reference.form is Form.ROW:
            return row_mark(reference.first)
        area = self.area(reference)
        if reference.form is Form.FULL:
            return area.full
        if reference.form is Form.LOCAL:
            return area.local
        if reference.form is Form.RELATIVE:
            return area.local.replace("$", "")
        cell = letter(area.column) + row_mark(reference.first)
        return cell if area.sheet == sheet.name else f"{quoted_sheet(area.sheet)}!{cell}"


def _holds_plain_numbers(column: Column) -> bool:
    is_typed = not column.formula and column.number_format != clock.CLOCK
    return is_typed and len(column.entries) >= _MANY_ROWS and set(map(type, column.entries)) <= {int, float, type(None)}


def _format(sheet: Sheet, style: Style, number_format: str, is_a_word: bool = False) -> Any:
    more: dict[str, Any] = dict(CENTRED) if is_a_word and style is not Style.TEXT else {}
    if style in _FILLS:
        more |= {"bg_color": _FILLS[style], "bold": True}
    return sheet.book.format(_ROLES[style], number_format, **more)
