"""A workbook as a recipe: cells are chosen, laid out, translated and replayed, again and again until that works."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tabsim.errors import TabsimError, first_few
from tabsim.importing.a1 import area_text
from tabsim.importing.blocks import Graph
from tabsim.importing.cells import Cells
from tabsim.importing.distributions import Distribution, Finder
from tabsim.importing.refusals import Refused, shortened
from tabsim.importing.remarks import check_dates, check_options, other_habits, remarks_on
from tabsim.importing.replay import NotReplayed, Replay, replay
from tabsim.importing.results import add_column_results, summaries
from tabsim.importing.scenarios import changing_cells, scenarios_left_out
from tabsim.importing.selection import ForEverything, ForResults, LeftOut, Selection
from tabsim.importing.spreadsheet import Spreadsheet
from tabsim.importing.structure.arranging import arrange
from tabsim.importing.structure.parts import Care
from tabsim.importing.terms import Area, Spot
from tabsim.importing.translation.draft import Draft, Part, Single
from tabsim.importing.translation.habits import Habits, habits_to_try
from tabsim.importing.translation.translating import translate
from tabsim.importing.writing.labels import row_names
from tabsim.importing.writing.text import RecipeText
from tabsim.model import sources
from tabsim.model.parts import default_label
from tabsim.model.plan import Plan
from tabsim.model.schedule import CircularReference
from tabsim.model.toml_text import parse_toml
from tabsim.notices import Notice

# Each try leaves out some cells or untangles one circle. Few workbooks need more than five.
_MOST_TRIES = 60
# So many cells of a circle of columns may each become a parameter.
_MOST_ALONE = 1_000


class Request(NamedTuple):
    """With no `results`, all that can be followed is imported. The `pinned` cells are to be parameters."""

    results: tuple[Spot, ...] = ()
    pinned: frozenset[Spot] = frozenset()
    sheet: str | None = None
    # For a workbook that has no stored values to show its program's habits by.
    habits: Habits | None = None
    # Those of the pinned cells that a question itself reads, which are wanted even if no result does.
    mentioned: frozenset[Spot] = frozenset()


@dataclass
class Imported:
    """A recipe that has been replayed, and how it stands to its workbook."""

    plan: Plan
    recipe: RecipeText
    replay: Replay
    left_out: list[LeftOut]

    @property
    def cells(self) -> dict[str, str]:
        """The name of each part, by its cells."""
        own = [part for part in self.recipe.draft.parts.values() if not part.is_added]
        fetched = {area_text(part.cells): self.recipe.name(part) for part in self.recipe.draft.results}
        return fetched | {area_text(part.cells): self.recipe.name(part) for part in own}

    def result_at(self, spot: Spot) -> str | None:
        """The name of the result for a cell."""
        return next((self.recipe.name(part) for part in self.recipe.draft.results if part.cells == Area.of(spot)), None)

    def input_at(self, spot: Spot) -> str | None:
        """The name of the parameter for a cell."""
        part = self.recipe.draft.singles.get(spot)
        return self.recipe.name(part) if part else None

    def cell_named(self, name: str) -> Spot | None:
        """The cell that a parameter or a result of this name stands for."""
        parts = (part for part in self.recipe.draft.parts.values() if isinstance(part, Single) and part.cells.size == 1)
        named = (part for part in parts if self.recipe.name(part).casefold() == name.strip().casefold())
        return next((part.cells.first for part in named if part.ending != "rn"), None)


def import_workbook(book: Spreadsheet, path: Path, request: Request) -> Imported:
    """Raises an error that names the cells, if a result that was asked for needs some that cannot be followed."""
    check_options(book)
    return _Importer(book, path, request).run()


class _TryAgain(Exception):
    """Something has been learnt that changes the layout."""


class _Importer:
    def __init__(self, book: Spreadsheet, path: Path, request: Request) -> None:
        self.path, self.request = path, request
        self.cells = Cells(book, request.pinned | changing_cells(book))
        self.graph = Graph.of(self.cells)
        self.scope: ForResults | ForEverything = ForEverything(self.cells, self.graph, request.sheet)
        if request.results:
            self.scope = ForResults(self.cells, self.graph, list(request.results))
        self.care: dict[Spot, Care] = {}
        self.rejected: set[Distribution] = set()
        # The recipes of one attempt. Habits that change nothing need no second replay.
        self._texts: set[str] = set()

    def run(self) -> Imported:
        for _ in range(_MOST_TRIES):
            selection = self.scope.selection()
            try:
                return self._attempt(selection)
            except Refused as refused:
                self.scope.give_up(refused)
            except _TryAgain:
                continue
        raise TabsimError("too many of its formulas cannot be followed", "Choose the cell that matters with --result.")

    def _attempt(self, selection: Selection) -> Imported:
        """By the likeliest habits, unless only others give the stored values."""
        likeliest, *others = [self.request.habits] if self.request.habits else habits_to_try(self.cells.book)
        self._texts.clear()
        try:
            found = self._by_habits(selection, likeliest)
        except NotReplayed:
            if better := self._by_other_habits(selection, others):
                return better
            raise
        return (self._by_other_habits(selection, others) if found.replay.differing else None) or found

    def _by_other_habits(self, selection: Selection, others: list[Habits]) -> Imported | None:
        for habits in others:
            with suppress(Refused, _TryAgain):
                found = self._by_habits(selection, habits)
                if not found.replay.differing:
                    found.plan.source.remarks.insert(1, other_habits(habits))
                    return found
        return None

    def _by_habits(self, selection: Selection, habits: Habits) -> Imported:
        draft = self._draft(selection, habits)
        recipe = RecipeText(draft, default_label(self.path.stem.replace("-", " ")), self.path.name)
        text = recipe.text()
        if text in self._texts:
            raise _TryAgain
        self._texts.add(text)
        places = {part: f"{area_text(part.cells)} ({recipe.name(part)})" for part in draft.parts.values()}
        source = sources.from_data(parse_toml(text), None, text)
        source.name, source.file, source.inputs = self.path.stem, str(self.path), [self.path]
        source.row_names = row_names(draft, recipe.main)
        source.cells = {recipe.path(part): place for part, place in places.items()}
        try:
            plan = Plan(source)
            replayed = replay(recipe, source)
        except CircularReference as circle:
            self._untangle(draft, [part for part in places if recipe.plan_key(part) in circle.members])
            raise _TryAgain from None
        except TabsimError as error:
            raise _at_its_cells(error, places) from None
        plan.source.remarks[:0] = remarks_on(draft, replayed, self.scope.left_out, is_whole=not self.request.results)
        if names := scenarios_left_out(draft):
            text = f"The scenarios {first_few(names, 5)} are left out: they change a formula, or the kind of a value."
            plan.source.remarks.append(Notice("scenarios-left-out", text))
        return Imported(plan, recipe, replayed, self.scope.left_out)

    def _draft(self, selection: Selection, habits: Habits) -> Draft:
        finder = Finder(self.cells, Graph(selection.blocks), self.rejected)
        rewritten = {block: finder.rewritten(block) for block in selection.blocks}
        graph = Graph(Graph(rewritten.values()).behind(rewritten[block] for block in selection.roots))
        layout = arrange(self.cells, graph.blocks, self.care)
        results = selection.results
        if not self.request.results:
            own = (spot for spot in summaries(layout, graph) if self.request.sheet in (None, spot.sheet))
            results = list(dict.fromkeys([*results, *own]))
        draft = translate(layout, finder.found, results, habits)
        if shared := [each for each in finder.found if _is_any_read(draft, each.sources)]:
            self.rejected.update(shared)
            raise _TryAgain
        for spot in sorted(self.request.mentioned):
            draft.single(spot)
        check_dates(draft)
        if not self.request.results:
            add_column_results(draft, graph)
        return draft

    def _untangle(self, draft: Draft, parts: list[Part]) -> None:
        """Columns can need each other though none of their cells do. Then those cells are placed with more care."""
        spots = [spot for part in parts if part.cells.size > 1 for spot in self.cells.filled(part.cells)]
        spots = [spot for spot in spots if spot in draft.layout.owners]
        care = Care(min([*map(draft.layout.care_of, spots), Care.ALONE - 1]) + 1)
        cells = next((part.cells for part in parts if not part.is_added), parts[0].cells)
        if not spots:
            iterated = ", which the workbook works out by iteration" if self.cells.book.iterates else ""
            raise Refused(cells, f"is part of a circular reference{iterated}")
        if care is Care.ALONE and len(spots) > _MOST_ALONE:
            raise Refused(cells, "is part of a circular reference, or of columns that cannot be worked out row by row")
        self.care |= {spot: max(care, draft.layout.care_of(spot)) for spot in spots}


def _is_any_read(draft: Draft, spots: Collection[Spot]) -> bool:
    """A distribution takes the place of its cells, so nothing else may need them as inputs."""
    in_grids = any(grid.holds(spot) for grid in draft.grids for spot in spots)
    return in_grids or any(spot in draft.singles or spot in draft.layout.owners for spot in spots)


def _at_its_cells(error: TabsimError, places: dict[Part, str]) -> Exception:
    """What the recipe's own checks find, as a refusal of the cells where they found it."""
    for part, place in places.items():
        if error.place.startswith(place):
            is_in_a_run = ", row " in error.place.removeprefix(place)
            return (NotReplayed if is_in_a_run else Refused)(
                part.cells, f"cannot be followed: {shortened(error.cause)}"
            )
    return error
