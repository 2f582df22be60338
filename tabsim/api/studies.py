"""What `Model.replicate`, `Model.compare` and `Model.optimize` give."""

from abc import abstractmethod
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tabsim import files
from tabsim.api.result import Result
from tabsim.engine import frames
from tabsim.engine.floats import Floats
from tabsim.engine.kept import Kept, widened
from tabsim.notices import Notice
from tabsim.reports.blocks import Report
from tabsim.reports.comparison import comparison_report
from tabsim.reports.optimum import optimum_report
from tabsim.reports.replications import replications_report
from tabsim.studies.comparison import ComparisonResults
from tabsim.studies.drivers import drivers_as_data
from tabsim.studies.optimum import OptimumResults
from tabsim.studies.replications import ReplicationResults

if TYPE_CHECKING:
    import pandas as pd

# Past this, a workbook takes much longer to write than the replications took to run.
_MOST_CELLS_UNASKED = 2_000_000


class StudyResult(Result):
    """What the results of all studies have in common. A workbook's statistics are formulas over stored results."""

    _found: ReplicationResults | ComparisonResults | OptimumResults
    _is_stored = True

    @abstractmethod
    def _index(self) -> "pd.Index[Any]":
        """The labels of the rows of `results`."""

    @abstractmethod
    def _kept(self) -> Kept:
        """What each of those rows has."""

    @cached_property
    def results(self) -> "pd.DataFrame":
        """Every result, with a row for each replication, numbered from 1. An undefined result is NaN.

        A comparison has these rows for each policy, numbered as in `summary`. With a column as a result, they are
        repeated for each `row` of its table.
        """
        import pandas as pd

        study, kept, index = self._found.study, self._kept(), self._index()
        samples = {each.name: study.sample(kept, each.name) for each in study.results}
        if not study.pooled:
            return pd.DataFrame({study.as_typed(x): self._array(x, samples[x].codes) for x in samples}, index=index)
        width = max(cells.shape[1] for cells in kept.cells.values())
        cells = {name: widened(kept.cells[name], width) for name in study.pooled}
        is_filled = ~np.logical_and.reduce([np.isnan(each) for each in cells.values()])
        is_filled[:, : study.setting.warm_up] = False
        runs, rows = np.nonzero(is_filled)
        codes = {x: cells[x][is_filled] if x in cells else sample.codes[runs] for x, sample in samples.items()}
        frame = pd.DataFrame({study.as_typed(x): self._array(x, codes[x]) for x in codes}, index=index[runs])
        return frame.set_index(pd.Index(rows + 1, name="row"), append=True)

    def _array(self, name: str, codes: Floats) -> Any:
        plan, texts = self._found.study.plan, self._found.study.workers.texts
        if plan.dated(name):
            return frames.dates(codes, plan.dated(name), texts)
        return frames.array(codes, plan.kind(name), texts)

    @property
    def notices(self) -> list[Notice]:
        """What a reader should know before relying on the figures."""
        return self._found.notices

    def to_dict(self) -> dict[str, Any]:
        """The statistics as plain data: what the command prints with `--json`."""
        return dict(frames.in_json(self._found.to_dict()))

    def to_csv(self, path: files.Output) -> Path | None:
        """Write `results`, unrounded, to a path or a stream. Returns the path, if it was given one."""
        from tabsim.workbook.export import write_frame

        write_frame(self.results.reset_index(), path, self._found.study.plan.source.inputs)
        return files.path_of(path)


def for_usual_report(result: StudyResult) -> tuple[StudyResult, list[Notice]]:
    """The result and its notices, for a workbook not asked for by name. It is no part of the public surface."""
    size = result._report().size
    if size.rows * size.columns < _MOST_CELLS_UNASKED:
        return result, result.notices
    lighter = copy(result)
    lighter._is_stored = False
    text = "So many replications make a slow workbook, so the report stores none. To have them, name it with -o."
    return lighter, [*result.notices, Notice("replications-not-stored", text)]


