"""Targets and their chances as a report gives them: in words, and as formulas whose values may be changed."""

from collections.abc import Mapping, Sequence

from tabsim.clock import CLOCK, TIME
from tabsim.display import DASH, MOST_PLACES, decimals_shown, fitting_format, in_full, mid_sentence, plain, shown
from tabsim.reports.stored import Stored
from tabsim.reports.studies import days_format
from tabsim.reports.tables import Cell, Entries, Style, Table
from tabsim.studies.statistics import SAME_WITHIN, Bounds
from tabsim.studies.targets import Target

_TESTS = {">": "above", ">=": "at least", "<": "below", "<=": "at most", "=": "exactly", "<>": "other than"}
_TESTS_OF_DATES = {">": "after", ">=": "on or after", "<": "before", "<=": "on or before"}
_FORMAT = "0.0%"


def chance_in_words(chance: Bounds) -> str:
    """As in `6.7% (95% interval 5.6% to 7.8%)`."""
    share, low, high = (shown(figure, _FORMAT) for figure in chance)
    if chance.low is None:
        return share
    return f"{share} (95% interval {low} to {high})"


def target_value(target: Target) -> str:
    """In its result's format, if that shows all of it."""
    value, result = target.value, target.result
    if not isinstance(value, float) or result.dated:
        return in_full(value, result.dated)
    places = decimals_shown(result.format)
    if result.format in (CLOCK, TIME) or (places is not None and round(value, places) == value):
        return shown(value, result.format)
    return shown(value, fitting_format([value], 10, MOST_PLACES)) if abs(value) >= 1 else plain(value)


def _test(target: Target) -> str:
    return (_TESTS | _TESTS_OF_DATES if target.result.dated else _TESTS)[target.test]


def condition_in_words(target: Target) -> str:
    """As in `below 50,000`."""
    is_named_outcome = isinstance(target.value, bool | str) and target.test == "="
    return target_value(target) if is_named_outcome else f"{_test(target)} {target_value(target)}"


def event_in_words(target: Target) -> str:
    """What follows "the chance", as in `that profit is below 0`."""
    if target.value is True and target.test == "=":
        return f'of "{target.result.label}"'
    return f"that {mid_sentence(target.result.label)} is {condition_in_words(target)}"


def target_sentence(target: Target, chance: Bounds) -> str:
    """The chance of a target, as a sentence."""
    return f"The chance {event_in_words(target)} is {chance_in_words(chance)}."


def targets_table(targets: Sequence[Target], chances: Sequence[Bounds], stored: Mapping[str, Stored]) -> Table:
    """Each target's chance, as a formula over its result's stored column."""
    rows: list[Entries] = []
    for target, chance in zip(targets, chances):
        own = stored[target.result.name]
        style = Style.INPUT if own.column else Style.PLAIN
        value = Cell(target.value, number_format=days_format(target.result), style=style)
        share = Cell(chance.value, own.formula(share_passing(target, "{}", value.relative)), _FORMAT, Style.STRONG)
        rows.append([f"{target.result.label} is {_test(target)}", value, share])
    heading = "Value (you may change it)" if all(stored[x.result.name].column for x in targets) else "Value"
    return Table.of_rows(["Target", heading, "Chance"], rows)


def share_passing(target: Target, cells: str, value: str) -> str:
    """The formula for a target's chance."""
    if not isinstance(target.value, str):
        return f"{count_passing(target.test, cells, value)}/COUNT({cells})"
    # COUNTIF would take * and ? in the text for wildcards.
    same = f'SUMPRODUCT(({cells}={value})*1)/(ROWS({cells})-COUNTIF({cells},"{DASH}"))'
    return same if target.test == "=" else f"1-{same}"


def count_passing(test: str, cells: str, value: str, further: str = "") -> str:
    """A formula that counts as `Target.passed` does, where a figure within rounding of the value equals it.

    Any `further` arguments of COUNTIFS start with their comma.
    """
    low, high = (f"({value}{sign}ABS({value})*{SAME_WITHIN:.0E})" for sign in "-+")
    if test == "=":
        return f'COUNTIFS({cells},">="&{low},{cells},"<="&{high}{further})'
    if test == "<>":
        return f'(COUNTIFS({cells},"<"&{low}{further})+COUNTIFS({cells},">"&{high}{further}))'
    bound = high if test in (">", "<=") else low
    return f'COUNTIFS({cells},"{test}"&{bound}{further})'
