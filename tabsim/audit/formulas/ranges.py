"""Ranges that miss rows or take in too much."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tabsim.audit.formulas.faults import ERROR, Edit, Fault, address, gravity
from tabsim.audit.formulas.survey import Filled, Survey
from tabsim.audit.formulas.trees import is_search, pointing_at, ranges_read, replaced
from tabsim.errors import counted, listed
from tabsim.importing.rewriting.vocabulary import has_form
from tabsim.importing.structure.parts import Stretch, Track, first_stretch, stretches_of
from tabsim.importing.terms import Apply, Area, Reference, Spot, is_apply, references, walk
from tabsim.language.functions import Form

_FEWEST_ROWS = 5
_PART_WORDS = re.compile(r"\b(by|until|through|(up|year|month) to|first|last|after|before|excl\w*|ytd|only)\b", re.I)
_WARM_UP = re.compile(r"(warm|burn|run).?(up|in)\b|steady", re.I)


class _Use(NamedTuple):
    """A formula that sums up one stretch of cells."""

    reader: Filled
    call: Apply
    reference: Reference
    cells: Stretch


def faulty_ranges(survey: Survey) -> Iterator[Fault]:
    """At most one for each formula."""
    by_track: dict[Track, list[_Use]] = defaultdict(list)
    for use in _uses(survey):
        by_track[use.cells.track].append(use)
    seen = set()
    for uses in by_track.values():
        for use in uses:
            if use.reader not in seen and (fault := _too_long(survey, use) or _too_short(survey, use, uses)):
                seen.add(use.reader)
                yield fault


def _uses(survey: Survey) -> Iterator[_Use]:
    for reader in survey.filled:
        for call, reference in ranges_read(reader.tree):
            area = reference.area(*reader.area.first[1:])
            if min(area.height, area.width) > 1 or area.size < 3 or is_search(call):
                continue
            cells = first_stretch(area, is_down=area.width == 1)
            is_filled_along = (reader.area.height if cells.track.is_down else reader.area.width) > 1
            if reference.keeps_its_size and not (is_filled_along and cells.track.moves(reference)):
                yield _Use(reader, call, reference, cells)


def _with_rows(use: _Use, start: int, end: int) -> list[Edit]:
    """Every range of the formula that has the same rows gets the new ones."""
    spot, tree, is_down = use.reader.area.first, use.reader.tree, use.cells.track.is_down
    for _, reference in ranges_read(use.reader.tree):
        line, *others = stretches_of(reference.area(*spot[1:]), is_down)
        if not others and line[1:] == use.cells[1:]:
            tree = replaced(tree, reference, pointing_at(line.track.area(start, end), reference, spot))
    return [Edit(use.reader.area, tree)]


def _whole_of(survey: Survey, use: _Use) -> Stretch | None:
    """The cells that go on alike from the middle of a range: one formula, or typed numbers."""
    track, start, end = use.cells
    middle = track.spot((start + end) // 2)
    if whole := _one_formula(survey, use.cells):
        return whole
    if any(survey.typed_number(track.spot(at)) is None for at in (start + 1, track.position(middle), end)):
        return None
    while survey.typed_number(track.spot(end + 1)) is not None:
        end += 1
    # Typed numbers come in lists of all sorts, so only a few more at the end are taken for the same list.
    return Stretch(track, start, end) if 4 * (end - use.cells.end) <= use.cells.length else None


def _one_formula(survey: Survey, cells: Stretch) -> Stretch | None:
    """How far the formula in the middle of a range goes. It goes on past any odd cells that the range takes in."""
    track, start, end = cells
    middle = (start + end) // 2
    before, after = (survey.shape(track.spot(middle + step)) for step in (-1, 1))
    if start < middle and before is not None and before is after:
        # The middle cell may itself be an odd one.
        middle -= 1
    block = survey.graph.block_at(track.spot(middle))
    if block is None:
        return None
    shape = survey.shape(track.spot(middle))
    blocks = (each for each in survey.graph.blocks_in(cells.area) if survey.shape(each.area.first) is shape)
    runs = [first_stretch(each.area, track.is_down) for each in (block, *(blocks if shape else ()))]
    return Stretch(track, min(run.start for run in runs), max(run.end for run in runs))


def _too_short(survey: Survey, use: _Use, others: list[_Use]) -> Fault | None:
    track, start, end = use.cells
    whole = _whole_of(survey, use)
    if whole is None or whole.length < _FEWEST_ROWS or whole.area.overlaps(use.reader.area):
        return None
    _, first, last = whole
    before, after = max(start - first, 0), max(last - end, 0)
    label = survey.name_of(use.reader.area)
    if not before + after or _is_one_of_several(use, others, whole) or _WARM_UP.search(label):
        return None
    missed = [track.area(*ends) for ends in ((first, start - 1), (end + 1, last)) if ends[0] <= ends[1]]
    if _reads_apart(use, missed) or (2 * (before + after) >= whole.length and not _has_grown(survey, use, whole)):
        return None
    # The first row is often left out for a reason, as when it has nothing to compare with.
    if not after and before == 1 and end == last:
        return None
    is_typed = survey.cells.rule(track.spot(last)) is None
    # Typed data are paired with their own next rows, to see if they follow one another.
    if is_typed and (_is_typed_total(survey, use.cells) or has_form(use.call, Form.SERIES)):
        return None
    why = (
        f"{use.call.name} reads {address(use.cells.area)}, and misses {counted(before + after, 'cell')} like those: "
        f"{' and '.join(map(address, missed))}."
    )
    # A round number of rows may have been chosen.
    is_sure = 0 < 5 * after <= whole.length and use.cells.length % 10 != 0 and not is_typed
    is_sure = is_sure and not _PART_WORDS.search(label)
    edits = _with_rows(use, min(start, first), last if before or after else end)
    return Fault("range-misses-rows", gravity(is_sure), [use.reader.area, *missed], why, edits)


def _reads_apart(use: _Use, missed: list[Area]) -> bool:
    """Whether the formula deals with the missed cells in another way, as with a terminal value."""
    read = [each.area(*use.reader.area.first[1:]) for each in references(use.reader.tree)]
    return all(any(area == cells for area in read) for cells in missed)


def _has_grown(survey: Survey, use: _Use, whole: Stretch) -> bool:
    """Whether trials were added after a range's end, and nothing sums them up."""
    last = whole.track.area(whole.end, whole.end)
    is_summed = any(reader.area.size < _FEWEST_ROWS for reader in survey.readers(last))
    return use.cells.start <= whole.start and survey.is_random(last.first) and not is_summed


