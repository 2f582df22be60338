"""The values to which a target can be dragged along a result's histogram."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tabsim.clock import CLOCK, TIME
from tabsim.display import in_full, plain, shown
from tabsim.engine.floats import Floats
from tabsim.model.parts import Quantity
from tabsim.reports.classes import Classes, classes_of
from tabsim.reports.scales import round_step
from tabsim.reports.targets import event_in_words
from tabsim.studies.percentiles import value_at
from tabsim.studies.targets import Target, read_value

_MOST_STOPS_A_CLASS = 10
_OFTEN = 0.01
# As many as make two figures the same to a target.
_DIGITS = 13


class Stop(NamedTuple):
    """A value, how it is `typed` in a target, its `place` among the bars, counted from 0, and what it `says`."""

    value: float
    typed: str
    place: float
    says: str


def target_stops(result: Quantity, ordered: Floats, test: str) -> list[Stop]:
    """Round values over the range of some sorted numbers, from the least."""
    classes, stops = classes_of(ordered, result.format), {}
    for candidate in _candidates(classes, ordered, result.format):
        typed = _typed(result, candidate)
        # What is typed is what will be asked, so the chance is that of the value as it is read back.
        value = read_value(result, typed)
        if value is not None and value not in stops:
            target = Target(result, test, value)
            says = f"The chance {event_in_words(target)} is {shown(target.share_of(ordered), '0.0%')}."
            stops[value] = Stop(value, typed, classes.place_of(value), says)
    return sorted(stops.values())


def first_stop(stops: list[Stop], ordered: Floats) -> Stop:
    """Where a target starts: at 0 if the result is often on each side of that, and otherwise in the middle."""
    is_about_zero = value_at(ordered, _OFTEN) < 0 < value_at(ordered, 1 - _OFTEN)
    return nearest_stop(stops, 0.0 if is_about_zero else value_at(ordered, 0.5))


def nearest_stop(stops: list[Stop], value: float) -> Stop:
    """Of some stops, the one nearest to a value."""
    return min(stops, key=lambda stop: abs(stop.value - value))


def _candidates(classes: Classes, ordered: Floats, number_format: str) -> Iterator[float]:
    if not classes.edges:
        yield from ordered[np.searchsorted(ordered, classes.bounds[:-1]).clip(max=len(ordered) - 1)].tolist()
        return
    is_whole = not (ordered % 1).any()
    for at in range(len(classes.labels)):
        low, high = classes.ends_of(at)
        if math.isfinite(high - low) and high > low:
            step = round_step((high - low) / _MOST_STOPS_A_CLASS, number_format, is_whole)
            yield from (count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1))


def _typed(result: Quantity, value: float) -> str:
    if result.dated:
        return in_full(value, result.dated)
    if result.format in (CLOCK, TIME) and value >= 0:
        return shown(value, result.format)
    return f"{plain(100 * value, _DIGITS)}%" if "%" in result.format else plain(value, _DIGITS)
