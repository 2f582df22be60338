"""Rank correlations, written into the model as ordinary columns and parameters (a Gaussian copula).

Each random number in a group becomes NORMSDIST of a weighted sum of independent normal scores. The weights are
the Cholesky factor of 2 sin(pi rank / 6), as formulas, so an edited correlation works in the workbook too.
"""

from collections.abc import Mapping

from tabsim.errors import TabsimError, located
from tabsim.language.calls import is_draw
from tabsim.language.nodes import Cell, Node, Scalar, call, chained, number, substitute, walk
from tabsim.language.printer import show
from tabsim.language.ranges import varies_by_row
from tabsim.model.binding import find_column
from tabsim.model.correlation_matrix import correlated_groups
from tabsim.model.draws import random_columns_of
from tabsim.model.parts import Column, Correlation, Draw, Formula, Quantity
from tabsim.model.recipe import Recipe
from tabsim.model.slopes import Slope, product, slope_of

# Each pair in a group has a weight, whose formula grows with the group; so many still fit a sheet's cells.
_MOST_COLUMNS = 30
# The names of added parameters quote no more of a column's name, to stay within the length that a name may have.
_LONGEST_STEM = 40
# A fraction is kept this far from 0 and 1, which the inverse of a law cannot take.
_MARGIN = 1e-10
# What is left for a weight's square is rounded to so many decimals, so that a correlation of 1 leaves exactly 0.
_WEIGHT_DECIMALS = 12
_WORKING = "Working for the correlations"

Ranks = dict[frozenset[str], Node]
"""For each pair of random-number columns: the formula of their rank correlation."""


def _formula(tree: Node, place: str) -> Formula:
    return Formula(show(tree), tree, place)


def correlate(recipe: Recipe) -> None:
    """Rewrite the correlated columns. Each correlation is left naming the keys of its random-number columns."""
    directions = _Directions(recipe)
    ranks: Ranks = {}
    for correlation in recipe.correlations:
        with located(place=correlation.place):
            _add_rank(recipe, correlation, directions, ranks)
    columns = {column.key: column for column in recipe.all_columns()}
    for group in correlated_groups(recipe.correlations):
        if len(group) > _MOST_COLUMNS:
            raise TabsimError(f"{len(group)} columns are correlated together", f"The most is {_MOST_COLUMNS}.")
        _rewrite(recipe, [columns[key] for key in group], ranks, directions.by_row)


class _Directions:
    """Gives a column's direction a cell of its own wherever it depends on a parameter or on the row.

    A direction that is the same in all rows turns the rank round; one that is not turns that row's random number.
    """

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.known: dict[str, Slope] = {}
        self.by_row: dict[str, Node] = {}

    def of(self, column: Column, random: Column) -> Slope:
        """The part of a column's slope that is the same in all rows."""
        if column.key not in self.known:
            self.known[column.key] = self._split(column, random)
        return self.known[column.key]

    def _split(self, column: Column, random: Column) -> Slope:
        slope = slope_of(self.recipe, column, random)
        changing = [factor for factor in slope.factors if varies_by_row(factor)]
        fixed = [factor for factor in slope.factors if factor not in changing]
        by_row = self._add_column(column, product(changing)) if changing else number(1)
        if self.by_row.setdefault(random.key, by_row) != by_row:
            cause = f"{column.key} shares its random number with another correlated column, but not its direction"
            raise TabsimError(cause, "Correlate only one of the two.")
        if not fixed:
            return Slope(slope.sign)
        return Slope(slope.sign, (self._add_parameter(column, product(fixed)),))

    def _add_parameter(self, column: Column, tree: Node) -> Node:
        name = self.recipe.unused_name(f"direction_{column.name[:_LONGEST_STEM]}")
        label, formula = f"Sign of the factors of {column.name}", _formula(tree, column.place)
        self.recipe.quantities[name] = Quantity(name, "parameter", column.place, label, formula=formula)
        self.recipe.directions[name] = column.key
        return Scalar(name)

    def _add_column(self, column: Column, tree: Node) -> Node:
        added = _add_working_column(self.recipe, column, "direction", f"Sign of the factors of {column.name}", tree)
        added.is_helper = True
        self.recipe.directions[added.key] = column.key
        return Cell(added.key)


def _add_rank(recipe: Recipe, correlation: Correlation, directions: _Directions, ranks: Ranks) -> None:
    """The rank that two random numbers must have, for the columns made from them to have the stated one."""
    (first, one), (second, other) = (_random_number(recipe, name) for name in correlation.between)
    if first is second or first.table != second.table:
        raise TabsimError(
            "it needs two columns of one table, or two parameters, each with its own random number", "Name two such."
        )
    correlation.between = first.key, second.key
    pair = frozenset(correlation.between)
    if pair in ranks:
        raise TabsimError("this pair already has a correlation", "Remove one of the two.")
    slope = directions.of(one, first) * directions.of(other, second)
    rank = Scalar(correlation.rank) if slope.sign > 0 else call("neg", Scalar(correlation.rank))
    ranks[pair] = product([rank, *slope.factors])


