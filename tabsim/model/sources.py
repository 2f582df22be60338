"""From a recipe file, or Python's objects, to plain data that holds every list itself."""

import datetime as dt
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from tabsim import files, limits
from tabsim.errors import TabsimError, located
from tabsim.model.fields import Fields, key_lines

_LIST_KEYS = {"values", "probabilities", "frequencies", "cumulative", "observed", "numbers"}
# TOML's strings and comments, closed or not.
_QUOTED = r'"""[\s\S]*?"""|' + r"'''[\s\S]*?'''|" + r'"(?:\\.|[^"\\\n])*+"?|' + r"'[^'\n]*+'?|#.*"
_TOML_MENDS = [
    (r"[“”‘’„]", 'Curly quotes do not work in a recipe. Type straight ones: "like this".'),
    (
        r'=\s*"[^"]*"[^",}\]#]*"',
        'To put text inside a formula, wrap the formula in single quotes: \'IF(x, "a", "b")\'.',
    ),
    (r"^\s*[^\s\"'=\[]*[^\x00-\x7f][^=]*=", 'Put a name with accents in quotes: "durée" = ...'),
    (r"\[[^\]\"]*;", "Put commas between the items of a list, and write decimals with a point."),
    (r"=\s*[0-9]+,[0-9]", "Write decimals with a point, and no comma between thousands."),
    (r"[=\[,]\s*(\.[0-9]|0[0-9])", 'Write 0.5 for .5 and 7 for 07, or put the numbers in quotes: "07 .5".'),
    (r"\\", "Write paths with / between folders."),
    (r"\{[^}]*$", "Keep { ... } on one line, and close it."),
    (r"=\s*[^\s\"'\[{0-9]", "Formulas and text go in quotes."),
]


@dataclass
class Source:
    """A recipe before it is checked. `inputs` are the files it came from, which are never written over."""

    data: dict[str, Any]
    name: str = "model"
    file: str = ""
    text: str = ""
    inputs: list[Path] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)

    @property
    def notices(self) -> list[str]:
        return self.remarks + [f"Changed in the workbook: {change}." for change in self.changes]


def from_file(path: Path, shown_as: str = "") -> Source:
    data = files.read_bytes(path, limits.RECIPE_BYTES)
    with located(file=shown_as or str(path)):
        text, guessed = files.decode(data)
        source = from_data(parse_toml(text), path.parent, text)
    source.name, source.file = path.stem, shown_as or str(path)
    source.inputs.append(path)
    if guessed:
        source.remarks.append(f"{path.name} is not UTF-8, and was read as {guessed}.")
    return source


def quote_names(text: str) -> str:
    """TOML wants quotes around a key with accents, and a recipe does not."""

    def quoted(found: re.Match[str]) -> str:
        return found[0] if found[0].isascii() or not found["word"] else f'"{found[0]}"'

    key = r"(?P<word>(?<![\w-])[\w\u0300-\u036f\u0900-\u0e7f-]++(?=[ \t]*(?:[=.]|\][ \t]*(?:#|$))))"
    return text if text.isascii() else re.sub(f"{_QUOTED}|{key}", quoted, text, flags=re.MULTILINE)


def parse_toml(text: str) -> dict[str, Any]:
    # The time to read a dotted key grows with the square of its length.
    if re.search(r"\.(?:[^.,=\n]*+\.){20}", re.sub(_QUOTED, "q", text)):
        raise TabsimError("a key has more than 20 parts", "Look for a missing quote or comma.")
    try:
        return tomllib.loads(quote_names(text.replace("\xa0", " ")))
    except (ValueError, RecursionError) as error:
        where = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        lines = text.rstrip("\n").split("\n")
        number = min(int(where[1]), len(lines)) if where and where[1] else len(lines)
        line, reason = lines[number - 1][:300], str(error)[: where.start() if where else 80]
        mend = next((mend for pattern, mend in _TOML_MENDS if re.search(pattern, line)), "")
        if "overwrite" in reason or "twice" in reason:
            mend = "This name or heading is already used above. Remove or rename one of them."
        raise TabsimError(
            f"this is not valid TOML ({reason[:1].lower()}{reason[1:]})",
            mend or "Look for a missing quote, comma or bracket on this line or the one above.",
            place=f"line {number}",
            excerpt=f"    {line.strip()}",
        ) from None


