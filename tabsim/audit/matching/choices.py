"""Their table's columns, as a list in which a person can correct the matching."""

from collections.abc import Mapping
from typing import NamedTuple

from tabsim.audit.judging.words import folded
from tabsim.audit.layout.locating import Block, blocks
from tabsim.audit.result import AuditResult
from tabsim.model.plan import Plan
from tabsim.reading.grid import Grid
from tabsim.reading.sheets import choose_sheets

_MOST_COLUMNS, _LONGEST_HEADING = 200, 50


class ColumnChoice(NamedTuple):
    """`name` is what --map calls it. It was `read_as` a column of the model or as none, and may have been `mapped`."""

    name: str
    heading: str
    read_as: str
    mapped: str


def column_choices(
    plan: Plan, result: AuditResult | None, grids: list[Grid], sheet: str | None, mapping: Mapping[str, str]
) -> list[ColumnChoice]:
    """Those of the table that was checked; or if none could be, those of the largest that there is."""
    block = result.table.match.block if result and result.table else _largest(plan, choose_sheets(grids, sheet))
    if block is None:
        return []
    read_as = result.matching if result else {}
    names = {at: block.grid.column_name(at) for at in sorted(block.headings)[:_MOST_COLUMNS]}
    return [
        ColumnChoice(name, block.heading(at)[:_LONGEST_HEADING], read_as.get(name, ""), mapping.get(name, ""))
        for at, name in names.items()
    ]


def _largest(plan: Plan, grids: list[Grid]) -> Block | None:
    texts = {folded(text) for text in plan.texts.codes}
    found = (block for grid in grids for block in blocks(grid, texts))
    return max(found, key=lambda block: len(block.rows) * len(block.headings), default=None)
