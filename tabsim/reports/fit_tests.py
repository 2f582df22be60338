"""The sheets of a fit's workbook that work both tests in formulas, as the books work them."""

from itertools import pairwise

import numpy as np

from tabsim.fitting.fit import FitResult
from tabsim.fitting.goodness import FEWEST_EXPECTED, gaps
from tabsim.reports.blocks import Block, Sentence, Sheet, Title
from tabsim.reports.fit_cells import FitCells, law_title
from tabsim.reports.tables import Cell, Column, Figures, Style, Table

_WIDTHS = [20.0] + [15.0] * 6
# The books' level, and Kolmogorov's critical value at that level for a large sample, times its root.
_BOOK_LEVEL, _BOOK_DISTANCE = 0.05, 1.36
_SIMULATED_P = "p-value by simulation (stored)"


def chi_square_sheet(result: FitResult, frequencies: Column, expected: Column) -> list[Block]:
    """The test of the chosen law. `frequencies` and `expected` are the columns of the table of classes."""
    chosen, test = result.chosen, result.chosen.chi_square
    groups = list(pairwise([*test.groups, len(result.classes.labels)]))
    labels = [_group_label(result.classes.labels[first:end]) for first, end in groups]
    observed = Column("Observed O", _pooled(frequencies, groups, test.observed.tolist()))
    pooled = Column("Expected E", _pooled(expected, groups, test.expected.tolist()), "0.00")
    term = f"({observed.beside()}-{pooled.beside()})^2/{pooled.beside()}"
    terms = Column("(O - E)² / E", test.terms.tolist(), "0.000", formula=term)
    statistic = Cell(test.statistic, f"SUM({terms.local})", "0.00")
    freedom = Cell(test.freedom, f"ROWS({terms.local})-1-{len(chosen.parameters)}", "0")
    critical = Cell(test.critical_value(_BOOK_LEVEL), f"CHIINV({_BOOK_LEVEL},{freedom.relative})", "0.00")
    conclusion = [
        ("Chi-square, the sum of the last column", statistic),
        ("Degrees of freedom: classes - 1 - parameters", freedom),
        (f"The books' critical value at {_BOOK_LEVEL:.0%}", critical),
        ("The books' p-value", Cell(test.book_p, f"CHIDIST({statistic.relative},{freedom.relative})", "0.000")),
        (_SIMULATED_P, Cell(chosen.chi_square_p, number_format="0.000")),
    ]
    about = f"Classes are pooled until each expects at least {FEWEST_EXPECTED}. A small p-value speaks against the fit."
    working = [Column("Classes", labels), observed, pooled, terms]
    return [*_opening("Chi-square", result, about), Figures(conclusion), Table(working)]


def distance_sheet(result: FitResult, cells: FitCells) -> list[Block]:
    """The Kolmogorov-Smirnov test of the chosen law."""
    chosen, working = result.chosen, _distance_working(result, cells)
    *_, below, above = working
    critical = Cell(_BOOK_DISTANCE / result.sample.size**0.5, f"{_BOOK_DISTANCE}/SQRT({cells.size.full})", "0.0000")
    conclusion = [
        ("D, the greatest gap", Cell(chosen.distance, f"MAX({below.local},{above.local})", "0.0000")),
        (f"The books' critical value at {_BOOK_LEVEL:.0%}, {_BOOK_DISTANCE} / √n", critical),
        (_SIMULATED_P, Cell(chosen.distance_p, number_format="0.000")),
    ]
    about = (
        "Each recorded value stands for a span. The books' critical value is too lenient when the parameters come "
        "from the same data, so go by the p-value."
    )
    return [*_opening("Kolmogorov-Smirnov", result, about), Figures(conclusion), Table(working)]


def _opening(test: str, result: FitResult, about: str) -> list[Block]:
    title = Title(f"{test} test of the {law_title(result.chosen)} distribution")
    return [Sheet(test, _WIDTHS, portrait=True), title, Sentence(about)]


def _group_label(labels: list[str]) -> str:
    return labels[0] if len(labels) == 1 else f"{labels[0]} to {labels[-1]}"


def _pooled(column: Column, groups: list[tuple[int, int]], sums: list[float]) -> list[Cell]:
    return [Cell(total, f"SUM({column.part(first, end - first).full})") for (first, end), total in zip(groups, sums)]


def _distance_working(result: FitResult, cells: FitCells) -> list[Column]:
    sample = result.sample
    values = Column("Value", sample.values.tolist(), style=Style.PLAIN)
    lows = Column("Its span, from", sample.lows.tolist(), style=Style.PLAIN)
    highs = Column("Its span, to", sample.highs.tolist(), style=Style.PLAIN)
    counts = Column("Frequency", sample.counts.tolist(), style=Style.PLAIN)
    shares = Column("Share up to here", (np.cumsum(sample.counts) / sample.size).tolist(), "0.0000", style=Style.PLAIN)
    # N makes 0 of the heading above the first row.
    share_before = f"N({shares.beside(-1)})"
    shares.formula = f"{share_before}+{counts.beside()}/{cells.size.full}"
    found = gaps(sample, result.chosen.law, result.chosen.parameters)
    below = Column("Gap below", found.below.tolist(), "0.0000", style=Style.PLAIN)
    below.formula = f"ABS({cells.chance_below(lows.beside())}-{share_before})"
    above = Column("Gap above", found.above.tolist(), "0.0000", style=Style.PLAIN)
    above.formula = f"ABS({cells.chance_below(highs.beside())}-{shares.beside()})"
    return [values, lows, highs, counts, shares, below, above]
