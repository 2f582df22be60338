"""The charts that a recipe states, for one run in a notebook or on a page. A workbook has its own, which are live."""

import numpy as np

from tabsim.display import Value, in_full, plain, with_unit
from tabsim.engine.presentation import column_format, full_label
from tabsim.engine.runner import Outcome
from tabsim.model import parts
from tabsim.reports.charts import COLOURS, Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.classes import classes_of
from tabsim.reports.tables import Column
from tabsim.studies.samples import Sample

# More would be too thin to read, or slow to draw.
_MOST_ROWS = {"bar": 100, "timeline": 30}
_MOST_POINTS = 5000
_MARKS = {"line": Mark.LINE, "step": Mark.STEPS, "scatter": Mark.DOTS, "bar": Mark.BARS}


def run_charts(outcome: Outcome) -> list[Chart]:
    """Those of tables that have any rows."""
    plots = (_Plot(outcome, chart) for chart in outcome.plan.recipe.charts)
    return [chart for plot in plots if plot.rows and (chart := plot.chart())]


class _Plot:
    def __init__(self, outcome: Outcome, stated: parts.Chart) -> None:
        self.outcome, self.plan, self.stated = outcome, outcome.plan, stated
        self.first = self.plan.columns[(*stated.y, *stated.stages, stated.x)[0]]
        self.count = outcome.count(self.first.table)
        self.rows = min(self.count, _MOST_ROWS.get(stated.type, _MOST_POINTS))

    def chart(self) -> Chart | None:
        if self.stated.type == "histogram":
            return self._histogram()
        return self._timeline() if self.stated.type == "timeline" else self._against_x()

    def _title(self, usual: str) -> str:
        title = self.stated.title or usual
        return f"{title} (first {self.rows:,} rows)" if self.rows < self.count else title

    def _column(self, key: str) -> Column:
        """A quantity is a level, and no key stands for the rows' numbers."""
        outcome = self.outcome
        if not key:
            return Column("Row", range(1, self.rows + 1))
        if key in self.plan.quantities:
            return Column(self.plan.quantities[key].label, [outcome.value(key)] * self.rows)
        column = self.plan.columns[key]
        cells = list(map(outcome.texts.decode, outcome.codes(key)[: self.rows].tolist()))
        return Column(full_label(column), cells, column_format(outcome, column))

    def _against_x(self) -> Chart:
        stated, x = self.stated, self._column(self.stated.x)
        series: list[Series] = []
        for key in stated.y:
            y, mark = self._column(key), _MARKS[stated.type] if key in self.plan.columns else Mark.DASHES
            for name, rows in self._groups(
                y, x if stated.type != "bar" else None, is_level=mark is Mark.DASHES
            ).items():
                picked = (
                    Column(each.heading, [each.value(row) for row in rows], each.number_format) for each in (x, y)
                )
                series.append(Series(name, next(picked), next(picked), mark, len(series)))
        y = self._column(stated.y[0])
        is_alone = sum(key in self.plan.columns for key in stated.y) == 1
        y_axis = Axis(stated.y_label or (str(y.heading) if is_alone else self.first.unit), y.number_format, grid=True)
        kind = ChartKind.COLUMNS if stated.type == "bar" else ChartKind.LINES
        x_axis = Axis(str(x.heading), x.number_format)
        return Chart(
            self._title(str(y.heading)), kind, series, x_axis, y_axis, legend=len(series) > 1, wide=not stated.by
        )

    def _groups(self, y: Column, x: Column | None, is_level: bool) -> dict[str, list[int]]:
        """The rows of each series. Points leave out those that lack a number."""
        rows = [row for row in range(self.rows) if x is None or all(type(c.value(row)) in (int, float) for c in (x, y))]
        if not self.stated.by or is_level:
            return {str(y.heading): rows}
        by = self._column(self.stated.by)
        values = sorted({value for value in by.values if value is not None}, key=plain)[:COLOURS]
        return {self._group_name(by, value): [row for row in rows if by.value(row) == value] for value in values}

    def _group_name(self, by: Column, value: Value) -> str:
        return value if isinstance(value, str) else f"{by.heading} = {in_full(value, self.plan.dated(self.stated.by))}"

    def _histogram(self) -> Chart | None:
        ordered, label = Sample(self.outcome.codes(self.first.key)).ordered, full_label(self.first)
        if not len(ordered):
            return None
        classes = classes_of(ordered, self.first.format, max(2 * self.stated.bins, 2))
        counts = Column("Number of rows", np.asarray(classes.counts(ordered)).tolist())
        series = Series("Number of rows", Column(label, classes.labels), counts, Mark.BARS)
        axes = Axis(classes.axis_label(label)), Axis("Number of rows", grid=True)
        return Chart(self.stated.title or label, ChartKind.HISTOGRAM, [series], *axes, wide=True, edges=classes.edges)

    def _timeline(self) -> Chart:
        rows, (arrival, start, end) = self._column(""), map(self._column, self.stated.stages)
        series = [
            Series("Waiting", rows, start, Mark.BARS, 1, arrival),
            Series("Being served", rows, end, Mark.BARS, 0, start),
        ]
        axes = Axis(with_unit("Time", self.first.unit), arrival.number_format, grid=True), Axis("Row")
        return Chart(self._title("Waiting and service"), ChartKind.TORNADO, series, *axes, legend=True, wide=True)
