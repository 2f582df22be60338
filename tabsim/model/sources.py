"""From a recipe file, or Python's objects, to plain data that holds every list itself."""

import datetime as dt
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tabsim import clock, files, limits
from tabsim.errors import TabsimError, located
from tabsim.model.clock_formats import Minutes, give_clock_formats
from tabsim.model.fields import Fields, KeyPath, key_lines
from tabsim.model.python_values import ZONE_DROPPED, is_frame, is_missing, is_period, plain_moment, without_arrays
from tabsim.model.recipe_names import FILE_KEYS, folded, section
from tabsim.model.toml_text import parse_toml
from tabsim.notices import Notice
from tabsim.reading.dates import all_alike

if TYPE_CHECKING:
    from tabsim.model.data_files import DataFile
    from tabsim.model.listed_dates import ListedDates

_NUMBER_LIST_KEYS = {"probabilities", "frequencies", "cumulative", "numbers"}
_LIST_KEYS = _NUMBER_LIST_KEYS | {"values", "observed"}
_PLURALS = {"value": "values", "probability": "probabilities", "frequency": "frequencies"}
# No recipe needs so many levels, and an object that holds itself would never end.
_MOST_LEVELS = 8


@dataclass
class Source:
    """A recipe before it is checked. `inputs` are the files it came from, which are never written over.

    For one that was read back from a workbook, `changes` describes the edits, and `cells` says where its entries are.
    """

    data: dict[str, Any]
    name: str = "model"
    file: str = ""
    text: str = ""
    inputs: list[Path] = field(default_factory=list)
    remarks: list[Notice] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    cells: dict[KeyPath, str] = field(default_factory=dict)
    # For one whose `rows` is a formula: the limit that its workbook was written with, for which a recipe has no key.
    row_limit: int | None = None
    # For an imported workbook: the results and the parameters that its user called by a cell or by another name.
    typed_results: dict[str, str] = field(default_factory=dict)
    typed_inputs: dict[str, str] = field(default_factory=dict)
    # For an imported workbook: the labels beside the rows of its main table, which no formula reads.
    row_names: list[str] = field(default_factory=list)
    # The columns whose cells a replication keeps, though no formula reads them again.
    watched: tuple[str, ...] = ()

    @property
    def notices(self) -> list[Notice]:
        """What its reader should know of how it was read."""
        changes = [Notice("changed-in-workbook", f"Changed in the workbook: {change}.") for change in self.changes]
        return self.remarks + changes


def from_file(path: Path, shown_as: str = "") -> Source:
    """A recipe file. Messages call it `shown_as`, or else by its path."""
    data, file = files.read_bytes(path, limits.RECIPE_BYTES), shown_as or str(path)
    with located(file=file):
        text, guessed = files.decode(data)
    source = from_text(text, path, file)
    if guessed:
        source.remarks.append(Notice("not-utf-8", f"{path.name} is not UTF-8, and was read as {guessed}."))
    return source


def from_text(text: str, path: Path, file: str) -> Source:
    """A recipe's text, as if it had been read from `path`. Messages call it `file`."""
    with located(file=file):
        limits.RECIPE_BYTES.check(len(text))
        source = from_data(parse_toml(text), path.parent, text)
    source.name, source.file = path.stem, file
    source.inputs.append(path)
    return source


def from_data(data: Mapping[str, Any], folder: Path | None, text: str = "") -> Source:
    """A recipe's keys. With no `folder`, as for a recipe inside a workbook, no file may be read."""
    source = Source({}, text=text)
    _Plainer(source, folder).fill(data)
    return source


