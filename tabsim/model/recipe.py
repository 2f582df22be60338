"""A recipe's keys, checked and turned into parts. The names in its formulas are not yet bound."""

from dataclasses import dataclass, field
from typing import Any

from tabsim import limits
from tabsim.clock import Dated
from tabsim.display import Value, in_full
from tabsim.errors import TabsimError, suggestion
from tabsim.language.nodes import Node
from tabsim.model.distributions import Distribution, read_distribution
from tabsim.model.fields import Fields, as_formatted, key_lines
from tabsim.model.grids import Grid, read_grid
from tabsim.model.parts import FOOTERS, MAIN, ONCE, Chart, Column, Correlation, Quantity, Table, default_label
from tabsim.model.sources import Source
from tabsim.model.streams import Stream, read_stream
from tabsim.notices import Notice

FORMAT_VERSION = 1
LARGEST_SEED = 10**15 - 1
"""A cell keeps 15 digits."""

CHART_TYPES = ("line", "step", "scatter", "bar", "histogram", "timeline")
_TOP_KEYS = (
    *("version", "title", "description", "subject", "rows", "until", "seed", "parameters", "distributions"),
    *("grids", "columns", "results", "given", "streams", "tables", "charts", "correlations", "errors", "scenarios"),
)
_FORMULA_KEYS = ("formula", "first", "theory", "until", "rows")
_FOOTER_SYNONYMS = {"sum": "total", "mean": "average"}
# A table's rows when nothing states them: a page's worth, or a first try for one that has an `until`.
_USUAL_ROWS, _USUAL_ROWS_UNTIL = 20, 200
# More than these cannot be told apart in a chart.
_MOST_SERIES, _MOST_BINS = 20, 100


@dataclass
class Recipe:
    """The parts of a model, which the passes of a plan then rewrite in place."""

    source: Source
    title: str
    description: str
    seed: int
    # Whether any cell may hold an error, as in a sheet, and not only one that another formula catches.
    keeps_errors: bool = False
    tables: dict[str, Table] = field(default_factory=dict)
    quantities: dict[str, Quantity] = field(default_factory=dict)
    distributions: dict[str, Distribution] = field(default_factory=dict)
    grids: dict[str, Grid] = field(default_factory=dict)
    streams: list[Stream] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    correlations: list[Correlation] = field(default_factory=list)
    # For each correlated random-number column: the weight in its normal score of each independent one, by key.
    mixtures: dict[str, dict[str, Node]] = field(default_factory=dict)
    # Named sets of parameters, as they are written.
    scenarios: dict[str, Fields] = field(default_factory=dict)
    # Parameters and columns that were added to hold the direction of a correlated column, with that column's key.
    directions: dict[str, str] = field(default_factory=dict)
    # The columns, lists and quantities that hold dates, once those have been found.
    dated: dict[str, Dated] = field(default_factory=dict)
    # What the passes found doubtful, but could not refuse.
    cautions: list[Notice] = field(default_factory=list)

    def all_columns(self) -> list[Column]:
        """The columns of every table."""
        return [column for table in self.tables.values() for column in table.columns]

    def shown_tables(self) -> list[Table]:
        """The tables that the recipe states, and gives columns."""
        return [table for table in self.tables.values() if table.columns and table.name != ONCE]

    def with_role(self, role: str) -> list[Quantity]:
        """Its parameters, results, theories or footers."""
        return [quantity for quantity in self.quantities.values() if quantity.role == role]

    def stream(self, name: str) -> Stream:
        """The stream of this name."""
        return {stream.name: stream for stream in self.streams}[name]

    def unused_name(self, wanted: str) -> str:
        """The name itself if it is free, or else with _2, _3 and so on."""
        names = [*self.quantities, *self.distributions, *self.grids, *(column.name for column in self.all_columns())]
        taken = {name.casefold() for name in names}
        name, number = wanted, 1
        while name.casefold() in taken:
            number += 1
            name = f"{wanted}_{number}"
        return name


