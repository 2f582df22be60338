"""A copy of a file that was audited with no model: each finding is marked, and listed with its mend."""

import io
from collections.abc import Iterator, Sequence
from itertools import islice

import xlsxwriter

from tabsim import files, limits
from tabsim.audit.layout.additions import TITLE_LEAD
from tabsim.audit.marking.marked_sheets import write_as_typed
from tabsim.audit.marking.their_copy import LOOKS, add_our_sheets, copy_of
from tabsim.audit.rule_findings import RuleFinding
from tabsim.audit.whole_file import FileResult
from tabsim.display import Value
from tabsim.errors import located
from tabsim.importing.opening.addresses import area_with_sheet
from tabsim.importing.opening.files import is_workbook
from tabsim.notices import Notice
from tabsim.workbook.book import Book
from tabsim.workbook.patching.theirs import Mark, TheirWorkbook
from tabsim.workbook.table_frame import write_list

_KEY = (
    "✗ an error, which is surely wrong     ! a doubt, which may be meant     → carried on from an error. "
    "The first cell of each has a comment."
)
_WIDTHS, _RULE_WIDTHS = [9, 22, 20, 62, 52], [22, 18, 62, 52, 10]
# Of a fault that is filled down a long column, the first screenfuls show enough.
_MOST_CELLS_MARKED = 200


def write_marked_file(result: FileResult, output: files.Output) -> list[Notice]:
    """Returns a notice for each thing of theirs that the copy could not keep."""
    with located(file=str(result.path or files.name_of(output))):
        if result.path and is_workbook(result.path):
            data = files.read_bytes(result.path, limits.FILE_BYTES)
            book, names, notices = copy_of(data, is_about_figures=bool(result.typed.audits))
        else:
            book, names, notices = _retyped(result)
        book.mark([mark for finding in result.findings for mark in _marks(finding, names)], LOOKS.values())
        notices += book.notices
        notices += add_our_sheets(book, lambda ours: _write_sheets(ours, result, [*result.notices, *notices]))
        marked = book.to_bytes()
    with files.binary_output(output, result.inputs) as stream:
        stream.write(marked)
    return notices


def _retyped(result: FileResult) -> tuple[TheirWorkbook, dict[str, str], list[Notice]]:
    """For text or a DataFrame, which has no workbook to keep."""
    file, table, whole = io.BytesIO(), result.typed.audits[0].solved.table, result.typed.grids[0]
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        grid = whole.turned() if table.grid.across else whole
        name = write_as_typed(Book(workbook), grid, table.rows, [column.at for column in table.columns])
    return TheirWorkbook(file.getvalue()), {whole.name: name}, []


def _marks(finding: RuleFinding, names: dict[str, str]) -> Iterator[Mark]:
    comment = f"{finding.kind.title()}. {finding.why} {finding.mend}"
    for cells in finding.cells[: finding.places_to_mend]:
        area = area_with_sheet(cells)
        assert area
        sheet = names.get(area.sheet, area.sheet)
        for at, spot in enumerate(islice(area.spots(), _MOST_CELLS_MARKED)):
            yield Mark(sheet, (spot.row, spot.column), LOOKS[finding.kind], "" if at else comment)


def _write_sheets(book: Book, result: FileResult, notices: Sequence[str]) -> None:
    _write_findings(book, result, notices)
    if result.typed.audits:
        _write_rules(book, result)


def _write_rules(book: Book, result: FileResult) -> None:
    sheet = book.sheet("Rules found")
    sheet.widths(_RULE_WIDTHS)
    sheet.title(TITLE_LEAD + result.name)
    lines: list[list[Value]] = []
    for table in result.typed.audits:
        for rule in table.rules:
            lines.append([rule.heading, rule.cells, rule.words, rule.formula, f"{rule.explains} of {rule.held}"])
        lines += [[each.heading, each.cells, f"Not checked. {each.why}", "", ""] for each in table.unchecked]
    write_list(sheet, 2, ["Heading", "Cells", "Rule", "Formula", "Rows"], lines, _RULE_WIDTHS)


def _write_findings(book: Book, result: FileResult, notices: Sequence[str]) -> None:
    sheet = book.sheet("Findings")
    sheet.widths(_WIDTHS)
    sheet.title(TITLE_LEAD + result.name)
    sheet.paragraph(1, _WIDTHS, result.verdict, "answer")
    lines = [
        [each.kind, ", ".join(each.cells), each.column, each.why, each.mend_and_effect] for each in result.findings
    ]
    end = write_list(sheet, 3, ["Kind", "Cells", "Heading", "What is wrong", "Mend"], lines, _WIDTHS)
    for row, text in enumerate([_KEY, *notices], end + 1):
        sheet.paragraph(row, _WIDTHS, text)
