"""A chart as a picture, for a notebook or a page. Matplotlib is slow to import, so only this module does that."""

import io
import math
import threading
import warnings
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from tabsim import clock
from tabsim.display import printable
from tabsim.reports.charts import Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.scales import UNSIGNED_SHARE, round_step, short
from tabsim.workbook import chart_style as look
from tabsim.workbook import style

# In inches.
_SIZE, _WIDE_SIZE = (5.6, 3.6), (9.0, 3.8)
_OVER_NUMBERS = (ChartKind.POINTS, ChartKind.LINES, ChartKind.MARKED_LINES)
_BANDS = dict(zip((Mark.BAND, Mark.PALE_BAND), style.BANDS))
# Dashes, shapes and hatching tell series apart for those who do not see colours.
_DASHES, _SHAPES = ("-", (0, (6, 2)), (0, (1, 1)), "-.", (0, (3, 1, 1, 1, 1, 1)), (0, (10, 2))), "oDs^vP"
_HATCHES = ("", "///", "..", "xx", "\\\\", "--")
_CHARACTERS_AN_INCH, _TICKS = 11, 6
_SETTINGS: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tabsim",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E8EAEE",
}
# Its settings are global.
_lock = threading.Lock()


class Picture(NamedTuple):
    """Its level axis has the place 0 at `origin`, and each next one `step` further, as shares of its width."""

    svg: bytes
    origin: float
    step: float


def picture_of(chart: Chart) -> Picture:
    """Its texts stay text, so the reader's own fonts show any script."""
    with _lock, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(_WIDE_SIZE if chart.wide else _SIZE, layout="constrained")
        _draw(axes := figure.add_subplot(), chart, figure.get_figwidth())
        if chart.legend:
            figure.legend(loc="outside lower center", ncols=3, frameon=False)
        figure.savefig(output := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    (low, high), frame = axes.get_xlim(), axes.get_position()
    step = frame.width / (high - low)
    return Picture(output.getvalue(), frame.x0 - low * step, step)


def _draw(axes: Axes, chart: Chart, inches: float) -> None:
    axes.set_title(printable(chart.title), color=style.INK, fontweight="bold")
    stacked = np.zeros(1)
    for at, series in enumerate(chart.series):
        if series.mark is Mark.BARS:
            stacked = stacked + _draw_bars(axes, chart, series, at, stacked)
        else:
            _draw_line(axes, chart, series)
    for flag in chart.flags:
        ink = look.colour(1) if flag.is_target else style.INK
        foot = axes.get_ylim()[0] if chart.kind is ChartKind.POINTS else 0
        axes.plot(
            [flag.x] * 2, [foot, flag.height], color=ink, linestyle="-" if flag.is_target else "--", linewidth=1.2
        )
        axes.text(flag.x, flag.height, printable(flag.label), color=ink, ha="center", va="bottom", fontweight="bold")
    labels = [printable(text) for text in chart.series[0].parts[0].texts] if chart.kind not in _OVER_NUMBERS else []
    if chart.kind is ChartKind.TORNADO:
        axes.set_yticks(range(len(labels)), labels)
        axes.set(ylabel=printable(chart.y_axis.label), ylim=(len(labels) - 0.4, -0.6))
        _scale(axes, "x", chart.x_axis)
        return
    _scale(axes, "y", chart.y_axis)
    if chart.kind in _OVER_NUMBERS:
        _scale(axes, "x", chart.x_axis)
    else:
        _label_places(axes, chart, labels, inches * _CHARACTERS_AN_INCH)


def _draw_bars(axes: Axes, chart: Chart, series: Series, at: int, stacked: Any) -> Any:
    lengths = np.nan_to_num(series.parts[1].numbers)
    places = np.arange(len(lengths))
    looks: dict[str, Any] = {"color": look.colour(series.colour), "label": _name(series)}
    if chart.kind is ChartKind.TORNADO:
        base = np.nan_to_num(series.base.part().numbers) if series.base else np.zeros(len(lengths))
        bars = axes.barh(places, lengths - base, 0.65, left=base, **looks)
    elif chart.kind is ChartKind.HISTOGRAM:
        bars = axes.bar(places, lengths, 0.96, bottom=stacked, **looks)
    else:
        width = 0.75 / len(chart.series)
        bars = axes.bar(places + (at - (len(chart.series) - 1) / 2) * width, lengths, width, **looks)
    for bar in bars if series.colour else ():
        bar.set(hatch=_HATCHES[series.colour % len(_HATCHES)], edgecolor="white", linewidth=0)
    return lengths


def _draw_line(axes: Axes, chart: Chart, series: Series) -> None:
    x, y = series.parts
    along = x.numbers if chart.kind in _OVER_NUMBERS else range(len(y.numbers))
    if series.base:
        axes.fill_between(along, series.base.part().numbers, y.numbers, color=_BANDS[series.mark], label=_name(series))
        return
    looks: dict[str, Any] = {"color": look.colour(series.colour), "label": _name(series)}
    looks["linestyle"] = {Mark.DOTS: "none", Mark.DASHES: "--"}.get(series.mark, _DASHES[series.colour % len(_DASHES)])
    if series.mark in (Mark.DOTS, Mark.LINE_AND_DOTS):
        looks |= {"marker": _SHAPES[series.colour % len(_SHAPES)], "markersize": 3 if series.mark is Mark.DOTS else 6}
    axes.plot(along, y.numbers, drawstyle="steps-post" if series.mark is Mark.STEPS else "default", **looks)


def _name(series: Series) -> str:
    """A legend leaves out a name that starts with an underscore."""
    return printable(series.name).replace("_", "\u2060_", series.name.startswith("_"))


def _scale(axes: Axes, which: str, axis: Axis) -> None:
    drawn, own = getattr(axes, f"{which}axis"), axis.number_format
    axes.set(**{f"{which}label": printable(axis.label), f"{which}scale": "log" if axis.is_logarithmic else "linear"})
    if axis.low != axis.high:
        axes.set(**{f"{which}lim": (axis.low, axis.high)})
    low, high = getattr(axes, f"get_{which}lim")()
    if clock.shows_days(own) or own == clock.CLOCK:
        drawn.set_major_locator(MultipleLocator(round_step((high - low) / (_TICKS - 1), own)))
    elif not axis.is_logarithmic:
        drawn.set_major_locator(MaxNLocator(_TICKS, steps=[1, 2, 2.5, 5, 10]))
    drawn.set_major_formatter(
        FuncFormatter(lambda x, _: short(float(f"{abs(x) if own == UNSIGNED_SHARE else x:.12g}"), own))
    )
    drawn.grid(axis.grid)


def _label_places(axes: Axes, chart: Chart, labels: list[str], room: float) -> None:
    labels, shift = (list(map(printable, chart.edges)), -0.5) if chart.edges else (labels, 0.0)
    needed = len(labels) * (max(map(len, labels), default=0) + 2)
    is_slanted = needed > room and chart.kind is not ChartKind.FAN and len(labels) < room / 2
    places = range(0, len(labels), 1 if is_slanted else max(math.ceil(needed / room), 1))
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_slanted else {}
    axes.set_xticks(np.add(places, shift), [labels[at] for at in places], **slant)
    axes.set_xlabel(printable(chart.x_axis.label))
    axes.margins(x=0 if chart.kind is ChartKind.FAN else 0.01)
