"""Events that a model states, and that are too rare to come up often in the replications that are made."""

from collections.abc import Iterator

from tabsim.display import Value, plain
from tabsim.engine.settings import Settings
from tabsim.errors import counted
from tabsim.language.calls import distribution_lookup, is_comparison
from tabsim.language.nodes import Cell, Node, Scalar, walk
from tabsim.model.parameters import known_number
from tabsim.model.parts import Column, Quantity
from tabsim.model.plan import Plan
from tabsim.notices import Notice

# A likelier event is missed only by so few runs that nobody would trust them.
_RARE = 0.005
# An event that is expected this often is all but sure to come up, and to widen the intervals.
_ENOUGH = 10


def rare_event_caution(plan: Plan, settings: Settings, results: list[str], replications: int) -> list[Notice]:
    """For the rarest that any of these results depends on."""
    needed = plan.ancestors(results)
    parts: list[Column | Quantity] = [*(plan.columns[key] for key in plan.columns if key in needed)]
    parts += (each for each in plan.quantities.values() if each.name in needed)
    events = [(rate, chance, part) for part in parts for chance, rate in _events(plan, settings, part)]
    rare = [event for event in events if 0 < event[1] <= _RARE and event[0] * replications < _ENOUGH]
    if not rare:
        return []
    rate, chance, part = min(rare, key=lambda event: event[0])
    text = (
        f"{part.name} has an outcome with a chance of {plain(100 * chance, 3)}%, which {counted(replications, 'run')} "
        f"may meet seldom or never. If it matters, every figure and interval here may be far off: use -n "
        f"{plain(float(f'{10 * _ENOUGH / rate:.1g}'))}."
    )
    return [Notice("rare-event", text)]


def _events(plan: Plan, settings: Settings, part: Column | Quantity) -> Iterator[tuple[float, float]]:
    """The chance of each, and how often it comes up in one run."""
    rows = settings.capacities[part.table] if isinstance(part, Column) else 1
    for node in walk(part.formula.tree if part.formula else None):
        if lookup := distribution_lookup(node):
            yield from ((each, each * rows) for each in plan.distributions[lookup.distribution].probabilities)
        elif is_comparison(node):
            for draw, bound in (node.args, node.args[::-1]):
                yield from _chances(plan, settings, bound, rows) if _is_a_fraction(plan, draw) else ()


def _is_a_fraction(plan: Plan, node: Node) -> bool:
    key = (
        node.column
        if isinstance(node, Cell)
        else plan.quantities[node.name].drawn_in
        if isinstance(node, Scalar)
        else ""
    )
    draw = plan.columns[key].draw if key else None
    return draw is not None and not draw.whole


def _chances(plan: Plan, settings: Settings, bound: Node, rows: int) -> Iterator[tuple[float, float]]:
    """Each row of a column of chances is an event of its own."""
    is_data = isinstance(bound, Cell) and not plan.columns[bound.column].formula
    values: tuple[Value, ...] = (known_number(bound, settings.parameters),)
    if is_data and isinstance(bound, Cell):
        values = plan.columns[bound.column].given
    for value in (each for each in set(values) if isinstance(each, float)):
        chance = min(value, 1 - value)
        yield chance, chance * (values.count(value) if is_data else rows)
