"""Faults in the random numbers themselves: uneven, shared or unused."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from tabsim.audit.formulas.choices import Choice
from tabsim.audit.formulas.faults import DOUBT, ERROR, Edit, Fault, address
from tabsim.audit.formulas.sampling import chances_of
from tabsim.audit.formulas.stated import TOLERANCE
from tabsim.audit.formulas.survey import Survey
from tabsim.audit.formulas.trees import in_use, pointing_at, replaced, resolved
from tabsim.audit.formulas.wording import against
from tabsim.display import plain
from tabsim.importing.blocks import Block
from tabsim.importing.rewriting.vocabulary import declared, has_draw, has_form, is_draw, number
from tabsim.importing.structure.parts import stretches_of
from tabsim.importing.terms import Apply, Area, Reference, Spot, apply, is_apply, references, walk
from tabsim.language.functions import Form

# With more values than this, the two at the ends hardly count.
_MOST_FACES = 30
_SHORTEST_RUN = 3
_MOST_USES = 8


def rounded_draws(survey: Survey) -> Iterator[Fault]:
    """ROUND of an even spread, whose two ends get half as much of it as the values between."""
    for filled in survey.filled:
        spot = filled.area.first
        for term in (term for term in walk(filled.tree) if is_apply(term, "ROUND")) if survey.is_random(spot) else ():
            found = chances_of(survey, term, spot) or {}
            values = sorted(value for value in found if isinstance(value, float))
            true = [found[value] for value in values]
            if (
                3 <= len(values) == len(found) <= _MOST_FACES
                and not any(value % 1 for value in values)
                and _has_half_ends(true)
            ):
                even = [1 / len(values)] * len(values)
                ends = against([plain(values[0]), plain(values[-1])], [true[0], true[-1]], even)
                draw = apply("RANDBETWEEN", number(values[0]), number(values[-1]))
                edits = [Edit(filled.area, replaced(filled.tree, term, draw))]
                yield Fault("rounded-draw", DOUBT, [filled.area], f"ROUND gives the ends half a share: {ends}.", edits)
                break


def _has_half_ends(chances: list[float]) -> bool:
    inner = chances[1:-1]
    is_even = max(inner) - min(inner) <= TOLERANCE
    return is_even and all(abs(end - inner[0] / 2) <= TOLERANCE for end in (chances[0], chances[-1]))


def redrawn_inverses(survey: Survey) -> Iterator[Fault]:
    """A law in two parts, such as a triangular one, must use the number that it tested."""
    for filled in survey.filled:
        for term in walk(filled.tree):
            if is_apply(term, "IF") and len(term.args) == 3 and all(map(has_draw, term.args)):
                roots = [[each for each in walk(branch) if is_apply(each, "SQRT")] for branch in term.args[1:]]
                if (
                    all(any(map(has_draw, its)) for its in roots)
                    and is_apply(term.args[1], "+")
                    and is_apply(term.args[2], "-")
                ):
                    why = "The test and its two branches each draw a random number, which changes the distribution."
                    advice = "Put =RAND() in a column of its own, and read that cell in all three places."
                    yield Fault("fresh-draw-in-each-test", DOUBT, [filled.area], why, advice=advice)
                    break


def _is_bare_draw(block: Block) -> bool:
    """Whether its cells are random numbers and nothing more."""
    tree = in_use(block.rule.tree)
    calls = [term for term in walk(tree) if isinstance(term, Apply) and not is_draw(term)]
    is_plain = all(has_form(term, Form.MULTIPLICATION, Form.ROUNDING) or term.name == "ROUND" for term in calls)
    return block.rule.draws and is_plain and not (calls and references(tree))


def unused_draws(survey: Survey) -> list[Area]:
    """Runs of random numbers that nothing reads, in a table that has other formulas."""
    found = []
    for block in filter(_is_bare_draw, survey.graph.blocks):
        area, is_down = block.area, block.area.height > block.area.width
        lines = [line.area for line in stretches_of(area, is_down)] if survey.readers(area) else [area]
        level = (
            area._replace(left=0, right=area.right + 20) if is_down else area._replace(top=0, bottom=area.bottom + 20)
        )
        for line in lines if len(lines) <= _MOST_USES else ():
            others = (other for other in survey.graph.blocks_in(level) if other.area.size >= line.size - 2)
            if line.size >= _SHORTEST_RUN and _is_unread(survey, line) and any(each.rule.references for each in others):
                found.append(line)
    return found


def _is_unread(survey: Survey, area: Area) -> bool:
    """Its first cell does not count, which a misplaced $ makes every row read."""
    rest = area._replace(top=area.top + 1) if area.width == 1 else area
    return not survey.readers(rest)


def idle_draws(survey: Survey, unused: list[Area]) -> Iterator[Fault]:
    """One finding for all of a sheet's, since they usually have one cause."""
    by_sheet = defaultdict(list)
    for area in unused:
        by_sheet[area.sheet].append(area)
    for areas in by_sheet.values():
        which = "any of these random numbers but the first" if survey.readers(areas[0]) else "these random numbers"
        why = f"No formula reads {which}, so drawing them again changes nothing."
        advice = (
            "Point the formulas that should use them at these cells. If copies were pasted on purpose, delete these."
        )
        yield Fault("unused-draw", DOUBT, areas, why, advice=advice, at_fault=len(areas))


