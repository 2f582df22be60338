"""XlsxWriter, held to Excel's rules: text stays text, every formula stores its value, and no fault is ignored."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from tabsim import files, limits
from tabsim.clock import sheet_format
from tabsim.display import DASH, Value
from tabsim.engine.kept_errors import ErrorText
from tabsim.errors import TabsimError, located
from tabsim.reading.grid import letter
from tabsim.workbook import rules, style

# No formula may hold this control character, so it cannot be mistaken for a part of one.
_MARK = "\x01"
# Excel's limits: a row's points, a column's characters, and the characters of a message or a property.
_MOST_HEIGHT, _MOST_WIDTH, _LONGEST_MESSAGE, _LONGEST_TITLE = 409, 255, 255, 250
# Stands for no bound in a rule that needs two.
_UNBOUNDED = 1e300
_BLANK_XML = f' t="inlineStr"><is><t>{DASH}</t></is>'
# Excel's number for A4.
_PAPER = 9
# In points: Excel's usual font, a title's row, and the space around a row's text.
_FONT_SIZE, _TITLE_HEIGHT, _PADDING = 11, 26, 4
# How many characters fit in a width of one: a column's width is counted in digits, which are wider than most letters.
_FIT_OF_CODE, _FIT_OF_LARGE_TEXT, _FIT_OF_PROSE = 0.8, 1.0, 1.08


def row_mark(offset: int = 0) -> str:
    """Stands, in a pattern, for the number of the cell's own row plus `offset`."""
    return f"{_MARK}{offset}{_MARK}"


def fill_pattern(pattern: str, rows: Iterable[int]) -> Iterator[str]:
    """The pattern's formula for each row, counted from 0."""
    parts = pattern.split(_MARK)
    offsets = sorted({int(part) for part in parts[1::2]})
    parts[::2] = [part.replace("{", "{{").replace("}", "}}") for part in parts[::2]]
    parts[1::2] = [f"{{{offsets.index(int(part))}}}" for part in parts[1::2]]
    template = "".join(parts).format
    return (template(*[row + 1 + offset for offset in offsets]) for row in rows)


def quoted_sheet(name: str) -> str:
    """A sheet's name as a formula has it."""
    return name if name in ("Simulation", "Inputs", "Notes") else "'" + name.replace("'", "''") + "'"


class Area(NamedTuple):
    """Some cells of one column, counted from 0, or of `width` columns from that one."""

    sheet: str
    column: int
    first: int
    last: int
    width: int = 1

    @property
    def local(self) -> str:
        """As in `$B$5:$B$9`."""
        start = f"${letter(self.column)}${self.first + 1}"
        end = f"${letter(self.column + self.width - 1)}${self.last + 1}"
        return start if start == end else f"{start}:{end}"

    @property
    def full(self) -> str:
        """As in `'Data'!$B$5:$B$9`."""
        return f"{quoted_sheet(self.sheet)}!{self.local}"

    @property
    def series(self) -> list[str | int]:
        """As XlsxWriter's charts take it."""
        return [self.sheet, self.first, self.column, self.last, self.column]


class _StoredText(str):
    """XlsxWriter stores no value for empty text, and an error for text such as #N/A, unless it cannot tell."""

    def __eq__(self, other: object) -> bool:
        return False

    def __hash__(self) -> int:
        return 0


class _Worksheet(Worksheet):  # type: ignore[misc]
    # Rows of XML that follow all the others.
    last_rows: Callable[[], Iterable[str]] = tuple
    last_row = 0
    dim_rowmax: int

    def _write_rows(self) -> None:
        super()._write_rows()
        self.fh.writelines(self.last_rows())

    def _write_dimension(self) -> None:
        """The extent of the cells is also where XlsxWriter stops looking for rows, so the last ones count only here."""
        self.dim_rowmax, own = self.last_row or self.dim_rowmax, self.dim_rowmax
        super()._write_dimension()
        self.dim_rowmax = own

    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        """Our formulas are final. XlsxWriter's own rewriting is slow, and would reach into their quoted text."""
        return formula.removeprefix("{").removesuffix("}").removeprefix("=")