def read_recipe(source: Source) -> Recipe:
    """Check every key of a recipe, and parse its formulas."""
    top = Fields(source.data, (), key_lines(source.text), cells=source.cells)
    if top.whole("version", 1, 1, 10**6) > FORMAT_VERSION:
        raise top.fault("this recipe is for a newer tabsim", "Upgrade tabsim.", "version")
    top.only(*_TOP_KEYS)
    top.text("subject")
    title = top.text("title") or default_label(source.name.replace("-", " "))
    recipe = Recipe(source, title, top.text("description").strip(), top.whole("seed", 1, 0, LARGEST_SEED))
    recipe.keeps_errors = "errors" in top.data and top.choice("errors", ("stop", "keep")) == "keep"
    owners = _Owners()
    _add_named_parts(recipe, top, owners)
    recipe.streams = [read_stream(name, entry) for name, entry in top.section("streams").named("stream")]
    recipe.tables[MAIN] = _table(MAIN, top, owners)
    _add_further_tables(recipe, top.section("tables"), owners)
    recipe.charts = [_chart(entry) for entry in top.each("charts", "chart")]
    recipe.correlations = [_correlation(recipe, entry) for entry in top.each("correlations", "correlation")]
    scenarios = top.section("scenarios")
    limits.POLICIES.check(len(scenarios.data))
    recipe.scenarios = {name: scenarios.section(name) for name in scenarios.data}
    return recipe


def _add_named_parts(recipe: Recipe, top: Fields, owners: "_Owners") -> None:
    sections = list(map(top.section, ("parameters", "distributions", "grids", "results")))
    parameters, distributions, grids, results = sections
    limits.NAMES.check(sum(len(section.data) for section in sections))
    limits.ALL_FORMULAS.check(_formula_length(top.data))
    for name, entry in parameters.named("parameter", "value"):
        recipe.quantities[owners.claim(name, entry)] = _parameter(name, entry)
    for name, entry in distributions.named("distribution"):
        recipe.distributions[owners.claim(name, entry)] = read_distribution(name, entry)
    for name, entry in grids.named("grid", "values"):
        recipe.grids[owners.claim(name, entry)] = read_grid(name, entry)
    for name, entry in results.named("result", "formula"):
        _add_result(recipe, owners.claim(name, entry), entry)


def _add_further_tables(recipe: Recipe, tables: Fields, owners: "_Owners") -> None:
    # NAME.PART reads a table's column or a distribution's list, so those two cannot share a name.
    table_names = _Owners({name.casefold(): f"distribution {name}" for name in recipe.distributions})
    table_names.update({name.casefold(): f"grid {name}" for name in recipe.grids})
    table_names[MAIN] = "the main table"
    for name, entry in tables.named("table"):
        entry.only("label", "description", "rows", "until", "columns", "given")
        recipe.tables[table_names.claim(name, entry)] = _table(name, entry, owners)
        limits.COLUMNS.check(len(recipe.all_columns()))


def _formula_length(table: dict[str, Any], holds_formulas: bool = False) -> int:
    """Counted before any is parsed, since parsing is what takes the time."""
    length = 0
    for key, value in table.items():
        if isinstance(value, dict):
            length += _formula_length(value, key in ("columns", "results"))
        elif isinstance(value, str) and (holds_formulas or key in _FORMULA_KEYS):
            length += len(value)
    return length


class _Owners(dict[str, str]):
    """What each name, in any letter case, already stands for."""

    def claim(self, name: str, entry: Fields) -> str:
        if name.casefold() in self:
            mend = "Rename one of them. Names that differ only in capitals are the same name."
            raise entry.fault(f"the name is already that of {self[name.casefold()]}", mend)
        self[name.casefold()] = entry.what
        return name


def _described(quantity: Quantity, entry: Fields) -> Quantity:
    quantity.label = entry.text("label") or default_label(quantity.name)
    quantity.unit, quantity.note, quantity.format = entry.text("unit"), entry.text("note"), entry.number_format()
    return quantity


