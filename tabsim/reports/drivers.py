"""What drives a result: in words, as a table, and as a tornado."""

from tabsim.display import mid_sentence
from tabsim.errors import first_few, listed
from tabsim.model.parts import Quantity
from tabsim.reports.charts import GREY, Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.scales import UNSIGNED_SHARE
from tabsim.reports.tables import Cell, Column, Table
from tabsim.studies.drivers import Direction, Driver, Drivers, Shares

MOST_SHOWN = 10
"""A chart and a screen have room for this many inputs."""

_MOST_NAMED, _WORTH_NAMING, _NEXT_TO_NOTHING = 3, 0.05, 0.005
_ROUNDING = 1e-9
_LONGEST_LABEL = 30
_WAYS = {
    Direction.UP: "Raises it",
    Direction.DOWN: "Lowers it",
    Direction.BOTH: "Both ways",
    Direction.NONE: "Changes it",
}
_COLOURS = dict(zip(_WAYS, (0, 1, 3, 2)))


def _percent(share: float) -> str:
    """Neither 0% nor 100% unless it is so."""
    if 0 < share < _NEXT_TO_NOTHING:
        return "under 1%"
    return "over 99%" if _NEXT_TO_NOTHING > 1 - share > _ROUNDING else f"{share:.0%}"


def drivers_sentence(shares: Shares) -> str:
    """The largest shares."""
    first, *others = [each for each in shares.drivers[:_MOST_NAMED] if each.share >= _WORTH_NAMING] or shares.drivers[
        :1
    ]
    rest = [f"{_name(each)} {_percent(each.share)}" for each in others]
    return f"Of the variance, {listed([f'{_name(first)} makes {_percent(first.share)}', *rest])}."


def _name(driver: Driver) -> str:
    """That of a line may be a whole sentence."""
    return mid_sentence(driver.input.label) if driver.input.row is None else f'"{driver.input.label}"'


def about_drivers(shares: Shares, drivers: Drivers) -> str:
    """How sure the shares are, what is left to interactions, and what correlation does to them."""
    points = 100 * max((each.half_width for each in shares.drivers), default=0)
    sure = f", and is good to about {points:.0f} points" if points >= 1.5 else ""
    parts = [f"A share is the part of the variance that would go if that input were known{sure}."]
    if shares.interactions < _NEXT_TO_NOTHING:
        parts.append(f"{'Next to nothing' if shares.interactions else 'Nothing'} is left to interactions.")
    else:
        parts.append(f"About {shares.interactions:.0%} is left to interactions, which no input makes by itself.")
    for inputs, share in shares.correlated:
        names = first_few([each.label for each in inputs], _MOST_NAMED + 1)
        parts.append(
            f"{names} are correlated, so each one's share includes what it brings along from the rest, and their "
            f"shares do not add up. Together they make {_percent(share)}."
        )
    if points >= 100 * _WORTH_NAMING:
        parts.append(f"For closer figures, ask for --drivers {10 * drivers.pairs}.")
    return " ".join(parts)


def drivers_table(shares: Shares) -> Table:
    """A screen shows the largest."""
    rows: list[list[Cell | str | float]] = [
        [each.input.label, each.share, each.total_share, _WAYS[each.direction].lower() if each.total_share else ""]
        for each in shares.drivers
    ]
    table = Table.of_rows(
        ["Input", "Share", "With interactions", "More of it"], rows, ["", "0.0%", "0.0%"], left=[0, 3]
    )
    table.screen_rows = range(min(len(rows), MOST_SHOWN))
    return table


def drivers_chart(result: Quantity, shares: Shares) -> Chart:
    """An input that lowers the result has its bar on the left."""
    acting = [each for each in shares.drivers if each.total_share]
    shown, unseen = acting[:MOST_SHOWN], acting[MOST_SHOWN:]
    others = {f"{len(unseen):,} other inputs": sum(each.share for each in unseen), "Interactions": shares.interactions}
    others = {label: share for label, share in others.items() if share >= _NEXT_TO_NOTHING}
    labels = [*(_bar_label(each.input.label, each.share) for each in shown), *map(_bar_label, others, others.values())]
    names, series = Column("Input", labels), []
    for way in (way for way in _WAYS if any(each.direction is way for each in shown)):
        lengths = [_length(each) if each.direction is way else 0.0 for each in shown] + [0.0] * len(others)
        series.append(Series(_WAYS[way], names, Column(_WAYS[way], lengths, "0.0%"), Mark.BARS, _COLOURS[way]))
    if others or not series:
        lengths = [*[0.0] * len(shown), *others.values()]
        series.append(Series("The rest", names, Column("The rest", lengths, "0.0%"), Mark.BARS, GREY))
    return Chart(
        f"What drives {mid_sentence(result.label)}",
        ChartKind.TORNADO,
        series,
        Axis("Share of the variance", UNSIGNED_SHARE, True, *_ends(shown)),
        Axis(),
        legend=True,
        working=[names, *(each.parts[1].column for each in series)],
    )


def _ends(shown: list[Driver]) -> tuple[float | None, float | None]:
    """Left to itself, an axis may run past 100%."""
    lengths = [0.0, *map(_length, shown)]
    return -1 if min(lengths) < -0.8 else None, 1 if max(lengths) > 0.8 else None


def _length(driver: Driver) -> float:
    return -driver.share if driver.direction is Direction.DOWN else driver.share


def _bar_label(label: str, share: float) -> str:
    return f"{label[: _LONGEST_LABEL - 1] + '…' if len(label) > _LONGEST_LABEL else label}: {_percent(share)}"
