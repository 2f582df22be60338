"""The pass that finds a recipe's dates and times, gives them their formats, and keeps minutes apart from days."""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from tabsim import clock
from tabsim.clock import CLOCK, MINUTES_A_DAY, MINUTES_IN, TIME, Dated
from tabsim.display import decimals_shown
from tabsim.errors import TabsimError, located
from tabsim.language.calls import has_form
from tabsim.language.functions import Form
from tabsim.language.functions.dates import FUNCTIONS
from tabsim.language.nodes import Call, Node, Range, walk
from tabsim.language.printer import show
from tabsim.model.date_inference import Dates, Rules, name_of
from tabsim.model.kind_inference import Kinds, all_formulas, grid_parts, infer_kinds
from tabsim.model.operands import from_the_leaves
from tabsim.model.parts import MAIN, Column, Formula, Quantity
from tabsim.model.quoted_dates import check_holidays, check_no_text_is_compared, unquoted_date, with_dates_read
from tabsim.model.recipe import Recipe
from tabsim.model.time_units import Unit, Units
from tabsim.model.toml_text import parse_toml
from tabsim.notices import Notice

_TIME = re.compile(r"\d:\d\d:\d\d")
_DATE_FUNCTIONS = {function.name for function in FUNCTIONS}


def find_dates(recipe: Recipe, kinds: Kinds) -> Kinds:
    """Fill in `recipe.dated`. Gives the kinds anew, since a date in quotes is no longer text."""
    parts = _parts(recipe)
    recipe.dated = _stated_dates(recipe)
    if any('"' in formula.text for formula in all_formulas(recipe)):
        kinds = _read_quoted_dates(recipe, kinds)
    for part in parts.values():
        part.is_time = clock.shows_time_of_day(part.format)
    has_dates = bool(recipe.dated) or any(part.format == TIME for part in parts.values())
    has_dates = has_dates or any(call.name in _DATE_FUNCTIONS for _, call in _calls(recipe))
    _look_for_unquoted_dates(recipe, has_dates)
    stated = _stated_units(recipe) if has_dates or _may_have_clock(recipe) else {}
    if not (has_dates or stated):
        return kinds
    dates = Dates(_rules(recipe), recipe.dated)
    units = Units(_rules(recipe), stated, dates)
    recipe.cautions += _minutes_used_as_days(recipe, units)
    if not has_dates:
        return kinds
    for place, node in _calls(recipe):
        with located(place=place):
            check_no_text_is_compared(node, kinds.of, lambda each: dates.is_date(each) or units.is_time(each))
            check_holidays(node, kinds.of)
        recipe.cautions += _unit_cautions(node, place, parts, dates, units)
    _rewrite(recipe, partial(_in_its_unit, units))
    _give_formats(recipe, dates, units)
    return kinds


def _may_have_clock(recipe: Recipe) -> bool:
    """A quick look, which spares most recipes a second reading of their text."""
    return CLOCK in (part.format for part in _parts(recipe).values()) or bool(_TIME.search(recipe.source.text))


def _minutes_used_as_days(recipe: Recipe, units: Units) -> list[Notice]:
    """One for each formula."""
    found = {place: (node, time) for place, node in _calls(recipe) if (time := units.minutes_used_as_days(node))}
    mend = (
        f"For hours divide it by 60, and for days by {MINUTES_A_DAY}; to add hours, add 60 for each; past midnight, "
        f"write MOD(x, {MINUTES_A_DAY})."
    )
    return [
        Notice(
            "minutes-used-as-days",
            f"In {place}, {show(node)} treats {show(time)} as days or hours, but here it counts minutes. {mend}",
        )
        for place, (node, time) in found.items()
    ]


def _parts(recipe: Recipe) -> dict[str, Column | Quantity]:
    return {**recipe.quantities, **{column.key: column for column in recipe.all_columns()}}


def _stated_dates(recipe: Recipe) -> dict[str, Dated]:
    stated = {key: part.dated for key, part in _parts(recipe).items()}
    stated |= {key: stated[key] or Dated.DATE for key, part in _parts(recipe).items() if part.format == clock.DATE}
    for name, distribution in recipe.distributions.items():
        stated |= {f"{name}.{field}": dated for field, dated in distribution.dated.items()}
    stated |= {part.source: recipe.grids[part.owner].dated(part.block) for part in grid_parts(recipe)}
    return {key: dated for key, dated in stated.items() if dated}


def _rules(recipe: Recipe) -> Rules:
    rules = {name: [quantity.formula.tree] for name, quantity in recipe.quantities.items() if quantity.formula}
    return rules | {column.key: [each.tree for each in column.formulas] for column in recipe.all_columns()}


def _calls(recipe: Recipe) -> Iterator[tuple[str, Call]]:
    """Every call, with its formula's place."""
    for formula in all_formulas(recipe):
        yield from ((formula.place, node) for node in walk(formula.tree) if isinstance(node, Call))


