"""A typed table's rules as a recipe, which is then run and held to the table."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tabsim.audit.typed import hints
from tabsim.audit.typed.certainty import gravity_of
from tabsim.audit.typed.in_a_file import some, typed_tables, with_rules
from tabsim.audit.typed.judging import TypedAudit
from tabsim.audit.typed.recipe_columns import Written, written_columns
from tabsim.audit.typed.stated import Law
from tabsim.audit.typed.study import Solved
from tabsim.audit.typed.table import TypedColumn
from tabsim.audit.typed.totals import claims_of
from tabsim.audit.typed.unsettled import unsettled_rules
from tabsim.audit.typed.working import as_codes
from tabsim.display import Value
from tabsim.engine.runner import simulate
from tabsim.engine.settings import settings_for
from tabsim.errors import TabsimError, counted, listed, located
from tabsim.importing.replay import Difference, Replay
from tabsim.importing.writing.spelling import Spellable, assigned, comment, entry, key
from tabsim.language.nodes import Name, Node, substitute, walk
from tabsim.language.printer import show
from tabsim.model import sources
from tabsim.model.heading_names import distinct_names
from tabsim.model.plan import Plan
from tabsim.model.toml_text import parse_toml
from tabsim.notices import Notice

_FUNCTIONS = {"total": "SUM", "average": "AVERAGE", "min": "MIN", "max": "MAX", "last": "LAST"}
_MOST_DECIMALS = 6
_MARKS = {"template": "assumed", "rows": "estimated"}
_ORIGINS = {
    "sheet": "{place}",
    "template": "ASSUMED from the template {place}, since the rows fit it. Check it.",
    "rows": "ESTIMATED from the rows: rough, and without rare outcomes.",
}


class TypedRecipe(NamedTuple):
    """`replay` is a plain run of it beside their table, and `cells` has the name of each range."""

    source: sources.Source
    cells: dict[str, str]
    replay: Replay


def recipe_of(audit: TypedAudit, path: Path) -> TypedRecipe:
    """Their slips are not copied, so those cells differ, and so do the ones that follow from them."""
    solved, table = audit.solved, audit.solved.table
    columns = written_columns(solved)
    laws = _named_laws(solved, columns)
    unsettled = unsettled_rules(solved, parse_toml(_text(solved, columns, laws, path)))
    doubted = (each for each in solved.checker.slips if gravity_of(solved, each) == "doubt")
    for slip in doubted:
        cell = table.with_sheet(table.address(slip.column, slip.row))
        unsettled.setdefault(slip.column.name, f"it does not give {cell}, which may be a slip or a case of its own")
    for each in (each for each in columns if each.column.name in unsettled):
        each.remark = f"UNSETTLED, since {unsettled[each.column.name]}"
    text = _text(solved, columns, laws, path)
    try:
        source = sources.from_data(parse_toml(text), None, text)
        plan = Plan(source)
        outcome = simulate(plan, settings_for(plan))
    except TabsimError as error:
        mend = f"`tabsim audit {path}` shows the rules, which a recipe of your own can start from."
        raise TabsimError(f"its rules do not run as one recipe ({str(error).splitlines()[0]})", mend) from None
    ruled = [each.column for each in columns if not each.is_given]
    differing = [cell for column in ruled for cell in _differing(solved, column, outcome.cells(column.name))]
    reproduced = table.count * len(ruled) - len(differing)
    source.name, source.inputs = path.stem, [path]
    source.remarks += [_replayed(audit, reproduced, differing, path), *_cautions(columns, laws, unsettled)]
    source.remarks += _unused_inputs(solved, columns)
    cells = {table.with_sheet(table.cells(column)): column.name for column in table.columns}
    return TypedRecipe(source, cells, Replay(reproduced, differing=differing))


def _named_laws(solved: Solved, columns: list[Written]) -> dict[str, tuple[Law, int]]:
    """Each once, under a name of its own, which the formulas are given too."""
    distinct = list(dict.fromkeys(each for column in columns for each in column.laws))
    taken = [*(column.name for column in solved.table.columns), *(each.name for each in solved.inputs)]
    names = dict(zip(distinct, distinct_names([*taken, *(law.name for law, _ in distinct)], {})[len(taken) :]))
    for column in columns:
        renamed: dict[Node, Node] = {Name(each[0].name): Name(names[each]) for each in column.laws}
        column.formula = column.formula and substitute(column.formula, renamed.get)
    return {name: each for each, name in names.items()}


def _text(solved: Solved, columns: list[Written], laws: dict[str, tuple[Law, int]], path: Path) -> str:
    top = [comment(f"Worked out from the figures in {path.name}. Read each rule before you rely on it.")]
    top += [assigned("title", path.stem), assigned("rows", solved.table.count)]
    given = [assigned(each.column.name, _figures(each.column)) for each in columns if each.is_given]
    sections = [
        top,
        ["[parameters]", *_parameters(solved, columns)],
        *(list(_distribution(name, *each)) for name, each in laws.items()),
        ["[columns]", *(_column(solved, each) for each in columns)],
        ["[results]", *_results(solved, columns)],
        ["[given]", *given],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if len(lines) > 1) + "\n"


def _figures(column: TypedColumn) -> list[Spellable]:
    return list(map(column.value, range(len(column.values))))


def _names_read(columns: list[Written], besides: TypedColumn | None = None) -> set[str]:
    nodes = (node for each in columns if each.column is not besides for node in (each.formula, each.first) if node)
    return {part.text for node in nodes for part in walk(node) if isinstance(part, Name)}


def _parameters(solved: Solved, columns: list[Written]) -> Iterator[str]:
    read = _names_read(columns)
    for stated in (each for each in solved.inputs if each.name in read):
        yield entry(stated.name, {"value": stated.value, "label": stated.label}, "value", stated.cell)
    for name, value in (pair for column in columns for pair in column.opening.items()):
        yield entry(name, {"value": value}, "value", "What the first row starts from")


def _distribution(name: str, law: Law, digits: int) -> Iterator[str]:
    yield f"[distributions.{key(name)}]  {comment(_ORIGINS[law.source].format(place=law.place))}"
    yield assigned("values", list(law.values))
    yield assigned("probabilities", [round(chance, 13) for chance in law.chances])
    options: dict[str, Spellable] = {"digits": digits, "start": law.start if digits else 0}
    options["closed"] = "right" if law.closed == "right" and not digits else ""
    options["label"] = "" if law.source == "sheet" else f"{name.replace('_', ' ').capitalize()} ({_MARKS[law.source]})"
    yield from (assigned(*each) for each in options.items() if each[1])


def _column(solved: Solved, written: Written) -> str:
    column = written.column
    shown = column.format or ("0." + "0" * column.decimals) * (0 < column.decimals <= _MOST_DECIMALS)
    keys: dict[str, Spellable] = {
        "formula": show(written.formula) if written.formula else "",
        "first": show(written.first) if written.first else "",
        "label": column.heading,
        "format": shown,
    }
    remark = ": ".join(filter(None, (solved.table.with_sheet(solved.table.cells(column)), written.remark)))
    return entry(column.name, {name: value for name, value in keys.items() if value}, "formula", remark)


def _results(solved: Solved, columns: list[Written]) -> Iterator[str]:
    """Those that the sheet works out, and one for each column that is an end in itself."""
    wanted = {(claim.word, claim.column): claim.cell for claim in claims_of(solved)}
    for each in columns:
        column = each.column
        is_worked = each.formula and not (each.is_given or each.laws or column.labels or column.counts_rows)
        if is_worked and (hints.is_delay(column.heading) or column.name not in _names_read(columns, besides=column)):
            wanted.setdefault(
                ("last" if column.rises and not hints.is_delay(column.heading) else "average", column), ""
            )
    for each in [each for each in columns if each.formula and not each.column.labels][-1:] if not wanted else ():
        wanted["last", each.column] = ""
    taken = [*(column.name for column in solved.table.columns), *_names_read(columns)]
    names = distinct_names([*taken, *(f"{word}_{column.name}" for word, column in wanted)], {})[len(taken) :]
    for name, ((word, column), cell) in zip(names, wanted.items()):
        yield f"{assigned(name, f'{_FUNCTIONS[word]}({column.name})')}  {comment(cell) if cell else ''}".rstrip()


def _differing(solved: Solved, column: TypedColumn, cells: list[Value]) -> Iterator[Difference]:
    """Their rounding may add up from row to row. A blank and a 0 say the same."""
    rounding = max(each.rounding for each in solved.table.columns if not each.is_called_random or each is column)
    leeway = (rounding if column.rounding else 0) * (4 + 2 * np.arange(len(cells))) + 1e-9 * np.abs(
        column.numbers
    ).max()
    leeway += 0.5 * 10.0**-column.decimals
    blank = -1.0 if column.labels else 0.0
    ours, theirs = (np.nan_to_num(each, nan=blank) for each in (as_codes(column, cells), column.values))
    for row in map(int, np.flatnonzero(np.abs(ours - theirs) > leeway)):
        yield Difference(solved.table.with_sheet(solved.table.address(column, row)), column.value(row), cells[row])


def _replayed(audit: TypedAudit, reproduced: int, differing: list[Difference], path: Path) -> Notice:
    text = f"On their random numbers and data, the recipe gives {reproduced:,} of the table's "
    text += f"{counted(reproduced + len(differing), 'worked cell')}."
    slips = [each.cells[0] for each in audit.findings if each.kind != "carried" and each.row]
    if differing and slips:
        text += f" It does not copy what looks like a slip, at {some(slips)}: see `tabsim audit {path}`."
    elif differing:
        text += " The others may be rounded differently, or follow a rule that was not found."
    return Notice("replay-differs" if differing else "replayed", text)


def _cautions(columns: list[Written], laws: dict[str, tuple[Law, int]], unsettled: dict[str, str]) -> Iterator[Notice]:
    text = (
        "The rules hold only what these rows show. A case that never arose in them, such as a cap that was not reached "
        "or a stock that did not run out, is missing, and replications would then be wrong: read each formula."
    )
    yield Notice("rules-from-rows", text)
    for name, why in unsettled.items():
        yield Notice("rule-unsettled", f"The rows do not settle the rule for {name}: {why}. Check it first.")
    if guessed := [name for name, (law, _) in laws.items() if law.source != "sheet"]:
        text = (
            f"The sheet does not state {listed(guessed)}, whose chances are a guess. Correct that before you replicate."
        )
        yield Notice("distributions-estimated", text)
    if data := [each.column.name for each in columns if not each.formula]:
        text = f"No rule was found for {listed(data)}. Those stay as typed in every replication, blanks and all."
        yield Notice("columns-are-data", text)


def _unused_inputs(solved: Solved, columns: list[Written]) -> Iterator[Notice]:
    read, openings = _names_read(columns), {value for each in columns for value in each.opening.values()}
    if unused := [each.label for each in solved.inputs if each.name not in read and each.value not in openings]:
        text = f"No rule uses the sheet's {some(unused)}. A rule may lack that, or have it folded into another number."
        yield Notice("inputs-unused", text)


def imported_table(path: Path, sheet: str | None, decimal: str | None) -> TypedRecipe:
    """The largest typed table of a file that has any rule."""
    with located(file=str(path)):
        typed = with_rules(typed_tables(path, sheet, decimal))
        found = recipe_of(typed.audits[0], path)
    if others := [table.cells for table in typed.audits[1:]]:
        text = f"Only {typed.audits[0].cells} is imported, and not {some(others)}. --sheet picks a sheet."
        found.source.remarks.append(Notice("other-tables", text))
    found.source.remarks += typed.notices
    return found
