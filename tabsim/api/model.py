"""Models: loading one, and what can be asked of it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from tabsim import files
from tabsim.api.loading import errors_inherited_from, opened
from tabsim.api.run import Run
from tabsim.engine import frames
from tabsim.engine.growth import simulate_to_end
from tabsim.engine.settings import settings_for
from tabsim.errors import located
from tabsim.model import sources
from tabsim.model.parts import MAIN
from tabsim.model.plan import Plan
from tabsim.model.scenarios import with_scenario
from tabsim.model.variants import plan_with
from tabsim.notices import Notice
from tabsim.studies.options import Compare, Optimize, Question, Replicate, Setting, Where

if TYPE_CHECKING:
    import pandas as pd

    from tabsim.api.audits import Audit
    from tabsim.api.studies import Comparison, Optimum, Replications
    from tabsim.importing.workbooks import Workbook
    from tabsim.studies.saved import SavedStudy

_Question = TypeVar("_Question", bound=Question)
_Found = TypeVar("_Found")

_OTHER_ROWS = Notice(
    "rows-of-import",
    "The table's rows are not the workbook's. Ranges over whole columns follow, but a typed count, such as the 20 in "
    "SUM(x)/20, and any reference to one row do not.",
)


def load(model: files.PathLike) -> "Model":
    """A model from a template's name, a recipe file, or a workbook: one that tabsim wrote, or anyone's.

    A report gives its model, with its settings and its question as the defaults.
    For another's workbook, results and parameters may also be named by their cells, as in "Sheet 1!B7".
    """
    found = opened(os.fspath(model))
    if isinstance(found, sources.Source):
        return Model._of(found)
    return Model._of(found.source, found) if isinstance(found, tuple) else Model._of_workbook(found)


class Model:
    """A model, from the keys of a recipe. Lists may also be arrays, Series or DataFrames.

    >>> model = Model(rows=3, columns={"day": "ROW()", "total": "PREV(total) + day"})
    >>> model.run().table["total"].tolist()
    [1, 3, 6]
    """

    _workbook: "Workbook | None" = None
    _saved: "SavedStudy | None" = None

    def __init__(self, **recipe: Any) -> None:
        self._plan = Plan(sources.from_data(recipe, Path()))

    @classmethod
    def _of(cls, source: sources.Source, saved: "SavedStudy | None" = None) -> "Model":
        model = cls.__new__(cls)
        model._plan, model._saved = Plan(source), saved
        return model

    @classmethod
    def _of_workbook(cls, workbook: "Workbook") -> "Model":
        model = cls.__new__(cls)
        model._workbook = workbook
        return model

    @cached_property
    def _plan(self) -> Plan:
        """A workbook is imported only when it is known what is asked of it."""
        assert self._workbook
        return self._workbook.imported().plan

    def _plan_for(self, rows: int | None, inputs: Iterable[str] | None, results: Iterable[str | None] = ()) -> Plan:
        if self._workbook is None:
            return self._plan
        plan = self._workbook.imported(filter(None, results), inputs or ()).plan
        plan.source.remarks += [notice for notice in self._inherited_errors if notice not in plan.source.remarks]
        if rows in (None, plan.tables[MAIN].rows):
            return plan
        return Plan(replace(plan.source, remarks=[*plan.source.remarks, _OTHER_ROWS]))

    @cached_property
    def _inherited_errors(self) -> list[Notice]:
        assert self._workbook
        return errors_inherited_from(self._workbook)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._workbook:
            return Model._of_workbook, (self._workbook,)
        return Model._of, (self._plan.source, self._saved)

    def __repr__(self) -> str:
        parts = self._plan.tables[MAIN].columns or self._plan.recipe.with_role("result")
        return f"<tabsim.Model {self.title!r}: {', '.join(part.name for part in parts)}>"

    @property
    def title(self) -> str:
        """The recipe's title."""
        return self._plan.recipe.title

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that have plain values."""
        values = self._plan.parameter_values()
        return {name: frames.native(value, self._plan.dated(name)) for name, value in values.items()}

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        """The recipe's named sets of parameters."""
        plan = self._plan
        return {
            scenario: {name: frames.native(value, plan.dated(name)) for name, value in values.items()}
            for scenario, values in plan.scenarios.items()
        }

    def _setting(self, given: Setting, scenario: str | None) -> Setting:
        given = replace(given, parameters=parameters_under(self, scenario, given.parameters))
        return self._saved.setting_under(given) if self._saved else given

    def _study(
        self,
        work: Callable[[Plan, Setting, _Question, Where], _Found],
        setting: Setting,
        asked: _Question,
        where: Where,
    ) -> _Found:
        from tabsim.api.questions import named_in

        question = self._saved.question_under(asked) if self._saved else asked
        results, inputs = named_in(question)
        plan = self._plan_for(setting.rows, [*setting.parameters, *inputs], results)
        with located(file=plan.source.file):
            return work(plan, setting, question, where)

    def run(
        self,
        *,
        rows: int | None = None,
        seed: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        random: str = "fixed",
        replication: int | None = None,
        sampling: str = "independent",
        warm_up: int = 0,
        scenario: str | None = None,
    ) -> Run:
        """Work the table out once.

        With no `seed` it uses the recipe's own numbers. `random` says how a workbook will hold the numbers:
        "fixed", "live" or "seeded". `replication`, `sampling` and `warm_up` open one run of `replicate`.
        """
        own = self._setting(Setting(rows, seed, parameters or {}, sampling, warm_up), scenario)
        stated = self._plan_for(own.rows, own.parameters)
        with located(file=stated.source.file):
            plan = plan_with(stated, own.parameters)
            settings = settings_for(
                plan, own.rows, own.seed, own.parameters, random, replication, own.sampling, own.warm_up
            )
        return Run(simulate_to_end(plan, settings))

    def audit(
        self,
        table: "files.PathLike | pd.DataFrame",
        *,
        sheet: str | None = None,
        columns: Mapping[str, str] | None = None,
        rows: int | None = None,
        seed: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        decimal: str | None = None,
    ) -> "Audit":
        """Check a hand simulation: a file, pasted text or a DataFrame.

        `columns` maps their headings or letters to the model's columns. With `seed` they must have used its numbers.
        """
        from tabsim.api.audits import Audit
        from tabsim.audit.tables import AuditOptions, audit_table

        plan = self._plan_for(rows, parameters)
        return Audit(audit_table(plan, table, AuditOptions(sheet, columns, rows, seed, parameters, decimal)))

    def replicate(
        self,
        n: int | None = None,
        *,
        rows: int | None = None,
        seed: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        sampling: str = "independent",
        warm_up: int = 0,
        precision: float | str | Mapping[str, float | str] | None = None,
        targets: Sequence[str] = (),
        result: str | None = None,
        percentiles: Sequence[float] | str = (),
        bands: Sequence[str] = (),
        drivers: int | None = None,
        scenario: str | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> "Replications":
        """Run the model `n` times (1,000 by default) with fresh random numbers.

        With `precision`, a half-width such as 0.05 or "2%", it runs until the interval of `result` is that narrow,
        and `n` is the cap. `targets` are tests such as "total_cost <= 400", and `bands` are columns. A column as the
        `result` pools its rows. `drivers` is how many pairs of runs find those, or 0. `client` is a Dask client.
        """
        from tabsim.api.questions import listing
        from tabsim.api.studies import Replications
        from tabsim.studies.percentiles import read_percents
        from tabsim.studies.replications import replicate

        setting = self._setting(Setting(rows, seed, parameters or {}, sampling, warm_up), scenario)
        question = Replicate(
            n, precision, listing(targets), result, read_percents(percentiles), listing(bands), drivers
        )
        return Replications(self._study(replicate, setting, question, Where(workers, client, progress)))

    def compare(
        self,
        vary: Mapping[str, str | Iterable[Any]] | None = None,
        n: int | None = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        result: str | None = None,
        tornado: bool | float = False,
        rows: int | None = None,
        seed: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        sampling: str = "independent",
        warm_up: int = 0,
        scenario: str | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> "Comparison":
        """Replicate every combination of the values in `vary`, or else each scenario, on common random numbers.

        The aim or the `result` may be a measure such as "p10(profit)" or "profit < 0". `tornado` instead moves each
        parameter down and up: by a tenth, by the share given, or to the ends in `vary`.
        """
        from tabsim.api.questions import listed_values
        from tabsim.api.studies import Comparison
        from tabsim.studies.comparison import compare

        setting = self._setting(Setting(rows, seed, parameters or {}, sampling, warm_up), scenario)
        question = Compare(n, listed_values(vary), minimize, maximize, result, tornado)
        return Comparison(self._study(compare, setting, question, Where(workers, client, progress)))

    def optimize(
        self,
        vary: Mapping[str, str | Iterable[Any]] | None = None,
        n: int | None = None,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        subject_to: Sequence[str] = (),
        rows: int | None = None,
        seed: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        sampling: str = "independent",
        warm_up: int = 0,
        scenario: str | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> "Optimum":
        """Search for the best values, each tried on `n` replications (2,000 by default), and confirm them on others.

        In `vary`, a tuple of two is a range, and a list has the only values allowed. `subject_to` has constraints
        such as "broke <= 10%".
        """
        from tabsim.api.questions import listed_values, listing
        from tabsim.api.studies import Optimum
        from tabsim.studies.optimum import optimize

        setting = self._setting(Setting(rows, seed, parameters or {}, sampling, warm_up), scenario)
        question = Optimize(n, listed_values(vary, with_ranges=True), minimize, maximize, listing(subject_to))
        return Optimum(self._study(optimize, setting, question, Where(workers, client, progress)))


def parameters_under(model: Model, scenario: str | None, parameters: Mapping[str, Any]) -> Mapping[str, Any]:
    """A scenario's values, if one is named, and over them these. It is no part of the public surface."""
    if scenario is None:
        return parameters
    return with_scenario(model._plan.recipe, model.scenarios, scenario, parameters)


def plan_of(model: Model, rows: int | None = None, inputs: Iterable[str] = (), results: Iterable[str] = ()) -> Plan:
    """A model's plan, for the commands. It is no part of the public surface."""
    return model._plan_for(rows, inputs, results)


def workbook_of(model: Model) -> "Workbook | None":
    """The workbook that a model is imported from, for the commands."""
    return model._workbook
