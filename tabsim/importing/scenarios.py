"""The scenarios of Excel's Scenario Manager, as those of a recipe."""

from collections.abc import Iterator

from tabsim.importing.spreadsheet import Spreadsheet
from tabsim.importing.terms import Spot
from tabsim.importing.translation.draft import Draft, Single
from tabsim.reading.entries import plain_number

Changes = dict[Single, float | str | bool]


def changing_cells(book: Spreadsheet) -> set[Spot]:
    """The typed cells that any scenario changes, which must therefore be parameters."""
    sheets = book.sheets.values()
    return {
        spot for sheet in sheets for _, cells in sheet.scenarios for spot in cells if spot[1:] not in sheet.formulas
    }


def scenarios_of(draft: Draft) -> dict[str, Changes]:
    """Without the cells that no result reads. One that cannot be followed whole is left out."""
    return {name: changes for name, changes in _all_scenarios(draft) if changes is not None}


def scenarios_left_out(draft: Draft) -> list[str]:
    """The names of those that change a formula, or give a cell a value of another kind."""
    return [name for name, changes in _all_scenarios(draft) if changes is None]


def _all_scenarios(draft: Draft) -> Iterator[tuple[str, Changes | None]]:
    """Two sheets may each have one of the same name."""
    taken: set[str] = set()
    for sheet in draft.cells.book.sheets.values():
        for own, cells in sheet.scenarios:
            name = f"{own} ({sheet.name}, {len(taken) + 1})" if own.casefold() in taken or not own else own
            taken.add(name.casefold())
            changes = {
                draft.singles[spot]: _value(draft.singles[spot], cells[spot]) for spot in cells if spot in draft.singles
            }
            is_whole = None not in changes.values() and not any(spot[1:] in sheet.formulas for spot in cells)
            yield name, {part: value for part, value in changes.items() if value is not None} if is_whole else None


def _value(part: Single, typed: str) -> float | str | bool | None:
    if isinstance(part.value, bool):
        return {"TRUE": True, "FALSE": False}.get(typed.upper())
    if isinstance(part.value, str):
        return typed or None
    entry = plain_number(typed)
    return entry.number if entry and not entry.is_time else None
