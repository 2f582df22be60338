"""The words that a sheet has for a cell or a column: its heading, or the label beside it."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from tabsim.display import plain
from tabsim.importing.cells import Cells
from tabsim.importing.structure.parts import Stretch, Track
from tabsim.importing.terms import Area, Literal, Reference, Spot
from tabsim.importing.translation.draft import Draft, DraftTable

# How far a label may be from its cell: past a unit or a first value to the left, and past a list above.
_NEAR, _FAR_LEFT, _FAR_ABOVE = 3, 12, 60
_MOST_HEADING_ROWS = 3
# Longer text is a remark.
_LONGEST_LABEL = 120
# Larger merged areas hold pictures and notes.
_LARGEST_MERGED = 400
# The names of rows are looked for within so many columns, in a table of up to so many rows.
_NAMES_WITHIN, _MOST_NAMED_ROWS = 6, 500


class Words(NamedTuple):
    """A label, and what tells it from others that are the same."""

    label: str = ""
    qualifier: str = ""


class Labels:
    """Of one workbook."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells

    @cached_property
    def _merged(self) -> dict[Spot, Area]:
        areas = (area for sheet in self.cells.book.sheets.values() for area in sheet.merged)
        return {spot: area for area in areas if area.size <= _LARGEST_MERGED for spot in area.spots()}

    def text(self, spot: Spot) -> str:
        """What a cell shows, if that is words."""
        value = self.cells.stored(self._merged[spot].first if spot in self._merged else spot)
        if not isinstance(value, str) or len(value) > _LONGEST_LABEL or not re.search(r"[^\W\d_]|[#%]", value):
            return ""
        rule = self.cells.rule(spot)
        if rule and not isinstance(rule.tree, Reference) and self._is_one_of_a_run(spot):
            return ""
        return " ".join(re.sub(r"[\x00-\x1f]", " ", value).split()).strip(" :=")

    def _is_one_of_a_run(self, spot: Spot) -> bool:
        above, below = spot._replace(row=spot.row - 1), spot._replace(row=spot.row + 1)
        return self.cells.rule(spot) in (self.cells.rule(above), self.cells.rule(below))

    def defined_name(self, area: Area) -> str:
        """The name for just these cells; or for a line, one that has a heading or a few cells more or fewer."""
        names = [each for each in self.cells.book.names if each.cells.overlaps(area)]
        near = (each for each in names if _is_nearly(each.cells, area))
        return next((each.name for each in names if each.cells == area), "") or next((each.name for each in near), "")

    def given_name(self, spot: Spot) -> str:
        """The name that an add-in's call gives its cell."""
        name = self.cells.marks[spot].name if spot in self.cells.marks else None
        if isinstance(name, Reference):
            return self.text(name.area(*spot[1:]).first)
        return name.value if isinstance(name, Literal) and isinstance(name.value, str) else ""

    def of_cell(self, spot: Spot) -> Words:
        """The label on its left; or that with the heading above, if it is one of several figures in its row."""
        left, distance = self._before(spot, is_down=False, most=_FAR_LEFT)
        above, height = self._before(spot, is_down=True, most=_FAR_ABOVE)
        if left and (distance == 1 or not above):
            return Words(left, above)
        if left and above:
            return Words(f"{left} {above}") if height > 1 or distance <= _NEAR else Words(above, left)
        return Words(above, self._figure_before(spot, is_down=False))

    def of_line(self, track: Track, start: int) -> Words:
        """The heading before a line's first cell. Lines side by side may have only a number each."""
        spot = track.spot(start)
        text, distance = self._before(spot, track.is_down, most=_NEAR if track.is_down else _FAR_LEFT)
        if not text:
            return Words(self._numbered(spot, track))
        if not track.is_down:
            return Words(text, self._before(track.spot(start - distance), is_down=True, most=_FAR_LEFT)[0])
        rows = list(self._heading_rows(spot._replace(row=spot.row - distance)))
        own = [words for words, is_shared in rows if not is_shared] or [rows[0][0]]
        shared = [words for words, is_shared in rows if is_shared and words not in own]
        return Words(" ".join(reversed(own)), shared[0] if shared else self._figure_before(spot, is_down=True))

    def of_block(self, area: Area) -> Words:
        """For a grid. One of several rows and columns has its title above it, or in its corner."""
        if min(area.height, area.width) == 1:
            track = Track.through(area.first, is_down=area.width == 1)
            return self.of_line(track, track.position(area.first))
        corners = [Spot(area.sheet, area.top - up, area.left - left) for up in (2, 1) for left in (1, 0)]
        return Words(next(filter(None, map(self.text, corners)), ""))

    def _before(self, spot: Spot, is_down: bool, most: int) -> tuple[str, int]:
        """The nearest words above a cell or on its left, and how many filled cells away they are."""
        track, passed, empty = Track.through(spot, is_down), 1, 0
        for position in range(track.position(spot) - 1, max(track.position(spot) - most, 0) - 1, -1):
            earlier = track.spot(position)
            if text := self.text(earlier):
                return text, passed
            is_empty = self.cells.is_empty(earlier)
            passed, empty = passed + (not is_empty or is_down), empty + is_empty
            if empty > (1 if is_down else _NEAR) or (is_empty and passed > 1 and not is_down):
                break
        return "", 0

    def _heading_rows(self, lowest: Spot) -> Iterator[tuple[str, bool]]:
        """Upwards: each row's words, and whether they also stand over other columns or by themselves, as a title."""
        latest = ""
        for row in range(lowest.row, lowest.row - _MOST_HEADING_ROWS, -1):
            spot = lowest._replace(row=row)
            text = self.text(spot)
            if not text:
                return
            neighbours = [self.text(spot._replace(column=spot.column + step)) for step in (-1, 1)]
            is_wide = spot in self._merged and self._merged[spot].width > 1
            if text != latest:
                yield text, row < lowest.row and (is_wide or not any(neighbours))
            latest = text

    def _figure_before(self, spot: Spot, is_down: bool) -> str:
        track = Track.through(spot, is_down)
        value = self.cells.typed(track.spot(track.position(spot) - 1))
        return plain(value) if isinstance(value, float) and not value % 1 else ""

    def _numbered(self, spot: Spot, track: Track) -> str:
        """Such as `Path 3`, from a 3 before the line and the words at the start of the row of such numbers."""
        figure = self._figure_before(spot, track.is_down)
        number = track.spot(track.position(spot) - 1)
        words = self._before(number, not track.is_down, most=track.at)[0] if figure else ""
        return f"{words} {figure}" if words else ""


