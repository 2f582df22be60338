"""Explore: `tabsim run`, of a recipe that is being edited. Its text is the model; the form only changes that."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tabsim import files, limits
from tabsim.api import Model, load
from tabsim.api.commands import model_of_text
from tabsim.api.importing import import_file
from tabsim.api.loading import errors_inherited_from, is_own_workbook, saved_study_in
from tabsim.api.model import plan_of
from tabsim.api.run import outcome_of
from tabsim.errors import TabsimError, located
from tabsim.model import templates
from tabsim.model.editing import RecipeInputs
from tabsim.model.fields import line_in
from tabsim.model.rewriting import recipe_text
from tabsim.model.sources import from_file
from tabsim.reports.command_lines import typed_command
from tabsim.reports.media import Medium
from tabsim.reports.run import run_report, run_tables
from tabsim.web.jobs import Job
from tabsim.web.rendering import blocks_html, render

# The field for the input with the key "order" is "input.order".
_INPUT = "input."
_OF_A_REPORT = "This is the report's recipe, without the seed, the rows or any --set that it was run with."


class RecipeError(Exception):
    """An error in the text that is being edited, at a `line` if it names one."""

    def __init__(self, original: TabsimError) -> None:
        self.original, self.line = original, line_in(original.place)


class _Opened(NamedTuple):
    """A recipe, what its reader should know, and the command that writes it.

    Its file `is_the_same_model` for other views, unless it is a typed table, or a report with settings of its own.
    """

    text: str
    remarks: Sequence[str] = ()
    command: str = ""
    is_the_same_model: bool = False


def explore(job: Job) -> None:
    """Run the recipe that was sent, with any changes in the form; or with none, open the model."""
    name = job.needed_model_name()
    recipe_file = name if name.lower().endswith(".toml") else f"{Path(name).stem}.toml"
    text = job.fields["recipe"] if job.text("is_open") and "recipe" in job.fields else _open(job, name, recipe_file)
    typed = {key.removeprefix(_INPUT): value for key, value in job.fields.items() if key.startswith(_INPUT)}
    with _at_its_line(recipe_file):
        model = model_of_text(text, recipe_file)
    if typed:
        text = RecipeInputs(plan_of(model)).text_with(typed)
        model = _changed_in_the_form(text, recipe_file)
        job.fill(recipe=text)
    if not job.text("keeps_form"):
        inputs = RecipeInputs(plan_of(model))
        job.show(inputs=render("inputs", parameters=inputs.parameters, weights=inputs.weights))
    is_template = not job.files("model") and text == _template_text(name)
    with _at_its_line(recipe_file):
        _run(job, model, name if is_template else recipe_file, Path(recipe_file).stem)


def _open(job: Job, name: str, recipe_file: str) -> str:
    opened = _recipe_of(job, name, recipe_file)
    job.show(about=render("opened", remarks=opened.remarks, command=opened.command))
    is_the_model = "yes" if opened.is_the_same_model else ""
    job.fill(recipe=opened.text, is_open="yes", recipe_file=recipe_file, file_is_the_model=is_the_model)
    return opened.text


def _recipe_of(job: Job, name: str, recipe_file: str) -> _Opened:
    path = Path(name)
    if not job.files("model"):
        return _Opened(_template_text(name), is_the_same_model=True)
    if name == recipe_file:
        return _Opened(_text_of(path))
    if is_own_workbook(path):
        source = plan_of(load(path)).source
        remarks = [*source.notices, *([_OF_A_REPORT] if saved_study_in(path) else [])]
        return _Opened(recipe_text(source), remarks, typed_command(["new", name, recipe_file], {}))
    found = import_file(path)
    inherited = errors_inherited_from(found.workbook) if found.workbook else []
    remarks = [*found.notices, *inherited, *filter(None, ["\n".join(found.details())])]
    command = typed_command(["import", name], {"output": recipe_file})
    return _Opened(recipe_text(found.source), remarks, command, is_the_same_model=found.workbook is not None)


@cache
def _template_text(name: str) -> str:
    """With any data that it reads from a file written out."""
    return recipe_text(from_file(templates.paths()[name]))


def _text_of(path: Path) -> str:
    data = files.read_bytes(path, limits.RECIPE_BYTES)
    with located(file=path.name):
        return files.decode(data)[0]


def _changed_in_the_form(text: str, recipe_file: str) -> Model:
    """This text never reaches the editor if it is refused, so the error does not send anyone to a line of it."""
    try:
        return model_of_text(text, recipe_file)
    except TabsimError as error:
        place = error.place.partition(", ")[2] if line_in(error.place) else error.place
        raise TabsimError(error.cause, error.mend, place=place) from None


@contextmanager
def _at_its_line(recipe_file: str) -> Iterator[None]:
    try:
        yield
    except TabsimError as error:
        if error.file != recipe_file:
            raise
        raise RecipeError(error) from None


def _run(job: Job, model: Model, name: str, stem: str) -> None:
    options, random = job.rows_and_seed(), job.text("random") or "fixed"
    run = model.run(**options, random=random)
    if job.text("download"):
        job.offer(f"{stem}-live.xlsx" if job.files("model") else f"{stem}.xlsx", "The live workbook", run.to_excel)
    # The results and the charts come first, so that they stay in sight beside the form.
    outcome = outcome_of(run)
    blocks = [*run_report(outcome, with_tables=False).blocks_in(Medium.HTML), *run_tables(outcome)]
    job.show(
        output=render(
            "explored",
            report=blocks_html(blocks),
            description=plan_of(model).recipe.description,
            notices=run.notices,
            command=typed_command(["run", name], options | {"random": None if random == "fixed" else random}),
            is_edited=name not in templates.paths(),
        )
    )