class Book:
    """A workbook being written: its sheets, formats and defined names."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.sheets: list[Sheet] = []
        self.names: dict[str, Area] = {}
        self._taken: set[str] = set()
        self._formats: dict[str, Any] = {}

    def sheet(self, name: str) -> "Sheet":
        """A new sheet, under this name or the nearest legal one."""
        self.sheets.append(Sheet(self, rules.legal_sheet_name(name, [sheet.name for sheet in self.sheets])))
        return self.sheets[-1]

    def format(self, role: str, number_format: str = "", **more: Any) -> Any:
        """The format of cells in one of `style.ROLES`. `more` are XlsxWriter's properties."""
        key = f"{role}|{number_format}|{more}"
        if key not in self._formats:
            shown = {"num_format": sheet_format(number_format)}
            self._formats[key] = self.workbook.add_format(style.ROLES.get(role, {}) | shown | more)
        return self._formats[key]

    def reserve(self, wanted: str) -> str:
        """A legal name that nothing else has, for formulas to use before its cells are placed."""
        name = rules.legal_name(wanted, self._taken)
        self._taken.add(name.lower())
        return name

    def define(self, name: str, area: Area) -> None:
        """Give a reserved name its cells."""
        done(self.workbook.define_name(name, "=" + area.full))
        self.names[name] = area

    def anchor(self, area: Area) -> str:
        """A hidden name that follows some cells when rows are inserted or the sheet is renamed."""
        name = self.reserve(f"_tabsim_{len(self.names) + 1}")
        self.define(name, area)
        self.workbook.defined_names[-1][3] = True
        return name


def done(code: int | None) -> None:
    """XlsxWriter reports a failure only by what it returns."""
    if code:
        raise TabsimError(
            "something in it is too long or too large for a workbook", "Shorten the longest text or list."
        )