def _is_nearly(named: Area, area: Area) -> bool:
    is_as_wide = (named.left, named.right) == (area.left, area.right) and area.height > _NEAR
    is_as_high = (named.top, named.bottom) == (area.top, area.bottom) and area.width > _NEAR
    return (is_as_wide or is_as_high) and named.size >= area.size - _NEAR


def row_names(draft: Draft, table: DraftTable | None) -> list[str]:
    """The texts that stand before each row of a table, as the names of a list of risks do. Empty if there are none."""
    lines = [each.line for each in (table.columns if table else ()) if each.line]
    whole = [line for line in lines if table and line.stretch.length == table.rows <= _MOST_NAMED_ROWS]
    if not whole:
        return []
    track, start, end = min((line.stretch for line in whole), key=lambda stretch: stretch.track.at)
    tracks = (track._replace(at=at) for at in range(max(track.at - _NAMES_WITHIN, 0), track.at))
    beside = ([draft.cells.typed(spot) for spot in Stretch(each, start, end).spots()] for each in tracks)
    texts = [list(map(str, cells)) for cells in beside if all(isinstance(cell, str) for cell in cells)]
    # Of a code and a name that tell as many rows apart, it is the name.
    return max(texts, key=lambda names: (len(set(names)), len("".join(names))), default=[])