class Replications(StudyResult):
    """The results of many runs of one model."""

    _found: ReplicationResults

    def __init__(self, found: ReplicationResults) -> None:
        self._found = found

    @property
    def summary(self) -> "pd.DataFrame":
        """A row for each result: mean, sd, the 95% interval of the mean (low, high), percentiles and more."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._found.figures(), orient="index")

    @property
    def percentiles(self) -> "pd.DataFrame":
        """A row for each result and percentile: its value and interval, and the mean of the tail beyond it."""
        return _stacked(self._found.percentiles_as_data(), "percentile")

    @property
    def drivers(self) -> "pd.DataFrame":
        """A row for each result and random input: its share of the variance, the largest first, and its direction."""
        return _stacked(drivers_as_data(self._found.study, self._found.drivers)["drivers"], "input")

    @property
    def bands(self) -> "dict[str, pd.DataFrame]":
        """For each column that has a band, its percentiles by row, and how many runs have a number there."""
        import pandas as pd

        found = {name: pd.DataFrame(band) for name, band in self._found.bands_as_data().items()}
        return {name: each.set_axis(pd.RangeIndex(1, len(each) + 1, name="row")) for name, each in found.items()}

    def _kept(self) -> Kept:
        return self._found.kept

    def _index(self) -> "pd.Index[Any]":
        import pandas as pd

        return pd.RangeIndex(1, self._found.count + 1, name="replication")

    def _report(self) -> Report:
        return replications_report(self._found, self._is_stored)


def runs_of(result: Replications) -> ReplicationResults:
    """What was found, for the page. It is no part of the public surface."""
    return result._found


def _stacked(by_result: dict[str, list[dict[str, Any]]], key: str) -> "pd.DataFrame":
    import pandas as pd

    rows = [{"result": name} | entry for name, entries in by_result.items() for entry in entries]
    return pd.DataFrame(rows, columns=None if rows else ["result", key]).set_index(["result", key])


class Comparison(StudyResult):
    """Policies compared on one result. The reference is the best if there is an aim, and otherwise the first."""

    _found: ComparisonResults

    def __init__(self, found: ComparisonResults) -> None:
        self._found = found

    @property
    def best(self) -> dict[str, Any] | None:
        """The best policy's parameters, if there was an aim."""
        best = self._found.best
        return best.parameters if best else None

    @property
    def contenders(self) -> list[dict[str, Any]]:
        """The other policies that cannot be told from the best."""
        return [each.parameters for each in self._found.contenders]

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A row for each policy: its parameters, mean and interval, and its difference from the reference."""
        import pandas as pd

        policies = self._found.policies
        parameters = pd.DataFrame([each.parameters for each in policies])
        figures = pd.DataFrame([self._found.figures(at) for at in range(len(policies))])
        if not (self._found.varied or self._found.is_tornado):
            figures.insert(0, "scenario", [each.name for each in policies])
        return pd.concat([parameters, figures], axis=1)

    def _kept(self) -> Kept:
        return Kept.joined(self._found.kept)

    def _index(self) -> "pd.Index[Any]":
        import pandas as pd

        levels = [range(len(self._found.policies)), range(1, self._found.count + 1)]
        return pd.MultiIndex.from_product(levels, names=["policy", "replication"])

    def _report(self) -> Report:
        return comparison_report(self._found, self._is_stored)


class Optimum(StudyResult):
    """The best policy that a search found. `results` are its fresh replications, which had no part in choosing it."""

    _found: OptimumResults

    def __init__(self, found: OptimumResults) -> None:
        self._found = found

    @property
    def best(self) -> dict[str, Any] | None:
        """Its parameters; None if nothing keeps to the constraints."""
        return self._found.chosen.parameters if self._found.is_feasible else None

    def _kept(self) -> Kept:
        return self._found.fresh.kept[1]

    def _index(self) -> "pd.Index[Any]":
        import pandas as pd

        first = self._found.search.used + 1
        return pd.RangeIndex(first, first + self._found.fresh.count, name="replication")

    def _report(self) -> Report:
        return optimum_report(self._found)
