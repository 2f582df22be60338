"""Which of a table's columns is which of the model's: by heading, and then by which choice makes the figures fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tabsim.audit import headings
from tabsim.audit.checking import INPUT, MISSING, RIGHT, WRONG, Paper, Reading, is_numbering, is_whole_draw
from tabsim.audit.figures import nominal
from tabsim.audit.locating import Block, footer_word
from tabsim.audit.written import Reader
from tabsim.display import CLOCK
from tabsim.engine.settings import Settings
from tabsim.errors import TabsimError, listed, suggestion
from tabsim.formula.kinds import Kind
from tabsim.model.binding import find_column
from tabsim.model.parts import MAIN, Column
from tabsim.model.plan import Plan

Assignment = dict[str, int]
"""For a model's column, the table's column."""

_SAMPLE_ROWS, _BEAM, _INPUT_BEAM, _MOST_CELLS_TRIED, _MOST_COLUMNS = 12, 6, 60, 600_000, 120
_INPUT_COST = 0.2
_IGNORE = ("", "-", "none", "ignore")


@dataclass
class Match:
    """`rivals` are other assignments that fit just as well. `skipped` is 1 if the first row holds opening values."""

    block: Block
    columns: Assignment
    mapped: frozenset[int]
    headed: frozenset[tuple[str, int]]
    score: float
    skipped: int
    origin: float
    is_plain: bool = False
    rivals: list[Assignment] = field(default_factory=list)

    def how(self, key: str) -> str:
        at = self.columns[key]
        return "--map" if at in self.mapped else "heading" if (key, at) in self.headed else "figures"


def mapped_columns(plan: Plan, block: Block, mapping: Mapping[str, str]) -> dict[int, str | None]:
    """What --map says, as the table's columns and the model's keys; None is a column to ignore."""
    found: dict[int, str | None] = {}
    for theirs, ours in mapping.items():
        column = find_column(plan.recipe, ours, MAIN)
        if (column is None or column.table != MAIN) and ours.lower() not in _IGNORE:
            names = [c.name for c in plan.tables[MAIN].columns]
            raise TabsimError(
                f"--map {theirs}={ours}: the model has no column {ours!r}", suggestion(ours, names, "columns")
            )
        places = _columns_called(block, theirs)
        if len(places) != 1:
            names = [block.heading(at) or block.grid.column_name(at) for at in block.headings]
            cause = f"{listed(map(block.grid.column_name, places))} all have" if places else "no column has"
            mend = "Use the column's letter." if places else suggestion(theirs, names, "headings")
            raise TabsimError(f"--map {theirs}={ours}: {cause} the heading {theirs!r}", mend)
        if column and column.key in found.values():
            raise TabsimError(f"--map gives {ours} two columns", "Map one of them to nothing, as in --map C=none.")
        found[places[0]] = column.key if column else None
    return found


def _columns_called(block: Block, name: str) -> list[int]:
    """By exact heading, or else by letter, or else by a heading that is nearly the same."""
    exact = [at for at in block.headings if block.heading(at).casefold().split() == name.casefold().split()]
    lettered = [at for at in block.headings if block.grid.column_name(at) == name.upper()]
    spellings = {at: map(headings.normal, (block.heading(at), *lines)) for at, lines in block.headings.items()}
    return exact or lettered or [at for at, known in spellings.items() if headings.normal(name) in known]


class Matcher:
    def __init__(self, plan: Plan, settings: Settings, held: bool, block: Block, mapping: Mapping[str, str]) -> None:
        self.plan, self.settings, self.held, self.block = plan, settings, held, block
        self.forced = mapped_columns(plan, block, mapping)
        self.ours = [column for column in plan.tables[MAIN].columns if not column.is_helper]
        free = [at for at in block.headings if at not in self.forced]
        if len(free) > _MOST_COLUMNS:
            # Too many to weigh each against each, so the model's own names are simply taken.
            names = {column.name: column.key for column in self.ours if column.key not in self.forced.values()}
            self.forced |= {at: names.pop(block.heading(at)) for at in free if block.heading(at) in names}
        self.theirs = [at for at in free if at not in self.forced][:_MOST_COLUMNS]
        self.prior = {
            (column.key, at): headings.likeness(block.headings[at], known)
            for column, known in zip(self.ours, map(headings.names_of, self.ours))
            for at in self.theirs
        }
        self.rows: list[int] = []
        self.origin, self.tried = 0.0, 0

    @property
    def promise(self) -> float:
        """How well the headings alone match."""
        return len(self.forced) + sum(
            max((self.prior[c.key, at] for at in self.theirs), default=0) ** 2 for c in self.ours
        )

    def paper(self, columns: Assignment, rows: list[int]) -> Paper:
        entries = {key: self.block.entries(at, rows) for key, at in columns.items()}
        return Paper(self.plan, self.settings, len(rows), entries, self.held, self.origin)

    def match(self, search: bool) -> Match:
        """Without `search`, by headings alone."""
        sure, likely = self._by_heading()
        options: list[Match] = []
        mapped, headed = frozenset(self.forced), frozenset(pair for pair in self.prior if self.prior[pair] >= 0.7)
        for skipped in self._possible_skips():
            if options and self._first_row_fits(options[0].columns):
                break
            for self.origin in self._possible_origins():  # noqa: B020
                self.rows = self._sample(skipped)
                fits = self._fits(sure | likely)
                # A row's number that is not 1, 2, 3 is only a label, such as a date or a name.
                kept = {
                    k: at
                    for k, at in (sure | likely).items()
                    if fits[k][1] >= 0.5 or not is_numbering(self.plan.columns[k])
                }
                is_plain = all(fits[key][1] >= 0.5 for key in kept) and not self._spare(sure | likely)
                found = [kept]
                if search and not is_plain:
                    found = self._search(
                        {k: at for k, at in sure.items() if k in kept and (fits[k][1] >= 0.3 or at in self.forced)}
                    )
                # A first row that is left out cannot earn anything, so scores are compared per row.
                score = self._score(found[0]) * (
                    1 + skipped / max(len(self.rows), 1) * 0.5 * (len(self.block.rows) <= _SAMPLE_ROWS)
                )
                options.append(
                    Match(self.block, found[0], mapped, headed, score, skipped, self.origin, is_plain, found[1:])
                )
        best = max(options, key=lambda option: option.score)
        self.origin = best.origin
        return best

    def _first_row_fits(self, columns: Assignment) -> bool:
        states = [verdicts[0].state for verdicts in self._read(columns).verdicts.values()]
        return (
            len(states) > 2
            and states.count(RIGHT) > 3 * (states.count(WRONG) + states.count(MISSING))
            and MISSING not in states
        )

    def _sample(self, skipped: int) -> list[int]:
        grid, rows = self.block.grid, self.block.rows[skipped : skipped + _SAMPLE_ROWS]
        for at, row in enumerate(rows[1:], 1):
            labelled = any(map(footer_word, grid.rows[row].values()))
            if labelled and (len(grid.rows[row]) < len(grid.rows[rows[at - 1]]) * 0.7 or row == self.block.rows[-1]):
                return rows[:at]
        return rows

    def _possible_skips(self) -> list[int]:
        if len(self.block.rows) < 2:
            return [0]
        first, second = (
            [e for e in self.block.grid.rows[row].values() if e.number is not None] for row in self.block.rows[:2]
        )
        return [0, 1] if len(first) < len(second) or any(entry.number == 0 for entry in first[:1]) else [0]

    def _possible_origins(self) -> list[float]:
        """They may write 8:06 for the model's minute 6, or minute 30 for the model's 8:30."""
        entries = [entry for row in self.block.rows[:2] for entry in self.block.grid.rows[row].values()]
        times = [entry.number or 0.0 for entry in entries if entry.is_time and (entry.number or 0) >= 120]
        clocks = [self.settings.parameters.get(q.name) for q in self.plan.quantities.values() if q.format == CLOCK]
        if any(column.format == CLOCK for column in self.ours):
            return [0.0, *(-value for value in clocks if isinstance(value, float) and not times)][:2]
        return list(dict.fromkeys([0.0, *(min(times) // step * step for step in (60, 30) if times)]))

    def _by_heading(self) -> tuple[Assignment, Assignment]:
        """Headings that point to one column only; and those that are likely, or alike and taken in order."""
        sure = {key: at for at, key in self.forced.items() if key}
        likely: Assignment = {}
        pairs = sorted(self.prior, key=lambda pair: -round(self.prior[pair], 2))
        for key, at in (pair for pair in pairs if self.prior[pair] >= 0.7):
            taken = sure | likely
            if key in taken or at in taken.values() or not self._is_of_sort(self.plan.columns[key], at):
                continue
            rivals = [self.prior[key, other] for other in self.theirs if other != at]
            rivals += [
                self.prior[column.key, at] for column in self.ours if column.key != key and column.key not in sure
            ]
            is_sure = self.prior[key, at] >= max(headings.SURE, max(rivals, default=0) + 0.02)
            (sure if is_sure else likely)[key] = at
        return sure, likely

    def _is_of_sort(self, column: Column, at: int) -> bool:
        entries = [
            e for e in self.block.entries(at, self.block.rows[:_SAMPLE_ROWS]) if e and not e.is_dash and not e.is_error
        ]
        words = sum(entry.is_words for entry in entries)
        kind = self.plan.kind(column.key)
        return (
            words * 2 <= len(entries)
            or bool(kind & (Kind.TEXT | Kind.LOGICAL))
            or self.prior[column.key, at] >= headings.SURE
        )

    def _spare(self, columns: Assignment) -> bool:
        """Whether some column of theirs, and some of ours, is still unmatched."""
        free = [at for at in self.theirs if at not in columns.values() and any(self.block.entries(at, self.rows))]
        counting = [
            at
            for at in free
            if [e and e.number for e in self.block.entries(at, self.rows)] == list(range(1, len(self.rows) + 1))
        ]
        return len(columns) < len(self.ours) and len(free) > len(counting[:1]) * (not any(map(is_numbering, self.ours)))

    def _read(self, columns: Assignment, wanted: tuple[str, ...] = ()) -> Reading:
        self.tried += len(self.rows) * len(self.plan.columns)
        return Reading(self.paper(columns, self.rows), wanted=wanted)

    def _fits(self, columns: Assignment) -> dict[str, tuple[float, float]]:
        """For each column: the evidence that it is matched rightly, and the share of its cells that fit."""
        reading, fits = self._read(columns), {}
        for key, verdicts in reading.verdicts.items():
            evidence = 0.0
            for verdict in verdicts:
                # Zeros and blanks agree too easily to show much.
                telling = verdict.expected is not None and abs(nominal(verdict.expected)) > 0
                evidence += {RIGHT: 1.0 if telling else 0.3, WRONG: -0.7, MISSING: -0.3}.get(verdict.state, 0.0)
            if any(verdict.state == INPUT for verdict in verdicts):
                evidence += max(reading.likeness[key], 0) * 0.5 - _INPUT_COST
            fits[key] = evidence, 1 - sum(verdict.state == WRONG for verdict in verdicts) / max(len(verdicts), 1)
        return fits

    def _bonus(self, key: str, at: int) -> float:
        """A heading that is sure keeps its column even if every figure under it is wrong."""
        prior = self.prior.get((key, at), 1.0)
        return (
            len(self.rows) * (0.8 if prior >= headings.SURE else 0.45 * prior**2)
            if not is_numbering(self.plan.columns[key])
            else prior
        )

    def _score(self, columns: Assignment) -> float:
        return sum(evidence + self._bonus(key, columns[key]) for key, (evidence, _) in self._fits(columns).items())

    def _search(self, fixed: Assignment) -> list[Assignment]:
        """A beam search, from the random numbers towards what depends on them. Returns the best and its equals."""
        beam = [(self._score(fixed), fixed)]
        for column in self._search_order():
            if column.key in fixed:
                continue
            is_input = bool(column.draw or column.given or not column.formula) or is_whole_draw(column)
            grown = list(beam)
            for _, columns in beam:
                if self.tried < _MOST_CELLS_TRIED:
                    found = [columns | {column.key: at} for at in self._candidates(column, columns, is_input)]
                    grown += [(self._score(each), each) for each in found]
            # An input earns nothing until a column that depends on it is matched, so it is kept on credit.
            beam = self._ranked(grown, 2 * _INPUT_COST * is_input)[: _INPUT_BEAM if is_input else _BEAM]
        in_order = [columns for columns in self._in_order(fixed) if all(columns != other for _, other in beam)]
        beam = self._ranked([*beam, *((self._score(columns), columns) for columns in in_order)], 0)
        return [columns for score, columns in beam[:4] if score > beam[0][0] - 1e-6]

    def _ranked(self, states: list[tuple[float, Assignment]], credit: float) -> list[tuple[float, Assignment]]:
        return sorted(
            states, key=lambda state: (-round(state[0] + credit * len(state[1]), 6), self._disorder(state[1]))
        )

    def _in_order(self, fixed: Assignment) -> list[Assignment]:
        """The model's own order, if they have just as many columns."""
        theirs = [at for at in self.theirs if at not in fixed.values()]
        ours = [column for column in self.ours if column.key not in fixed]
        choices = ([c.key for c in ours], [c.key for c in ours if not is_numbering(c)])
        return [fixed | dict(zip(keys, theirs)) for keys in choices if len(keys) == len(theirs)][:1]

    def _disorder(self, columns: Assignment) -> int:
        places = [columns[column.key] for column in self.ours if column.key in columns]
        return sum(a > b for k, a in enumerate(places) for b in places[k + 1 :])

    def _search_order(self) -> list[Column]:
        needs = {column.key: self.plan.ancestors([column.key], through_ends=False) for column in self.ours}
        order: dict[str, Column] = {}
        for column in sorted((c for c in self.ours if not c.draw), key=lambda c: len(needs[c.key])):
            order |= {c.key: c for c in self.ours if c.draw and c.key in needs[column.key]} | {column.key: column}
        return list((order | {column.key: column for column in self.ours}).values())

    def _candidates(self, column: Column, columns: Assignment, is_input: bool) -> list[int]:
        free = [at for at in self.theirs if at not in columns.values() and self._is_of_sort(column, at)]
        filled = {at: [e for e in self.block.entries(at, self.rows) if e and not e.is_dash] for at in free}
        if column.draw:
            span = column.draw
            return [
                at
                for at in free
                if self.prior[column.key, at] >= 0.7
                or 0 < len(filled[at]) * 0.7 <= sum(span.holds(e.number) for e in filled[at])
            ]
        if is_input:
            return [at for at in free if filled[at]]
        reading = self._read(columns, wanted=(column.key,))
        expected, found = reading.world.cells[column.key], []
        for at in free:
            entries = self.block.entries(at, self.rows)
            reader = Reader(column, self.plan.kind(column.key), entries, reading.paper.texts, self.origin)
            agreeing = [e is not None and reader.agreed(entry, e) is not None for entry, e in zip(entries, expected)]
            # After a slip in a running column nothing agrees, but its steps from row to row still do.
            steps = [
                a
                and b
                and a.number is not None
                and b.number is not None
                and x is not None
                and y is not None
                and nominal(y) != nominal(x)
                and abs(b.number - a.number - nominal(y) + nominal(x)) <= 10.0**-b.decimals * (b.decimals > 0) + 1e-9
                for a, b, x, y in zip(entries, entries[1:], expected, expected[1:])
            ]
            if self.prior[column.key, at] >= 0.5 or (
                filled[at] and sum(agreeing) + sum(map(bool, steps)) >= min(2, len(agreeing))
            ):
                found.append(at)
        return found
