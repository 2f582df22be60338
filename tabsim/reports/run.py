"""The report of one run: its tables and its results. Its workbook is the live one, which `workbook` writes."""

from collections.abc import Iterator, Sequence

from tabsim.display import shown, with_unit
from tabsim.engine.presentation import column_format, full_label, numbers_the_rows, quantity_format
from tabsim.engine.runner import Outcome
from tabsim.model.parts import FOOTER_LABELS, FOOTERS, MAIN, Column, Quantity
from tabsim.reports.blocks import Block, Heading, Only, Report, Title
from tabsim.reports.media import Medium
from tabsim.reports.tables import Table

# As pandas does, a table longer than a screen or two is shown by its ends.
_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 60, 15, 5


def run_report(outcome: Outcome, with_tables: bool = True) -> Report:
    """The run's tables, if they are wanted, and then its results."""
    plan = outcome.plan
    body: list[Block] = [Title(plan.recipe.title)]
    if with_tables:
        body += run_tables(outcome)
    if plan.drawn:
        rows = [_result_row(outcome, parameter)[:2] for parameter in plan.drawn]
        body.append(Table.of_rows(["Parameter", "Drawn"], rows, left=[0]))
    if results := plan.recipe.with_role("result"):
        body.append(_results(outcome, results))
    body.append(Only(Medium.HTML, lambda: _charts(outcome)))
    return Report(plan.recipe.title, body, plan.source.inputs)


def run_tables(outcome: Outcome) -> Iterator[Heading | Table]:
    """The main table, and each further one under its name."""
    for table in outcome.plan.recipe.shown_tables():
        if table.name != MAIN:
            yield Heading(table.label)
        yield _table(outcome, table.name)


def _charts(outcome: Outcome) -> Sequence[Block]:
    from tabsim.reports.run_charts import run_charts

    return run_charts(outcome)


def _results(outcome: Outcome, results: list[Quantity]) -> Table:
    rows = [_result_row(outcome, result) for result in results]
    headings = ["Result", "Simulated"]
    if any(theory for _, _, theory in rows):
        headings.append("Theory")
    return Table.of_rows(headings, rows, left=[0])


def _result_row(outcome: Outcome, result: Quantity) -> tuple[str, str, str]:
    number_format = quantity_format(outcome, result)
    simulated, theory = "undefined", ""
    if not outcome.why_undefined(result.name):
        simulated = shown(outcome.value(result.name), number_format)
    if f"{result.name}.theory" in outcome.plan.quantities:
        theory = shown(outcome.value(f"{result.name}.theory"), number_format)
    return with_unit(result.label, result.unit), simulated, theory


def _table(outcome: Outcome, name: str) -> Table:
    table = outcome.plan.tables[name]
    columns = [column for column in table.columns if outcome.is_shown(column) and not column.is_helper]
    index = columns.pop(0).label if numbers_the_rows(table.columns[0]) else "Row"
    words = {word for column in columns for word in column.footers}
    footers = [_footer(outcome, columns, word) for word in FOOTERS if word in words]
    rows = _rows(outcome, columns, outcome.count(name))
    return Table.of_rows([index, *map(full_label, columns)], rows, footers=footers)


def _rows(outcome: Outcome, columns: list[Column], count: int) -> list[list[str]]:
    formats = [column_format(outcome, column) for column in columns]
    errors = [outcome.kept_errors(column.key) for column in columns]

    def line(row: int) -> list[str]:
        values = (outcome.texts.decode(outcome.codes(each.key)[row], outcome.is_logical(each.key)) for each in columns)
        texts = map(shown, values, formats)
        return [str(row + 1), *(kept.get(row, text) for kept, text in zip(errors, texts))]

    if count <= _MOST_ROWS:
        return list(map(line, range(count)))
    left_out = ["..."] + [""] * len(columns)
    return [*map(line, range(_FIRST_ROWS)), left_out, *map(line, range(count - _LAST_ROWS, count))]


def _footer(outcome: Outcome, columns: list[Column], word: str) -> list[str]:
    texts = [FOOTER_LABELS[word]]
    for column in columns:
        quantity = outcome.plan.quantities.get(f"{column.key}.{word}")
        texts.append(shown(outcome.value(quantity.name), quantity_format(outcome, quantity)) if quantity else "")
    return texts
