"""The rules of a typed table: every candidate for every column, and then the simplest that work together."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tabsim.audit.typed.choosing import allowed_before, best_of, first_allowed, working_order
from tabsim.audit.typed.combining import Combiner, opposite
from tabsim.audit.typed.conditions import Conditions
from tabsim.audit.typed.expressions import families_of
from tabsim.audit.typed.habits import Habits
from tabsim.audit.typed.lookups import lookups
from tabsim.audit.typed.pieces import Piece, PieceFinder
from tabsim.audit.typed.special_forms import special_forms
from tabsim.audit.typed.stated import Input, Law
from tabsim.audit.typed.sums import laws_and_sums
from tabsim.audit.typed.table import TypedColumn, TypedTable
from tabsim.audit.typed.target import Candidate, Formula, Target
from tabsim.audit.typed.terms import terms_of
from tabsim.language.nodes import BLANK, Name, Node, walk

SAMPLE_ROWS = 40
"""Rules are worked out from no more than the first so many rows."""
_OF_A_FORMULA = 1e6
# Blanks nearly always have a reason, so a test for them may cost this much more than it saves.
_FILLED_BITS = 6.0
# Such a test should hold in the first row too, and it usually asks what another cell says.
_FIRST_ROW_BITS, _BESIDE_A_CELL_BITS = 3.0, 4.0
_SHORT_PARTS = 7
_MOST_BESIDE_FITTED = 12
_SURE_BITS, _SHORT_BITS, _FEW_OUTCOMES = 15.0, 8.0, 8


@dataclass(eq=False)
class Rule:
    """A column's rule, which saves `gain` bits. `rivals` are the other candidates that could stand in its place."""

    column: TypedColumn
    formula: Formula
    gain: float
    uses: int
    rivals: list[Candidate]
    # The set of the columns that are worked out before it.
    earlier: int
    system: str = ""
    # Whether its heading or a template vouches for its form.
    is_as_named: bool = False

    @property
    def is_estimated(self) -> bool:
        """Whether it has bounds that were only placed between two of the rows."""
        return self.formula.is_decision or any(law.source == "rows" for law in self.formula.laws)

    def lead_in(self, row: int) -> float:
        """By how many bits it beats the best rule that has no exception in a row, or no rule at all."""
        fitting = (
            each.gain + each.marked_down for each in self.rivals if row >= len(each.misses) or not each.misses[row]
        )
        return self.gain - max([0.0, *fitting]) if row < SAMPLE_ROWS else self.gain


class Search:
    """Over the first rows of one table."""

    def __init__(self, table: TypedTable, laws_of: Callable[[TypedColumn], list[Law]], inputs: list[Input]) -> None:
        self.table, self.laws_of, self.inputs = table.head(SAMPLE_ROWS), laws_of, inputs
        self.terms = terms_of(self.table)
        self.families = families_of(self.terms) if self.terms else []
        self.conditions = Conditions(self.table, self.terms, [each.value for each in inputs])

    def candidates(self, column: TypedColumn) -> list[Candidate]:
        """Numbers and tests, and then sums with several rates, are tried only if nothing plainer explains it all."""
        target = Target(column, self.table, self.inputs)
        if target.count < 2 or column.counts_rows:
            return []
        found = [each for each in lookups(target, self.table, self.laws_of(column)) if each]
        finder = PieceFinder(target, self.terms)
        pieces = [piece for piece in finder.plain(self.families) if not target.is_vague(piece.slack)]
        if column.is_a_flag:
            flags = [piece for piece in pieces if not piece.uses and not np.ptp(piece.values)]
            return [*found, *Combiner(target, flags).candidates(self.conditions)]
        pieces += () if column.labels else special_forms(target, self.table, self.terms)
        simple = [*found, *Combiner(target, pieces).candidates()]
        if any(_settles(target, each) for each in simple) or (column.is_called_random and not column.decimals):
            return simple
        pieces += (piece for piece in finder.with_numbers(self.families) if not target.is_vague(piece.slack))
        found += Combiner(target, pieces).candidates(self.conditions)
        if column.labels:
            return found
        from_the_left = [each for each in found if each.uses < column.bit and not each.misses[1:].any()]
        left_over = target.surprise.sum() - max((each.gain for each in from_the_left), default=0.0)
        if fitted := list(laws_and_sums(target, self.table, self.terms, most_parts=4 if left_over > 24 else 1)):
            fitted = [piece for piece in fitted if not target.is_vague(piece.slack)]
            plain = sorted(pieces, key=lambda piece: piece.bits)[:_MOST_BESIDE_FITTED]
            plain += sorted(pieces, key=partial(_worth, target), reverse=True)[:_MOST_BESIDE_FITTED]
            found += Combiner(target, [*fitted, *plain]).candidates(self.conditions)
        return found

    def when_filled(self, column: TypedColumn, allowed: int) -> Node | None:
        """The test that holds in just those rows where a column has a value."""
        own = self.table.columns[column.index]
        costs = self.conditions.bits(Target(own, self.table, self.inputs))
        costs[(self.conditions.uses & ~allowed) != 0] = np.inf
        agrees = (self.conditions.holds > 0) == own.filled
        agreeing = agrees[:, 1:].sum(axis=1)
        costs += _FIRST_ROW_BITS * (agrees[:, 0] != agrees[:, 1]) - _BESIDE_A_CELL_BITS * self.conditions.ask_a_cell
        costs[(agreeing > 0) & (agreeing < self.table.count - 1)] = np.inf
        rare = min(own.filled.sum(), (~own.filled).sum())
        if not len(costs) or costs.min() > _FILLED_BITS + math.log2(math.comb(self.table.count, int(rare))):
            return None
        test = self.conditions.all[best := int(costs.argmin())].build()
        return test if agreeing[best] else opposite(test)


