"""Decide: `tabsim replicate`, with a target to drag, and `tabsim compare`."""

import hashlib
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from markupsafe import Markup

from tabsim.api import Model
from tabsim.api.commands import named_values
from tabsim.api.model import plan_of
from tabsim.api.result import report_of
from tabsim.api.studies import Replications, StudyResult, for_usual_report, runs_of
from tabsim.errors import TabsimError
from tabsim.reports import html
from tabsim.reports.charts import Chart, ChartKind
from tabsim.reports.command_lines import command_line
from tabsim.reports.media import Medium
from tabsim.reports.pictures import picture_of
from tabsim.reports.target_stops import Stop, first_stop, nearest_stop, target_stops
from tabsim.studies.choices import choices_in
from tabsim.studies.options import Compare, Replicate, Setting
from tabsim.web.jobs import Job
from tabsim.web.rendering import blocks_html, render

_TESTS = ("<", "<=", ">", ">=")
_VARIED = ("first", "second")

# The last study, by all that it depends on. Moving its target or asking for its report need not run it again.
_last: dict[str, StudyResult] = {}


def decide(job: Job) -> None:
    """Answer the question that the form asks."""
    name, question = job.needed_model_name(), job.text("question")
    setting = Setting(**job.rows_and_seed(), parameters=job.parameters())
    if not job.text("has_choices"):
        _show_choices(job)
    result, count = job.text("other_result") or job.text("result") or None, job.whole("n", "the replications")
    if question == "compare":
        _compare(job, name, setting, _comparison(job, count, result))
    elif question == "tornado":
        _compare(job, name, setting, Compare(count, result=result, tornado=True))
    elif question != "nothing yet":
        _replicate(job, name, setting, Replicate(count, result=result, bands=tuple(filter(None, [job.text("band")]))))


def _show_choices(job: Job) -> None:
    try:
        choices = choices_in(plan_of(job.model))
    except TabsimError:
        # One cell of a workbook may be imported where the whole cannot.
        if not job.text("other_result"):
            raise
    else:
        parts = ("results", "bands", "varied")
        job.show(**{part: render("choices", part=part, choices=choices, varied=_VARIED) for part in parts})


def _study(job: Job, asked: object, work: Callable[[Model, Callable[[int, int], None]], StudyResult]) -> StudyResult:
    digests = [(path, hashlib.sha256(path.read_bytes()).hexdigest()) for path in job.files("model")]
    key = repr((job.model_name(), digests, asked))
    if key not in _last:
        _last.clear()
        _last[key] = work(job.model, job.progress)
    return _last[key]


def _comparison(job: Job, count: int | None, result: str | None) -> Compare:
    typed = [(job.text(f"{each}_name"), job.text(f"{each}_values")) for each in _VARIED]
    for name, values in typed:
        if name and not values:
            raise TabsimError(f"{name} has no values to try", "List them, as in 50,60,70, or as FROM:TO:STEP.")
    vary = named_values("--vary", [f"{name}={values}" for name, values in typed if name], "NAME=200:400:50")
    aim = job.text("aim")
    if not aim:
        raise TabsimError("there is no aim", "Say whether the best choice has the highest result or the lowest.")
    if aim not in ("minimize", "maximize"):
        return Compare(count, vary, result=result)
    if result is None:
        raise TabsimError("the aim has no result", "Choose the result that is to be highest or lowest.")
    return Compare(count, vary, minimize=result) if aim == "minimize" else Compare(count, vary, maximize=result)


def _compare(job: Job, name: str, setting: Setting, question: Compare) -> None:
    options = asdict(question) | asdict(setting)
    found = _study(job, (setting, question), lambda model, progress: model.compare(**options, progress=progress))
    _finish(job, found, f"{Path(name).stem}-comparison.xlsx", command_line("compare", name, question, setting))


def _replicate(job: Job, name: str, setting: Setting, question: Replicate) -> None:
    options = asdict(question) | asdict(setting)
    found = _study(job, (setting, question), lambda model, progress: model.replicate(**options, progress=progress))
    assert isinstance(found, Replications)
    runs, stops, value = runs_of(found), [], job.text("target")
    test, result = job.text("test") if job.text("test") in _TESTS else _TESTS[0], runs.headline
    if result and not runs.study.is_logical(result) and len(ordered := runs.samples[result.name].ordered):
        stops = target_stops(result, ordered, test) if ordered[0] < ordered[-1] else []
        if stops and not value:
            job.fill(target=(value := first_stop(stops, ordered).typed))
        if value:
            runs = runs.with_target(test + value)
            # With no result named, the target would be what picks it.
            question = replace(runs.question, result=question.result or result.name)
    command = command_line("replicate", name, question, setting)
    at = nearest_stop(stops, float(runs.targets[0].value)) if stops else None
    _finish(job, Replications(runs), f"{Path(name).stem}-replications.xlsx", command, stops, at)


def _finish(
    job: Job, found: StudyResult, file: str, command: str, stops: list[Stop] | None = None, at: Stop | None = None
) -> None:
    notices = found.notices
    if job.text("download"):
        usual, notices = for_usual_report(found)
        job.offer(file, "The report", usual.to_excel)
    report = Markup()
    for block in report_of(found).blocks_in(Medium.HTML):
        if stops and at and isinstance(block, Chart) and block.kind is ChartKind.HISTOGRAM:
            report += _with_handle(block, stops, at)
        else:
            report += blocks_html([block])
    job.show(output=render("decided", report=report, notices=notices, command=command, is_own=bool(job.files("model"))))


def _with_handle(histogram: Chart, stops: list[Stop], at: Stop) -> Markup:
    picture = picture_of(histogram)
    places = [{"at": picture.origin + picture.step * x.place, "typed": x.typed, "says": x.says} for x in stops]
    chart = Markup(html.render_chart(histogram, picture.svg))
    return Markup(render("target", chart=chart, stops=places, position=stops.index(at)))
