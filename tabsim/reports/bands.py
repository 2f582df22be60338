"""A column's percentiles by row: as a table, and as a fan."""

import math
from itertools import pairwise

import numpy as np

from tabsim.clock import shows_dates
from tabsim.display import fitting_format, mid_sentence, shown
from tabsim.engine.presentation import full_label
from tabsim.reports.charts import Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.estimates import values_of
from tabsim.reports.scales import on_an_axis
from tabsim.reports.tables import Column, Style, Table
from tabsim.studies.bands import Band
from tabsim.studies.measures import ordinal
from tabsim.studies.percentiles import key_of

_MOST_POINTS, _ROWS_ON_A_SCREEN = 200, 13
_EDGES = (5.0, 25.0, 75.0, 95.0)


def about_band(band: Band) -> str:
    """What it is made from. Rows that only some runs reach are not those of a typical run."""
    text = f"{band.column.label} by row, over {band.runs:,} runs."
    if _is_of_survivors(band):
        least = int(band.counts[band.counts > 0].min(initial=band.runs))
        text += f" Each row's figures are for the runs that have a number there, which are as few as {least:,}."
    return text


def _is_of_survivors(band: Band) -> bool:
    return bool(((band.counts > 0) & (band.counts < band.runs)).any())


def _spread_out(rows: list[int], most: int) -> list[int]:
    """Evenly, with the last."""
    return rows[:: -math.ceil(len(rows) / most)][::-1] if rows else rows


def _along(band: Band) -> tuple[str, str]:
    """The label and the format of its rows."""
    if band.along is None or band.names:
        return "Row", "0"
    return band.along.label, band.along.format or fitting_format(band.positions.tolist())


def band_table(band: Band) -> Table:
    """A screen shows some of the rows."""
    label, own = _along(band)
    number_format = band.column.format or fitting_format(values_of(band.values[95.0]), 3, 2)
    columns = [Column(label, band.names or values_of(band.positions), own, style=Style.INDEX)]
    columns += [Column(key_of(x).upper(), values_of(values), number_format) for x, values in band.values.items()]
    if _is_of_survivors(band):
        columns.append(Column("Runs", values_of(band.counts), "#,##0"))
    return Table(columns, screen_rows=sorted({0, *_spread_out(list(range(len(band.counts))), _ROWS_ON_A_SCREEN)}))


def fan(band: Band) -> Chart:
    """Half of the runs lie in the dark band, and nine in ten within the pale ones."""
    rows = _spread_out(np.flatnonzero(band.counts).tolist(), _MOST_POINTS)
    (label, own), (number_format, unit) = _along(band), on_an_axis(band.column.format)
    texts = band.names or [shown(x, "d mmm yy" if shows_dates(own) else own) for x in band.positions.tolist()]
    labels = Column(label, [texts[row] for row in rows])
    edges = {
        x: Column(key_of(x).upper(), values_of(each[rows] / unit), number_format) for x, each in band.values.items()
    }
    series = [
        Series(f"{ordinal(low)} to {ordinal(high)}", labels, edges[high], mark, base=edges[low])
        for (low, high), mark in zip(pairwise(_EDGES), (Mark.PALE_BAND, Mark.BAND, Mark.PALE_BAND))
    ]
    series.append(Series("Median", labels, edges[50.0], Mark.LINE))
    asked = [percent for percent in edges if percent not in (*_EDGES, 50.0)]
    series += [Series(ordinal(x), labels, edges[x], Mark.DASHES, colour) for colour, x in enumerate(asked[:3], 1)]
    title = f"{band.column.label} by {mid_sentence(label)}"
    if _is_of_survivors(band):
        title += ", in runs still going" if (np.diff(band.counts) <= 0).all() else ", in runs that have a number"
    axes = Axis(label), Axis(full_label(band.column), number_format, grid=True)
    return Chart(title, ChartKind.FAN, series, *axes, legend=True, working=[labels, *edges.values()])
