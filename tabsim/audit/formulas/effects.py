"""How far a mend moves a workbook's results: both versions are imported, and run on the same random numbers."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tabsim.audit.formulas.faults import Edit
from tabsim.engine.floats import Floats
from tabsim.engine.kept import Wanted
from tabsim.engine.runner import Outcome
from tabsim.engine.settings import settings_for
from tabsim.errors import TabsimError
from tabsim.importing.a1 import area_text
from tabsim.importing.importer import Imported, Request, import_workbook
from tabsim.importing.spreadsheet import Shape, Spreadsheet
from tabsim.importing.terms import Area
from tabsim.language.values import is_text

# Replications are as many as so many cells allow, within these bounds.
_CELLS_RUN, _FEWEST, _MOST = 4_000_000, 40, 4_000
# A shift is told from chance at so many standard errors, since the largest of many results is reported.
_ERRORS = 4
# Mends are tried until they have cost about as much as importing so many formulas.
_FORMULAS_IMPORTED, _LEAST_COST = 400_000, 15_000


class Effect(NamedTuple):
    """The mean of the result that moves most, before and after. With no `cell`, none moves by more than chance."""

    result: str = ""
    cell: str = ""
    before: float | None = None
    after: float | None = None

    @property
    def size(self) -> float:
        """The shift as a share of the larger mean."""
        if self.before is None or self.after is None:
            return float(bool(self.cell))
        return abs(self.after - self.before) / max(abs(self.before), abs(self.after))


class Trials:
    """Tries mends on one workbook, for as long as that is cheap."""

    def __init__(self, book: Spreadsheet, path: Path) -> None:
        self.book, self.path = book, path
        formulas = sum(len(sheet.formulas) for sheet in book.sheets.values())
        self._left = max(1, _FORMULAS_IMPORTED // max(formulas, _LEAST_COST))
        self._count = min(max(_CELLS_RUN // max(formulas, 1), _FEWEST), _MOST)
        self._before: tuple[Imported, dict[Area, Floats]] | None = None

    def effect(self, edits: list[Edit]) -> Effect | None:
        """None if either version cannot be imported, or if enough have been tried."""
        if not edits or self._left <= 0:
            return None
        self._left -= 1
        try:
            if self._before is None:
                self._left, left = 0, self._left
                self._before = self._run(self.book, Request())
                self._left = left
            imported, before = self._before
            _, after = self._run(_edited(self.book, edits), Request(habits=imported.recipe.draft.habits))
        except TabsimError:
            return None
        names = {part.cells: imported.recipe.names[part.key] for part in imported.recipe.draft.results}
        shared = [cells for cells in before if cells in after]
        moved = [
            Effect(names[cells].label or names[cells].name, area_text(cells), *means)
            for cells in shared
            if (means := _shift(before[cells], after[cells]))
        ]
        # A result that is an error in some runs has no mean to move, though the mend may well matter to it.
        are_all_numbers = shared and not any(np.isnan(before[cells]).any() for cells in shared)
        return max(moved, key=lambda effect: effect.size, default=Effect() if are_all_numbers else None)

    def _run(self, book: Spreadsheet, request: Request) -> tuple[Imported, dict[Area, Floats]]:
        imported = import_workbook(book, self.path, request)
        plan, results = imported.plan, imported.recipe.draft.results
        count = self._count if plan.random_columns else 2
        outcome = Outcome(plan, settings_for(plan, seed=1), lean=True)
        wanted = Wanted(tuple(map(imported.recipe.name, results)))
        codes = outcome.replicate(1, count, wanted, is_compiled=count > 2).values
        numbers = np.where(is_text(codes), np.nan, codes)
        return imported, {part.cells: numbers[:, at] for at, part in enumerate(results)}


def _shift(before: Floats, after: Floats) -> tuple[float | None, float | None] | None:
    """The two means, if they differ by more than chance."""
    one, other = (float(np.nanmean(each)) if not np.isnan(each).all() else None for each in (before, after))
    if one is None or other is None:
        return None if one == other else (one, other)
    count = min(len(before), len(after))
    differences = (after[:count] - before[:count])[~np.isnan(after[:count] - before[:count])]
    error = float(differences.std()) / math.sqrt(len(differences)) if len(differences) > 1 else math.inf
    return (
        (one, other)
        if abs(other - one) > _ERRORS * error and not math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
        else None
    )


def _edited(book: Spreadsheet, edits: list[Edit]) -> Spreadsheet:
    """A copy with some cells changed, and without the stored values that would then be stale."""
    sheets = {}
    for name, sheet in book.sheets.items():
        values = {cell: value for cell, value in sheet.values.items() if cell not in sheet.formulas}
        sheets[name] = replace(sheet, values=values, formulas=dict(sheet.formulas))
    for cells, content in edits:
        sheet = sheets[cells.sheet]
        shape = (
            None
            if isinstance(content, float)
            else next((each for each in set(sheet.formulas.values()) if each.tree == content), Shape(content))
        )
        for spot in cells.spots():
            sheet.values.pop(spot[1:], None)
            sheet.formulas.pop(spot[1:], None)
            if shape:
                sheet.formulas[spot[1:]] = shape
            elif isinstance(content, float):
                sheet.values[spot[1:]] = content
    return replace(book, sheets=sheets)
