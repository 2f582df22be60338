"""How well the first rows of a table fit the model under some assignment of its columns.

A column is judged from the nearest columns behind it, taken as written. So its fit depends on a few choices only, and
serves every assignment that shares them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from tabsim.audit.evaluation.figures import Figure, nominal
from tabsim.audit.judging.checking import Reading
from tabsim.audit.judging.hand_table import HandTable, is_numbering, reached_from
from tabsim.audit.judging.verdicts import State, Verdict
from tabsim.audit.layout.body import Assignment
from tabsim.audit.matching.priors import SURE, Priors
from tabsim.language.kinds import Kind
from tabsim.language.values import BLANK_CODE
from tabsim.model.parts import MAIN
from tabsim.model.schedule import end_of
from tabsim.reading.entries import Entry

# What a cell shows for the matching. Zeros and blanks agree too easily to show much.
_RIGHT, _RIGHT_BY_ZERO, _WRONG, _MISSING, _MODELS_OWN_NUMBER = 1.0, 0.3, -0.7, -0.3, 0.5
WRONG_CELL_COST = _RIGHT - _WRONG
INPUT_COST = 0.2
"""Any column may pass as an input, so one must earn its place by what depends on it."""
# What a heading shows, for each row. A sure one outweighs a wrong figure in every row.
_SURE_HEADING, _LIKE_HEADING, _CONTRARY_HEADING = 0.8, 0.45, -0.5

Free = frozenset[str] | None
"""The random-number columns that may hold any number if they are not matched; None for all of them."""


class Fit(NamedTuple):
    """The evidence that a column is matched rightly, and the share of its cells that are not wrong."""

    evidence: float
    share: float


@dataclass(frozen=True)
class Setting:
    """All that one column's cells depend on: the matched columns that it reaches, and the free ones."""

    key: str
    columns: tuple[tuple[str, int], ...]
    free: frozenset[str]


class Scorer:
    def __init__(self, priors: Priors, rows: list[int], origin: float) -> None:
        self.priors, self.rows, self.origin = priors, rows, origin
        self.request, self.plan = priors.request, priors.request.plan
        self.cells_tried = 0
        self._reach: dict[tuple[str, frozenset[str]], tuple[list[str], frozenset[str]]] = {}
        self._fits: dict[Setting, Fit] = {}
        self._written: dict[tuple[str, int], list[Figure | None]] = {}

    def entries(self, at: int) -> list[Entry | None]:
        """One of their columns, in the rows that are scored."""
        return self.priors.block.entries(at, self.rows)

    def read(self, columns: Assignment) -> Reading:
        """A reading of all these columns together."""
        return Reading(self._hand_table(columns, None))

    def _hand_table(self, columns: Assignment, free: Free) -> HandTable:
        hand_table = self.request.hand_table(self.priors.block, columns, self.rows, self.origin, free)
        return replace(hand_table, has_own_numbers=True)

    def setting(self, key: str, columns: Assignment, free: Free = None) -> Setting:
        """What a column's cells depend on under this assignment."""
        matched, unmatched_draws = self._reached(key, frozenset(columns))
        own_free = unmatched_draws if free is None else unmatched_draws & free
        return Setting(key, tuple((name, columns[name]) for name in matched), own_free)

    def _reached(self, key: str, matched: frozenset[str]) -> tuple[list[str], frozenset[str]]:
        """A random number is looked through even where it is matched, since its formula says when it is needed."""
        if (key, matched) not in self._reach:
            trusted = {name for name in matched if name != key and not self.plan.columns[name].draw}
            reached = reached_from(self.plan, [key], stop_at={*trusted, end_of(MAIN)})
            draws = frozenset(column.key for column in self.plan.random_columns if column.key in reached - matched)
            self._reach[key, matched] = sorted(reached & matched), draws
        return self._reach[key, matched]

    def read_alone(self, setting: Setting) -> Reading:
        """A reading of one column. If it is not matched, its cells are what the model expects."""
        hand_table = self._hand_table(dict(setting.columns), setting.free)
        behind = [(key, at) for key, at in setting.columns if key != setting.key and not self.plan.columns[key].draw]
        trusted = {key: self._as_written(key, at) for key, at in behind}
        judged = {key: entries for key, entries in hand_table.columns.items() if key not in trusted}
        reading = Reading(replace(hand_table, columns=judged, trusted=trusted, is_sample=True), wanted=[setting.key])
        self.cells_tried += sum(map(len, reading.evaluator.cells.values()))
        return reading

    @cached_property
    def _typical(self) -> Reading:
        """The model's own table, which shows what size each column's figures have."""
        hand_table = replace(self._hand_table({}, frozenset()), is_sample=True)
        return Reading(hand_table, wanted=[column.key for column in self.priors.ours])

    def _as_written(self, key: str, at: int) -> list[Figure | None]:
        if (key, at) not in self._written:
            entries = self.entries(at)
            typical = [BLANK_CODE if cell is None else nominal(cell) for cell in self._typical.evaluator.cells[key]]
            reader = self._typical.hand_table.reader(key, entries)
            is_rounded = reader.usual_decimals > 0 or any(value % 1 > 0 for value in typical)
            empty = BLANK_CODE if self.plan.kind(key) & (Kind.BLANK | Kind.TEXT) else 0.0
            self._written[key, at] = [
                reader.as_written(entry, near, is_rounded) if entry else empty for entry, near in zip(entries, typical)
            ]
        return self._written[key, at]

    def fit(self, key: str, columns: Assignment, free: Free = None) -> Fit:
        """How well one column fits under this assignment."""
        setting = self.setting(key, columns, free)
        if setting not in self._fits:
            reading = self.read_alone(setting)
            self._fits[setting] = _fit(reading.verdicts[key], reading.judge.likeness[key])
        return self._fits[setting]

    def score(self, columns: Assignment, free: Free = None) -> float:
        """Higher is better: about one for each cell that fits."""
        return sum(self.fit(key, columns, free).evidence + self._heading(key, at) for key, at in columns.items())

    def _heading(self, key: str, at: int) -> float:
        likeness = self.priors(key, at)
        if is_numbering(self.plan.columns[key]):
            return likeness
        if likeness >= SURE:
            return _SURE_HEADING * len(self.rows)
        if self.priors.contradicts(key, at):
            return _CONTRARY_HEADING * len(self.rows)
        return _LIKE_HEADING * likeness**2 * len(self.rows)


def is_telling(verdict: Verdict) -> bool:
    """Whether a cell should hold something other than zero or a blank."""
    return verdict.expected is not None and abs(nominal(verdict.expected)) > 0


def _fit(verdicts: list[Verdict], likeness: int) -> Fit:
    evidence, is_empty = 0.0, all(verdict.found is None or not is_telling(verdict) for verdict in verdicts)
    for verdict in verdicts:
        if verdict.state == State.RIGHT:
            evidence += _RIGHT if is_telling(verdict) else _RIGHT_BY_ZERO
        elif verdict.state == State.WRONG:
            evidence += _WRONG
        elif verdict.state == State.MISSING:
            evidence += _MISSING if is_empty else _WRONG
    if any(verdict.state == State.INPUT for verdict in verdicts):
        evidence += max(likeness, 0) * _MODELS_OWN_NUMBER - INPUT_COST
    return Fit(evidence, 1 - sum(verdict.state == State.WRONG for verdict in verdicts) / max(len(verdicts), 1))