def _parameter(name: str, entry: Fields) -> Quantity:
    entry.only("value", "formula", "label", "unit", "format", "note", "min", "max")
    if ("value" in entry.data) == ("formula" in entry.data):
        raise entry.fault("a parameter has either a value or a formula", "Give one of the two.")
    parameter = _described(Quantity(name, "parameter", entry.place(), formula=entry.formula("formula")), entry)
    parameter.least, parameter.most = entry.number("min"), entry.number("max")
    if parameter.is_input:
        entry = entry.read_dates("value", parameter.format)
        parameter.dated = entry.dated("value")
        value = entry.value("value", entry.data["value"])
        if isinstance(value, str) and value.startswith("="):
            raise entry.fault("its value looks like a formula", 'Write it as { formula = "..." }.')
        parameter.value = as_formatted(value, parameter.format)
        check_bounds(parameter, parameter.value)
    return parameter


def check_bounds(parameter: Quantity, value: Value) -> None:
    """Refuse a number outside a parameter's `min` and `max`."""
    if type(value) is not float:
        return
    if parameter.least is not None and value < parameter.least:
        mend = f"It must be at least {in_full(parameter.least, parameter.dated)}."
    elif parameter.most is not None and value > parameter.most:
        mend = f"It must be at most {in_full(parameter.most, parameter.dated)}."
    else:
        return
    raise TabsimError(f"{parameter.name} cannot be {in_full(value, parameter.dated)}", mend, place=parameter.place)


def _add_result(recipe: Recipe, name: str, entry: Fields) -> None:
    entry.only("formula", "label", "unit", "format", "note", "theory")
    if "formula" not in entry.data:
        raise entry.fault("it has no formula", 'Add formula = "...".')
    result = _described(Quantity(name, "result", entry.place(), formula=entry.formula("formula")), entry)
    recipe.quantities[name] = result
    if theory := entry.formula("theory"):
        key = f"{name}.theory"
        label = f"{result.label} in theory"
        recipe.quantities[key] = Quantity(key, "theory", result.place, label, None, theory, result.unit, result.format)


def _table(name: str, entry: Fields, shared: _Owners) -> Table:
    columns = _columns(name, entry, shared)
    if not columns:
        return _no_table(name, entry)
    until = entry.formula("until")
    usual_rows = _usual_rows(columns, has_until=bool(until))
    table = Table(name, "Simulation", usual_rows, until, columns=columns)
    table.open_ended = bool(until) and "rows" not in entry.data and all(column.formula for column in columns)
    if isinstance(entry.data.get("rows"), str):
        table.rows = entry.formula("rows") or usual_rows
    else:
        table.rows = entry.whole("rows", usual_rows, 1, limits.ROWS.most)
    if name != MAIN:
        table.label, table.description = entry.text("label") or default_label(name), entry.text("description")
    return table


def _no_table(name: str, entry: Fields) -> Table:
    """A model of single cells has a main table in name only."""
    is_single_cells = name == MAIN and entry.data.get("results") and entry.data.keys().isdisjoint(("rows", "until"))
    if is_single_cells:
        return Table(name, "Simulation", 1)
    mend = 'Add [columns], with lines such as die = "RANDBETWEEN(1, 6)".'
    if name == MAIN:
        mend += " A model of single cells has [results], and neither rows nor until."
    raise entry.fault("there are no columns", mend)


def _usual_rows(columns: list[Column], has_until: bool) -> int:
    """A table's length if the recipe does not state it."""
    data_lengths = [len(column.given) for column in columns if not column.formula]
    if data_lengths:
        return max(data_lengths)
    if has_until:
        return _USUAL_ROWS_UNTIL
    return max(len(column.given) for column in columns) or _USUAL_ROWS


def _columns(table: str, entry: Fields, shared: _Owners) -> list[Column]:
    # Two tables may each have a column of one name.
    owners = _Owners(shared)
    listed = entry.section("columns")
    limits.COLUMNS.check(len(listed.data))
    columns = [_column(owners.claim(name, part), table, part) for name, part in listed.named("column", "formula")]
    _add_given(columns, entry.section("given"))
    for column in columns:
        if not column.formula and not column.given:
            raise TabsimError("it has no formula and no given values", "Give it one or the other.", place=column.place)
    return columns


