"""The report of `tabsim fit`."""

from collections.abc import Sequence
from pathlib import Path

from tabsim.display import DASH, figure, plain
from tabsim.fitting.fit import FitResult
from tabsim.fitting.goodness import LEVEL, RESAMPLES, FittedLaw, expected_in
from tabsim.reports import fit_tests
from tabsim.reports.blocks import Block, Heading, Only, Report, Sentence, Sheet, Size, Title, Verbatim, data_sheet
from tabsim.reports.charts import Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.fit_cells import FitCells, law_title
from tabsim.reports.media import Medium
from tabsim.reports.tables import Cell, Column, Entries, Style, Table

_FIT_WIDTHS = [20.0] + [12.5] * 8
_LAWS_WIDTHS = [14.0, 40.0] + [11.0] * 7
# A value has up to two cells among the data, and seven in the Kolmogorov-Smirnov test.
_CELLS_FOR_A_VALUE = 9


def fit_report(result: FitResult, inputs: Sequence[Path]) -> Report:
    """The answer, the classes, the laws and lines for a recipe. A workbook also works both tests."""
    sample, cells = result.sample, FitCells(result)
    title, classes = f"Fit of {sample.name}", _ClassColumns(result, cells)
    blocks: list[Block] = [
        Sheet("Fit", _FIT_WIDTHS, portrait=True),
        Only(Medium.WORKBOOK | Medium.HTML, [Title(title)]),
        Sentence(_answer(result), is_answer=True),
        Only(Medium.WORKBOOK, [*map(Sentence, result.notices), cells.figures()]),
        classes.table(),
        classes.chart(),
        *_laws(result),
        Only(Medium.WORKBOOK, lambda: fit_tests.chi_square_sheet(result, classes.frequencies, classes.expected)),
        Only(Medium.WORKBOOK, lambda: fit_tests.distance_sheet(result, cells)),
        data_sheet("Data", "The data as it was read.", cells.data),
    ]
    rows = len(sample.values if sample.points is None else sample.points)
    return Report(title, blocks, inputs, Size(rows, _CELLS_FOR_A_VALUE))


def _parameters(fitted: FittedLaw) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {plain(value, 4)}" for name, value in fitted.parameters.items())


def _answer(result: FitResult) -> str:
    sample, best = result.sample, result.best
    figures = f"{sample.size:,} values, with mean {figure(sample.mean)} and standard deviation {plain(sample.sd, 4)}."
    law = f"{law_title(best)} ({_parameters(best)})"
    if best.is_rejected:
        return f"{figures} {law} comes nearest, but the tests reject it, so draw from the observed table instead."
    answer = f"{figures} {law} fits best, and neither test rejects it."
    if result.runners_up:
        answer += f" About as good: {', '.join(map(law_title, result.runners_up))}."
    return answer


def _laws(result: FitResult) -> list[Block]:
    method = (
        f"A lower AIC is better. Each p-value comes from {RESAMPLES} samples of the fitted distribution, so it "
        f"allows for estimated parameters, rounding and small classes; a fit is rejected if either is {LEVEL} or less."
    )
    for name, reason in result.not_fitted.items():
        method += f" Not fitted: {name}, as {reason}."
    ranking = Table.of_rows(
        ["Distribution", "Parameters", "AIC", "Chi-square", "Degrees of freedom", "p", "K-S distance", "p", "Verdict"],
        list(map(_law_row, result.ranked)),
        ["", "", "0.0", "0.00", "0", "0.000", "0.000", "0.000"],
        left=[0, 1, 8],
    )
    return [
        Sheet("Laws", _LAWS_WIDTHS),
        Only(Medium.WORKBOOK, [Title("The distributions, best first"), Sentence(f"Stored figures. {method}")]),
        ranking,
        Only(Medium.SCREEN, [Sentence(method), Sentence("For a recipe (keep one of the two columns):")]),
        Only(Medium.WORKBOOK, [Heading("For a recipe")]),
        Verbatim(result.recipe),
    ]