def _random_number(recipe: Recipe, name: str) -> tuple[Column, Column]:
    """The one random number behind a column, and the column itself."""
    own, named = random_columns_of(recipe, name), find_column(recipe, name)
    assert named
    found = own or _random_columns_behind(recipe, named)
    if len(found) != 1:
        cause = f"{name} is made from {len(found)} random numbers"
        raise TabsimError(cause, "Correlate columns that are each made from exactly one.")
    return found[0], named


def _random_columns_behind(recipe: Recipe, column: Column) -> list[Column]:
    """The random numbers that reach a column through the cells of its own row."""
    columns = {each.key: each for each in recipe.all_columns()}
    behind, waiting = {column.key}, [column]
    while waiting:
        nodes = [node for formula in waiting.pop().formulas for node in walk(formula.tree)]
        read = {node.column for node in nodes if isinstance(node, Cell)} - behind
        behind |= read
        waiting += [columns[key] for key in read if not columns[key].draw]
    return [columns[key] for key in behind if columns[key].draw]


def _rewrite(recipe: Recipe, group: list[Column], ranks: Ranks, directions: Mapping[str, Node]) -> None:
    """Make each random number of a group from its own score and those of the columns before it."""
    weights: list[list[Node]] = []
    scores: list[Node] = []
    free: list[str] = []
    for column in group:
        is_first = not weights
        weights.append([] if is_first else _add_weights(recipe, group[: len(weights) + 1], weights, ranks))
        fraction, score = _add_score(recipe, column)
        free.append(fraction)
        scores.append(score)
        recipe.mixtures[column.key] = dict(zip(free, weights[-1] or [number(1)]))
        terms = scores if is_first else [call("*", weight, score) for weight, score in zip(weights[-1], scores)]
        _draw_from(column, product([directions[column.key], chained("+", terms)]))


def _add_weights(recipe: Recipe, columns: list[Column], earlier: list[list[Node]], ranks: Ranks) -> list[Node]:
    """The last column's row of the Cholesky factor, as parameters. The first row of `earlier` stands for a lone 1."""
    *others, column = columns
    row: list[Node] = []
    for other, its_row in zip(others, earlier):
        rank = ranks.get(frozenset((column.key, other.key)), number(0))
        weight = _less_products(_normal_correlation(rank), row, its_row)
        if its_row:
            pivot = its_row[-1]
            weight = call("IF", call(">", pivot, number(0)), call("/", weight, pivot), number(0))
        row.append(_add_weight(recipe, column, other, weight))
    square = call("ROUND", _less_products(number(1), row, row), number(_WEIGHT_DECIMALS))
    return [*row, _add_weight(recipe, column, column, call("SQRT", call("MAX", number(0), square)))]


def _normal_correlation(rank: Node) -> Node:
    """The correlation that two normal scores need, in order to have this rank correlation."""
    return call("*", number(2), call("SIN", call("/", call("*", call("PI"), rank), number(6))))


def _less_products(start: Node, one: list[Node], other: list[Node]) -> Node:
    return chained("-", [start, *(call("*", a, b) for a, b in zip(one, other))])


def _add_weight(recipe: Recipe, column: Column, other: Column, tree: Node) -> Node:
    name = recipe.unused_name(f"weight_{column.name[:_LONGEST_STEM]}_{other.name[:_LONGEST_STEM]}")
    label = f"Weight of {other.name} in correlated {column.name}"
    recipe.quantities[name] = Quantity(name, "parameter", column.place, label, formula=_formula(tree, column.place))
    return Scalar(name)


def _add_working_column(recipe: Recipe, column: Column, suffix: str, label: str, tree: Node) -> Column:
    name, formula = recipe.unused_name(f"{column.name}_{suffix}"), _formula(tree, column.place)
    added = Column(name, column.table, column.place, label, formula, group=_WORKING)
    recipe.tables[column.table].columns.append(added)
    return added


def _add_score(recipe: Recipe, column: Column) -> tuple[str, Node]:
    """The key of an independent fraction, which takes over the column's seed, and the cell of its normal score."""
    free = _add_working_column(recipe, column, "free", f"Independent number for {column.name}", call("RAND"))
    free.draw, free.seed_name = Draw(), column.seed_name
    tree = call("NORM.S.INV", Cell(free.key))
    score = _add_working_column(recipe, column, "score", f"Normal score for {column.name}", tree)
    score.is_helper = True
    return free.key, Cell(score.key)


def _draw_from(column: Column, score: Node) -> None:
    """Make a random-number column an ordinary one, which works its number out from a normal score."""
    draw = column.draw
    assert draw
    made = call("MIN", call("MAX", call("NORMSDIST", score), number(_MARGIN)), number(1 - _MARGIN))
    if draw.whole:
        made = call("WHOLE.INV", made, number(draw.low), number(draw.high))

    def rewritten(formula: Formula | None) -> Formula | None:
        if formula is None:
            return None
        return _formula(substitute(formula.tree, lambda node: made if is_draw(node) else None), formula.place)

    column.formula, column.first = rewritten(column.formula), rewritten(column.first)
    if not column.format:
        column.format = "0" * draw.digits if draw.whole else "0.0000"
    column.draw = None
