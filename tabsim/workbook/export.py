"""A run as a live workbook, or as CSV."""

import csv
import datetime as dt
from collections.abc import Iterable
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

from tabsim import files, limits
from tabsim.engine.frames import exported, in_json, reported_columns
from tabsim.engine.runner import Outcome, simulate
from tabsim.errors import TabsimError, located
from tabsim.model.parts import MAIN
from tabsim.model.plan import Plan
from tabsim.model.variants import plan_with_lengths
from tabsim.workbook import manifest
from tabsim.workbook.book import writing
from tabsim.workbook.charts import write_charts
from tabsim.workbook.inputs_sheet import write_inputs
from tabsim.workbook.layout import Layout
from tabsim.workbook.notes_sheet import write_notes
from tabsim.workbook.random_sheet import RandomSources
from tabsim.workbook.table_sheet import TableSheet

# The title, the results, the headings and the footers take at most this many of a sheet's rows.
_ROOM_FOR_HEADINGS = 30


def check_size(plan: Plan, capacities: dict[str, int], output: files.Output) -> None:
    """Refuse tables of these lengths if a workbook cannot hold them."""
    with located(file=files.name_of(output)):
        longest = max(capacities.values())
        if longest > limits.SHEET_ROWS.most - _ROOM_FOR_HEADINGS:
            cause = f"a table of {longest:,} rows is too long for a sheet, which has {limits.SHEET_ROWS.most:,} in all"
            raise TabsimError(cause, "Use fewer rows, write a .csv file, or print only the results with --json.")
        limits.WORKBOOK_CELLS.check(sum(capacities[column.table] for column in plan.columns.values()))


def write_workbook(outcome: Outcome, output: files.Output) -> None:
    """Write a run as live formulas, with the manifest from which its model can be read back."""
    check_size(outcome.plan, outcome.settings.capacities, output)
    # A table that has grown must be read back at that length.
    plan = plan_with_lengths(outcome.plan, outcome.settings.capacities)
    if plan is not outcome.plan:
        outcome = simulate(plan, outcome.settings)
    with writing(output, plan.recipe.title, plan.source.inputs) as book:
        layout = Layout(book, outcome)
        sources = RandomSources(layout)
        warnings = write_inputs(layout, sources)
        sheets = {name: TableSheet(layout, place, sources) for name, place in layout.tables.items()}
        for table in sheets.values():
            table.write(warnings)
        write_charts(layout, sheets)
        write_notes(layout)
        contents = {
            "name": plan.source.name,
            "recipe": plan.source.data,
            "text": plan.source.text,
            "settings": asdict(outcome.settings),
            "names": book.names,
            "contents": layout.contents,
            "clocks": sorted(layout.clocks),
            "formulas": {sheet.name: sheet.patterns for sheet in book.sheets if sheet.patterns},
        }
        manifest.write(book, "model", contents)


def _csv_cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula, so such text gets a leading apostrophe."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value


def _write_rows(
    output: files.Output, headings: list[str], rows: Iterable[Iterable[object]], inputs: list[Path], is_ascii: bool
) -> None:
    # Without a byte-order mark Excel misreads accents; with one, some programs misread the first heading.
    encoding = "utf-8" if is_ascii and all(map(str.isascii, headings)) else "utf-8-sig"
    with files.text_output(output, inputs, encoding) as file:
        csv.writer(file).writerows(map(_csv_cell, row) for row in chain([headings], rows))


def write_csv(outcome: Outcome, output: files.Output) -> None:
    """Write a run's main table, unrounded."""
    columns = reported_columns(outcome, MAIN)
    if not columns:
        raise TabsimError(
            "this model has no table to write as CSV", "Write a workbook, or replicate it to a .csv file."
        )
    rows = zip(*(exported(outcome, column) for column in columns))
    is_ascii = all(map(str.isascii, outcome.texts.codes))
    _write_rows(output, [column.name for column in columns], rows, outcome.plan.source.inputs, is_ascii)


def write_frame(frame: Any, output: files.Output, inputs: list[Path]) -> None:
    """Write a DataFrame as CSV, without its index."""
    rows = (map(_frame_cell, row) for row in frame.itertuples(index=False))
    texts = frame.select_dtypes(exclude=["number", "bool", "datetime"]).to_numpy().ravel()
    _write_rows(output, list(frame.columns), rows, inputs, all(str(text).isascii() for text in texts))


def _frame_cell(value: object) -> object:
    # A missing number or date is unequal to itself.
    if value != value:
        return None
    return in_json(value).removesuffix("T00:00:00") if isinstance(value, dt.date) else value
