"""What the reports of replications and of comparisons both say."""

from tabsim.display import shown
from tabsim.errors import counted
from tabsim.model.parts import MAIN, Quantity
from tabsim.reports.tables import Column, Style
from tabsim.studies.study import Study

SAMPLED_FOR_FORMAT = 500
"""So many stored values are enough to choose their column's format by."""

NOT_STORED = "There are too many replications to store here, so the figures are plain values. -o runs.csv writes them."

# A Wednesday late in September is the longest date in any format. The margin is in characters.
_LONG_DATE, _MARGIN = 45_924.9, 2.5


def method(study: Study, count: int) -> str:
    """How so many replications were made."""
    runs = counted(count, "replication")
    if study.plan.has_table:
        runs += f" of {_length(study)}"
    parts = [runs, f"seed {study.settings.seed}"]
    if study.block > 1:
        parts.append(f"{study.setting.sampling} sampling")
    if study.setting.warm_up:
        parts.append(f"warm-up {counted(study.setting.warm_up, 'row')}")
    parts += [f"{name} = {value}" for name, value in study.setting.parameters.items()]
    return ", ".join(parts)


def _length(study: Study) -> str:
    table, rows = study.plan.tables[MAIN], counted(study.settings.capacities[MAIN], "row")
    if table.length:
        return "a drawn number of rows" if table.length.text == "rows" else f"as many rows as {table.length.text}"
    if MAIN in study.settings.open_ended:
        return "as many rows as needed"
    return f"up to {rows}" if table.until else rows


def with_caution(answer: str, cut_short: int, runs: int) -> str:
    """The answer, followed by a warning if any of its runs was cut short."""
    if not cut_short:
        return answer
    share = f"{cut_short:,} of {counted(runs, 'replication')}"
    return f"{answer} Caution: these figures include runs cut short by the limit on rows ({share})."


def own_format(study: Study, result: Quantity) -> str:
    """The format of a result's mean. That of a truth value is a chance."""
    return "0%" if study.is_logical(result) else result.format


def days_format(quantity: Quantity) -> str:
    """The format of a date or of a fraction of a day, which its values need wherever they stand. Else empty."""
    return quantity.format if quantity.dated or quantity.is_time else ""


def figure_width(results: list[Quantity], usual: float) -> float:
    """How wide a column must be for these results. A sheet shows a date that does not fit as ####."""
    dates = (shown(_LONG_DATE, result.format) for result in results if result.dated)
    return max([usual, *(len(date) + _MARGIN for date in dates)])


def replication_numbers(count: int) -> Column:
    """The first column of a sheet of stored replications."""
    return Column("Replication", range(1, count + 1), style=Style.INDEX)
