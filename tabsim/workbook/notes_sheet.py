"""The Notes sheet: how each column and result is worked out, where the numbers came from, and the recipe."""

from tabsim.clock import MINUTES_A_DAY
from tabsim.engine.balances import TIE_DIGITS
from tabsim.engine.dealing import given_values
from tabsim.engine.runner import Outcome
from tabsim.errors import counted
from tabsim.language.arithmetic import TIE_BITS
from tabsim.model.parts import MAIN, Column
from tabsim.model.rewriting import recipe_lines
from tabsim.reading.grid import address, letter
from tabsim.version import __version__
from tabsim.workbook.book import Sheet
from tabsim.workbook.layout import Layout, TableLayout
from tabsim.workbook.table_frame import write_list
from tabsim.workbook.translation.loops import GUARD

_WIDTHS = (9, 28, 20, 56, 44)
_COLUMN_HEADINGS = ["Column", "Heading", "Name", "Worked out as", "Note"]
_RESULT_HEADINGS = ["Cell", "Result", "Name", "Worked out as", "Note"]
_NOTATION = (
    "PREV(x) is x in the row above; ABOVE, SOFAR and ALL are ranges of rows; DRAW looks a random number up "
    "on Inputs. A dash is a cell that does not apply."
)
_CLOCK_TIMES = (
    f"Clock times are kept as fractions of a day, so formulas divide minutes by {MINUTES_A_DAY} and multiply times "
    "by it."
)
_LOOPS = (
    "IF(COUNT(...)<0,NA(),...) changes no figure. It has those cells worked out first: where columns depend on each "
    "other's earlier rows, LibreOffice can otherwise read one as 0."
)


def write_notes(layout: Layout) -> None:
    """Add the sheet. It describes the others' formulas, so it comes after them."""
    sheet = layout.book.sheet("Notes")
    sheet.widths(_WIDTHS)
    sheet.title(f"Notes: {layout.plan.recipe.title}")
    row = _write_paragraphs(sheet, 1, _about(layout), "words")
    for table in layout.plan.recipe.shown_tables():
        place = layout.tables[table.name]
        row = _open_section(sheet, row, "Columns" if table.name == MAIN else f"Columns of {place.sheet.name}")
        row = write_list(sheet, row, _COLUMN_HEADINGS, _column_lines(layout.outcome, place), _WIDTHS)
    if results := _result_lines(layout):
        row = _open_section(sheet, row, "Results")
        row = write_list(sheet, row, _RESULT_HEADINGS, results, _WIDTHS)
    row = _open_section(sheet, row, "Recipe")
    _write_paragraphs(sheet, row, recipe_lines(layout.plan.source), "code")


def _open_section(sheet: Sheet, row: int, title: str) -> int:
    sheet.text(row + 1, 0, title, "section")
    return row + 2


def _write_paragraphs(sheet: Sheet, top: int, lines: list[str], role: str) -> int:
    for row, line in enumerate(lines, top):
        sheet.paragraph(row, _WIDTHS, line, role)
    return top + len(lines)


def _column_lines(outcome: Outcome, place: TableLayout) -> list[list[str]]:
    lines = []
    for column in place.table.columns:
        at = letter(place.positions[column.key])
        lines.append([at, column.label, column.name, _rule_in_words(outcome, column), column.note])
    if place.table.until:
        note = "Later rows show empty, and fill if an edit calls for them."
        lines.append(["A", "Last row", "until", place.table.until.text, note])
    return lines


def _rule_in_words(outcome: Outcome, column: Column) -> str:
    if not column.formula:
        return "Given data"
    given = len(given_values(column, outcome.settings))
    if not given:
        return column.rule_text
    state = "Not needed" if column.serves else "Given"
    rows = "row" if given == 1 else counted(given, "row")
    return f"{state} in the first {rows}; otherwise {column.rule_text}"


def _result_lines(layout: Layout) -> list[list[str]]:
    lines = []
    for quantity in layout.plan.quantities.values():
        if quantity.role in ("result", "theory") and quantity.formula:
            name = layout.name(quantity.name)
            area = layout.book.names[name]
            lines.append([address(area.first, area.column), quantity.label, name, quantity.formula.text, quantity.note])
    return lines


def _about(layout: Layout) -> list[str]:
    settings = layout.outcome.settings
    source = _source_of_numbers(layout.outcome)
    if not settings.is_first_sample:
        source += f", replication {settings.replication} with {settings.sampling} sampling"
    lines = [f"Made by tabsim {__version__}. {source}.", _NOTATION]
    if layout.clocks:
        lines.append(_CLOCK_TIMES)
    formulas = "\n".join(pattern for sheet in layout.book.sheets for *_, pattern in sheet.patterns)
    if margins := _margins_used(formulas):
        lines.append(
            f"A test against {' or '.join(margins)} takes two numbers as equal when only rounding error parts them. "
            "Without it, 0.1 + 0.2 - 0.3 would count as more than 0."
        )
    if GUARD in formulas:
        lines.append(_LOOPS)
    if settings.warm_up:
        lines.append(f"The results leave out the first {counted(settings.warm_up, 'row')} as warm-up.")
    return [*lines, *layout.outcome.notices()]


def _source_of_numbers(outcome: Outcome) -> str:
    plan, settings, seed = outcome.plan, outcome.settings, outcome.settings.seed
    if settings.random == "live":
        return f"The random numbers are drawn again at each recalculation (F9). The stored figures are from seed {seed}"
    if settings.random == "seeded":
        return f"The random numbers come from a generator in formulas. Change seed {seed} on Inputs for another run"
    if not settings.fresh and (plan.streams or any(column.given for column in plan.columns.values())):
        return f"The random numbers are the recipe's own, and past their end come from seed {seed}"
    return f"The random numbers are stored, from seed {seed}"


def _margins_used(formulas: str) -> list[str]:
    """The allowances for rounding error that appear in the workbook's formulas."""
    return [f"x{margin}" for margin in (f"/2^{TIE_BITS}", f"/10^{TIE_DIGITS}") if margin in formulas]
