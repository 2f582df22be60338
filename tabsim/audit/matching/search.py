"""A beam search for the assignment that fits best, from the random numbers towards what depends on them."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from math import comb, inf

from tabsim.audit.evaluation.figures import Figure, nominal, slack
from tabsim.audit.judging.checking import Reading
from tabsim.audit.judging.hand_table import is_numbering, is_whole_draw
from tabsim.audit.layout.body import Assignment
from tabsim.audit.matching.priors import HINTED, LIKELY
from tabsim.audit.matching.scoring import INPUT_COST, WRONG_CELL_COST, Scorer, Setting
from tabsim.model.parts import Column, Draw
from tabsim.reading.entries import Entry

# An input earns nothing until a column that depends on it is matched, so many more are kept, on credit.
_BEAM, _INPUT_BEAM = 12, 60
_INPUT_CREDIT = 2 * INPUT_COST
# A first search follows only what is within this share of one column's score of the lead.
_NEAR_THE_LEAD = 0.25
# A few seconds of work.
_MOST_CELLS_TRIED = 400_000
_MOST_EQUALS, _MOST_IN_ORDER = 4, 60
_TIE = 1e-6
# A column may be a random number or a drawn value if this share of its entries could be one.
_POSSIBLE_SHARE = 0.7


class Search:
    """The random-number columns in `free` are not looked for, and may hold any number."""

    def __init__(self, scorer: Scorer, free: frozenset[str]) -> None:
        self.scorer, self.priors, self.free = scorer, scorer.priors, free
        self._resembling: dict[Setting, list[int]] = {}
        self.plan, self.ours = self.priors.request.plan, self.priors.ours

    def best(self, fixed: Assignment) -> list[Assignment]:
        """The best assignment that includes `fixed`, and its equals."""
        margin = _NEAR_THE_LEAD * len(self.scorer.rows)
        beam = self._beam(fixed, margin)
        if not self._holds_its_lead(beam[0], margin):
            beam = self._beam(fixed, inf)
        beam += [columns for columns in self._in_order(fixed) if columns not in beam]
        beam = self._ranked(beam, 0)
        while better := self._improved(beam[0], fixed):
            beam.insert(0, better)
        beam = beam[:_MOST_EQUALS]
        return [columns for columns in beam if self._score(columns) > self._score(beam[0]) - _TIE]

    def _beam(self, fixed: Assignment, behind: float) -> list[Assignment]:
        """Only those are grown that score no more than so far `behind` the best."""
        beam = [fixed]
        for column in self._order():
            if column.key not in fixed and column.key not in self.free:
                beam = self._grown(beam, column)
                least = self._score(beam[0]) - behind
                beam = [columns for columns in beam if self._score(columns) >= least]
        return beam

    def _holds_its_lead(self, columns: Assignment, margin: float) -> bool:
        """Whether it places all their columns, and loses less by wrong cells than those that were dropped lacked."""
        is_whole = all(at in columns.values() or not self._filled(at) for at in self.priors.theirs)
        wrong = sum(1 - self.scorer.fit(key, columns, self.free).share for key in columns) * len(self.scorer.rows)
        return is_whole and wrong * WRONG_CELL_COST < margin

    def _score(self, columns: Assignment) -> float:
        return self.scorer.score(columns, self.free)

    def _grown(self, beam: list[Assignment], column: Column) -> list[Assignment]:
        grown = list(beam)
        for columns in beam:
            if self.scorer.cells_tried < _MOST_CELLS_TRIED:
                grown += [columns | {column.key: at} for at in self._candidates(column, columns)]
        if self._is_input(column) or self._is_drawn_freely(column):
            return self._ranked(grown, _INPUT_CREDIT)[:_INPUT_BEAM]
        return self._ranked(grown, 0)[:_BEAM]

    @staticmethod
    def _is_input(column: Column) -> bool:
        return bool(column.draw or column.given or not column.formula) or is_whole_draw(column)

    def _is_drawn_freely(self, column: Column) -> bool:
        return not self.free.isdisjoint(self.plan.needs[column.key])

    def _ranked(self, beam: list[Assignment], credit: float) -> list[Assignment]:
        def rank(columns: Assignment) -> tuple[float, int]:
            return -round(self._score(columns) + credit * len(columns), 6), self._disorder(columns)

        return sorted(beam, key=rank)

    def _disorder(self, columns: Assignment) -> int:
        """How many pairs of columns stand the other way round from the model's."""
        places = [columns[column.key] for column in self.ours if column.key in columns]
        return sum(a > b for k, a in enumerate(places) for b in places[k + 1 :])

    def _unfixed(self, fixed: Assignment) -> list[Column]:
        return [c for c in self.ours if c.key not in fixed and c.key not in self.free]

    def _in_order(self, fixed: Assignment) -> Iterator[Assignment]:
        """The model's own order, less the columns that they left out. A beam can lose that among many errors."""
        theirs = [at for at in self.priors.theirs if at not in fixed.values() and any(self.scorer.entries(at))]
        ours = self._unfixed(fixed)
        if comb(len(ours), len(theirs)) > _MOST_IN_ORDER:
            ours = [column for column in ours if not is_numbering(column)]
        if comb(len(ours), len(theirs)) > _MOST_IN_ORDER:
            return
        for chosen in combinations(ours, len(theirs)):
            if all(self.priors.is_of_sort(column, at) for column, at in zip(chosen, theirs)):
                yield fixed | {column.key: at for column, at in zip(chosen, theirs)}

    def _improved(self, columns: Assignment, fixed: Assignment) -> Assignment | None:
        """A better assignment that is one exchange away from a column that does not fit, if there is one."""
        score = self._score(columns)
        for key in [key for key in columns if key not in fixed and self.scorer.fit(key, columns, self.free).share < 1]:
            for other in self._exchanges(columns, key, fixed):
                if self.scorer.cells_tried > _MOST_CELLS_TRIED:
                    return None
                if self._score(other) > score + _TIE:
                    return other
        return None

    def _exchanges(self, columns: Assignment, key: str, fixed: Assignment) -> Iterator[Assignment]:
        """Another of the model's columns takes the place of `key`, which moves to that one's place or a spare one."""
        spare = [at for at in self.priors.theirs if at not in columns.values() and self._filled(at)]
        own = self.plan.columns[key]
        for other in self._unfixed(fixed):
            if other is own or not self.priors.is_of_sort(other, columns[key]):
                continue
            for at in [columns[other.key]] if other.key in columns else spare:
                if self.priors.is_of_sort(own, at):
                    yield columns | {other.key: columns[key], key: at}

    def _order(self) -> list[Column]:
        """Columns that need little come first, each just after its random numbers."""
        needs = {column.key: self.plan.ancestors([column.key], through_ends=False) for column in self.ours}
        order: dict[str, Column] = {}
        for column in sorted((c for c in self.ours if not c.draw), key=lambda c: len(needs[c.key])):
            order |= {c.key: c for c in self.ours if c.draw and c.key in needs[column.key]} | {column.key: column}
        return list((order | {column.key: column for column in self.ours}).values())

    def _filled(self, at: int) -> list[Entry]:
        return [entry for entry in self.scorer.entries(at) if entry and not entry.is_dash]

    def _candidates(self, column: Column, columns: Assignment) -> list[int]:
        free = [at for at in self.priors.theirs if at not in columns.values() and self.priors.is_of_sort(column, at)]
        if column.draw:
            return [at for at in free if self._may_hold_draws(column.key, column.draw, at)]
        if self._is_input(column):
            return list(filter(self._filled, free))
        promising = self._promising(column, columns)
        return [at for at in free if at in promising]

    def _promising(self, column: Column, columns: Assignment) -> list[int]:
        """Their columns whose heading hints at this one, or whose figures resemble what it should hold."""
        setting = self.scorer.setting(column.key, columns, self.free)
        if setting not in self._resembling:
            reading = self.scorer.read_alone(setting)
            self._resembling[setting] = [
                at
                for at in self.priors.theirs
                if self.priors(column.key, at) >= HINTED or self._resembles(reading, column, at)
            ]
        return self._resembling[setting]

    def _may_hold_draws(self, key: str, draw: Draw, at: int) -> bool:
        if self.priors(key, at) >= LIKELY:
            return True
        numbers = [entry.number for entry in self._filled(at)]
        possible = sum(map(draw.holds, numbers))
        if draw.digits:
            possible = max(possible, sum(0 < (number or 0) < 1 for number in numbers))
        return possible > 0 and possible >= _POSSIBLE_SHARE * len(numbers)

    def _resembles(self, reading: Reading, column: Column, at: int) -> bool:
        if not self._filled(at):
            return False
        entries, expected = self.scorer.entries(at), reading.evaluator.cells[column.key]
        reader, cells = reading.hand_table.reader(column.key, entries), list(zip(entries, expected))
        agreeing = sum(figure is not None and reader.agreed(entry, figure) is not None for entry, figure in cells)
        if column.key in reading.unknown:
            return agreeing >= _POSSIBLE_SHARE * len(cells)
        # After a slip in a running column nothing agrees, but its steps from row to row still do.
        steps = sum(_same_step(*above, *below) for above, below in pairwise(cells))
        return agreeing + steps >= min(2, len(cells))


def _same_step(above: Entry | None, ours_above: Figure | None, below: Entry | None, ours_below: Figure | None) -> bool:
    if above is None or above.number is None or below is None or below.number is None:
        return False
    if ours_above is None or ours_below is None or nominal(ours_above) == nominal(ours_below):
        return False
    last_digit = 10.0**-below.decimals if below.decimals else 0.0
    return abs(below.number - above.number - nominal(ours_below) + nominal(ours_above)) <= last_digit + slack(0.0)