def from_data(data: Mapping[str, Any], folder: Path | None, text: str = "") -> Source:
    """With no `folder`, as for a recipe inside a workbook, no file may be read."""
    source = Source({}, text=text)
    lines = key_lines(text)

    def plain(value: Any, path: tuple[str, ...]) -> Any:
        if len(path) > 8:
            raise TabsimError("it is nested too deeply", "Remove the extra brackets.", place=".".join(path[:3]))
        if hasattr(value, "columns") and hasattr(value, "iloc"):
            value = _frame_lists(value, path)
        if isinstance(value, Mapping):
            if "file" in value and _takes_list(path):
                return _read_list(Fields(dict(value), path, lines), folder, source)
            return {str(key): plain(item, (*path, str(key))) for key, item in value.items() if item is not None}
        if hasattr(value, "isna") and hasattr(value, "tolist"):
            value = [None if absent else item for item, absent in zip(value.tolist(), value.isna())]
        elif hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, range):
            limits.ROWS.check(len(value))
        if isinstance(value, list | tuple | range):
            return [item if type(item) in (int, float, str) else plain(item, (*path, "")) for item in value]
        if isinstance(value, dt.time):
            return value.hour * 60 + value.minute + value.second / 60
        return value.total_seconds() / 60 if isinstance(value, dt.timedelta) else value

    source.data = plain(data, ())
    return source


def _takes_list(path: tuple[str, ...]) -> bool:
    if len(path) == 3 and path[0] in ("distributions", "streams"):
        return path[2] in _LIST_KEYS
    return (len(path), path[:1]) == (2, ("given",)) or (len(path) == 4 and path[2] in ("fields", "given"))


def _frame_lists(frame: Any, path: tuple[str, ...]) -> Any:
    """A DataFrame as one list, a distribution's lists, or a list for each column."""
    if _takes_list(path) and frame.shape[1] == 1:
        return frame.iloc[:, 0]
    lists = {str(name): frame.iloc[:, position] for position, name in enumerate(frame.columns)}
    if len(path) != 2 or path[0] != "distributions":
        return lists
    if len(lists) == 1:
        return {"observed": frame.iloc[:, 0]}
    plurals = {"value": "values", "probability": "probabilities", "frequency": "frequencies"}
    lists = {
        plurals.get(name.lower(), name.lower() if name.lower() in _LIST_KEYS else name): v for name, v in lists.items()
    }
    others = [name for name in lists if name not in _LIST_KEYS]
    if "values" not in lists and others:
        lists["values"] = lists.pop(others.pop(0))
    return {"fields": {name: lists.pop(name) for name in others}} | lists


def _read_list(entry: Fields, folder: Path | None, source: Source) -> list[Any]:
    from tabsim.reading import data, sheets

    entry.only("file", "column", "sheet", "decimal")
    name = entry.text("file")
    if folder is None:
        raise entry.fault("a recipe inside a workbook cannot read another file", "Use the recipe's own file.")
    # A drive or a leading slash could name a network share.
    if PureWindowsPath(name).anchor or not name.lower().endswith(sheets.SUFFIXES):
        mend = f"Name a table file ({', '.join(sheets.SUFFIXES)}) relative to the recipe."
        raise entry.fault(f"{name!r} cannot be read as data", mend)
    path = folder / name.replace("\\", "/")
    source.inputs.append(path)
    wanted = entry.text("column") or None
    with located(file=str(path)):
        grids = sheets.read_grids(path, entry.text("decimal"))
        found = data.data_columns(grids, entry.text("sheet") or None, wanted)
        # With no column named, one headed like the key is the one meant.
        namesakes = [column for column in found if column.heading.casefold() == entry.path[-1].casefold()]
        columns = namesakes if not wanted and len(namesakes) == 1 else data.chosen(found, wanted)
        source.remarks += [remark for remark in columns[0].grid.remarks if remark not in source.remarks]
        numeric = entry.path[-1] in _LIST_KEYS - {"values", "observed"} or len(columns) > 1
        return list(data.block_numbers(columns) if numeric else columns[0].values())
