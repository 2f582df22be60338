"""The order of work: passes down a table, with parameters and results between them."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from tabsim.errors import TabsimError
from tabsim.language.nodes import Cell, Range, Scalar, walk
from tabsim.model.parts import Formula
from tabsim.model.recipe import Recipe

# How much of a thing is needed: its earlier rows, this row too, or all of it.
_EARLIER, _THIS_ROW, _WHOLE = range(3)
_NEEDS = {"above": _EARLIER, "sofar": _THIS_ROW, "all": _WHOLE}

Needs = dict[str, dict[str, int]]
"""For each column, quantity and table's end: what it needs, with 0 for earlier rows only."""


class CircularReference(TabsimError):
    """`members` are the columns and quantities that need each other."""

    members: tuple[str, ...] = ()


@dataclass(frozen=True)
class Pass:
    """One loop down a table. The pass that `ends` it settles how many rows it has."""

    table: str
    columns: tuple[str, ...]
    ends: bool


def end_of(table: str) -> str:
    """The name under which a table's stopping rule needs and is needed."""
    return f"the end of {table}"


def _needs_of(formulas: list[Formula]) -> Iterator[tuple[str, int]]:
    for node in (node for formula in formulas for node in walk(formula.tree)):
        if isinstance(node, Cell):
            yield node.column, _THIS_ROW
        elif isinstance(node, Scalar):
            yield node.name, _WHOLE
        elif isinstance(node, Range) and node.span != "list":
            yield node.source, _NEEDS[node.span]


def dependencies(recipe: Recipe) -> Needs:
    """What each column, quantity and table's end needs."""
    needs: Needs = {}

    def add(name: str, found: Iterable[tuple[str, int]]) -> None:
        own = needs.setdefault(name, {})
        for other, how_much in found:
            own[other] = max(how_much, own.get(other, _EARLIER))

    for name, quantity in recipe.quantities.items():
        add(name, _needs_of([quantity.formula] if quantity.formula else []))
    for table in recipe.tables.values():
        add(end_of(table.name), _needs_of([table.until] if table.until else []))
        for column in table.columns:
            add(column.key, [*_needs_of(column.formulas), (end_of(table.name), _EARLIER)])
    for stream in recipe.streams:
        add(stream.columns[0], [(stream.columns[-1], _EARLIER)])
        for earlier, later in pairwise(stream.columns):
            add(later, [(earlier, _THIS_ROW)])
    return needs


def schedule(recipe: Recipe, needs: Needs) -> list[Pass | str]:
    """Passes, and the names of quantities, in an order in which each finds what it needs."""
    try:
        in_row = {name: [other for other, how in own.items() if how != _EARLIER] for name, own in needs.items()}
        order = list(TopologicalSorter(in_row).static_order())
    except CycleError as error:
        raise _circular(recipe, needs, error.args[1][::-1]) from None
    stages = _stages(recipe, needs, order)
    steps: list[Pass | str] = []
    for stage in sorted(set(stages.values())):
        steps += _steps_for(recipe, [name for name in order if stages[name] == stage])
    return steps


def _steps_for(recipe: Recipe, due: list[str]) -> Iterator[Pass | str]:
    """One stage: its quantities, and then a pass down each table that has work in it."""
    yield from (name for name in due if name in recipe.quantities)
    for table in recipe.tables.values():
        keys = {column.key for column in table.columns}
        columns = tuple(name for name in due if name in keys)
        ends = end_of(table.name) in due
        if columns or ends:
            yield Pass(table.name, columns, ends)


def _stages(recipe: Recipe, needs: Needs, order: list[str]) -> dict[str, int]:
    """Whatever needs all of a column comes a stage after it."""
    stages = dict.fromkeys(needs, 0)
    whole = [(name, other) for name in order for other, how in needs[name].items() if how == _WHOLE]
    # Each round settles one more column or end at least, unless some column needs all of itself.
    for _ in range(2 * len(recipe.all_columns()) + len(recipe.tables) + 2):
        before = dict(stages)
        for name in order:
            stages[name] = _earliest_stage(recipe, needs[name], stages)
        if stages == before:
            return stages
    loops = ([name, *path] for name, other in whole if (path := _path(needs, other, name)))
    raise _circular(recipe, needs, next(loops))


def _earliest_stage(recipe: Recipe, needed: dict[str, int], stages: dict[str, int]) -> int:
    stage = 0
    for other, how in needed.items():
        waits = how == _WHOLE and other not in recipe.quantities
        stage = max(stage, stages[other] + 1 if waits else stages[other])
    return stage


def _path(needs: Needs, start: str, goal: str) -> list[str]:
    paths, waiting = {start: [start]}, deque([start])
    while waiting and goal not in paths:
        name = waiting.popleft()
        for other in needs[name].keys() - paths.keys():
            paths[other] = [*paths[name], other]
            waiting.append(other)
    return paths.get(goal, [])


def _circular(recipe: Recipe, needs: Needs, loop: list[str]) -> TabsimError:
    places = {column.key: column.place for column in recipe.all_columns()}
    places |= {name: quantity.place for name, quantity in recipe.quantities.items()}
    place = next((places[name] for name in loop if name in places), "")
    error = CircularReference(f"circular reference: {' -> '.join(loop)}", _way_out(recipe, needs, loop), place=place)
    error.members = tuple(loop)
    return error


def _way_out(recipe: Recipe, needs: Needs, loop: list[str]) -> str:
    """The likeliest mend for a circular reference."""
    columns = {column.key: column.table for column in recipe.all_columns()}
    for name, needed in pairwise(loop):
        if needs[name][needed] == _WHOLE and needed in columns:
            if columns.get(name, columns[needed]) != columns[needed]:
                return f"A table reads another only when that is complete. Put {name} and {needed} in one table."
            return f"All of {needed} is needed before it is complete. Use ABOVE({needed}) or PREV({needed}) instead."
    for stream in recipe.streams:
        if any(pair[::-1] in pairwise(stream.columns) for pair in pairwise(loop)):
            return f"The stream {stream.name} deals to its columns in the order listed; list them in the order of use."
    if loop[1] in columns:
        return f"If {loop[0]} should use the row above, write PREV({loop[1]})."
    return "One of them must be worked out without the others. PREV(x) reads a column's row above."
