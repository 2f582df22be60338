"""The blocks that are charts. They say what is plotted; each renderer draws it in its own way."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from typing import NamedTuple

from tabsim.reports.tables import Column, Part

COLOURS = 6
"""How many colours a renderer's palette has. More series than this cannot be told apart."""

GREY = 4
"""The place in the palette for a series that only supports another."""


class ChartKind(Enum):
    """The frame in which series are drawn."""

    POINTS = auto()  # Numbers on both axes.
    LINES = auto()  # The same, joined up.
    MARKED_LINES = auto()
    COLUMNS = auto()  # Upright bars over labels.
    HISTOGRAM = auto()  # The same, touching, and stacked.
    TORNADO = auto()  # Level bars that share a line, with the first label at the top.
    FAN = auto()  # Bands over labels, each resting on the one before.


class Mark(Enum):
    """How one series is drawn."""

    BARS = auto()
    LINE = auto()
    STEPS = auto()
    DASHES = auto()
    DOTS = auto()
    LINE_AND_DOTS = auto()
    CURVE = auto()  # A smooth line over a histogram.
    BAND = auto()
    PALE_BAND = auto()


class Series(NamedTuple):
    """Values `y` against values or labels `x`. `colour` is a place in the palette. A band starts from its `base`."""

    name: str
    x: Column | Part
    y: Column | Part
    mark: Mark
    colour: int = 0
    base: Column | None = None

    @property
    def parts(self) -> list[Part]:
        """The entries that are its x and its y."""
        return [each.part() if isinstance(each, Column) else each for each in (self.x, self.y)]


class Axis(NamedTuple):
    """An axis. An end that is None is left to the renderer, which also shortens the format's large numbers."""

    label: str = ""
    number_format: str = ""
    grid: bool = False
    low: float | None = None
    high: float | None = None
    is_logarithmic: bool = False


class Flag(NamedTuple):
    """An upright line with a label, which reaches to `height`. Over labels, `x` counts them from 0."""

    label: str
    x: float
    height: float
    is_target: bool = False


@dataclass
class Chart:
    """Some series in one frame. `x_axis` is the level one, even in a tornado. A `wide` one has no other beside it.

    `working` lists the columns that it plots, or that their formulas use, and that are in no table. A workbook puts
    them on its sheet of chart data, in this order.
    """

    title: str
    kind: ChartKind
    series: Sequence[Series]
    x_axis: Axis
    y_axis: Axis
    _: KW_ONLY
    legend: bool = False
    wide: bool = False
    flags: Sequence[Flag] = ()
    # For a histogram: what to write between its bars, in place of their labels.
    edges: Sequence[str] = ()
    working: Sequence[Column] = ()
