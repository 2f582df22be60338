"""What the commands need beyond the public calls: checks that come before long work, and recipes as files."""

from collections.abc import Iterable
from pathlib import Path

from tabsim import files, limits
from tabsim.api.model import Model, plan_of, workbook_of
from tabsim.errors import TabsimError
from tabsim.model.rewriting import recipe_text
from tabsim.model.sources import Source, from_text
from tabsim.notices import Notice
from tabsim.reports.blocks import Size


def check_live_workbook(model: Model, rows: int, path: Path) -> None:
    """Refuse a table of more rows than a workbook can hold."""
    from tabsim.workbook.export import check_size

    plan = plan_of(model)
    check_size(plan, plan.capacities(rows, need_data=False), path)


def check_report_workbook(replications: int, path: Path) -> None:
    """Refuse more replications than a report's workbook can store."""
    from tabsim.reports import xlsx

    limits.REPLICATIONS.check(replications)
    xlsx.check_size(path, Size(replications, 1))


def with_cell_named(
    model: Model, row: int | None, column: str | None, inputs: Iterable[str]
) -> tuple[Model, int | None, str | None]:
    """The model, the row and the column to explain, where the column may be the address of a workbook's cell."""
    workbook = workbook_of(model)
    column = workbook.with_its_sheet(column) if workbook and column else column
    if workbook is None or column is None or "!" not in column:
        return model, row, column
    if place := workbook.place_of(column):
        return model, *place
    source = plan_of(model, inputs=inputs, results=[column]).source
    return Model._of(source), row, source.typed_results[column]


def model_of_text(text: str, file: str) -> Model:
    """The model that a recipe file of this name would be, if it held this text."""
    return Model._of(from_text(text, Path(file), file))


def write_recipe(model: Model, path: Path) -> list[Notice]:
    """Write a model's recipe to a new file. Returns what its reader should know."""
    source = plan_of(model).source
    write_source(source, path)
    return list(source.notices)


def write_source(source: Source, path: Path) -> None:
    """Write a recipe to a new file."""
    files.check_target(path, source.inputs, [".toml"])
    if path.exists():
        raise TabsimError("it already exists", "Choose another name, or delete it first.", file=str(path))
    with files.replacing(path) as scratch:
        scratch.write_text(recipe_text(source), encoding="utf-8")


def named_values(option: str, items: Iterable[str], example: str) -> dict[str, str]:
    """The names and values of a repeated NAME=VALUE option."""
    found: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise TabsimError(f"{option} {item} has no name and value", f"Write it as {option} {example}.")
        if name.casefold() in map(str.casefold, found):
            raise TabsimError(f"{option} names {name} twice", "Give it once.")
        found[name] = value
    return found
