"""The report of a marked class."""

from tabsim.audit.coverage import in_words
from tabsim.audit.judging.findings import CARRIED, ERROR, MISSING, FindingKind
from tabsim.audit.result import place_of
from tabsim.classroom.gradebook import Gradebook, Line
from tabsim.display import DASH
from tabsim.errors import counted, listed
from tabsim.reports.blocks import Block, Only, Report, Sentence, Sheet, Title
from tabsim.reports.media import Medium
from tabsim.reports.tables import Cell, Column, Style, Table

_WIDTHS = [26, 8, 8, 8, 8, 9, 9, 11, 80, 30]
# A longer name would push the marks off a screen, and a longer remark would not fit in a row of a sheet.
_LONGEST_NAME, _LONGEST_REMARK = 40, 2000
_COUNTED: dict[str, FindingKind] = {"Errors": ERROR, "Carried": CARRIED, "Missing": MISSING}
_RULE = (
    "A cell of the table earns a mark if it follows from the student's own earlier figures, so one slip costs one mark."
)


def gradebook_report(gradebook: Gradebook) -> Report:
    """A row of marks for each file, with whatever puts a mark in doubt."""
    title, summary = f"Gradebook: {gradebook.title}", _summary(gradebook.lines)
    cautions = [f"{line.file}: {caution}" for line in gradebook.lines if (caution := _caution(line))]
    blocks: list[Block] = [
        Only(Medium.WORKBOOK, [Sheet("Gradebook", _WIDTHS), Title(title), Sentence(f"{summary} {_RULE}")]),
        Only(Medium.SCREEN, [Title(f"{gradebook.title}: {summary}")]),
        _table(gradebook.lines),
        Only(Medium.SCREEN, [Sentence("\n".join(cautions))]),
    ]
    return Report(title, blocks, gradebook.inputs)


def _summary(lines: list[Line]) -> str:
    unread = sum(bool(line.problem) for line in lines)
    partly = sum(bool(line.unchecked) for line in lines)
    summary = f"{counted(len(lines) - unread, 'file')} marked"
    if partly:
        summary += f", {partly:,} of them with something that was not checked"
    if unread:
        summary += f", and {unread:,} could not be read"
    return summary + "."


def _table(lines: list[Line]) -> Table:
    def in_workbook(heading: str, entries: list[Cell]) -> Column:
        return Column(heading, entries, media=Medium.WORKBOOK)

    students = Column("Student", [Cell(line.student, text=line.student[:_LONGEST_NAME]) for line in lines], left=True)
    marks = Column("Marks", list(map(_marks, lines)))
    out_of = in_workbook("Out of", [_count(line, line.out_of) for line in lines])
    formula = f'IFERROR({marks.beside()}/{out_of.beside()},"{DASH}")'
    scores = Column("Score", list(map(_score, lines)), "0%", formula=formula, style=Style.STRONG, media=Medium.WORKBOOK)
    columns = [students, marks, out_of, scores]
    for heading, kind in _COUNTED.items():
        columns.append(Column(heading, [_count(line, line.count(kind)) for line in lines]))
    remarks = [Cell(_remark(line)[:_LONGEST_REMARK]) for line in lines]
    columns += [
        in_workbook("Totals and results right", [_count(line, line.summaries_right) for line in lines]),
        Column("First error, or why it was not read", remarks, left=True, media=Medium.WORKBOOK | Medium.HTML),
        in_workbook("File", [Cell(line.file.name) for line in lines]),
    ]
    return Table(columns, frozen=True, filtered=True)


def _marks(line: Line) -> Cell:
    if line.problem:
        return Cell(None, text="not read")
    return Cell(line.marks, text=f"{line.marks}/{line.out_of}")


def _score(line: Line) -> float | None:
    return line.marks / line.out_of if line.out_of else None


def _count(line: Line, count: int) -> Cell:
    """A file that was not read has no counts, not counts of 0."""
    return Cell(None, text="") if line.problem else Cell(count)


def _remark(line: Line) -> str:
    """The teacher must see that a mark is doubtful without opening the file."""
    if line.problem:
        return f"Not read: {line.problem}"
    parts: list[str] = list(line.doubts)
    if line.first_error:
        parts.append(f"{place_of(line.first_error)}: {line.first_error.why}")
    return " ".join([*parts, *map(str, line.unchecked)])


def _caution(line: Line) -> str:
    if line.problem:
        return line.problem
    parts: list[str] = list(line.doubts)
    if line.unchecked:
        parts.append(f"Not checked: {listed(in_words(line.unchecked))}.")
    return " ".join(parts)
