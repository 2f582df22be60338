"""The reports of `tabsim audit` with no model: of one file, and of a folder."""

from collections.abc import Iterator, Sequence

from tabsim.audit.rule_findings import RuleFinding
from tabsim.audit.typed.judging import TypedAudit
from tabsim.audit.whole_file import FileResult, FolderLine
from tabsim.errors import counted
from tabsim.reports.blocks import Block, Only, Report, Sentence, Sheet, Title
from tabsim.reports.media import Medium
from tabsim.reports.tables import Cell, Column, Table

# More would push the first, which matters most, off the screen. The JSON and the marked copy have them all.
_MOST_SHOWN, _MOST_PLACES, _MOST_CARRIED = 20, 4, 12
_WIDTHS = [34, 9, 9, 110]
_LONGEST_NAME, _LONGEST_LINE, _LONGEST_CELL = 34, 60, 2000


def file_report(result: FileResult, notices: Sequence[str]) -> Report:
    """The rules of its typed tables, each finding with its mend, the verdict, and what that covers."""
    findings = [finding for finding in result.findings if finding.kind != "carried"]
    blocks: list[Block] = [Sentence(text) for table in result.typed.audits for text in _rules(table)]
    blocks += [Sentence(_paragraph(finding)) for finding in findings[:_MOST_SHOWN]]
    if len(findings) > _MOST_SHOWN:
        blocks.append(Sentence(f"... and {len(findings) - _MOST_SHOWN:,} more, which --json and -o list."))
    if carried := [finding.cells[0] for finding in result.of_kind("carried")]:
        cells = ", ".join([*carried[:_MOST_CARRIED], *["and more"] * (len(carried) > _MOST_CARRIED)])
        lead = f"Carried: {counted(len(carried), 'cell')}, rightly worked from a wrong figure"
        blocks.append(Sentence(f"{lead}\n  {cells}. With -o or --json, each has its right value."))
    verdict = f"{result.name}: {result.verdict}" if result.path else result.verdict
    blocks += [Sentence(verdict, is_answer=True), Sentence("\n".join(notices))]
    return Report(f"Audit of {result.name}", blocks, result.inputs)


def _rules(table: TypedAudit) -> Iterator[str]:
    like = f", which is like the template {table.system}" if table.system else ""
    yield f"The rules of {table.cells}{like}"
    lines = []
    for rule in table.rules:
        lines.append(f"  {rule.heading or rule.column} is {rule.words}.")
        lines.append(f"      {rule.column} = {rule.formula}   ({rule.explains} of {counted(rule.held, 'row')})")
    lines += [f"  Not checked: {each.heading or each.column} ({each.cells}). {each.why}" for each in table.unchecked]
    yield "\n".join(lines)


def _paragraph(finding: RuleFinding) -> str:
    first, *others = finding.cells
    name = f" ({finding.column})" if finding.column else ""
    also = ", ".join([*others[:_MOST_PLACES], *["and more"] * (len(others) > _MOST_PLACES)])
    lines = [finding.why, finding.mend_and_effect, *[f"See also {also}."] * bool(others)]
    return "\n  ".join([f"{finding.kind.title()} in {first}{name}", *lines])


def folder_report(name: str, lines: Sequence[FolderLine]) -> Report:
    """A line for each file."""
    faulty = sum(bool(line.result and line.result.of_kind("error")) for line in lines)
    unread = sum(line.result is None for line in lines)
    summary = f"{counted(len(lines) - unread, 'file')} checked, and {faulty:,} with an error"
    summary += f"; {unread:,} could not be read." if unread else "."
    names = [Cell(line.path.name, text=line.path.name[:_LONGEST_NAME]) for line in lines]
    columns = [
        Column("File", names, left=True),
        *(Column(f"{kind.title()}s", [_count(line, kind) for line in lines]) for kind in ("error", "doubt")),
        Column("First finding", list(map(_first_finding, lines)), left=True),
    ]
    caution = "tabsim cannot know what an author intended. Audit one file for its findings, and for what was checked."
    blocks: list[Block] = [
        Sheet("Audit", _WIDTHS),
        Only(Medium.WORKBOOK, [Title(f"Audit of {name}")]),
        Sentence(f"{name}: {summary}", is_answer=True),
        Table(columns, frozen=True, filtered=True),
        Sentence(caution),
    ]
    return Report(f"Audit of {name}", blocks, [line.path for line in lines])


def _count(line: FolderLine, kind: str) -> Cell:
    """A file that was not read has no counts, not counts of 0."""
    return Cell(len(line.result.of_kind(kind))) if line.result else Cell(None, text="")


def _first_finding(line: FolderLine) -> Cell:
    if line.result is None:
        whole = f"Not read: {line.problem}"
        return Cell(whole[:_LONGEST_CELL], text=whole if len(whole) <= _LONGEST_LINE else f"{whole[:_LONGEST_LINE]}...")
    if not line.result.findings:
        return Cell("")
    first = line.result.findings[0]
    return Cell(f"{first.cells[0]}: {first.why} {first.mend}"[:_LONGEST_CELL], text=f"{first.cells[0]}: {first.rule}")
