"""A model with some of its formula parameters set to plain values, or with its tables' lengths stated."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from tabsim.clock import TIME, as_date
from tabsim.errors import TabsimError
from tabsim.model.parts import Table
from tabsim.model.plan import Plan

_variants: "WeakKeyDictionary[Plan, dict[frozenset[str], Plan]]" = WeakKeyDictionary()


def plan_with(plan: Plan, parameters: Mapping[str, Any] | None) -> Plan:
    """The plan in which each of these parameters is an input; a value replaces a parameter's formula."""
    named = {plan.parameter(name).name: value for name, value in (parameters or {}).items()}
    replaced = {name: value for name, value in named.items() if not plan.quantities[name].is_input}
    if not replaced:
        return plan
    known = _variants.setdefault(plan, {})
    if frozenset(replaced) not in known:
        known[frozenset(replaced)] = _with_inputs(plan, replaced)
    return known[frozenset(replaced)]


def _with_inputs(plan: Plan, values: dict[str, Any]) -> Plan:
    data = dict(plan.source.data)
    parameters = data["parameters"] = dict(data.get("parameters", {}))
    keys = {unicodedata.normalize("NFC", key): key for key in parameters}
    for name, value in values.items():
        if name not in keys:
            mend = "Set a parameter that the recipe states. Setting a random one fixes it for the whole run."
            raise TabsimError(f"{name} is working that tabsim added, and cannot be set", mend)
        kept = {key: item for key, item in parameters[keys[name]].items() if key != "formula"}
        number = plan.parameter_value(plan.quantities[name], value)
        parameters[keys[name]] = kept | {"value": as_date(number, plan.dated(name))}
        if plan.quantities[name].is_time:
            parameters[keys[name]].setdefault("format", TIME)
    if any(map(plan.is_random, values)):
        _drop_draws_of(plan, data, set(values))
    return Plan(replace(plan.source, data=data))


def _drop_draws_of(plan: Plan, data: dict[str, Any], fixed: set[str]) -> None:
    """Take the parameters that no longer draw out of the recipe's correlations and streams."""
    quantities = {name.casefold(): name for name in plan.quantities}

    def is_fixed(written: str) -> bool:
        name = quantities.get(unicodedata.normalize("NFC", written).casefold())
        return name is not None and not _still_draws(plan, name, fixed)

    if "correlations" in data:
        data["correlations"] = [each for each in data["correlations"] if not any(map(is_fixed, each["between"]))]
    if "streams" in data:
        data["streams"] = {name: each for name, each in data["streams"].items() if not _is_for(each, is_fixed)}


def _is_for(stream: dict[str, Any], is_fixed: Callable[[str], bool]) -> bool:
    names = stream["columns"]
    return all(map(is_fixed, [names] if isinstance(names, str) else names))


def _still_draws(plan: Plan, name: str, fixed: set[str]) -> bool:
    """A random number that tabsim took out of a parameter goes when that is fixed."""
    quantity = plan.quantities.get(name)
    if quantity is None or name in fixed:
        return False
    if quantity.is_added:
        return plan.is_random(name) and not fixed.issuperset(plan.readers[name])
    return bool(quantity.drawn_in) or any(_still_draws(plan, other, fixed) for other in plan.needs[name])


def plan_with_lengths(plan: Plan, capacities: Mapping[str, int]) -> Plan:
    """The plan whose recipe states the rows of each further table that has grown, as a workbook's must."""
    _, *further = plan.tables.values()
    grown = {table.name for table in further if _has_grown(table, capacities[table.name])}
    if not grown:
        return plan
    tables = dict(plan.source.data["tables"])
    for key, table in zip(list(tables), further):
        if table.name in grown:
            tables[key] = tables[key] | {"rows": capacities[table.name]}
    return Plan(replace(plan.source, data=plan.source.data | {"tables": tables}))


def _has_grown(table: Table, capacity: int) -> bool:
    """A table with a formula for its length finds that again by itself."""
    return table.open_ended and not table.length and capacity != table.rows
