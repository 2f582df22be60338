"""The classes of a histogram: round, and such that no one bar hides the shape of the rest."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tabsim import clock
from tabsim.display import shown
from tabsim.engine.floats import Floats
from tabsim.reports.scales import round_step, short

_MOST_CLASSES = 24
# So much of each end may go into one open class.
_OPEN_SHARE = 0.002
# The share of the numbers that makes the least of them a class of its own, and that makes one class too full.
_PEAK_SHARE, _TOO_FULL = 0.1, 0.3
_LADDERS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
# Numbers that differ by less than this share of their size differ only by rounding.
_ROUNDING = 1e-11


class Classes(NamedTuple):
    """Each has the numbers from one of the `bounds` up to the next. The outer ones are endless.

    Unless each is one value, an axis is better labelled at their `edges`, of which there is one more.
    """

    bounds: list[float]
    labels: list[str]
    edges: Sequence[str] = ()
    are_uneven: bool = False

    def counts(self, ordered: Floats) -> Floats:
        """How many of some sorted numbers each has."""
        return np.diff(np.searchsorted(ordered, self.bounds)).astype(float)

    def axis_label(self, label: str) -> str:
        """With a warning, if equal widths do not stand for equal amounts."""
        return f"{label}, in classes that widen" if self.are_uneven else label

    def place_of(self, value: float) -> float:
        """Where a value lies, if the classes are centred on 0, 1, 2 and so on."""
        at = int(np.searchsorted(self.bounds, value, side="right")) - 1
        if not self.edges:
            return at
        low, high = self.ends_of(at)
        return at - 0.5 + min(max((value - low) / (high - low), 0), 1) if math.isfinite(high - low) else at

    def ends_of(self, at: int) -> tuple[float, float]:
        """Where a class is drawn from and to. An outer one is as wide as the one beside it."""
        low, high = self.bounds[at : at + 2]
        if math.isinf(high - low):
            width = abs(self.bounds[2] - self.bounds[1] if at == 0 else low - self.bounds[at - 1])
            return (high - width, high) if at == 0 else (low, low + width)
        return low, high


def classes_of(ordered: Floats, number_format: str = "", most: int = _MOST_CLASSES) -> Classes:
    """For some sorted numbers, of which there is one at least."""
    most = min(most, max(8, round(2 * math.sqrt(len(ordered)))))
    rounding = _ROUNDING * float(np.abs(ordered[[0, -1]]).max())
    distinct = ordered[np.append(True, np.diff(ordered) > rounding)]
    is_whole = not (distinct % 1).any()
    if len(distinct) <= most // 2 and not (is_whole and distinct[-1] - distinct[0] < most):
        bounds = [-math.inf, *((distinct[1:] + distinct[:-1]) / 2).tolist(), math.inf]
        return Classes(bounds, [_value(each, number_format) for each in distinct.tolist()])
    peak = int(np.searchsorted(ordered, distinct[0] + rounding, side="right"))
    has_peak = peak > _PEAK_SHARE * len(ordered) and len(distinct) > most
    rest = ordered[peak:] if has_peak else ordered
    edges = _even_edges(rest, number_format, is_whole, most)
    is_lumped = np.diff(np.searchsorted(rest, edges)).max() > _TOO_FULL * len(rest) and len(distinct) > most
    uneven = _widening_edges(rest, is_whole, most) if is_lumped and not _is_on_a_clock(number_format) else []
    found = _between(uneven or edges, rest, number_format, is_whole, rounding)._replace(are_uneven=bool(uneven))
    if not has_peak or found.bounds[1] <= distinct[1]:
        return found
    first = found.labels[0].replace(f"{short(distinct[0], number_format)} to", "up to")
    bounds = [-math.inf, float(distinct[:2].mean()), *found.bounds[1:]]
    least = _value(distinct[0], number_format)
    marks = [least, f">{least}", *found.edges[1:]] if found.edges else []
    return Classes(bounds, [least, first, *found.labels[1:]], marks, found.are_uneven)


def _is_on_a_clock(number_format: str) -> bool:
    return clock.shows_days(number_format) or number_format == clock.CLOCK


def _value(value: float, number_format: str) -> str:
    label = short(value, number_format)
    return label if len(label) < 12 else shown(value, number_format or "0.000E+00")


def _inner_range(ordered: Floats) -> tuple[float, float]:
    left_out = int(_OPEN_SHARE * len(ordered))
    low, high = ordered[left_out], ordered[-1 - left_out]
    return (low, high) if low < high else (ordered[0], ordered[-1])


def _even_edges(ordered: Floats, number_format: str, is_whole: bool, most: int) -> list[float]:
    low, high = _inner_range(ordered)
    step = round_step(max(high - low, abs(high) * _ROUNDING * most, 1e-300) / most, number_format, is_whole)
    return [float(f"{at * step:.14g}") for at in range(math.floor(low / step), math.floor(high / step) + 2)]


def _widening_edges(ordered: Floats, is_whole: bool, most: int) -> list[float]:
    """Steps such as 1, 2, 5, 10 and 20 away from where the numbers crowd, which is usually 0. Or none, if none help."""
    (low, high), (lower, middle, upper) = _inner_range(ordered), np.quantile(ordered, [0.25, 0.5, 0.75])
    if lower == upper:
        return []
    unit = round_step((upper - lower) / 2, is_whole=is_whole)
    quarter = len(ordered) // 4
    crowded = float(ordered[np.argmin(ordered[quarter:] - ordered[: len(ordered) - quarter]) + quarter // 2])
    centre = 0.0 if abs(middle) < 4 * (upper - lower) else round(crowded / unit) * unit
    distances = np.abs(ordered - centre)
    nearest = max(float(np.quantile(distances[distances > 0], 0.03 if low >= centre else 0.15)), float(is_whole))
    decades = range(math.floor(math.log10(nearest)), math.ceil(math.log10(max(high - centre, centre - low))) + 2)
    for ladder in _LADDERS:
        rungs = (each * 10.0**power for power in decades for each in ladder)
        steps = [step for step in rungs if step >= nearest and not (is_whole and step % 1)]
        edges = sorted({float(f"{centre + sign * step:.12g}") for step in (0, *steps) for sign in (-1, 1)})
        edges = edges[max(bisect_right(edges, low) - 1, 0) : bisect_right(edges, high) + 1]
        if len(edges) <= most + 1:
            return edges
    return []


def _between(edges: list[float], ordered: Floats, number_format: str, is_whole: bool, rounding: float) -> Classes:
    """An outer class is called open only if some number lies beyond its edge."""

    def label(low: float, high: float) -> str:
        if is_whole and high - low == 1:
            return _value(low, number_format)
        # Whole numbers are few enough to miss, where 10 to 20 and 20 to 30 would both seem to have 20.
        is_exact = is_whole and (high < 10_000 or clock.shows_dates(number_format))
        return f"{short(low, number_format)} to {short(high - is_exact, number_format)}"

    labels, inner = [label(*pair) for pair in pairwise(edges)], edges[1:-1]
    marks = [short(edge, number_format) for edge in edges]
    if ordered[0] < edges[0] - rounding:
        word = "before" if _is_on_a_clock(number_format) else "under"
        labels, inner = [f"{word} {short(edges[0], number_format)}", *labels], [edges[0], *inner]
        marks.insert(0, "earlier" if _is_on_a_clock(number_format) else _end(ordered[0], edges, number_format, "less"))
    if ordered[-1] >= edges[-1] - rounding:
        word = "later" if _is_on_a_clock(number_format) else "more"
        labels, inner = [*labels, f"{short(edges[-1], number_format)} or {word}"], [*inner, edges[-1]]
        marks.append(word if _is_on_a_clock(number_format) else _end(ordered[-1], edges, number_format, word))
    # A number that rounding error has left a hair under an edge belongs above it.
    bounds = [-math.inf, *(edge - _ROUNDING * abs(edge) for edge in inner), math.inf]
    return Classes(bounds, labels, [] if is_whole and edges[-1] - edges[0] < len(edges) else marks)


def _end(extreme: float, edges: list[float], number_format: str, word: str) -> str:
    """An open class says how far it goes, if that is further than all the others together."""
    span = edges[-1] - edges[0]
    unit = 10.0 ** math.floor(math.log10(max(abs(extreme - edges[0]), span)) - 1)
    return (
        word
        if edges[0] - span < extreme < edges[-1] + span
        else f"to {short(round(extreme / unit) * unit, number_format)}"
    )
