"""The charts of some replications: how the leading result varies, what drives it, and when."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tabsim.clock import unless_clock
from tabsim.engine.floats import Floats
from tabsim.language.printer import literal
from tabsim.reports.bands import fan
from tabsim.reports.charts import Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.drivers import drivers_chart
from tabsim.reports.estimates import values_of
from tabsim.reports.spread_charts import cumulative, histogram
from tabsim.reports.stored import Stored, workbook_label
from tabsim.reports.studies import own_format
from tabsim.reports.tables import Column
from tabsim.studies.replications import ReplicationResults
from tabsim.studies.study import Study

# Enough points for a curve to look smooth, and few enough for their formulas to recalculate at once.
_RUNNING_MEANS = 60
# Under the histogram, a page has room for this many.
_ABREAST = 2


class ReplicationCharts(NamedTuple):
    """Those that stand with the answer, and the others."""

    leading: list[Chart]
    further: list[Chart]


def replication_charts(found: ReplicationResults, stored: Mapping[str, Stored]) -> ReplicationCharts:
    """A truth value has no spread to show."""
    result, fans = found.headline, [fan(band) for band in found.bands]
    if result is None or not found.samples[result.name].estimate.count:
        return ReplicationCharts(fans[:_ABREAST], fans[_ABREAST:])
    own, shares = stored[result.name], found.drivers.shares.get(result.name)
    first, others = [], [*([drivers_chart(result, shares)] if shares and len(shares.drivers) > 1 else []), *fans]
    if not found.study.is_logical(result):
        target = next((each for each in found.targets if each.result is result and type(each.value) is float), None)
        first.append(histogram(own, found.percentiles[result.name], target, found.texts))
        others.append(cumulative("Cumulative chance", {workbook_label(result): own}, target))
    if not own.sample.is_pooled:
        others.append(_running_mean(found.study, own, own.sample.numbers, found.theory.get(result.name)))
    return ReplicationCharts(first + others[:_ABREAST], others[_ABREAST:])


def _running_mean(study: Study, stored: Stored, numbers: Floats, theory: float | None) -> Chart:
    own = unless_clock(own_format(study, stored.result))
    first_defined = int(np.isnan(numbers).argmin()) + 1
    # The very first mean is left out if there are enough others, since it would stretch the axis.
    counts = np.unique(np.linspace(first_defined, len(numbers), _RUNNING_MEANS + 1).round())[-_RUNNING_MEANS:]
    all_means = np.nancumsum(numbers) / np.maximum(1, np.cumsum(~np.isnan(numbers)))
    runs = Column("Replications", values_of(counts))
    so_far = stored.formula(f"AVERAGE(INDEX({{}},1):INDEX({{}},{runs.beside()}))")
    means = Column("Mean so far", values_of(all_means[counts.astype(int) - 1]), own, formula=so_far)
    series, working = [Series("Mean so far", runs, means, Mark.LINE)], [runs, means]
    if theory is not None:
        level = Column("Theory", [theory] * len(counts), own, formula=literal(theory)[0])
        series.append(Series("Theory", runs, level, Mark.DASHES, colour=1))
        working.append(level)
    return Chart(
        "How the mean settles",
        ChartKind.LINES,
        series,
        Axis("Replications", low=0, high=len(numbers)),
        Axis(workbook_label(stored.result), own, grid=True),
        legend=theory is not None,
        working=working,
    )
