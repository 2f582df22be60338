"""From a recipe's text to all that a plan holds, by passes in a fixed order. Each rewrites or checks the recipe."""

from typing import NamedTuple

from tabsim.errors import located
from tabsim.language.nodes import Range, call
from tabsim.model.binding import bind
from tabsim.model.catching import fallible_names
from tabsim.model.chart_binding import bind_charts
from tabsim.model.correlation import correlate
from tabsim.model.correlation_matrix import check_possible
from tabsim.model.dating import find_dates
from tabsim.model.draws import separate_draws
from tabsim.model.kind_inference import Kinds, all_formulas, check_kinds, infer_kinds
from tabsim.model.lengths import follow_length, name_drawn_length
from tabsim.model.parameters import stated_values
from tabsim.model.parts import FOOTER_LABELS, FOOTERS, Formula, Quantity
from tabsim.model.quoted_numbers import read_quoted_numbers
from tabsim.model.recipe import Recipe, read_recipe
from tabsim.model.scenarios import Scenarios, read_scenarios
from tabsim.model.schedule import Needs, Pass, dependencies, schedule
from tabsim.model.single_draws import draws_in_a_table
from tabsim.model.sources import Source
from tabsim.model.stream_binding import attach_streams


class Prepared(NamedTuple):
    """A recipe that has been through every pass, and what the passes found out about it."""

    recipe: Recipe
    needs: Needs
    steps: list[Pass | str]
    kinds: Kinds
    fallible: frozenset[str]
    scenarios: Scenarios


def prepare(source: Source) -> Prepared:
    """Read a recipe and check it from end to end."""
    with located(file=source.file):
        recipe = read_recipe(source)
        bind_formulas(recipe)
        with draws_in_a_table(recipe):
            separate_draws(recipe)
            correlate(recipe)
            attach_streams(recipe)
        add_footers(recipe)
        needs = dependencies(recipe)
        steps = schedule(recipe, needs)
        kinds = infer_kinds(recipe)
        if read_quoted_numbers(recipe, all_formulas(recipe), kinds.of):
            kinds = infer_kinds(recipe)
        kinds = find_dates(recipe, kinds)
        check_kinds(recipe, kinds)
        bind_charts(recipe, kinds)
        check_possible(recipe, stated_values(recipe))
        scenarios = read_scenarios(recipe, kinds)
    return Prepared(recipe, needs, steps, kinds, fallible_names(recipe), scenarios)


def bind_formulas(recipe: Recipe) -> None:
    """Bind and lower every formula."""
    for table in recipe.tables.values():
        name_drawn_length(recipe, table)
    for quantity in recipe.quantities.values():
        if quantity.formula:
            quantity.formula = bind(recipe, quantity.formula, None, may_draw=quantity.role != "theory")
    for column in recipe.all_columns():
        if column.formula:
            column.formula = bind(recipe, column.formula, column.table, column, may_draw=True)
        if column.first:
            column.first = bind(recipe, column.first, column.table, column, may_draw=True)
    for table in recipe.tables.values():
        if table.until:
            table.until = bind(recipe, table.until, table.name)
        if isinstance(table.rows, Formula):
            table.rows = bind(recipe, table.rows, None)
            follow_length(recipe, table, table.rows)


def add_footers(recipe: Recipe) -> None:
    """Make a quantity of each figure that stands under a column."""
    for column in recipe.all_columns():
        for word in column.footers:
            tree = call(FOOTERS[word], Range(column.key, "all", column.table))
            formula = Formula(f"{FOOTERS[word]}({column.name})", tree, column.place)
            name, label = f"{column.key}.{word}", f"{FOOTER_LABELS[word]} of {column.label}"
            recipe.quantities[name] = Quantity(name, "footer", column.place, label, formula=formula)
