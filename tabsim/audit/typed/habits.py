"""Which of two rules a person more likely used, where the figures alone hardly tell them apart."""

from dataclasses import replace

import numpy as np

from tabsim.audit.typed import hints
from tabsim.audit.typed.table import TypedColumn, TypedTable
from tabsim.audit.typed.target import Candidate
from tabsim.language.calls import has_form, is_extreme
from tabsim.language.functions import Form
from tabsim.language.nodes import Constant, Name, Node, is_call, literal_number, number, walk

PATCH_BITS = 8.0
"""What is taken off a rule that needs an unusual part for the sake of one cell."""
_USUAL_BITS = 8.0
# The standing of a rule that reads next to no other column, and of one that is just what its heading says.
_ALONE, _AS_NAMED = -2, 2


class Habits:
    """For one column. `stated` are the numbers that the sheet labels."""

    def __init__(self, table: TypedTable, column: TypedColumn, stated: set[float]) -> None:
        self.column, self._stated = column, stated | {0.0}
        self._columns = {each.name: each for each in table.columns}

    def weighed(self, candidates: list[Candidate]) -> list[Candidate]:
        """With patches marked down. Some expression can always be found that gives one slip."""
        best = sorted(candidates, key=lambda each: -each.gain)
        gains, misses = np.array([each.gain for each in best]), np.array([each.misses[1:] for each in best])
        uses = np.array([each.uses for each in best], dtype=np.int64)
        found = []
        for at, each in enumerate(best):
            are_plain = (uses < self.column.bit) | (uses & ~each.uses == 0)
            is_near = are_plain & (gains > max(each.gain - PATCH_BITS, 0))
            has_one_more = (misses >= misses[at]).all(axis=1) & (misses.sum(axis=1) == misses[at].sum() + 1)
            plainer = (best[other] for other in np.flatnonzero(is_near & has_one_more))
            may_be_one = each.gain > 0 and not (each.system or each.is_lookup)
            may_be_one = may_be_one and any(not _differ_by_a_cut_off(each, other) for other in plainer)
            is_patch = may_be_one and not self._is_usual(each.formula().node)
            found.append(replace(each, gain=each.gain - PATCH_BITS, marked_down=PATCH_BITS) if is_patch else each)
        return found

    def usual_form(self, best: Candidate, rivals: list[Candidate]) -> Candidate:
        """A start is the later of two times even if every customer waits, and a wait of 0 is no constant."""
        is_a_systems_own = best.system and not self._is_usual(best.formula().node)
        if is_a_systems_own or best.is_lookup or (self._standing(best) == _ALONE and not _is_constant(best)):
            return best
        alike = (each for each in rivals if each.gain > best.gain - _USUAL_BITS and (each.misses <= best.misses).all())
        ranked = ((self._standing(each), each.gain, each) for each in alike if self._is_usual(each.formula().node))
        standing, _, other = max(ranked, key=lambda each: each[:2], default=(_ALONE, 0.0, best))
        return replace(other, gain=best.gain) if standing > self._standing(best) else best

    def is_plain_arithmetic(self, candidate: Candidate) -> bool:
        """Whether it is a sum or a difference that its heading or a template vouches for, which no patch can rival."""
        return self.is_as_named(candidate) and self._is_a_sum(candidate.formula().node)

    def is_as_named(self, candidate: Candidate) -> bool:
        """Whether it is just what its heading says, or what a template has."""
        return bool(candidate.system) or self._standing(candidate) == _AS_NAMED

    def _standing(self, candidate: Candidate) -> int:
        """How many columns it rightly reads, up to two; or less than none if it has an unusual form."""
        node = candidate.formula().node
        names = {each.text for each in walk(node) if isinstance(each, Name)}
        read = {self._columns[name] for name in names & self._columns.keys()} - {self.column}
        if not read or (len(read) == 1 and is_extreme(node) and number(0) in walk(node)):
            return _ALONE
        if not self._is_usual(node):
            return -any(has_form(each, Form.SPAN) or is_call(each, "LAG") for each in walk(node))
        are_usual = all(hints.usually_reads(self.column.heading, each.heading) for each in read)
        # A gap between arrivals has an arrival's words, but is no time of day.
        are_usual = are_usual and (not hints.is_start(self.column.heading) or all(each.rises for each in read))
        return min(len(read), _AS_NAMED) * are_usual * self._has_form_of_heading(node)

    def _has_form_of_heading(self, node: Node) -> bool:
        """A start is a choice between times, an end a sum, and a wait a difference."""
        if hints.is_start(self.column.heading):
            return is_call(node, "MAX") and len({isinstance(_bare(each), Name) for each in node.args}) == 2
        if hints.is_finish(self.column.heading):
            return is_call(node, "+") and all(isinstance(_bare(each), Name) for each in node.args)
        return is_call(node, "-") and hints.is_delay(self.column.heading)

    def _is_usual(self, node: Node) -> bool:
        """A sum or a difference of two cells, the greater or the lesser of two, or a floor or a cap on one of those."""
        if is_call(node, "+", "-") and not any(is_call(each, "+", "-") for each in node.args):
            return all(self._is_cell(each) or (is_extreme(each) and self._is_usual(each)) for each in node.args)
        if is_extreme(node) and len(node.args) == 2:
            first, last = node.args
            if literal_number(last) is not None:
                return literal_number(last) in self._stated and (self._is_cell(first) or self._is_a_sum(first))
            return self._is_cell(first) and self._is_cell(last)
        return self._is_cell(node)

    def _is_a_sum(self, node: Node) -> bool:
        return is_call(node, "+", "-") and all(self._is_cell(each) or self._is_a_sum(each) for each in node.args)

    def _is_cell(self, node: Node) -> bool:
        """One of its own row; or from the row above its own, a clock, or one that such a column usually reads."""
        node = _bare(node)
        if is_call(node, "MAX") and len(node.args) == 1:
            return is_call(node.args[0], "ABOVE")
        if not (is_call(node, "PREV") and isinstance(name := node.args[0], Name)):
            return isinstance(node, Name)
        other = self._columns[name.text]
        if other.rises and not other.filled[1:].all():
            # A server's last job need not be in the row above.
            return False
        return other is self.column or other.rises or hints.usually_reads(self.column.heading, other.heading)


def _differ_by_a_cut_off(one: Candidate, other: Candidate) -> bool:
    """Then the one that fits more rows has no further part, and so is no patch."""
    formulas = one.formula(), other.formula()
    names = [[each for each in walk(formula.node) if isinstance(each, Name)] for formula in formulas]
    sizes = {len(list(walk(formula.node))) for formula in formulas}
    return formulas[0].is_decision and formulas[1].is_decision and names[0] == names[1] and len(sizes) == 1


def _is_constant(candidate: Candidate) -> bool:
    return isinstance(candidate.formula().node, Constant)


def _bare(node: Node) -> Node:
    return node.args[0] if is_call(node, "N") else node