def _add_given(columns: list[Column], given: Fields) -> None:
    by_fold = {column.name.casefold(): column for column in columns}
    for name, part in given.named("given", "values"):
        if name.casefold() not in by_fold:
            hint = suggestion(name, [column.name for column in columns], "columns")
            raise part.fault("there is no such column", f"{hint} For data, add {name} = {{}} under [columns].")
        column, key = by_fold[name.casefold()], part.path[-1]
        read = given.read_dates(key, column.format)
        values = read.numbers(key) if isinstance(read.data[key], str) else read.values(key)
        column.dated = read.dated(key)
        column.given = tuple(as_formatted(value, column.format) for value in values)


def _column(name: str, table: str, entry: Fields) -> Column:
    entry.only("formula", "first", "label", "unit", "group", "format", "footer", "note", "hidden", "aliases")
    if table != MAIN:
        entry.what = f"column {table}.{name}"
    words = [word.lower() for word in entry.words("footer")]
    footers = tuple(dict.fromkeys(_FOOTER_SYNONYMS.get(word, word) for word in words))
    for word in footers:
        if word not in FOOTERS:
            raise entry.fault(f"there is no footer {word!r}", suggestion(word, FOOTERS, "footers"), "footer")
    return Column(
        name,
        table,
        entry.place(),
        entry.text("label") or default_label(name),
        entry.formula("formula"),
        entry.formula("first"),
        unit=entry.text("unit"),
        group=entry.text("group"),
        format=entry.number_format(),
        note=entry.text("note"),
        hidden=entry.flag("hidden"),
        footers=footers,
        aliases=entry.words("aliases"),
    )


def _chart(entry: Fields) -> Chart:
    sort = entry.choice("type", CHART_TYPES)
    chart = Chart(sort, entry.text("title"), entry.place())
    if sort == "timeline":
        entry.only("type", "title", "arrival", "start", "end")
        chart.stages = tuple(entry.text(key, ...) for key in ("arrival", "start", "end"))
    elif sort == "histogram":
        entry.only("type", "title", "x", "y", "bins")
        chart.x = entry.text("y" if "y" in entry.data else "x", ...)
        chart.bins = entry.whole("bins", chart.bins, 1, _MOST_BINS)
    else:
        keys = ["type", "title", "x", "y", "y_label"]
        if sort == "scatter":
            keys.append("by")
        entry.only(*keys)
        chart.x, chart.y = entry.text("x"), entry.words("y")
        chart.by, chart.y_label = entry.text("by"), entry.text("y_label")
        if not 1 <= len(chart.y) <= _MOST_SERIES:
            raise entry.fault(f"y must name from 1 to {_MOST_SERIES} things to plot", 'Add y = "column".')
    return chart


def _correlation(recipe: Recipe, entry: Fields) -> Correlation:
    entry.only("between", "rank")
    between = entry.words("between")
    if len(between) != 2 or "rank" not in entry.data:
        raise entry.fault(
            "it needs two columns or parameters, and a rank correlation", 'Write between = ["a", "b"] and rank = 0.5.'
        )
    first, second = between
    if isinstance(entry.data["rank"], str):
        return Correlation((first, second), _rank_parameter(recipe, entry), entry.place())
    # A number becomes a parameter too, so that it is an input of the workbook and can be varied.
    name = recipe.unused_name("_".join(["correlation", *(key.rpartition(".")[2][:40] for key in between)]))
    label = f"Rank correlation of {first} and {second}"
    recipe.quantities[name] = Quantity(name, "parameter", entry.place(), label, entry.number("rank"), least=-1, most=1)
    return Correlation((first, second), name, entry.place())


def _rank_parameter(recipe: Recipe, entry: Fields) -> str:
    parameters = recipe.with_role("parameter")
    numbers = {each.name.casefold(): each.name for each in parameters if type(each.value) is float}
    name = entry.text("rank")
    if name.casefold() not in numbers:
        hint = suggestion(name, numbers.values(), "parameters with numbers")
        raise entry.fault(f"rank must be a number or a parameter that holds one, not {name!r}", hint, "rank")
    return numbers[name.casefold()]