def _rewrite(recipe: Recipe, change: Callable[[str, Node], Node]) -> bool:
    """Change each formula's tree, given its owner's key. Returns whether any is now different."""

    def changed(key: str, formula: Formula | None) -> Formula | None:
        if formula is None:
            return None
        with located(place=formula.place):
            tree = change(key, formula.tree)
        # The working of a cell must show what is worked out.
        return formula if tree == formula.tree else replace(formula, tree=tree, before_lowering=None)

    before = all_formulas(recipe)
    for key, part in _parts(recipe).items():
        part.formula = changed(key, part.formula)
        if isinstance(part, Column):
            part.first = changed(key, part.first)
    for table in recipe.tables.values():
        table.until, table.own_until = changed("", table.until), changed("", table.own_until)
    return before != all_formulas(recipe)


def _read_quoted_dates(recipe: Recipe, kinds: Kinds) -> Kinds:
    read = partial(with_dates_read, kind=kinds.of, is_date=Dates(_rules(recipe), recipe.dated).is_date)
    return infer_kinds(recipe) if _rewrite(recipe, lambda _, tree: from_the_leaves(tree, read)) else kinds


def _look_for_unquoted_dates(recipe: Recipe, has_dates: bool) -> None:
    """In a recipe with no other dates, it may really be arithmetic."""
    for formula in all_formulas(recipe):
        if found := unquoted_date(formula.text):
            if has_dates:
                raise TabsimError(*found, place=formula.place)
            recipe.cautions.append(Notice("date-as-arithmetic", f"In {formula.place}, {found[0]}. {found[1]}"))


def _stated_units(recipe: Recipe) -> dict[str, Unit]:
    clocks = [key for key, part in _parts(recipe).items() if part.format == CLOCK]
    clocks += [f"{name}.values" for name, each in recipe.distributions.items() if each.format == CLOCK]
    clocks += [part.source for part in grid_parts(recipe) if _holds_clock_times(recipe, part)]
    clocks += _written_as_times(parse_toml(recipe.source.text))
    dates = {key: Unit.TIME if dated is Dated.WITH_TIME else Unit.DAYS for key, dated in recipe.dated.items()}
    times = {key: Unit.TIME for key, part in _parts(recipe).items() if part.format == TIME}
    return times | dict.fromkeys(clocks, Unit.MINUTES) | dates


def _holds_clock_times(recipe: Recipe, part: Range) -> bool:
    """A grid's format is not that of its labels."""
    return recipe.grids[part.owner].format == CLOCK and min(part.block.top, part.block.left) >= 0


def _written_as_times(written: dict[str, Any]) -> list[str]:
    """The keys of the values that a recipe's text gives as TOML's times. Its data has only their minutes."""
    values = {name: _inner(value, "value") for name, value in _inner(written, "parameters", {}).items()}
    for name, table in ({MAIN: written} | _inner(written, "tables", {})).items():
        prefix = "" if name == MAIN else f"{name}."
        values |= {prefix + key: given for key, given in _inner(table, "given", {}).items()}
    for name, lists in _inner(written, "distributions", {}).items():
        values[f"{name}.values"] = _inner(lists, "values", _inner(lists, "observed"))
        values |= {f"{name}.{key}": field for key, field in _inner(lists, "fields", {}).items()}
    return [key for key, value in values.items() if _has_time(value)]


def _inner(table: Any, key: str, otherwise: Any = None) -> Any:
    return table.get(key, otherwise) if isinstance(table, dict) else table


def _has_time(value: Any) -> bool:
    return any(map(_has_time, value)) if isinstance(value, list) else isinstance(value, dt.time)


def _unit_cautions(
    node: Call, place: str, parts: dict[str, Column | Quantity], dates: Dates, units: Units
) -> list[Notice]:
    doubtful = units.taken_for_days(node)
    if has_form(node, Form.ADDITION) and dates.is_date(node):
        named = [(arg, parts[name_of(arg)]) for arg in node.args if name_of(arg) in parts]
        doubtful += [arg for arg, part in named if part.unit.lower() in MINUTES_IN and units.of(arg) < Unit.DAYS]
    mend = 'If it counts minutes, divide it by 1440 or give it format = "clock"; if hours, divide it by 24.'
    return [
        Notice("taken-for-days", f"In {place}, {show(node)} takes {show(each)} for a number of days. {mend}")
        for each in doubtful
    ]


def _in_its_unit(units: Units, key: str, tree: Node) -> Node:
    converted = from_the_leaves(tree, units.in_one_unit)
    return units.as_minutes(converted) if units.of(key) is Unit.MINUTES else converted


def _give_formats(recipe: Recipe, dates: Dates, units: Units) -> None:
    for key, part in _parts(recipe).items():
        if part.format == TIME and not units.is_time(key):
            mend = 'For minutes use format = "clock". For the time of day of a date x, write MOD(x, 1).'
            raise TabsimError('format = "time" is for a fraction of a day, and this is none', mend, place=part.place)
        part.is_time = part.is_time and not dates.is_date(key) and units.of(key) is not Unit.MINUTES
        if units.is_time(key):
            part.format, part.is_time = part.format or TIME, True
        elif dates.is_date(key) and _is_number_format(part.format):
            part.dated = Dated.NO
            recipe.dated.pop(key, None)
        elif dates.is_date(key):
            recipe.dated[key] = part.dated = Dated.WITH_TIME if units.of(key) is Unit.TIME else Dated.DATE
            if part.format in ("", clock.DATE):
                part.format = part.dated.value


def _is_number_format(own: str) -> bool:
    """By such a format an author asks for the day's number."""
    return not clock.shows_dates(own) and (own.lower() == "general" or decimals_shown(own) is not None)
