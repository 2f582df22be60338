"""Going through a person's table cell by cell.

The first reading recomputes each cell from their own figures, and so finds the slips. If there are any, a second
reading mends them as it goes; a cell that passed the first and fails the second was only carried.
"""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

from tabsim.audit.dealing import Dealer
from tabsim.audit.figures import Figure, Spread, either, extent, may_be, nominal, spread
from tabsim.audit.world import Unworkable, World
from tabsim.audit.written import Reader
from tabsim.engine.memory import given_values
from tabsim.engine.settings import Settings
from tabsim.formula.arithmetic import HUGE, round_half
from tabsim.formula.kinds import Kind
from tabsim.formula.nodes import Node, Range, call, is_call
from tabsim.formula.texts import Texts
from tabsim.model.parts import FOOTERS, MAIN, Column
from tabsim.model.plan import Plan
from tabsim.model.schedule import Pass, end_of
from tabsim.reading.entries import Entry

RIGHT, WRONG, MISSING, INPUT, UNCHECKED = "right", "wrong", "missing", "input", "unchecked"


@dataclass
class Paper:
    """A person's table once its columns are known. `held` means that they must have used the model's numbers."""

    plan: Plan
    settings: Settings
    rows: int
    columns: dict[str, list[Entry | None]]
    held: bool = False
    origin: float = 0.0
    results: dict[str, Entry] = field(default_factory=dict)
    footers: dict[tuple[str, str], Entry] = field(default_factory=dict)

    @cached_property
    def texts(self) -> Texts:
        texts = Texts(self.plan.texts)
        for value in self.settings.parameters.values():
            texts.encode(value)
        return texts

    @cached_property
    def sized(self) -> Settings:
        return replace(self.settings, capacities=self.plan.capacities(self.rows, need_data=False))

    @cached_property
    def readers(self) -> dict[str, Reader]:
        plan = self.plan
        return {
            key: Reader(plan.columns[key], plan.kind(key), entries, self.texts, self.origin)
            for key, entries in self.columns.items()
        }

    @cached_property
    def worked_rows(self) -> list[bool]:
        """Whether they wrote anything in each row besides what an exercise hands out."""
        own = [
            entries for key, entries in self.columns.items() if not is_handed_out(self.plan.columns[key], self.settings)
        ]
        return [any(entries[row] for entries in own) for row in range(self.rows)]


def is_numbering(column: Column) -> bool:
    return bool(column.formula and is_call(column.formula.tree, "ROW"))


def is_whole_draw(column: Column) -> bool:
    """RANDBETWEEN over parameters: to a person, the whole number itself is the random number."""
    return bool(column.formula and is_call(column.formula.tree, "WHOLE.INV"))


def is_handed_out(column: Column, settings: Settings) -> bool:
    return bool(column.draw or given_values(column, settings)) or is_numbering(column)


@dataclass(slots=True)
class Verdict:
    """`note` marks a wrong input: "range" if it is impossible, "held" if it is not the number they were given."""

    state: str
    expected: Figure | None
    found: Figure | None = None
    note: str = ""


@dataclass
class Tally:
    """Of the `marks` cells that they had to work out, `earned` follow and `slips` do not."""

    checked: int
    marks: int
    earned: int
    slips: int


