"""Finding a person's totals under their table, and their results anywhere on its sheet."""

import re
from collections.abc import Iterator

from tabsim.audit import headings
from tabsim.audit.locating import footer_word
from tabsim.audit.matching import Match
from tabsim.engine.settings import Settings
from tabsim.formula.kinds import Kind
from tabsim.model.plan import Plan
from tabsim.reading.entries import Entry, decimal_evidence, from_text
from tabsim.reading.grid import Grid

Placed = tuple[Entry, int, int]
"""An entry, with its row and column in the table's grid."""

_ROWS_BELOW, _MOST_LABELS = 8, 2000


def _stated(entry: Entry) -> tuple[str, Entry] | None:
    """The label and the last figure of text such as `Average wait = 3/9 = 0.33 min`."""
    parts = re.split(r"=|:\s", entry.text)
    figure = from_text(parts[-1].strip(" ."), decimal_evidence(parts[-1])) if len(parts) > 1 else None
    return (parts[0].strip(), figure) if figure and figure.number is not None else None


def footers(plan: Plan, match: Match, rows: list[int]) -> dict[tuple[str, str], Placed]:
    grid = match.block.grid
    found: dict[tuple[str, str], Placed] = {}
    columns = {key: at for key, at in match.columns.items() if Kind.NUMBER in plan.kind(key)}
    low, high = min(match.columns.values()) - 2, max(match.columns.values())
    below = [row for row in grid.rows if row > rows[-1] and any(low <= at <= high for at in grid.rows[row])]
    # The rows that a sheet offers after its stopping row are no totals, and neither is another table.
    for position, row in enumerate(below[:_ROWS_BELOW]):
        entries = {at: entry for at, entry in grid.rows[row].items() if low <= at <= high}
        words = [entry for entry in entries.values() if entry.is_words]
        is_bare = not words and position == 0 and row - rows[-1] <= 2
        word = next(filter(None, map(footer_word, words)), "total" if is_bare else "")
        if len(words) > 2 and not word:
            break
        for key, at in columns.items():
            entry, own = entries.get(at), word
            if entry and entry.is_words and (stated := _stated(entry)):
                own, entry = footer_word(Entry(stated[0])), stated[1]
            if entry and own and (entry.number is not None or entry.is_error):
                found.setdefault((key, own), (entry, row, at))
    return found


def results(plan: Plan, settings: Settings, match: Match, rows: list[int]) -> dict[str, Placed]:
    grid, found, scores = match.block.grid, {}, dict[str, float]()
    table_rows, columns = {*rows, *match.block.heading_rows[-1:]}, set(match.columns.values())
    labels = [
        (entry, row, at)
        for row, entries in grid.rows.items()
        for at, entry in entries.items()
        if entry.is_words and not (row in table_rows and at in columns) and not footer_word(entry)
    ]
    names = {result.name: headings.names_of(result) for result in plan.recipe.with_role("result")}
    parameters = [headings.names_of(parameter) for parameter in plan.recipe.with_role("parameter")]
    for entry, row, at in labels[:_MOST_LABELS] if names else []:
        label, figure = _stated(entry) or (entry.text, None)
        score, name = max((headings.likeness((label,), each), name) for name, each in names.items())
        if (
            score < 0.85
            or score <= scores.get(name, 0)
            or any(headings.likeness((label,), each) >= score for each in parameters)
        ):
            continue
        placed = (figure, row, at) if figure else next(_beside(grid, row, at, table_rows), None)
        # `Holding cost, 0.1` beside a table restates a parameter.
        if placed and not (placed[0].number and placed[0].number in settings.parameters.values() and row <= rows[-1]):
            found[name], scores[name] = placed, score
    return found


def _beside(grid: Grid, row: int, at: int, table_rows: set[int]) -> Iterator[Placed]:
    """The first figure after a label, or else the one under it."""
    for column, entry in grid.rows[row].items():
        if column > at and entry.text not in ("=", ":"):
            if column - at <= 8 and (entry.number is not None or entry.is_error):
                yield entry, row, column
            break
    under = grid.at(row + 1, at)
    if under and (under.number is not None or under.is_error) and row + 1 not in table_rows:
        yield under, row + 1, at
