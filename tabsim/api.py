"""The front door: models and their runs. Heavy libraries are imported only by the calls that need them."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tabsim import files
from tabsim.engine import frames
from tabsim.engine.presentation import run_page
from tabsim.engine.runner import Outcome, simulate
from tabsim.engine.settings import settle
from tabsim.errors import TabsimError, located, suggestion
from tabsim.model import sources, templates
from tabsim.model.parts import MAIN
from tabsim.model.plan import Plan
from tabsim.model.variants import plan_with
from tabsim.text_table import Page, Printable

if TYPE_CHECKING:
    import pandas as pd

    from tabsim.audit.report import Audit


def load(model: files.PathLike) -> "Model":
    """A model from a template's name, a recipe file, or a workbook that tabsim wrote."""
    name, known = os.fspath(model), templates.paths()
    path = Path(name)
    if not os.path.isfile(path) and name.lower() in known:
        return Model._of(sources.from_file(known[name.lower()], shown_as=name.lower()))
    if not path.suffix and not os.path.exists(path):
        if not os.path.isfile(f"{name}.toml"):
            mend = suggestion(path.name, known, "templates")
            raise TabsimError(f"there is no template or file {name!r}", f"{mend} `tabsim list` shows them all.")
        path = Path(f"{name}.toml")
    return Model._of(sources.from_file(path))


class Model:
    """A model, from the keys of a recipe. Lists may also be arrays, Series or DataFrames.

    >>> model = Model(rows=3, columns={"day": "ROW()", "total": "PREV(total) + day"})
    >>> model.run().table["total"].tolist()
    [1, 3, 6]
    """

    def __init__(self, **recipe: Any) -> None:
        self._plan = Plan(sources.from_data(recipe, Path()))

    @classmethod
    def _of(cls, source: sources.Source) -> "Model":
        model = cls.__new__(cls)
        model._plan = Plan(source)
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        return Model._of, (self._plan.source,)

    def __repr__(self) -> str:
        return f"<tabsim.Model {self.title!r}: {', '.join(column.name for column in self._plan.tables[MAIN].columns)}>"

    @property
    def title(self) -> str:
        return self._plan.recipe.title

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that have plain values."""
        return {name: frames.native(value) for name, value in self._plan.parameter_values().items()}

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
    ) -> "Run":
        """Work the table out once.

        With no `seed` it uses the recipe's own numbers. `random` says how a workbook will hold the numbers:
        "fixed", "live" or "seeded". `replication`, `sampling` and `warm_up` open one run of `replicate`.
        """
        with located(file=self._plan.source.file):
            plan = plan_with(self._plan, parameters)
            settings = settle(plan, rows, seed, parameters, random, replication, sampling, warm_up)
        return Run(simulate(plan, settings))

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
        from tabsim.audit.tables import audit_table

        return audit_table(self._plan, table, sheet, columns, rows, seed, parameters, decimal)


class Run(Printable):
    """One run of a model."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    def _page(self) -> Page:
        return run_page(self._outcome)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The main table, with its rows numbered from 1."""
        return frames.frame(self._outcome, MAIN)

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """The further tables, by name."""
        return {name: frames.frame(self._outcome, name) for name in self._outcome.plan.tables if name != MAIN}

    @property
    def results(self) -> dict[str, Any]:
        """Each result's value; None if it is blank or undefined."""
        return frames.quantities(self._outcome, "result")

    @property
    def theory(self) -> dict[str, Any]:
        """The exact values that the recipe gives beside its results."""
        return frames.quantities(self._outcome, "theory")

    @property
    def notices(self) -> list[str]:
        """What a reader of this run should know, such as where the book's numbers ran out."""
        return self._outcome.notices()

    def explain(self, row: int | None = None, column: str | None = None) -> str:
        """The working of a cell, of a whole row (from 1), or of a result named in `column`."""
        from tabsim.audit.explanation import explain

        return "\n".join(str(step["working"]) for step in explain(self._outcome, row, column))

    def to_excel(self, path: files.PathLike, *, random: str | None = None) -> Path:
        """Write the live workbook. With another `random` than the run's, it is run again that way first."""
        from tabsim.workbook.export import write_workbook

        outcome = self._outcome
        files.check_target(Path(path), outcome.plan.source.inputs, [".xlsx"])
        if random not in (None, outcome.settings.random):
            old = outcome.settings
            new = settle(outcome.plan, old.capacities[MAIN], old.seed, old.parameters, str(random))
            outcome = simulate(outcome.plan, replace(new, warm_up=old.warm_up))
        write_workbook(outcome, Path(path))
        return Path(path)

    def to_csv(self, path: files.PathLike) -> Path:
        """Write the main table, unrounded."""
        from tabsim.workbook.export import write_csv

        write_csv(self._outcome, Path(path))
        return Path(path)
