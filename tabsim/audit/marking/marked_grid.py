"""Their sheets as plain grids to show on a screen, with each finding at its cell and each cell's working."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from tabsim.audit.explaining.working import spoken, working
from tabsim.audit.judging.findings import CARRIED, Finding
from tabsim.audit.judging.verdicts import Note, State
from tabsim.audit.marking.their_copy import LOOKS
from tabsim.audit.result import AuditResult
from tabsim.audit.whole_file import FileResult
from tabsim.display import plain, shown
from tabsim.importing.opening.addresses import area_with_sheet
from tabsim.importing.terms import Spot
from tabsim.reading.entries import Entry
from tabsim.reading.grid import Cell, Grid

# A browser slows down with many more cells. Beyond the first rows and columns, only those near a finding are shown.
_FIRST_ROWS, _FIRST_COLUMNS, _MOST_ROWS, _MOST_COLUMNS, _MOST_CELLS = 100, 40, 300, 80, 40_000
# Of a fault that is filled down a long column, the first screenfuls show enough.
_MOST_CELLS_MARKED = 100
_SHOWN_DIGITS = 7
_NOT_CHECKED = "It was not checked."
_ABOUT_STATES = {
    State.RIGHT: "It follows from the figures before it.",
    State.INPUT: "It is taken as given.",
    State.UNCHECKED: _NOT_CHECKED,
}


class CellFinding(NamedTuple):
    """`order` is its place among the audit's findings, from 0."""

    kind: str
    why: str
    mend: str
    order: int


@dataclass
class GridCell:
    """`text` is as a sheet shows it, and `working` says how it comes about. Its gravest finding comes first."""

    text: str = ""
    is_number: bool = False
    working: list[str] = field(default_factory=list)
    findings: list[CellFinding] = field(default_factory=list)


class MarkedSheet(NamedTuple):
    """The `rows` and `columns` that are shown, from 0. `is_cut` if others have something in them."""

    name: str
    rows: list[int]
    columns: list[int]
    cells: dict[Cell, GridCell]
    is_cut: bool


_Marks = dict[str, dict[Cell, list[CellFinding]]]
_Working = Callable[[str, Cell], list[str]]


def marked_sheets(grids: list[Grid], result: AuditResult | FileResult | None) -> list[MarkedSheet]:
    """Those that show or have a finding. With no `result`, nothing is marked."""
    if isinstance(result, FileResult):
        marks, explain = _marks(_placed_by_rule(result)), _rules_of(result)
    elif result:
        marks, explain = _marks(_placed_by_model(result)), _workings_of(result)
    else:
        marks, explain = {}, lambda sheet, cell: []
    wanted = [grid for grid in grids if (grid.rows and not grid.hidden) or grid.name in marks]
    room = _MOST_CELLS // max(len(wanted), 1)
    return [_sheet(grid, marks.get(grid.name, {}), explain, room) for grid in wanted]


def _placed_by_rule(result: FileResult) -> Iterator[tuple[str, CellFinding]]:
    for order, each in enumerate(result.findings):
        found = CellFinding(each.kind, each.why, each.mend_and_effect, order)
        yield from ((cells, found) for cells in each.cells[: each.places_to_mend])


def _placed_by_model(result: AuditResult) -> Iterator[tuple[str, CellFinding]]:
    for order, each in enumerate(result.findings):
        if each.cell:
            cells = each.cell if "!" in each.cell else f"{result.sheet}!{each.cell}"
            yield cells, CellFinding(each.kind, each.why, _mend(result, each), order)


def _mend(result: AuditResult, finding: Finding) -> str:
    if finding.kind == CARRIED:
        return "Mend the earlier error, and work this cell again."
    if finding.expected is None:
        return ""
    if result.table and finding.row and type(finding.expected) in (int, float):
        return f"Put {spoken(result.table.reading.evaluator, finding.column, float(finding.expected))} here."
    return f"Put {plain(finding.expected)} here."


