"""Text tables: CSV with any separator, Markdown, and columns lined up with spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable

from tabsim import limits
from tabsim.errors import TabsimError
from tabsim.reading.entries import decimal_evidence, from_text
from tabsim.reading.grid import Grid

_RULE = re.compile(r"[\s|+:=\-─━┼╇╪├┤┌┐└┘┬┴┏┓┡┩┳]+")
_DECIMAL_COMMA = re.compile(r"\s*-?[0-9]+,[0-9]+\s*")


def read_text(text: str, decimal: str = "") -> Grid:
    limits.CELLS_READ.check(max(map(text.count, "\n,;\t|")))
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if stated := re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0], re.IGNORECASE):
        separator, lines[0] = stated[1], ""
    else:
        separator = _separator(lines, decimal)
    lines = ["" if line.startswith("# ") and separator not in line else line for line in lines]
    rows = _split(lines, separator)
    limits.COLUMNS_READ.check(max(map(len, rows), default=0))
    limits.CELLS_READ.check(sum(map(len, rows)))
    cells = [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell]
    grid = Grid()
    put_typed(grid, cells, decimal, separator)
    return grid


def put_typed(grid: Grid, cells: list[tuple[int, int, str]], decimal: str, separator: str = "") -> None:
    """Read typed cells into a grid, with the decimal mark that they show between them."""
    marks = {decimal_evidence(text) for text in {text for _, _, text in cells} if "," in text or "." in text} - {""}
    mark = decimal or (next(iter(marks)) if len(marks) == 1 else "." if separator == "," and not marks else "")
    for row, column, text in cells:
        grid.put(row, column, from_text(text, mark, point_is_doubtful=separator == ";" or len(marks) == 2))


def _separator(lines: list[str], decimal: str) -> str:
    sample = [line for line in lines[:2000] if line.strip() and not _RULE.fullmatch(line)][:300]
    unquoted = re.sub(r'"[^"]*"', '""', "\n".join(sample)).split("\n")

    def share(separator: str) -> float:
        return sum(separator in line for line in unquoted) / len(unquoted)

    best = max("\t;|│", key=share)
    if share(best) >= 0.5 or (share(best) > 0 and share(best) >= share(",")):
        return best
    if any(re.search(r"[0-9] +[0-9]", line) for line in unquoted) and not any(
        re.search(r",[0-9.]+,|[^0-9],|,[^0-9]", line) for line in unquoted[len(unquoted) // 2 :]
    ):
        return " "
    if "," not in "".join(unquoted):
        return (
            " "
            if any(re.search(r"[0-9] {2,}\S|\S {2,}[0-9]", line) for line in unquoted)
            else ";"
            if decimal == ","
            else "\t"
        )
    return "\t" if _is_one_column(unquoted, decimal) else ","


def _is_one_column(lines: list[str], decimal: str) -> bool:
    """Whether lines such as `12,5` are single numbers with a decimal comma rather than two cells."""
    figures = [line for line in lines if re.fullmatch(r"[\s0-9,.-]+", line)]
    if decimal == "." or not figures or not all(_DECIMAL_COMMA.fullmatch(line) or "," not in line for line in figures):
        return False
    if decimal == "," or any("," not in line for line in figures):
        return True
    above = lines[: lines.index(figures[0])]
    if above:
        return "," not in above[-1]
    raise TabsimError(
        f"{figures[0].strip()} is ambiguous: it may be one number with a decimal comma, or two numbers",
        "Add a heading, or say which with --decimal comma or --decimal point.",
        place="cell A1",
    )


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator in "|│":
        return [[] if _is_rule(line) else _markdown_cells(line) for line in lines]
    if separator == " ":
        return _aligned([("" if _is_rule(line) else line.expandtabs()) for line in lines])
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise TabsimError(
            f"it cannot be read as a table ({error})", "Look for an unclosed quote.", place=f"line {reader.line_num}"
        ) from None
    for number, row in enumerate(rows, 1):
        if any(cell.count("\n") > 1 and cell.count(separator) > 2 * cell.count("\n") for cell in row):
            raise TabsimError("a quote is opened and swallows the rows below", "Close it.", place=f"row {number}")
    return [[re.sub(r'^="(.*)"$', r"\1", cell) if cell.startswith("=") else cell for cell in row] for row in rows]


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line)) and bool(re.search(r"[-=─━]{2}|:-|-:", line))


def _markdown_cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)[|│┃]", line.strip().removeprefix("|").removeprefix("│").removeprefix("┃"))
    return [re.sub(r"\*\*|`|<br ?/?>", " ", cell).replace("\\|", "|") for cell in cells]


def _aligned(lines: list[str]) -> list[list[str]]:
    """Columns divided by spaces. A line with fewer cells than the rest is placed by where its cells stand."""
    figures = [line for line in lines if len(re.findall(r"(?<!\S)[-$]?[0-9.]", line)) * 2 >= len(line.split()) > 0]
    if not figures:
        return [[line] for line in lines]
    wide = r"\S+(?: \S+)*"
    # Single spaces divide cells unless wider gaps do, as in `60 min   8:00`.
    pattern = wide if all("  " in line.strip() for line in figures) and _has_units(figures) else r"\S+"
    width = Counter(len(re.findall(pattern, line)) for line in figures).most_common()
    full = max(count for count, _ in width)
    model = next(line for line in figures if len(re.findall(pattern, line)) == full)
    centres = [(found.start() + found.end()) / 2 for found in re.finditer(pattern, model)]
    rows = []
    for line in lines:
        cells = list(re.finditer(pattern, line))
        if len(cells) != full and line not in figures:
            cells = list(re.finditer(wide, line))
        if len(cells) >= full or len(cells) < 2 or ("  " not in line and line in figures):
            rows.append([cell[0] for cell in cells])
            continue
        row = [""] * full
        for cell in cells:
            middle = (cell.start() + cell.end()) / 2
            gaps = [abs(centre - middle) for centre in centres]
            nearest = gaps.index(min(gaps))
            row[nearest] = f"{row[nearest]} {cell[0]}"
        rows.append(row)
    return rows


def _has_units(lines: Iterable[str]) -> bool:
    return any(re.search(r"\S [^\W\d_]", line) for line in lines)