class _Plainer:
    """Turns DataFrames, arrays, times and the names of files into lists, numbers and dates.

    Few recipes read a file, and the readers take time to import, so they are imported where they are needed.
    """

    def __init__(self, source: Source, folder: Path | None) -> None:
        self.source, self.folder, self.lines = source, folder, key_lines(source.text)
        # What these become depends on the rest of the recipe, so they wait for it.
        self.frames: dict[KeyPath, Any] = {}
        self.dates: list[ListedDates] = []
        self.has_times = False

    def fill(self, recipe: Mapping[str, Any]) -> None:
        data = self.source.data = self.plain(recipe, ())
        self._add_whole_table(data, ("given",))
        for name, table in section(data, "tables").items():
            self._add_whole_table(table, ("tables", name, "given"))
        if self.has_times:
            give_clock_formats(data)
        if self.dates:
            from tabsim.model.listed_dates import settle

            self._remark(settle(data, self.dates))

    def plain(self, value: Any, path: KeyPath) -> Any:
        if len(path) > _MOST_LEVELS:
            raise TabsimError("it is nested too deeply", "Remove the extra brackets.", place=".".join(path[:3]))
        if is_frame(value):
            return self._frame(value, path)
        if isinstance(value, Mapping):
            return self._table(value, path)
        value = without_arrays(value)
        if isinstance(value, list | tuple | range):
            return self._list(value, path)
        return self._single(value, path)

    def _single(self, value: Any, path: KeyPath) -> Any:
        if is_missing(value):
            return None
        if isinstance(value, dt.time | dt.timedelta):
            # A recipe's text itself tells which values are times, except in a grid.
            is_told = self.source.text and path[0] != "grids"
            return clock.minutes_of(value) if is_told else self._time(clock.minutes_of(value))
        if is_period(value):
            value = value.start_time
        if isinstance(value, dt.datetime):
            if value.tzinfo:
                self._remark([ZONE_DROPPED])
            return plain_moment(value)
        return value

    def _time(self, minutes: float) -> Minutes:
        self.has_times = True
        return Minutes(minutes)

    def _table(self, table: Mapping[Any, Any], path: KeyPath) -> Any:
        if "file" in table and _takes_list(path):
            return self._read_list(Fields(dict(table), path, self.lines))
        if _is_grid(path) and is_frame(table.get("values")):
            table = {**_grid_keys(table["values"], path), **{key: table[key] for key in table if key != "values"}}
            table = {key: item for key, item in table.items() if item is not False}
        keys = {str(key): self.plain(item, (*path, str(key))) for key, item in table.items() if item is not None}
        if _is_grid(path) and "file" in keys:
            return self._read_grid(Fields(keys, path, self.lines))
        return keys

    def _list(self, items: list[Any] | tuple[Any, ...] | range, path: KeyPath) -> list[Any]:
        if isinstance(items, range):
            limits.ROWS.check(len(items))
        # Lists can be long, and most of their items need no call.
        return all_alike([item if type(item) in (int, float, str) else self.plain(item, (*path, "")) for item in items])

    def _frame(self, frame: Any, path: KeyPath) -> Any:
        match path:
            case ("given",) | ("tables", _, "given"):
                self.frames[path] = frame
                return {}
            case ("grids", _):
                return self._table({"values": frame}, path)
        return self.plain(_frame_lists(frame, path), path)

    def _file(self, entry: Fields) -> "DataFile":
        from tabsim.model.data_files import DataFile

        file = DataFile(entry, self.folder)
        self.source.inputs.append(file.path)
        return file

    def _read_list(self, entry: Fields) -> list[Any]:
        from tabsim.model.listed_dates import ListedDates
        from tabsim.reading.data import block_numbers
        from tabsim.reading.data_dates import has_dates

        entry.only(*FILE_KEYS, "column")
        file = self._file(entry)
        columns = file.columns()
        are_numbers = entry.path[-1] in _NUMBER_LIST_KEYS or len(columns) > 1
        with located(file=str(file.path)):
            values: list[Any] = list(block_numbers(columns) if are_numbers else columns[0].values())
        # Reading the values adds to these.
        self._remark(columns[0].grid.remarks)
        if are_numbers:
            return values
        if any(cell and cell.is_time for cell in columns[0].entries):
            values = [self._time(value) if isinstance(value, int | float) else value for value in values]
        if not columns[0].is_numeric and has_dates(columns[0]):
            self.dates.append(ListedDates(values, columns[0], file))
        return values

    def _read_grid(self, entry: Fields) -> dict[str, Any]:
        entry.only(*FILE_KEYS, "rows", "columns", "label", "unit", "format")
        keys, remarks = self._file(entry).grid()
        self._remark(remarks)
        return keys

    def _add_whole_table(self, table: Any, path: KeyPath) -> None:
        """Make data columns of a DataFrame or a file that stands for a table's `given`, at this path."""
        declared, frame = set(map(folded, section(table, "columns"))), self.frames.get(path)
        if frame is not None and all(folded(str(heading)) in declared for heading in frame.columns):
            table["given"] = self.plain(_frame_lists(frame, path), path)
            return
        options = _take_file_keys(section(table, "given"), declared)
        if frame is None and not options:
            return
        from tabsim.model.data_tables import DataTable

        whole = DataTable(self.source.data, table)
        if frame is None:
            whole.add_file(self._file(Fields(options, path, self.lines)))
        else:
            with located(file="the DataFrame"):
                whole.add_frame(frame, lambda series: self.plain(series, (*path, "")))
        self._remark(whole.remarks)

    def _remark(self, remarks: list[Notice]) -> None:
        """Several lists may come from one file, whose remarks are made once."""
        for remark in remarks:
            if remark not in self.source.remarks:
                self.source.remarks.append(remark)


