"""A recipe as TOML text again, with its author's comments wherever it is unchanged."""

import datetime as dt
from collections.abc import MutableMapping
from itertools import chain, repeat
from typing import Any

from tabsim.clock import MINUTES_A_DAY, minutes_of
from tabsim.model.recipe_names import section, tables
from tabsim.model.sources import Source
from tabsim.model.toml_text import parse_toml, quote_names

# Up to here a whole float has no more digits than a cell keeps, and is written without its point.
_LARGEST_WHOLE = 1e15
# A recipe on a sheet is there to be read, and the manifest has all of it.
_MOST_RECIPE_LINES, _LONGEST_RECIPE_LINE = 600, 1500
# The sections whose entries are shown in the order written.
_ORDERED = ("columns", "parameters", "results")


def recipe_text(source: Source, with_data: bool = True) -> str:
    """With `with_data`, lists that were read from files are written out, so that the text stands alone."""
    written = parse_toml(source.text) if source.text else {}
    if source.text and (written == source.data or not with_data):
        return source.text
    import tomlkit

    data = _with_times(_storable(source.data), written)
    if not source.text:
        return tomlkit.dumps(_in_order(data))
    document = tomlkit.parse(quote_names(source.text.replace("\xa0", " ")))
    _update(document, written, data)
    text = tomlkit.dumps(document)
    if _is_same(parse_toml(text), data):
        return text
    # Some layouts cannot be edited in place, and a right recipe matters more than its comments.
    return tomlkit.dumps(_in_order(data))


def recipe_lines(source: Source) -> list[str]:
    """For a sheet, where a very long recipe is cut short."""
    lines = recipe_text(source, with_data=False).rstrip().split("\n")
    if len(lines) > _MOST_RECIPE_LINES:
        lines[_MOST_RECIPE_LINES:] = ["..."]
    return [line if len(line) < _LONGEST_RECIPE_LINE else f"{line[:_LONGEST_RECIPE_LINE]} ..." for line in lines]


def _is_same(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """The order of a table's columns is part of a recipe, since they are shown and looked up by it."""

    def column_names(data: dict[str, Any]) -> list[list[str]]:
        return [list(section(table, "columns")) for table in tables(data)]

    return one == other and column_names(one) == column_names(other)


def _in_order(value: Any, key: str = "") -> Any:
    """A value in the form that keeps its order: a column with a heading of its own would go after the plain ones."""
    if not isinstance(value, dict):
        return value
    if key in _ORDERED:
        return {name: _on_one_line(entry) for name, entry in value.items()}
    return {name: _in_order(item, name) for name, item in value.items()}


def _on_one_line(entry: Any) -> Any:
    import tomlkit

    if not isinstance(entry, dict):
        return entry
    line = tomlkit.inline_table()
    line.update(entry)
    return line


def _storable(value: Any) -> Any:
    """TOML has no null, and a recipe writes a blank as empty text."""
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_storable(item) for item in value]
    if isinstance(value, float) and value % 1 == 0 and abs(value) < _LARGEST_WHOLE:
        return int(value)
    return "" if value is None else value


def _with_times(value: Any, written: Any) -> Any:
    """Minutes as one of TOML's times again wherever the author wrote one, since only that says what they count."""
    if isinstance(value, dict) and isinstance(written, dict):
        return {key: _with_times(item, written.get(key)) for key, item in value.items()}
    if isinstance(value, list) and isinstance(written, list):
        return [_with_times(item, before) for item, before in zip(value, chain(written, repeat(None)))]
    if isinstance(written, dt.time) and type(value) in (int, float) and 0 <= value < MINUTES_A_DAY:
        time = (dt.datetime.min + dt.timedelta(minutes=value)).time()
        return time if minutes_of(time) == value else value
    return value


def _update(table: MutableMapping[str, Any], old: dict[str, Any], new: dict[str, Any], name: str = "") -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        before = old.get(key)
        if isinstance(value, dict) and isinstance(before, dict):
            if key == "columns" and (added := {each: value[each] for each in value if each not in before}):
                _put_first(table, key, added)
                before = added | before
            _update(table[key], before, value, key)
        elif before != value:
            table[key] = _on_one_line(value) if name in _ORDERED else _in_order(value, key)


def _put_first(parent: MutableMapping[str, Any], key: str, entries: dict[str, Any]) -> None:
    """Add entries at the top of a section, as a whole file's columns stand. tomlkit itself adds only at the end."""
    import tomlkit.items

    old = parent[key]
    if not isinstance(old, tomlkit.items.Table):
        old.update(_in_order(entries, key))
        return
    table = tomlkit.table()
    table.update(_in_order(entries, key))
    for name, item in old.value.body:
        table.raw_append(name, item)
    parent[key] = table