class Sheet:
    """A sheet being written. Rows and columns count from 0, and `raw` is XlsxWriter's own sheet."""

    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name = book, name
        self.raw = book.workbook.add_worksheet(name, _Worksheet)
        # Each run of cells with one pattern: its column, first row, last row and pattern.
        self.patterns: list[tuple[int, int, int, str]] = []
        self.raw.hide_gridlines(2)
        self.raw.set_paper(_PAPER)
        self.raw.set_landscape()
        self.raw.fit_to_pages(1, 0)
        self.raw.set_margins(0.5, 0.5, 0.6, 0.7)
        self.raw.set_footer("&L&A&RPage &P of &N")

    def area(self, column: int, first: int, count: int = 1) -> Area:
        """So many cells down a column."""
        return Area(self.name, column, first, first + count - 1)

    def put(self, row: int, column: int, value: Value, cell_format: Any) -> None:
        """A typed value. A blank is a dash."""
        if type(value) in (float, int):
            done(self.raw.write_number(row, column, value, cell_format))
        elif isinstance(value, bool):
            done(self.raw.write_boolean(row, column, value, cell_format))
        elif value == "":
            done(self.raw.write_blank(row, column, None, cell_format))
        else:
            # XlsxWriter takes text of this shape for raw XML.
            text = DASH if value is None else re.sub(r"^(?=<r>.*</r>$)", " ", str(value), flags=re.DOTALL)
            done(self.raw.write_string(row, column, text, cell_format))

    def text(self, row: int, column: int, text: str, role: str, **more: Any) -> None:
        """Text in one of `style.ROLES`."""
        self.put(row, column, text, self.book.format(role, **more))

    def values(self, first: int, column: int, values: Sequence[Value], cell_format: Any) -> Area:
        """Typed values down a column."""
        limits.SHEET_ROWS.check(first + len(values))
        for row, value in enumerate(values, first):
            self.put(row, column, value, cell_format)
        return self.area(column, first, len(values))

    def end_with_numbers(self, first: int, columns: Sequence[Sequence[Value]], formats: Sequence[Any]) -> None:
        """Columns of numbers and blanks from column A, as the sheet's last rows. It is far faster than `values`."""
        last = first + len(columns[0])
        limits.SHEET_ROWS.check(last)

        def rows() -> Iterator[str]:
            cells = (
                f'<c r="{letter(at)}{{0}}" s="{each._get_xf_index()}"{{{at + 1}}}</c>'
                for at, each in enumerate(formats)
            )
            template = f'<row r="{{0}}">{"".join(cells)}</row>'
            contents = ([_BLANK_XML if each is None else f"><v>{each!r}</v>" for each in column] for column in columns)
            return map(template.format, range(first + 1, last + 1), *contents)

        self.raw.last_rows, self.raw.last_row = rows, last - 1

    def formulas(self, first: int, column: int, pattern: str, values: Sequence[Value], cell_format: Any) -> Area:
        """One pattern down a column, with the value of each cell. In braces, it is an array formula."""
        limits.SHEET_ROWS.check(first + len(values))
        rows = range(first, first + len(values))
        if values:
            rules.check_formula(next(fill_pattern(pattern, rows[-1:])))
            self.patterns.append((column, first, rows[-1], pattern))
        write = self.raw.write_formula
        for row, formula, value in zip(rows, fill_pattern(pattern, rows), values):
            stored = DASH if value is None else value
            if isinstance(value, ErrorText):
                stored = str(value)
            elif isinstance(value, str):
                stored = _StoredText(value)
            if write(row, column, formula, cell_format, stored):
                done(-1)
        return self.area(column, first, len(values))

    def formula(self, row: int, column: int, formula: str, value: Value, cell_format: Any) -> Area:
        """One formula, with its value."""
        return self.formulas(row, column, formula, [value], cell_format)

    def merged(self, row: int, first: int, last: int, text: str, role: str, last_row: int | None = None) -> None:
        """Text across some columns, and down to `last_row` if that is given."""
        if last > first or last_row:
            done(self.raw.merge_range(row, first, last_row or row, last, "", self.book.format(role)))
        self.text(row, first, text, role)

    def paragraph(self, row: int, widths: Sequence[float], text: str, role: str = "words") -> None:
        """Wrapped text across the columns of these widths, in a row high enough for it."""
        size = style.ROLES[role].get("font_size", _FONT_SIZE) / _FONT_SIZE
        fit, padding = _FIT_OF_PROSE, _PADDING
        if role == "code":
            fit, padding = _FIT_OF_CODE, 0
        elif size > 1:
            fit = _FIT_OF_LARGE_TEXT
        room = sum(widths) / size * fit
        self.merged(row, 0, len(widths) - 1, text, role)
        self.height(row, style.lines_needed(text, room) * style.LINE_HEIGHT * size + padding * size)

    def title(self, text: str) -> None:
        """The sheet's title, in its first row."""
        self.text(0, 0, text, "title")
        self.height(0, _TITLE_HEIGHT)

    def headings(self, row: int, labels: Sequence[str], widths: Sequence[float]) -> None:
        """Headings along a row, in a row high enough for them."""
        for at, label in enumerate(labels):
            self.text(row, at, label, "heading")
        self.fit_row(row, labels, [width - 1 for width in widths])

    def fit_row(self, row: int, texts: Iterable[str], widths: Iterable[float], line: float = style.LINE_HEIGHT) -> None:
        """Make a row high enough for these texts, wrapped to these widths."""
        self.height(row, max(map(style.lines_needed, texts, widths), default=1) * line + _PADDING)

    def height(self, row: int, points: float) -> None:
        """Set a row's height."""
        self.raw.set_row(row, min(points, _MOST_HEIGHT))

    def widths(self, widths: Sequence[float], hidden: Iterable[int] = ()) -> None:
        """Set the width of each column from the first, in characters."""
        unseen = set(hidden)
        for column, width in enumerate(widths):
            self.raw.set_column(column, column, min(width, _MOST_WIDTH), None, {"hidden": column in unseen})

    def validate(self, area: Area, whole: bool, low: float | None, high: float | None, message: str) -> None:
        """Let only numbers within these bounds be typed into some cells."""
        bounds = {"minimum": -_UNBOUNDED if low is None else low, "maximum": _UNBOUNDED if high is None else high}
        rule = {"validate": "integer" if whole else "decimal", "criteria": "between"} | bounds
        self.rule(area, rule | {"error_title": "Not a valid input", "error_message": message[:_LONGEST_MESSAGE]})

    def rule(self, area: Area, rule: dict[str, Any]) -> None:
        """Give some cells one of XlsxWriter's rules of validation."""
        done(self.raw.data_validation(area.first, area.column, area.last, area.column, rule))


@contextmanager
def writing(output: files.Output, title: str, inputs: Iterable[Path] = ()) -> Iterator[Book]:
    """A workbook that reaches a path or a binary stream only if the block ends well."""
    with located(file=files.name_of(output)), files.binary_output(output, inputs) as buffer, warnings.catch_warnings():
        warnings.filterwarnings("error", module="xlsxwriter", category=UserWarning)
        workbook = xlsxwriter.Workbook(buffer, {"in_memory": True})
        workbook.set_properties({"title": title[:_LONGEST_TITLE]})
        try:
            yield Book(workbook)
            workbook.close()
        except UserWarning as warning:
            raise TabsimError(f"a workbook cannot hold it ({warning})", "Rename or shorten it.") from None
