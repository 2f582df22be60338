"""What a study of a model can be asked about, for a person to choose from."""

from collections.abc import Iterable
from typing import NamedTuple

from tabsim.display import in_full, with_unit
from tabsim.engine.presentation import full_label
from tabsim.language.kinds import Kind
from tabsim.model.parts import ONCE, Column, Quantity
from tabsim.model.plan import Plan


class Choice(NamedTuple):
    """A name as an option takes it, and what a report calls it."""

    name: str
    label: str


class Choices(NamedTuple):
    """All hold numbers or truth values. Only parameters that are `drawn` and `columns` that are random are listed."""

    results: list[Choice]
    drawn: list[Choice]
    columns: list[Choice]
    parameters: list[Choice]
    scenarios: list[str]


def choices_in(plan: Plan) -> Choices:
    """In the recipe's order."""

    def has_a_mean(name: str) -> bool:
        return bool(plan.kind(name) & (Kind.NUMBER | Kind.LOGICAL))

    def of_quantities(quantities: Iterable[Quantity]) -> list[Choice]:
        return [Choice(each.name, with_unit(each.label, each.unit)) for each in quantities if has_a_mean(each.name)]

    shown = (x for x in plan.columns.values() if x.table != ONCE and not (x.is_helper or x.serves or x.hidden))
    columns = [x for x in shown if has_a_mean(x.key) and plan.is_random(x.key) and not _only_picks_values(x)]
    inputs = (each for each in plan.recipe.with_role("parameter") if each.is_input and not each.is_added)
    return Choices(
        of_quantities(plan.recipe.with_role("result")),
        of_quantities(plan.drawn),
        [Choice(each.key, full_label(each)) for each in columns],
        [Choice(each.name, f"{each.label} (now {in_full(each.value, each.dated)})") for each in inputs],
        list(plan.scenarios),
    )


def _only_picks_values(column: Column) -> bool:
    """Whether it holds random fractions or digits. A random whole number, such as a die's, is a value itself."""
    return column.draw is not None and (not column.draw.whole or column.draw.digits > 0)