class _Use(NamedTuple):
    """A formula that turns the random number in another cell into a value, by some table or law."""

    block: Block
    key: Reference
    how: object


def shared_draws(survey: Survey, choices: list[Choice], unused: list[Area]) -> Iterator[Fault]:
    """Two quantities of one trial that come from the same number, and so rise and fall together."""
    by_number: dict[Area, list[_Use]] = defaultdict(list)
    for use in _uses(survey, choices):
        cells = use.key.area_from(use.block.area)
        drawn = survey.graph.block_at(cells.first)
        if drawn and _is_bare_draw(drawn):
            by_number[Area.of(Spot(cells.sheet, cells.bottom, cells.right))].append(use)
    for uses in by_number.values():
        pairs = (pair for pair in combinations(uses[:_MOST_USES], 2) if _are_two_quantities(survey, *pair))
        if pair := next(pairs, None):
            yield _shared(survey, *pair, unused)


def _uses(survey: Survey, choices: list[Choice]) -> Iterator[_Use]:
    for choice in choices:
        read = references(choice.key)
        if len(read) == 1 and read[0].is_single and not has_draw(choice.key):
            yield _Use(choice.block, read[0], tuple(resolved(bound, choice.spot) for bound in choice.bounds))
    for block in survey.graph.blocks:
        for term in walk(block.rule.tree) if block in survey.graph.random else ():
            function = declared(term)
            if isinstance(term, Apply) and function and "u" in function.parameters:
                key = term.args[function.parameters.index("u")]
                if isinstance(key, Reference) and key.is_single:
                    yield _Use(block, key, resolved(term, block.area.first))


def _are_two_quantities(survey: Survey, one: _Use, other: _Use) -> bool:
    """Not two ways to work out one quantity, nor two policies that share their numbers to be compared."""
    if one.how == other.how or one.block is other.block or one.block.area.sheet != other.block.area.sheet:
        return False
    if one.block.area.size < _SHORTEST_RUN != other.block.area.size and one.block.area.size != other.block.area.size:
        return False
    first, second = (survey.graph.resting_on([use.block]).keys() for use in (one, other))
    if other.block in survey.graph.readers[one.block] or one.block in survey.graph.readers[other.block]:
        return False
    both = [block for block in first & second if block.area.size >= max(one.block.area.size - 2, _SHORTEST_RUN + 1)]
    direct = set(survey.graph.readers[one.block]) & set(survey.graph.readers[other.block])
    picks_one = any(
        has_form(block.rule.tree, Form.BRANCH, Form.CHOICE, Form.SHORTHAND, Form.CELL_AT) for block in direct
    )
    return bool(both) and not picks_one


def _shared(survey: Survey, one: _Use, other: _Use, unused: list[Area]) -> Fault:
    area, numbers = other.block.area, other.key.area_from(other.block.area)
    why = (
        f"{address(one.block.area)} and {address(area)} are both drawn from {address(numbers)}, so they rise and fall "
        "together."
    )
    spare = next((each for each in unused if each.sheet == area.sheet and each.size == area.size), None)
    shape = survey.shape(area.first)
    if spare is None or shape is None:
        advice = "Unless they are meant to, give each a column of random numbers of its own."
        return Fault("shared-draw", DOUBT, [area, one.block.area], why, advice=advice)
    tree = replaced(shape.tree, other.key, pointing_at(Area.of(spare.first), other.key, area.first))
    return Fault("shared-draw", ERROR, [area, spare], f"{why} Nothing reads {address(spare)}.", [Edit(area, tree)])
