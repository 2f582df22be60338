"""A recipe checked from end to end: what the engine, the workbook and the audit all work from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from tabsim.clock import TIME, Dated
from tabsim.display import Value
from tabsim.language.kinds import Kind
from tabsim.language.nodes import Constant, Node, walk
from tabsim.language.texts import Texts
from tabsim.model import lengths, parameters
from tabsim.model.correlation_matrix import check_possible
from tabsim.model.distributions import Distribution
from tabsim.model.kind_inference import Kinds, all_formulas, all_lists
from tabsim.model.parts import MAIN, Column, Formula, Quantity, Table
from tabsim.model.passes import prepare
from tabsim.model.recipe import Recipe
from tabsim.model.scenarios import Scenarios
from tabsim.model.schedule import Needs, Pass
from tabsim.model.sources import Source
from tabsim.model.streams import Stream


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Plan:
    """The result of `tabsim.model.passes`, and questions about it. Nothing changes it once it is made."""

    source: Source
    recipe: Recipe
    needs: Needs
    steps: list[Pass | str]
    kinds: Kinds
    # The columns and quantities that keep an error, for another formula to catch.
    fallible: frozenset[str]
    scenarios: Scenarios

    def __init__(self, source: Source) -> None:
        # A frozen class cannot assign its own fields.
        vars(self).update(prepare(source)._asdict(), source=source)
        if self.recipe.cautions:
            # A variant of a plan is made from its source, and so finds them again.
            remarks = list(dict.fromkeys([*source.remarks, *self.recipe.cautions]))
            vars(self).update(source=replace(source, remarks=remarks))

    def known_as(self, results: dict[str, str], inputs: dict[str, str]) -> "Plan":
        """The same model, in which these texts also stand for some of its results and parameters."""
        return Plan(replace(self.source, typed_results=results, typed_inputs=inputs))

    def watching(self, keys: Iterable[str]) -> "Plan":
        """The same model, whose replications can also give the cells of these columns."""
        watched = tuple(sorted({*self.source.watched, *keys}))
        if watched == self.source.watched:
            return self
        if watched not in self._watching:
            self._watching[watched] = self._changed(source=replace(self.source, watched=watched))
        return self._watching[watched]

    def stopping_at_cell_errors(self) -> "Plan":
        """The same model, but that no cell keeps an error. Any run that it finishes has the same results."""
        return self._changed(fallible=self.fallible - self.columns.keys())

    def _changed(self, **fields: object) -> "Plan":
        plan = Plan.__new__(Plan)
        vars(plan).update(vars(self), _watching={}, **fields)
        return plan

    @cached_property
    def _watching(self) -> dict[tuple[str, ...], "Plan"]:
        return {}

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The tables by name, the main one first."""
        return self.recipe.tables

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The parameters, results, theories and footers by name."""
        return self.recipe.quantities

    @property
    def has_table(self) -> bool:
        """Whether it has a main table, and is not a model of single cells."""
        return bool(self.tables[MAIN].columns)

    @cached_property
    def drawn(self) -> list[Quantity]:
        """The parameters that the recipe states, and that differ from run to run by a draw of their own."""
        stated = (quantity for quantity in self.recipe.with_role("parameter") if not quantity.is_added)
        return [each for each in stated if each.drawn_in or self._draws_through_added(each.name)]

    def _draws_through_added(self, name: str) -> bool:
        added = (self.quantities[key] for key in self.needs[name] if key in self.quantities)
        return any(each.is_added and self.is_random(each.name) for each in added)

    @cached_property
    def table_slots(self) -> dict[str, int]:
        """Where each table comes in a run's memory."""
        return {name: slot for slot, name in enumerate(self.tables)}

    @cached_property
    def quantity_slots(self) -> dict[str, int]:
        """Where each quantity comes in a run's memory."""
        return {name: slot for slot, name in enumerate(self.quantities)}

    @cached_property
    def distributions(self) -> dict[str, Distribution]:
        """The distributions by name."""
        return self.recipe.distributions

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The columns of every table, by key."""
        return {column.key: column for column in self.recipe.all_columns()}

    @cached_property
    def random_columns(self) -> list[Column]:
        """The columns that hold random numbers."""
        return [column for column in self.columns.values() if column.draw]

    @cached_property
    def streams(self) -> dict[str, Stream]:
        """For the key of each column that is dealt from a stream, that stream."""
        return {key: stream for stream in self.recipe.streams for key in stream.columns}

    @cached_property
    def lists(self) -> dict[str, tuple[Value, ...]]:
        """The distributions' lists, by names such as demand.values, and the grids with the parts that are read."""
        return all_lists(self.recipe)

    @cached_property
    def formulas(self) -> list[Formula]:
        """The formulas of the columns, then of the quantities, then the stopping rules."""
        return all_formulas(self.recipe)

    @cached_property
    def texts(self) -> Texts:
        """The codes of the texts that the recipe spells out. A run works on a copy."""
        texts = Texts()
        constants = [n.value for formula in self.formulas for n in walk(formula.tree) if isinstance(n, Constant)]
        inputs = [quantity.value for quantity in self.quantities.values()]
        given = [column.given for column in self.columns.values()]
        for values in (constants, inputs, *self.lists.values(), *given):
            for value in values:
                if isinstance(value, str):
                    texts.encode(value)
        return texts

    def kind(self, what: Node | str) -> Kind:
        """The kinds of value that an expression, or a column or quantity of this name, can have."""
        return self.kinds.of(what)

    def dated(self, key: str) -> Dated:
        """Whether a column, a list or a quantity holds dates."""
        return self.recipe.dated.get(key, Dated.NO)

    def counts_days(self, key: str) -> str:
        """How a column, a list or a quantity is dated; TIME if it is a fraction of a day; or else empty."""
        part = self.columns.get(key) or self.quantities.get(key)
        return TIME if part and part.is_time else self.dated(key)

    def capacities(
        self,
        rows: int | None = None,
        need_data: bool = True,
        further: Mapping[str, int] | None = None,
        values: Mapping[str, Value] | None = None,
    ) -> dict[str, int]:
        """The most rows that each table may have. `rows` overrides the main table's, and `further` the others'.

        `values` are those of the parameters, if they are not the recipe's own.
        """
        asked = dict(further or {})
        if rows is not None:
            asked[MAIN] = rows
        return lengths.capacities(self.recipe, asked, values or parameters.stated_values(self.recipe), need_data)

    def ancestors(self, names: Iterable[str], through_ends: bool = True) -> set[str]:
        """These columns and quantities, and all that they need; every column needs its table's stopping rule."""
        found, waiting = set(), list(names)
        while waiting:
            name = waiting.pop()
            if name in found:
                continue
            found.add(name)
            if through_ends or name in self.columns or name in self.quantities:
                waiting += self.needs[name]
        return found

    def is_random(self, name: str) -> bool:
        """Whether a column or quantity depends on any random number."""
        return name in self._random

    @cached_property
    def readers(self) -> dict[str, list[str]]:
        """For each column, quantity and table's end, those that need it."""
        found: dict[str, list[str]] = {name: [] for name in self.needs}
        for name, needed in self.needs.items():
            for each in needed:
                found[each].append(name)
        return found

    @cached_property
    def _random(self) -> set[str]:
        found, waiting = set(), [column.key for column in self.random_columns]
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self.readers[name]
        return found

    def working_order(self, table: str) -> list[Column]:
        """Left to right, except that a column waits for the cells of its own row that it needs."""
        done: dict[str, Column] = {}
        waiting = self.tables[table].columns[::-1]
        while waiting:
            needs = self.needs[waiting[-1].key]
            first = [c for c in self.tables[table].columns if needs.get(c.key) and c.key not in done]
            if first:
                waiting.append(first[0])
            else:
                column = waiting.pop()
                done.setdefault(column.key, column)
        return list(done.values())

    def parameter(self, name: str) -> Quantity:
        """The parameter of this name, in any case."""
        return parameters.find_parameter(self.recipe, name)

    def parameter_values(self, changes: Mapping[str, Any] | None = None) -> dict[str, Value]:
        """The value of every parameter that has no formula, after `changes`."""
        values = parameters.stated_values(self.recipe)
        for name, written in (changes or {}).items():
            parameter = self.parameter(name)
            values[parameter.name] = self.parameter_value(parameter, written)
        if changes:
            check_possible(self.recipe, values)
        return values

    def parameter_value(self, parameter: Quantity, written: Any) -> Value:
        """A new value, perhaps typed as text, held to the kind that the parameter has."""
        return parameters.new_value(parameter, self.kind(parameter.name), written)