def _settles(target: Target, candidate: Candidate) -> bool:
    """Whether a rule is so short and so sure that no search for a longer one is worth its time."""
    if candidate.misses[1:].any() or candidate.uses > target.column.bit or candidate.gain < _SURE_BITS:
        return False
    if candidate.is_lookup:
        return target.column.is_called_given and not target.column.decimals and len(set(target.y)) <= _FEW_OUTCOMES
    if Name(target.column.name) in walk(candidate.formula().node) and not target.column.rises:
        return False
    is_short = candidate.gain > target.surprise.sum() - _SHORT_BITS
    return bool(is_short and len(list(walk(candidate.formula().node))) <= _SHORT_PARTS)


def _unless_circular(table: TypedTable, column: TypedColumn, candidates: list[Candidate]) -> list[Candidate]:
    """A column that all but never changes is explained by its own row above, which says nothing.

    So is one that always makes up the same total with another, as what is left does with what is sold.
    """
    counts = np.unique(column.values[column.filled], return_counts=True)[1]
    totals = (column.values + each.values for each in table.columns if each is not column and not each.labels)
    if counts.sum() - counts.max(initial=0) > 1 and all(np.ptp(each) != 0 for each in totals):
        return candidates
    return [each for each in candidates if Name(column.name) not in walk(each.formula().node)]


def _worth(target: Target, piece: Piece) -> float:
    return float(target.hits(piece.values, piece.slack) @ target.surprise) - piece.bits


def rules_of(search: Search, known: dict[int, list[Candidate]]) -> tuple[list[Rule], list[int]]:
    """With the order of work. `known` are further candidates, by column."""
    columns, found = search.table.columns, {}
    habits = {column: Habits(search.table, column, {each.value for each in search.inputs}) for column in columns}
    for column in columns:
        if column.formula_reads is None:
            found[column.index] = habits[column].weighed(
                [*_unless_circular(search.table, column, search.candidates(column)), *known.get(column.index, ())]
            )
        else:
            uses = sum(1 << each for each in column.formula_reads)
            found[column.index] = [Candidate(_OF_A_FORMULA, uses, column.filled & False, lambda: Formula(BLANK))]
    options = {index: best_of(candidates) for index, candidates in found.items()}
    order, rules = working_order(options), []
    for index, allowed in allowed_before(order).items():
        if columns[index].formula_reads is None and (best := first_allowed(options[index], allowed)):
            rivals = [each for each in found[index] if not each.uses & ~allowed]
            own = habits[columns[index]]
            best = own.usual_form(best, rivals)
            if own.is_plain_arithmetic(best):
                rivals = [each for each in rivals if not each.marked_down]
            found_as = (best.gain, best.uses, rivals, allowed, best.system, own.is_as_named(best))
            rules.append(Rule(columns[index], best.formula(), *found_as))
    return rules, order
