"""Finding where a table may stand in a sheet: its headings, its rows, and the totals under it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from tabsim.reading.entries import Entry
from tabsim.reading.grid import Grid

_HEADING_DEPTH, _LONGEST_GAP, _MOST_BLOCKS = 4, 4, 40
_FOOTER_WORDS = {
    "total": "totals?|sums?|sub ?total|grand total|σ|∑|summe|gesamt|somme|suma|soma|totale|"
    "totaal|jumlah|toplam|итого|всего|合计",
    "average": "averages?|avg|ave|mean|mittelwert|mittel|durchschnitt|moyenne|promedio|"
    "media|média|rata-rata|среднее|平均",
    "min": "min|minimum|least",
    "max": "max|maximum|most",
    "count": "count",
    "sd": r"sd|std\.? ?dev|stdev|standard deviation",
}
_FOOTER = re.compile(
    "(?:" + "|".join(f"(?P<{k}>{v})" for k, v in _FOOTER_WORDS.items()) + r")\.? ?(\(.*\))?\W*", re.IGNORECASE
)


def footer_word(entry: Entry | None) -> str:
    found = _FOOTER.fullmatch(entry.text) if entry and entry.is_words and len(entry.text) < 40 else None
    return next(word for word in _FOOTER_WORDS if found[word]) if found else ""


@dataclass
class Block:
    """Rows under a band of headings. Its columns may include those of other tables beside it."""

    grid: Grid
    rows: list[int]
    headings: dict[int, tuple[str, ...]]
    heading_rows: list[int]

    def heading(self, column: int) -> str:
        return " ".join(self.headings.get(column, ()))

    def entries(self, column: int, rows: list[int]) -> list[Entry | None]:
        return [self.grid.rows[row].get(column) for row in rows]

    @property
    def place(self) -> str:
        return self.grid.place(self.rows[0], min(self.headings))


def blocks(grid: Grid, texts: Collection[str]) -> Iterator[Block]:
    """A table may start at any row in which figures come under words. `texts` are values that the model has."""
    numbers = list(grid.rows)
    figures = [{c for c, entry in grid.rows[row].items() if not entry.is_words} for row in numbers]
    found = 0
    for at in range(len(numbers)):
        above = range(at - 1, max(-1, at - 1 - _HEADING_DEPTH), -1)
        fresh = figures[at] - figures[at - 1] if at else figures[at]
        if not fresh:
            continue
        nearest = {c: next((k for k in above if c in grid.rows[numbers[k]]), None) for c in fresh}
        headed = {c for c, k in nearest.items() if k is not None and c not in figures[k]}
        starts_bare = len(fresh) >= 2 and (at == 0 or not figures[at - 1])
        if (len(headed) >= 2 or starts_bare or (headed and not figures[at - 1])) and found < _MOST_BLOCKS:
            found += 1
            yield _block(grid, numbers, figures, at, headed or fresh, texts)


def _block(
    grid: Grid, numbers: list[int], figures: list[set[int]], at: int, core: set[int], texts: Collection[str]
) -> Block:
    band: list[int] = []
    for k in range(at - 1, max(-1, at - 1 - _HEADING_DEPTH), -1):
        # Above the headings may be a title, or the last figures of something else.
        is_title = (
            len(grid.rows[numbers[k]]) == 1 and (min(grid.rows[numbers[k]]) <= min(core) or len(band) > 1) and band
        )
        if len(figures[k] & core) * 2 > len(core) or is_title or (band and band[0] - numbers[k] > 2):
            break
        band.insert(0, numbers[k])
    repeated = [{c: entry.text for c, entry in grid.rows[row].items() if c in core} for row in band]
    rows, interruptions = [numbers[at]], set[str]()
    for k in range(at + 1, len(numbers)):
        entries = grid.rows[numbers[k]]
        if figures[k] or any(entry.text.casefold() in texts for entry in entries.values()):
            # Headings alone are repeated at a page break; with a title, they start another table.
            if numbers[k] - rows[-1] > _LONGEST_GAP + len(band) or len(interruptions) > 1:
                break
            rows.append(numbers[k])
            interruptions.clear()
        elif {c: entry.text for c, entry in entries.items() if c in core} in repeated:
            interruptions.add("headings")
        elif len(entries) == 1:
            interruptions.add("title")
        else:
            break
    columns = sorted({c for row in (*band, *rows[:50]) for c in grid.rows[row]})
    return Block(grid, rows, _headings(grid, band, columns), band)


def _headings(grid: Grid, band: list[int], columns: list[int]) -> dict[int, tuple[str, ...]]:
    """Each column's lines of heading. A merged heading is stored in its first cell, so it is spread to the right."""
    lines: dict[int, list[str]] = {column: [] for column in columns}
    for depth, row in enumerate(band):
        spreading = ""
        for column in columns:
            entry = grid.at(row, column)
            has_below = any(grid.at(lower, column) for lower in band[depth + 1 :])
            if entry:
                spreading = entry.text if has_below else ""
                lines[column] += [entry.text] if entry.is_words or entry.unit else []
            elif spreading and has_below and column - 1 in lines:
                lines[column].append(spreading)
            else:
                spreading = ""
    return {column: tuple(texts) for column, texts in lines.items()}


@dataclass
class Outline:
    """What the matched columns tell about a row. `always` are those, such as random numbers, that no total has."""

    columns: list[int]
    numeric: list[int]
    always: list[int]
    counter: int | None

    def is_sparse(self, entries: dict[int, Entry]) -> bool:
        figures = sum(at in entries and not entries[at].is_words for at in self.numeric)
        return figures < len(self.numeric) * 0.6 or self.lacks_inputs(entries)

    def lacks_inputs(self, entries: dict[int, Entry]) -> bool:
        return bool(self.always) and not any(at in entries for at in self.always)

    def is_summary(self, entries: dict[int, Entry]) -> bool:
        """A total or a result, as against a row that merely has a lookup table's total beside it."""
        if any(footer_word(entries.get(at)) for at in self.numeric):
            return True
        first, beside = min(self.columns), entries.get(min(self.columns) - 1)
        has_label = any(footer_word(entry) for at, entry in entries.items() if first - 2 <= at <= max(self.columns))
        has_label |= any(at in entries and entries[at].is_words for at in self.numeric)
        return self.is_sparse(entries) and (has_label or bool(beside and beside.is_words and len(beside.text) > 9))

    def is_first(self, entries: dict[int, Entry]) -> bool:
        return self.counter in entries and entries[self.counter or 0].number == 1


def body(block: Block, outline: Outline) -> list[int]:
    """The rows of the table itself."""
    cells, rows = block.grid.rows, list[int]()
    for row in block.rows:
        starts_again = len(rows) > 1 and row - rows[-1] > 1 and outline.is_first(cells[row])
        if rows and (outline.is_summary(cells[row]) or starts_again):
            break
        if any(at in cells[row] for at in outline.columns):
            rows.append(row)
    # Totals need not have a label.
    if len(rows) > 2 and outline.lacks_inputs(cells[rows[-1]]) and len(cells[rows[-1]]) < len(cells[rows[-2]]) * 0.7:
        rows.pop()
    return rows


def first_unread(grid: Grid, outline: Outline, last: int, read: Collection[int]) -> int | None:
    """A row under the table that has figures in its columns and was not read: just under it, or as full as its own."""
    for row, entries in grid.rows.items():
        has_figures = any(at in entries and entries[at].number is not None for at in outline.numeric)
        if row > last and row not in read and has_figures and (row - last <= 2 or not outline.is_sparse(entries)):
            return row
    return None