def _is_typed_total(survey: Survey, cells: Stretch) -> bool:
    """Whether the number after some others has a label of its own, or is their sum."""
    following = cells.track.spot(cells.end + 1)
    total = sum(survey.number(spot) or 0.0 for spot in cells.spots())
    labels = (cells.track._replace(at=cells.track.at - 1).spot(at) for at in (cells.end, cells.end + 1))
    return math.isclose(survey.number(following) or 0.0, total) or list(map(survey.is_text, labels)) == [False, True]


def _is_differenced(use: _Use) -> bool:
    """Whether the formula also reads the rows one further on, as one does to compare each with the next."""
    areas = (reference.area(*use.reader.area.first[1:]) for _, reference in ranges_read(use.reader.tree))
    lines = [first_stretch(area, use.cells.track.is_down) for area in areas]
    return any(line.length == use.cells.length and line.start != use.cells.start for line in lines)


def _is_one_of_several(use: _Use, others: list[_Use], whole: Stretch) -> bool:
    """Whether the column is summed up in parts, or over more and more of its rows."""
    parts = {other.cells for other in others if other.call.name == use.call.name}
    has_the_rest = any(
        part.start > use.cells.end or part.end < use.cells.start for part in parts if part.area.overlaps(whole.area)
    )
    grows = len({part.end for part in parts if part.start == use.cells.start}) > 2
    return has_the_rest or grows or _is_differenced(use)


