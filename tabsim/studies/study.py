"""What replicating, comparing and optimising have in common: the model, how it is sampled, and its results."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tabsim import limits
from tabsim.clock import FIRST_DAY, TIME
from tabsim.engine.kept import Kept, Wanted, widened
from tabsim.engine.random_numbers import BLOCK_SIZES
from tabsim.engine.runner import early_near_ties, rows_not_followed
from tabsim.engine.settings import Settings, settings_for, whole_number
from tabsim.errors import TabsimError, suggestion
from tabsim.language.kinds import Kind
from tabsim.model.cautions import BARE_PERCENTAGE, bare_percentages, formula_cautions
from tabsim.model.parts import MAIN, ONCE, Column, Quantity
from tabsim.model.plan import Plan
from tabsim.model.variants import plan_with
from tabsim.model.warm_up import warm_up_cautions
from tabsim.notices import Notice
from tabsim.reading.entries import plain_number
from tabsim.studies.asking import part_named, with_formulas
from tabsim.studies.endings import Endings
from tabsim.studies.options import Question, Setting, Where
from tabsim.studies.rare_events import rare_event_caution
from tabsim.studies.samples import Sample
from tabsim.studies.workers import Workers


class Study:
    """A model, and what it is asked. `notices` grows as the study is made and run.

    Its results are the recipe's and the `subjects`: parameters, columns or formulas. It can keep the `watched` columns.
    """

    def __init__(
        self,
        stated: Plan,
        setting: Setting,
        question: Question,
        where: Where,
        subjects: Sequence[str] = (),
        watched: Callable[[Plan], Iterable[str]] = lambda _: (),
    ) -> None:
        self.stated, self.setting, self.question = stated, setting, question
        plan = plan_with(with_formulas(stated, subjects), setting.parameters)
        parts = [part for name in subjects if (part := part_named(plan, name))]
        self.pooled = tuple(dict.fromkeys(part.key for part in parts if isinstance(part, Column)))
        self.plan = plan = plan.watching([*self.pooled, *watched(plan)])
        asked = (_as_result(part) if isinstance(part, Column) else part for part in parts)
        self.results = list({x.name: _as_reported(x) for x in (*plan.recipe.with_role("result"), *asked)}.values())
        self.names = [result.name for result in self.results if result.name not in self.pooled]
        self.numeric = [each for each in self.results if plan.kind(each.name) & (Kind.NUMBER | Kind.LOGICAL)]
        self.workers, self.settings = Workers(plan, where), self.settings_of({})
        self.block = BLOCK_SIZES[setting.sampling]
        self.endings = Endings(plan, self.settings)
        self.notices: list[Notice] = [*plan.source.notices, *self._cautions()]
        self._first_policies: list[Settings] = []
        if not self.results and not any(subjects):
            mend = 'Add [results], with a line such as total = "SUM(x)", or name a column with --result.'
            raise TabsimError("the model has no results to report", mend)

    def settings_of(self, changes: Mapping[str, Any]) -> Settings:
        """The settings of one policy. A parameter keeps its formula unless this policy gives it a value."""
        own = self.setting
        kept = {name: value for name, value in own.parameters.items() if self.plan.parameter(name).name not in changes}
        plan = plan_with(self.plan, changes)
        return settings_for(plan, own.rows, own.seed, kept | dict(changes), "fixed", 1, own.sampling, own.warm_up)

    def run(
        self, policies: Sequence[Mapping[str, Any]], first: int, count: int, labels: Sequence[str] = ()
    ) -> list[Kept]:
        """For each policy, the results followed by the endings, and the pooled columns."""
        settings = [self.settings_of(policy) for policy in policies]
        self._first_policies = self._first_policies or settings
        if first == 1:
            self._remark_on_percentages(settings)
        return self.workers.run(settings, first, count, Wanted((*self.names, *self.endings.names), self.pooled), labels)

    def _remark_on_percentages(self, policies: Sequence[Settings]) -> None:
        for settings in policies:
            if not any(notice.code == BARE_PERCENTAGE for notice in self.notices):
                self.notices += bare_percentages(self.plan, settings.parameters)

    @property
    def all_notices(self) -> list[Notice]:
        """With those that take runs of their own to find, which waits until they are wanted."""
        return self.notices + [notice for notice in self._near_ties if notice not in self.notices]

    @cached_property
    def _near_ties(self) -> list[Notice]:
        return early_near_ties(self.plan, self._first_policies)

    def rare_event_caution(self, replications: int) -> list[Notice]:
        """A notice if so many are too few for some outcome that the model states."""
        return rare_event_caution(self.plan, self.settings, [each.name for each in self.results], replications)

    def figures_of_one_run(self, names: Sequence[str]) -> list[float]:
        """The codes of some quantities in the first replication."""
        [kept] = Workers(self.plan, Where(workers=1)).run([self.settings], 1, 1, Wanted(tuple(names)))
        return list(kept.values[0].tolist())

    def _cautions(self) -> list[Notice]:
        plan, settings = self.plan, self.settings
        notices = formula_cautions(plan, settings.parameters) + rows_not_followed(plan, settings)
        if not plan.random_columns:
            text = "The model draws no random numbers, so all replications are alike."
            notices.append(Notice("nothing-random", text))
        if settings.warm_up:
            notices += warm_up_cautions(plan, settings.capacities[MAIN], settings.parameters)
        return notices

    def rounded(self, n: int) -> int:
        """A number of replications that makes whole blocks, and at least two of them."""
        n = whole_number("the number of replications", n, 1, limits.REPLICATIONS.most)
        if self.block == 1:
            return n
        whole = max(2, math.ceil(n / self.block)) * self.block
        if whole != n:
            blocks = f"With {self.setting.sampling} sampling, replications come in blocks of {self.block}"
            self.notices.append(Notice("replications-rounded", f"{blocks}, so {n:,} became {whole:,}."))
        return whole

    def result(self, name: str | None) -> Quantity:
        """The named result, which must be a number or a truth value; with no name, the first that is."""
        name = name and (self.plan.source.typed_inputs | self.plan.source.typed_results).get(name, name)
        for result in self.numeric:
            if name is None or result.name.casefold() == name.strip().casefold():
                return result
        if name and name.strip().casefold() in (each.name.casefold() for each in self.results):
            mend = 'For the chance of one of its values, add a result that tests it, such as outcome = "win".'
            raise TabsimError(f"the result {self.as_typed(name)} is text, which has no mean", mend)
        cause = f"there is no result {name!r} that is a number" if name else "no result is a number"
        columns = (key for key, column in self.plan.columns.items() if column.table != ONCE and not column.is_helper)
        known = [*(result.name for result in self.numeric), *(columns if name else ())]
        raise TabsimError(
            cause, suggestion(name or "", known, "results and columns" if name else "results with numbers")
        )

    def as_typed(self, name: str) -> str:
        """What the caller called a result, which for a workbook may be a cell."""
        return next((typed for typed, own in self.plan.source.typed_results.items() if own == name), name)

    def text_result(self, name: str) -> Quantity | None:
        """The result of this name, if it can be text."""
        name = self.plan.source.typed_results.get(name, name)
        for result in self.results:
            if result.name.casefold() == name.casefold() and Kind.TEXT in self.plan.kind(result.name):
                return result
        return None

    def is_logical(self, result: Quantity) -> bool:
        """Whether a result is TRUE or FALSE, so that its mean is a chance."""
        return Kind.LOGICAL in self.plan.kind(result.name)

    def sample(self, kept: Kept, name: str) -> Sample:
        """One result, out of what `run` gave. A date of 0, as MIN of none is, is undefined."""
        if name in self.pooled:
            skipped = self.setting.warm_up * (self.plan.columns[name].table == MAIN)
            codes = widened(kept.cells[name][:, skipped:], 1)
        else:
            codes = kept.values[:, self.names.index(name)]
        return Sample(np.where(codes < FIRST_DAY, np.nan, codes) if self.plan.dated(name) else codes, self.block)


def _as_result(column: Column) -> Quantity:
    label = f"{column.group}: {column.label}" if column.group else column.label
    result = Quantity(column.key, "result", column.place, label, unit=column.unit, format=column.format)
    return replace(result, dated=column.dated, is_time=column.is_time)


def _as_reported(result: Quantity) -> Quantity:
    """A sheet's own format for a time, such as h:mm, becomes the one that reports know, which has no seconds."""
    return replace(result, format=TIME) if result.is_time and ":s" not in result.format.lower() else result


def typed_number(text: str) -> float | None:
    """The number in text such as `5%` or `9:30`; None if there is none, or if it could be read in two ways."""
    entry = plain_number(text)
    return entry.number if entry else None
