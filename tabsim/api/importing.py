"""Anyone's workbook or typed table as a recipe, for the commands and the page. It is no part of the public surface."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tabsim.api.loading import is_own_workbook
from tabsim.display import plain, printable
from tabsim.errors import TabsimError, suggestion
from tabsim.importing.a1 import area_text
from tabsim.importing.importer import Imported
from tabsim.importing.opening.files import is_workbook
from tabsim.importing.replay import Replay
from tabsim.importing.selection import LeftOut
from tabsim.importing.workbooks import Workbook
from tabsim.model.sources import Source
from tabsim.notices import Notice

# The JSON has them all.
_MOST_LISTED = 20


class ImportedFile(NamedTuple):
    """The recipe, the name that each cell has in it, and how it compares with the file. A table has no `workbook`."""

    source: Source
    cells: dict[str, str]
    replay: Replay
    left_out: list[LeftOut]
    notices: list[Notice]
    workbook: Workbook | None = None

    def details(self) -> list[str]:
        """Lines on the values that differ, and on what was left out."""
        differing = self.replay.differing
        values = [f"{each.cell} stores {plain(each.stored)}, against {plain(each.computed)}." for each in differing]
        parts = [f"{area_text(each.cells)}: {each.reason}." for each in self.left_out]
        return [*_listed("Values that differ:", values), *_listed("Left out:", parts)]

    def to_dict(self) -> dict[str, Any]:
        """What `tabsim import` prints with `--json`."""
        return {
            "recipe": self.source.text,
            "cells": self.cells,
            "reproduced": self.replay.reproduced,
            "differing": [each._asdict() for each in self.replay.differing],
            "left_out": [{"cells": area_text(each.cells), "why": each.reason} for each in self.left_out],
            "notices": self.notices,
        }


def _listed(heading: str, lines: list[str]) -> list[str]:
    more = [f"And {len(lines) - _MOST_LISTED:,} more, which --json lists."] if len(lines) > _MOST_LISTED else []
    return [heading, *(f"  {printable(line)}" for line in [*lines[:_MOST_LISTED], *more])] if lines else []


def import_file(
    path: Path, results: Sequence[str] = (), sheet: str | None = None, decimal: str | None = None
) -> ImportedFile:
    """By its formulas; or by its figures, if it has no formulas but totals."""
    workbook = Workbook(path, sheet) if is_workbook(path) else None
    if workbook is None or (not results and not workbook.has_more_than_totals):
        try:
            return _typed(path, results, sheet, decimal)
        except TabsimError:
            if workbook is None or not workbook.has_formulas:
                raise
    found = workbook.imported(results)
    _check_results(found, results, path)
    source = found.plan.source
    notices = [notice for notice in source.notices if notice.code != "left-out"]
    if is_own_workbook(path):
        notices.append(Notice("own-workbook", f"tabsim wrote it: `tabsim new {path} FILE` gives its own recipe."))
    return ImportedFile(source, found.cells, found.replay, found.left_out, notices, workbook)


def _typed(path: Path, results: Sequence[str], sheet: str | None, decimal: str | None) -> ImportedFile:
    from tabsim.audit.typed.recipe import imported_table

    if results:
        raise TabsimError("--result is for a workbook with formulas", "Leave it out.", file=str(path))
    source, cells, replay = imported_table(path, sheet, decimal)
    return ImportedFile(source, cells, replay, [], source.notices)


def _check_results(found: Imported, results: Sequence[str], path: Path) -> None:
    names = [result.name for result in found.plan.recipe.with_role("result")]
    for typed in results:
        if typed not in found.plan.source.typed_results and typed.casefold() not in map(str.casefold, names):
            mend = f"{suggestion(typed, names, 'results')} A cell is written as in Sheet1!B7."
            raise TabsimError(f"there is no result {typed!r}", mend, file=str(path))
