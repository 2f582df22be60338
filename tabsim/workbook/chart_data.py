"""The sheet of formulas that charts plot, where they cannot plot a table's own columns.

Excel plots a dash or an empty text as 0, and the usual cure, #N/A, fills a sheet with errors. So a row with
nothing to plot repeats the point before it, which draws nothing new.
"""

from collections.abc import Sequence
from functools import cached_property

from tabsim.display import Value
from tabsim.formula.printer import literal
from tabsim.reading.grid import letter
from tabsim.workbook.book import Area, Sheet, quoted_sheet, row_mark
from tabsim.workbook.layout import Layout

TOP = 4
MOST_POINTS = 2000


class ChartData:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.used = layout, 0

    @cached_property
    def sheet(self) -> Sheet:
        sheet = self.layout.book.sheet("Chart data")
        sheet.title("Chart data")
        sheet.paragraph(1, [13] * 7, "Working for the charts. A row with nothing to plot repeats the point before it.")
        sheet.raw.set_column(0, 400, 13)
        sheet.height(TOP - 1, 49)
        sheet.raw.freeze_panes(TOP, 0)
        return sheet

    def next_letter(self) -> str:
        return letter(self.used)

    def add(self, heading: str, pattern: str, values: Sequence[Value], shown: str = "", first: str = "") -> Area:
        """A new column; `first` is another formula for its first row."""
        sheet, at, cell_format = self.sheet, self.used, self.layout.book.format("cell", shown)
        self.used += 1
        sheet.text(TOP - 1, at, heading, "heading")
        sheet.formulas(TOP, at, first or pattern, values[:1], cell_format)
        sheet.formulas(TOP + 1, at, pattern, values[1:], cell_format)
        # The sheet is working for the charts, and no part of the model that an audit should guard.
        sheet.patterns.clear()
        return sheet.area(at, TOP, len(values))

    def beside(self, area: Area) -> str:
        """The cell of a table's column that belongs to a row of this sheet."""
        return f"{quoted_sheet(area.sheet)}!{letter(area.column)}{row_mark(area.first - TOP)}"

    def held(
        self, columns: list[tuple[str, Area, list[Value], str]], only: tuple[Area, list[Value], Value] | None = None
    ) -> list[tuple[Area, list[float]]]:
        """Columns that follow the given ones in the rows where all have numbers, and where `only` has its value."""
        count = min(MOST_POINTS, len(columns[0][2]))
        tests = [f"ISNUMBER({self.beside(area)})" for _, area, _, _ in columns]
        tests += [f"{self.beside(only[0])}={literal(only[2])[0]}"] if only else []
        valid = [all(type(values[row]) is float for _, _, values, _ in columns) for row in range(count)]
        valid = [flag and (not only or _same(only[1][row], only[2])) for row, flag in enumerate(valid)]
        flags = self.add("Plotted?", f"=IF(AND({','.join(tests)}),1,0)", [float(flag) for flag in valid])
        flag, found = f"{letter(flags.column)}{row_mark()}", []
        for heading, area, values, shown in columns:
            last = values[valid.index(True)] if any(valid) else 0.0
            kept = [last := values[row] if valid[row] else last for row in range(count)]
            first = f"=IFERROR(INDEX({area.full},MATCH(1,{flags.local},0)),0)"
            pattern = f"=IF({flag}=1,{self.beside(area)},{self.next_letter()}{row_mark(-1)})"
            found.append((self.add(heading, pattern, kept, shown, first), [float(value or 0) for value in kept]))
        return found

    def doubled(self, heading: str, area: Area, values: list[float], ahead: bool, shown: str) -> Area:
        """Each point twice, with x one step ahead of y, which turns a line into steps."""
        count = min(MOST_POINTS, len(values))
        pattern = f"=INDEX({area.full},INT((ROW()-ROW(A${TOP})+{1 + ahead})/2))"
        return self.add(heading, pattern, [values[(at + ahead) // 2] for at in range(2 * count - 1)], shown)


def _same(a: Value, b: Value) -> bool:
    return a.lower() == b.lower() if isinstance(a, str) and isinstance(b, str) else a == b