def _too_long(survey: Survey, use: _Use) -> Fault | None:
    track, start, end = use.cells
    filled = survey.cells.filled(use.cells.area)
    if len(filled) < _FEWEST_ROWS or use.cells.area.overlaps(use.reader.area):
        return None
    if _is_heading(survey, filled[0], use):
        why = f"{use.call.name} takes in {address(filled[0])}, which is the heading."
        edits = _with_rows(use, track.position(filled[0]) + 1, end)
        return Fault("range-takes-in-heading", gravity(survey.is_text(filled[0])), [use.reader.area], why, edits)
    if parts := _subtotals(survey, use, filled):
        why = f"SUM takes in {listed(map(address, parts))}, which already sum up parts of its range."
        advice = f"Type ={'+'.join(map(address, parts))}, or sum the other rows alone."
        return Fault("range-takes-in-total", ERROR, [use.reader.area, *map(Area.of, parts)], why, advice=advice)
    total = next((spot for spot in filled[-3:] if _sums_up(survey, spot, filled[len(filled) // 2], track)), None)
    if total and has_form(use.call, Form.AGGREGATE, Form.QUANTILE, Form.CONDITIONAL):
        why = f"{use.call.name} takes in {address(total)}, which itself sums up the cells before it."
        is_sure = has_form(use.call, Form.AGGREGATE)
        return Fault(
            "range-takes-in-total",
            gravity(is_sure),
            [use.reader.area],
            why,
            _with_rows(use, start, track.position(total) - 1),
        )
    return None


def _subtotals(survey: Survey, use: _Use, filled: list[Spot]) -> list[Spot]:
    """Those within the range of a bare SUM, if there are several. One that is halved counts on them."""
    if use.reader.tree != use.call or not is_apply(use.call, "SUM"):
        return []
    found = []
    for spot in filled:
        shape = survey.shape(spot)
        if shape and is_apply(shape.tree, "SUM") and survey.run_length(spot, use.cells.track.is_down) == 1:
            read = [each.area(*spot[1:]) for each in references(shape.tree)]
            found += [spot] * any(area.size > 1 and use.cells.area.around(area) == use.cells.area for area in read)
    return found if len(found) > 1 else []


def circular_ranges(survey: Survey) -> Iterator[Fault]:
    """A total whose range takes in its own cell."""
    for use in _uses(survey):
        spot, (track, start, end) = use.reader.area.first, use.cells
        if use.cells.area.holds(spot) and has_form(use.call, Form.AGGREGATE):
            why = f"{use.call.name} takes in its own cell, {address(spot)}: a circular reference."
            edits = _with_rows(use, start, end - 1) if track.position(spot) == end else []
            advice = "" if edits else "Move the formula out of its range."
            yield Fault("range-takes-in-total", ERROR, [use.reader.area], why, edits, advice)


def _is_heading(survey: Survey, spot: Spot, use: _Use) -> bool:
    """Words matter only to COUNTA, unless it then takes one off. A number is a heading if those beside it are words."""
    track = use.cells.track
    if survey.is_text(spot):
        is_counted = use.call.name == "COUNTA" and not any(is_apply(term, "-") for term in walk(use.reader.tree))
        return is_counted and survey.is_figure(survey.cells.filled(use.cells.area)[1])
    beside = [track._replace(at=track.at + step).spot(track.position(spot)) for step in (-1, 1)]
    is_top = survey.cells.is_empty(track.spot(track.position(spot) - 1))
    follows = survey.run_length(track.spot(track.position(spot) + 1), track.is_down) >= _FEWEST_ROWS
    is_typed = bool(survey.typed_number(spot))
    return is_typed and is_top and follows and track.is_down and any(map(survey.is_text, beside))


def _sums_up(survey: Survey, spot: Spot, middle: Spot, track: Track) -> bool:
    shape = survey.shape(spot)
    if shape is None or survey.run_length(spot, track.is_down) > 1:
        return False
    ranges = (
        reference for call, reference in ranges_read(shape.tree) if reference.keeps_its_size and not is_search(call)
    )
    return any(reference.area(*spot[1:]).holds(middle) for reference in ranges)
