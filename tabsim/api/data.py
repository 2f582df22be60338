"""The front door for data that has no model yet: fitting it, and testing it for randomness.

SciPy and the readers of files are slow to import, so each call imports what it needs.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tabsim.api.result import Result
from tabsim.errors import TabsimError, located
from tabsim.notices import Notice
from tabsim.reports.blocks import Report

if TYPE_CHECKING:
    from tabsim.fitting.fit import FitResult
    from tabsim.fitting.randomness import RandomnessResult
    from tabsim.reading.data import DataColumn


class Fit(Result):
    """A sample's classes, and the usual distributions ranked by how well they fit it (by AIC).

    Its workbook has the classes, the histogram under the fitted curve, and both tests worked out.
    """

    def __init__(self, result: "FitResult", inputs: list[Path]) -> None:
        self._result, self._inputs = result, inputs

    @property
    def mean(self) -> float:
        """The data's mean, with a class counted at its midpoint."""
        return self._result.sample.mean

    @property
    def sd(self) -> float:
        """The data's sample standard deviation."""
        return self._result.sample.sd

    @property
    def frequencies(self) -> list[int]:
        """How many values lie in each class."""
        return list(self._result.classes.frequencies)

    @property
    def fits(self) -> list[dict[str, Any]]:
        """The distributions, best first, each with its parameters, tests and a formula for a recipe."""
        return list(self.to_dict()["fits"])

    @property
    def recipe(self) -> str:
        """Lines to paste into a recipe: the observed classes as a distribution, and the fitted one as a column."""
        return self._result.recipe

    @property
    def notices(self) -> list[Notice]:
        """What a reader should know, such as which rows were not read as data."""
        return self._result.notices

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data: what `tabsim fit` prints with `--json`."""
        return self._result.to_dict()

    def _report(self) -> Report:
        from tabsim.reports.fit import fit_report

        return fit_report(self._result, self._inputs)


class Randomness(Result):
    """A battery of tests. Its workbook has the verdict, the tests, and a plot of successive pairs."""

    def __init__(self, result: "RandomnessResult", inputs: list[Path]) -> None:
        self._result, self._inputs = result, inputs

    @property
    def passed(self) -> bool:
        """This allows for the number of tests: good numbers fail about one time in a hundred."""
        return self._result.passed

    @property
    def verdict(self) -> str:
        """Whether the numbers pass, and if not, why."""
        from tabsim.reports.randomness import verdict

        return verdict(self._result)

    @property
    def tests(self) -> list[dict[str, Any]]:
        """Each test's name, statistic and p-value, and whether it was passed."""
        return list(self._result.to_dict()["tests"])

    @property
    def cycle_length(self) -> int | None:
        """After how many numbers they repeat; None if no cycle was found."""
        cycle = self._result.numbers.cycle
        return cycle.length if cycle else None

    @property
    def notices(self) -> list[Notice]:
        """What a reader should know, such as the range in which the numbers were taken to lie."""
        return self._result.numbers.notices

    def to_dict(self) -> dict[str, Any]:
        """The tests as plain data: what `tabsim randomness` prints with `--json`."""
        return {"passed": self.passed, "verdict": self.verdict, **self._result.to_dict()}

    def _report(self) -> Report:
        from tabsim.reports.randomness import randomness_report

        return randomness_report(self._result, self._inputs)


def fit(
    data: Any,
    *,
    column: str | None = None,
    frequencies: str | None = None,
    bins: str | int | None = None,
    law: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Fit:
    """Fit the usual distributions to a file, DataFrame or list: a column, a block of numbers, or a frequency table.

    `bins` is "FROM:TO:WIDTH" or a number of classes. `law` chooses the one to work in full instead of the best.
    """
    from tabsim.fitting.fit import fit_sample
    from tabsim.fitting.read_sample import read_sample

    with _columns(data, sheet, column, decimal) as columns:
        sample = read_sample(columns, column, frequencies)
        return Fit(fit_sample(sample, bins, law, columns[0].grid.remarks), _inputs(data))


def randomness(
    source: Any,
    *,
    n: int | None = None,
    column: str | None = None,
    span: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    **constants: int,
) -> Randomness:
    """Test a file, DataFrame or list of numbers, or `n` numbers of a generator.

    The generators are "lcg" (a, c, m, seed), "middle-square" (seed, digits), "tabsim" (seed), and "seeded", the
    one written in formulas. `span`, such as "1:6", gives the range of whole numbers that are not digits.
    """
    from tabsim.fitting.generated_numbers import GENERATORS, generated_numbers
    from tabsim.fitting.randomness import check_randomness
    from tabsim.fitting.read_numbers import read_numbers
    from tabsim.reading.data import chosen

    if isinstance(source, str) and source.lower() in GENERATORS and not os.path.isfile(source):
        return Randomness(check_randomness(generated_numbers(source.lower(), constants, n)), [])
    if constants or n is not None or _is_bare_name(source):
        mend = f"Name one of {', '.join(GENERATORS)}; or a file, with no -n or constants."
        raise TabsimError(f"{str(source)[:50]!r} is not a generator", mend)
    inputs = _inputs(source)
    with _columns(source, sheet, column, decimal) as columns:
        numbers = read_numbers(inputs[0].name if inputs else "the numbers", chosen(columns, column), span)
    return Randomness(check_randomness(numbers), inputs)


def _is_bare_name(source: Any) -> bool:
    """Whether a source is a word that names no file, has no suffix and is no pasted table."""
    return isinstance(source, str) and not os.path.exists(source) and "." not in source and "\n" not in source


def _inputs(source: Any) -> list[Path]:
    """A source's file, if it is one."""
    from tabsim.reading.sheets import is_path

    return [Path(source)] if is_path(source) else []


@contextmanager
def _columns(source: Any, sheet: str | None, column: str | None, decimal: str | None) -> "Iterator[list[DataColumn]]":
    """A source's columns. Errors in the block name its file."""
    from tabsim.reading.data import data_columns
    from tabsim.reading.sheets import is_path, read_grids

    if not isinstance(source, str | os.PathLike) and not hasattr(source, "iloc"):
        import pandas as pd

        source = pd.DataFrame(source)
    with located(file=str(source) if is_path(source) else ""):
        yield data_columns(read_grids(source, decimal), sheet, column)