def _take_file_keys(given: dict[str, Any], declared: set[str]) -> dict[str, Any]:
    """Remove the keys that name a whole file from a table's `given`, if it has them, and return them."""
    name = given.get("file")
    if not isinstance(name, str | os.PathLike):
        return {}
    # A column may be called file, and its numbers may be typed as one text.
    if "file" in declared and isinstance(name, str) and not re.search(r"\.[a-z]+$", name, re.IGNORECASE):
        return {}
    return {key: given.pop(key) for key in FILE_KEYS if key in given and not isinstance(given[key], list)}


def _is_grid(path: KeyPath) -> bool:
    return len(path) == 2 and path[0] == "grids"


def _grid_keys(frame: Any, path: KeyPath) -> dict[str, Any]:
    """A DataFrame as an entry of [grids]. Its index and headings are labels unless they only count from 0."""
    limits.CELLS_READ.check(frame.size)
    columns = [without_arrays(frame.iloc[:, position]) for position in range(frame.shape[1])]
    keys: dict[str, Any] = {"values": list(zip(*columns))}
    for key, labels in (("rows", frame.index), ("columns", frame.columns)):
        if labels.nlevels > 1:
            mend = "Flatten them, so that each row and each column has one label."
            raise TabsimError(f"the DataFrame's {key} have several levels of labels", mend, place=".".join(path))
        if labels.name is not None or without_arrays(labels) != list(range(len(labels))):
            keys[key] = labels
    return keys


def _takes_list(path: KeyPath) -> bool:
    match path:
        case ("distributions" | "streams", _, key):
            return key in _LIST_KEYS
        case ("given", _) | (_, _, "fields" | "given", _):
            return True
    return False


def _frame_lists(frame: Any, path: KeyPath) -> Any:
    """A DataFrame as one list, a distribution's lists, or a list for each column."""
    if _takes_list(path) and frame.shape[1] == 1:
        return frame.iloc[:, 0]
    lists = {str(name): frame.iloc[:, position] for position, name in enumerate(frame.columns)}
    if len(path) != 2 or path[0] != "distributions":
        return lists
    if len(lists) == 1:
        return {"observed": frame.iloc[:, 0]}
    return _distribution_lists(lists)


def _distribution_lists(columns: dict[str, Any]) -> dict[str, Any]:
    """Columns headed like a key are that list. Of the rest, the first is the values if need be, and others fields."""
    lists, fields = {}, {}
    for heading, column in columns.items():
        key = _PLURALS.get(heading.lower(), heading.lower())
        if key in _LIST_KEYS:
            lists[key] = column
        else:
            fields[heading] = column
    if "values" not in lists and fields:
        lists["values"] = fields.pop(next(iter(fields)))
    return {"fields": fields} | lists