def _law_row(fitted: FittedLaw) -> Entries:
    return [
        law_title(fitted),
        _parameters(fitted),
        fitted.aic,
        fitted.chi_square.statistic,
        max(0, fitted.chi_square.freedom),
        fitted.chi_square_p,
        fitted.distance,
        fitted.distance_p,
        "rejected" if fitted.is_rejected else "fits",
    ]


class _ClassColumns:
    """The table of classes. In a workbook it counts the data, and follows the law's parameters."""

    def __init__(self, result: FitResult, cells: FitCells) -> None:
        self._result, self._cells, classes = result, cells, result.classes
        self.labels = Column("Class", classes.labels, style=Style.PLAIN)
        self.lows = Column("From", classes.edges[:-1].tolist(), media=Medium.WORKBOOK)
        self.highs = Column("To under", classes.edges[1:].tolist(), media=Medium.WORKBOOK)
        self.cumulative = self._cumulative()
        # N makes 0 of the heading above the first row.
        difference = f"{self.cumulative.beside()}-N({self.cumulative.beside(-1)})"
        self.frequencies = Column("Frequency", _counts(classes.frequencies), formula=difference)
        self.expected = Column(f"Expected, {law_title(result.chosen)}", self._expected, "0.0", media=Medium.WORKBOOK)

    def table(self) -> Table:
        """The columns side by side."""
        middles = Column("Midpoint", [Cell(middle, text=plain(middle)) for middle in self._result.classes.middles])
        counted = [self.frequencies, self.cumulative, self._shares(), self._random_numbers()]
        return Table([self.labels, middles, self.lows, self.highs, *counted, self.expected])

    def chart(self) -> Chart:
        """The histogram under the fitted curve."""
        series = [
            Series("Frequency", self.labels, self.frequencies, Mark.BARS),
            Series(f"{law_title(self._result.chosen)}, fitted", self.labels, self.expected, Mark.CURVE, colour=1),
        ]
        axes = Axis(self._result.sample.name), Axis("Frequency", grid=True)
        return Chart("The data under the fitted curve", ChartKind.HISTOGRAM, series, *axes, legend=True)

    def _cumulative(self) -> Column:
        counts = _counts(self._result.classes.cumulative)
        # The last class includes its upper edge.
        counts[-1].formula = self._cells.size.full
        formula = self._cells.count_below(self.highs.beside())
        return Column("Cumulative frequency", counts, formula=formula, short="Cumulative")

    def _shares(self) -> Column:
        shares = [so_far / self._result.sample.size for so_far in self._result.classes.cumulative]
        formula = f"{self.cumulative.beside()}/{self._cells.size.full}"
        return Column(
            "Cumulative share", [Cell(share, text=f"{share:.3f}") for share in shares], "0.000", formula=formula
        )

    def _random_numbers(self) -> Column:
        intervals = [
            Cell(self._result.table.interval(position) or None, text=narrow or DASH)
            for position, narrow in enumerate(self._result.intervals)
        ]
        return Column("Random numbers", intervals, style=Style.PLAIN)

    def _expected(self) -> list[Cell]:
        result, chosen = self._result, self._result.chosen
        counts = expected_in(result.classes.edges, chosen.law, chosen.parameters, result.sample.size).tolist()
        entries = []
        for position, count in enumerate(counts):
            # The end classes take in the tails.
            chance = "1" if position == len(counts) - 1 else f"({self._cells.chance_below(self.highs.beside())})"
            if position > 0:
                chance += f"-({self._cells.chance_below(self.lows.beside())})"
            entries.append(Cell(count, f"{self._cells.size.full}*({chance})"))
        return entries


def _counts(counts: Sequence[int]) -> list[Cell]:
    return [Cell(count, text=f"{count:,}") for count in counts]