class Reading:
    def __init__(self, paper: Paper, first: "Reading | None" = None, wanted: tuple[str, ...] = ()) -> None:
        self.paper, self.plan, self.first = paper, paper.plan, first
        self.settings = paper.sized
        self.world = world = World(paper.plan, self.settings, paper.texts)
        world.drawn = Dealer(paper.plan, self.settings)
        self.verdicts: dict[str, list[Verdict]] = {key: [] for key in paper.columns}
        self.summaries: dict[str | tuple[str, str], Verdict] = {}
        # The first row, from 1, at which the stopping rule surely holds, and whether it may hold in their last.
        self.stop_row: int | None = None
        self.may_stop = self.has_slipped = False
        # How many of a column's inputs so far were the model's own numbers, less how many were not.
        self.likeness: Counter[str] = Counter()
        needed = self.plan.ancestors([*paper.columns, *paper.results, *wanted, end_of(MAIN)])
        for step in self.plan.steps:
            if isinstance(step, Pass):
                self._pass(
                    step,
                    [self.plan.columns[key] for key in step.columns if key in needed],
                    end_of(step.table) in needed,
                )
            elif step in needed and (formula := self.plan.quantities[step].formula):
                world.values[step] = self._summary(step, formula.tree, step, paper.results.get(step))
        for (key, word), entry in paper.footers.items():
            self._summary((key, word), footer_tree(key, word), key, entry)

    @property
    def count(self) -> int:
        return int(self.world.counts[0])

    def tally(self) -> Tally:
        columns = [self.plan.columns[key] for key in self.verdicts if not is_numbering(self.plan.columns[key])]
        cells = [(column, verdict) for column in columns for verdict in self.verdicts[column.key]]
        every = Counter(verdict.state for verdict in (*(verdict for _, verdict in cells), *self.summaries.values()))
        own = Counter(verdict.state for column, verdict in cells if not column.draw and not verdict.note)
        checked = every[RIGHT] + every[WRONG] + every[INPUT]
        return Tally(checked, own[RIGHT] + own[WRONG] + own[MISSING], own[RIGHT], own[WRONG])

    def _worked(self, node: Node, owner: str, row: int = 0) -> Figure | None:
        try:
            return self.world.work(node, owner, row)
        except Unworkable:
            return None

    def _summary(self, key: str | tuple[str, str], tree: Node, name: str, entry: Entry | None) -> Figure | None:
        expected = self._worked(tree, name if name in self.plan.quantities else "")
        if entry is None:
            return expected
        reader = Reader(
            self.plan.quantities.get(name) or self.plan.columns[name],
            self.plan.kind(tree),
            [entry],
            self.paper.texts,
            self.paper.origin,
        )
        self.summaries[key], figure = self._judge(reader, entry, expected, True, False)
        return figure

    def _pass(self, step: Pass, columns: list[Column], is_needed: bool) -> None:
        world, slot = self.world, list(self.plan.tables).index(step.table)
        until = self.plan.tables[step.table].until if step.ends else None
        rules = [
            (c, [f and world.worker(f.tree, c.key) for f in (c.rule(0), c.rule(1))], given_values(c, self.settings))
            for c in columns
        ]
        last_worked = max((row + 1 for row, worked in enumerate(self.paper.worked_rows) if worked), default=0)
        for row in range(int(world.counts[slot]) if is_needed else 0):
            for column, workers, given in rules:
                worker = workers[row > 0]
                try:
                    expected = worker(world, row) if worker and not self._is_given(column, row, len(given)) else None
                except Unworkable:
                    expected = None
                world.append(column.key, self._settle(column, row, expected, given))
            if until is None:
                continue
            stops = self._worked(until.tree, end_of(step.table), row)
            if step.table == MAIN:
                self.may_stop = stops is None or stops != 0.0
                if self.stop_row is None and stops is not None and not may_be(stops, 0.0):
                    self.stop_row = row + 1
            if (
                (self.stop_row or self.may_stop) and row + 1 >= last_worked
                if step.table == MAIN
                else stops and nominal(stops)
            ):
                world.counts[slot] = row + 1.0
                break

    def _their_numbers(self, column: Column, row: int) -> bool:
        """Whether their table has a random number that was taken out of this column's formula."""
        own = (c.key for c in self.plan.random_columns if c.serves == column.key and c.key in self.paper.columns)
        return any((entry := self.paper.columns[key][row]) and not entry.is_dash for key in own)

    def _is_given(self, column: Column, row: int, given_rows: int) -> bool:
        """A given value stands aside for a random number of their own."""
        if row >= given_rows or self.paper.held or column.table != MAIN:
            return row < given_rows
        owner = self.plan.columns[column.serves] if column.serves else column
        return not self._their_numbers(owner, row)

    def _settle(self, column: Column, row: int, expected: Figure | None, given: tuple[object, ...]) -> Figure | None:
        key, paper = column.key, self.paper
        is_given = row < len(given) and expected is None and self._is_given(column, row, len(given))
        if is_given:
            expected = paper.texts.encode(column.given[row])
        if key not in paper.columns:
            return expected
        entry, reader = paper.columns[key][row], paper.readers[key]
        if self._is_input(column, row, is_given):
            verdict, figure = self._input(column, row, entry, expected, is_given)
        else:
            rounded = len(self.world.sides[key]) > 1
            verdict, figure = self._judge(reader, entry, expected, paper.worked_rows[row], rounded)
        self.verdicts[key].append(verdict)
        return figure

    def _is_input(self, column: Column, row: int, is_given: bool) -> bool:
        if column.draw or is_given or not column.formula:
            return True
        if self.paper.held or not (column.given or is_whole_draw(column)):
            return False
        serving = any(c.serves == column.key and c.key not in self.plan.streams for c in self.plan.random_columns)
        return serving and not self._their_numbers(column, row)

    def _judge(
        self, reader: Reader, entry: Entry | None, expected: Figure | None, row_is_worked: bool, rounded: bool
    ) -> tuple[Verdict, Figure | None]:
        """The verdict on a cell that they worked out, and the figure with which to go on."""
        if expected is None:
            found = reader.as_written(entry, math.nan, entry.decimals > 0) if entry else None
            return Verdict(UNCHECKED, None, found), found
        value = nominal(expected)
        if entry is None and not row_is_worked:
            return Verdict(MISSING if value == value else UNCHECKED, expected), expected
        if (agreed := reader.agreed(entry, expected)) is not None:
            if self.has_slipped and entry and isinstance(agreed, Spread):
                # What lay behind a wrong figure is unknown, so from there on only their digits bound a value.
                agreed = either(agreed, reader.as_written(entry, agreed.value, True) or agreed)
            return Verdict(RIGHT, expected, agreed), agreed
        if entry is None:
            # They may have meant a zero, and gone on with it.
            return Verdict(MISSING, expected), expected if self.first or not value < HUGE else either(expected, 0.0)
        places = entry.decimals or reader.usual_decimals
        exact = not isinstance(expected, Spread) and (
            not value < HUGE or abs(value - round(value, min(places, 15))) < 1e-9
        )
        found = reader.as_written(entry, value, not exact or (rounded and places > 0))
        if self.first is None and found is not None:
            self.has_slipped = True
            # A dash may only mean that they did not write the figure down.
            return Verdict(WRONG, expected, found), either(found, expected) if entry.is_dash else found
        # Had they got it right, they might have gone on with it rounded.
        ends = [round_half(end, min(places, 15)) for end in extent(expected)] if value < HUGE else []
        mended = (
            spread(value, [(min(*ends, extent(expected)[0]), max(*ends, extent(expected)[1]))]) if ends else expected
        )
        return Verdict(WRONG, expected, found), mended

    def _input(
        self, column: Column, row: int, entry: Entry | None, own: Figure | None, is_given: bool
    ) -> tuple[Verdict, Figure | None]:
        """A random number or given value: theirs stands if it is possible. `own` is the model's."""
        reader, draw = self.paper.readers[column.key], column.draw
        is_blank = own is not None and nominal(own) != nominal(own)
        if is_blank and not (is_given and not column.serves and entry and not entry.is_dash):
            # Many people list a number in every row, and use only those that they need.
            return Verdict(UNCHECKED, own), own
        if entry is None or (entry.is_dash and draw):
            if not draw and own is not None and reader.agreed(entry, own) is not None:
                return Verdict(INPUT, own, own), own
            known = self.paper.held or self.likeness[column.key] > 0
            return Verdict(MISSING, own if known else None), own if known else None
        agreed = None if own is None else reader.agreed(entry, own)
        if (
            draw
            and draw.top_allowed
            and own is not None
            and entry.number in (0, draw.count)
            and nominal(own) in (0, draw.count)
        ):
            agreed = own
        self.likeness[column.key] += 1 if agreed is not None else -1
        # One short number of their own may match the model's by chance, and would then hide its true digits.
        is_models = self.likeness[column.key] > (0 if entry.decimals > 3 or agreed == own else 2)
        if agreed is not None and (self.paper.held or not draw or is_models):
            return Verdict(INPUT, own, agreed), agreed
        rounded = not draw.whole if draw else entry.decimals + reader.usual_decimals > 0
        found = reader.as_written(entry, nominal(math.nan if own is None else own), rounded)
        if found is None or not self._is_possible(column, row, entry, found):
            usable = None if draw else found
            return Verdict(
                WRONG, own if self.paper.held else None, found, "range"
            ), own if self.first and self.paper.held else usable
        if self.paper.held and own is not None:
            return Verdict(WRONG, own, found, "held"), own if self.first else found
        if draw and not draw.whole:
            low, high = extent(found)
            found = spread(nominal(found), [(max(low, 1e-10), min(high, 1 - 1e-10))])
        return Verdict(INPUT, own, found), found

    def _is_possible(self, column: Column, row: int, entry: Entry, found: Figure) -> bool:
        if column.draw:
            return column.draw.holds(nominal(found))
        rule = column.rule(row)
        sources = [
            c for c in self.plan.random_columns if c.key in self.plan.needs[column.key] and c.serves == column.key
        ]
        if rule is None or not sources or Kind.LOGICAL in self.plan.kind(column.key):
            return True
        cells = self.world.cells
        kept = [cells[source.key][row] for source in sources]
        for source in sources:
            low, high = (source.draw.low, source.draw.high) if source.draw and source.draw.whole else (1e-10, 1 - 1e-10)
            cells[source.key][row] = spread(low, [(low, high)])
        possible = self._worked(rule.tree, column.key, row)
        for source, figure in zip(sources, kept):
            cells[source.key][row] = figure
        is_fraction = is_call(rule.tree, "WHOLE.INV") and nominal(found) % 1 != 0
        return possible is None or (
            self.paper.readers[column.key].agreed(entry, possible) is not None and not is_fraction
        )


def footer_tree(key: str, word: str) -> Node:
    return call(FOOTERS[word], Range(key, "all", MAIN))