def _marks(placed: Iterable[tuple[str, CellFinding]]) -> _Marks:
    marks: _Marks = defaultdict(lambda: defaultdict(list))
    for cells, finding in sorted(placed, key=lambda each: list(LOOKS).index(each[1].kind)):
        if area := area_with_sheet(cells):
            for spot in islice(area.spots(), _MOST_CELLS_MARKED):
                marks[area.sheet][spot.row, spot.column].append(finding)
    return marks


def _rules_of(result: FileResult) -> _Working:
    said = []
    for table in result.typed.audits:
        said += [
            (rule.cells, f"Its column's rule: {rule.heading or rule.column} is {rule.words}.") for rule in table.rules
        ]
        said += [(each.cells, f"{_NOT_CHECKED} {each.why}") for each in table.unchecked]
    areas = [(area, text) for cells, text in said if (area := area_with_sheet(cells))]
    return lambda sheet, cell: [text for area, text in areas if area.holds(Spot(sheet, *cell))]


def _workings_of(result: AuditResult) -> _Working:
    table = result.table
    if table is None:
        return lambda sheet, cell: []
    grid, reading = table.match.block.grid, table.reading
    rows, keys = {at: row for row, at in enumerate(table.rows)}, {at: key for key, at in table.match.columns.items()}

    def explain(sheet: str, cell: Cell) -> list[str]:
        line, at = grid.position(*cell)
        if sheet != grid.name or line not in rows:
            return []
        if at not in keys or rows[line] >= len(reading.verdicts[keys[at]]):
            return [_NOT_CHECKED]
        column, row = reading.plan.columns[keys[at]], rows[line]
        verdict, lines = reading.verdicts[column.key][row], [f"Row {row + 1} of {column.name}."]
        if verdict.note is Note.ONLY_POSSIBLE:
            return [*lines, "Its random number is not shown, so it was checked only to be possible."]
        if verdict.state is State.RIGHT and not column.draw and (rule := reading.hand_table.rule(column, row)):
            lines.append(f"{working(reading.evaluator, rule, column.key, row)}.")
        return [*lines, *filter(None, [_ABOUT_STATES.get(verdict.state)])]

    return explain


def _sheet(grid: Grid, marks: dict[Cell, list[CellFinding]], explain: _Working, room: int) -> MarkedSheet:
    filled_columns = {at for entries in grid.rows.values() for at in entries}
    columns = _shown_lines(filled_columns, [at for _, at in marks], _FIRST_COLUMNS, _MOST_COLUMNS)
    most_rows = min(_MOST_ROWS, room // len(columns) + 1)
    rows = _shown_lines(set(grid.rows), [row for row, _ in marks], min(_FIRST_ROWS, most_rows // 2 + 1), most_rows)
    cells = {}
    for cell in ((row, at) for row in rows for at in columns):
        entry = grid.at(*cell)
        if entry or cell in marks:
            shown_cell = cells[cell] = _cell(entry) if entry else GridCell()
            shown_cell.working += explain(grid.name, cell)
            shown_cell.findings += marks.get(cell, [])
    is_cut = not (grid.rows.keys() <= set(rows) and filled_columns <= set(columns) and marks.keys() <= cells.keys())
    return MarkedSheet(grid.name, rows, columns, cells, is_cut)


def _shown_lines(filled: set[int], marked: list[int], first: int, most: int) -> list[int]:
    """The first rows or columns, and then those that are marked, the gravest first, with their neighbours."""
    opening = sorted(filled)[:first] or marked[:1]
    is_compact = opening[-1] - opening[0] < first
    near = [line + step for line in marked for step in (0, -1, 1) if step == 0 or line + step in filled]
    lines = dict.fromkeys([*(range(opening[0], opening[-1] + 1) if is_compact else opening), *near])
    return sorted(islice(lines, most))


def _cell(entry: Entry) -> GridCell:
    text = entry.text
    if entry.number is not None and not (entry.is_time or entry.is_dated):
        if entry.number_format not in ("", "General"):
            text = shown(entry.number, entry.number_format)
        elif entry.decimals > _SHOWN_DIGITS:
            text = plain(entry.number, _SHOWN_DIGITS)
    lines = [f"Formula: {entry.formula}"] if entry.formula else []
    if text != entry.text:
        lines.append(f"It holds {entry.text}.")
    return GridCell(text, entry.number is not None, lines)
