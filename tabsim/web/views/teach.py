"""Teach: `tabsim worksheet`, and `tabsim audit` of what comes back."""

import tempfile
import zipfile
from collections.abc import Iterable
from functools import partial
from io import BytesIO
from pathlib import Path

from tabsim.api.model import plan_of
from tabsim.audit.tables import AuditOptions
from tabsim.classroom.gradebook import mark_class
from tabsim.classroom.returned import table_paths
from tabsim.classroom.setting import Choices, set_for_everyone, set_for_roster
from tabsim.errors import TabsimError
from tabsim.reports import xlsx
from tabsim.reports.command_lines import typed_command
from tabsim.reports.gradebook import gradebook_report
from tabsim.reports.media import Medium
from tabsim.web.jobs import RETURNED, Job
from tabsim.web.rendering import blocks_html, render


def set_exercise(job: Job) -> None:
    """A worksheet for each name of a roster, or with none one for everyone. The keys are a download of their own."""
    name, choices = job.needed_model_name(), Choices(**job.rows_and_seed(), parameters=job.parameters())
    plan = plan_of(job.model, choices.rows, choices.parameters)
    stem, rosters = Path(name).stem, job.files("roster")
    if len(rosters) > 1:
        raise TabsimError("these are several rosters", "Give one at a time.")
    folder = Path(tempfile.mkdtemp())
    assignment = (
        set_for_roster(plan, choices, rosters[0], folder) if rosters else set_for_everyone(plan, choices, folder)
    )
    assignment.write()
    worksheets = assignment.worksheets
    job.offer(f"{stem}-worksheets.zip", "The worksheets, to hand out", partial(_zip, [x.file for x in worksheets]))
    job.offer(f"{stem}-keys.zip", "The keys, to keep", partial(_zip, [x.key for x in worksheets]))
    command = typed_command(["worksheet", name], {"roster": str(rosters[0]) if rosters else None} | vars(choices))
    job.show(output=render("set", worksheets=worksheets, notices=assignment.notices, command=command))


def _zip(paths: Iterable[Path], stream: BytesIO) -> None:
    with zipfile.ZipFile(stream, "w") as archive:
        for path in paths:
            archive.write(path, path.name)


def mark(job: Job) -> None:
    """A worksheet remembers its own seed, rows and parameters, so none are asked for here."""
    name, plan = job.needed_model_name(), plan_of(job.model)
    if not job.files(RETURNED):
        raise TabsimError("there is nothing to mark yet", "Drop the files that came back.")
    report = gradebook_report(mark_class(plan, table_paths([RETURNED]), AuditOptions()))
    job.offer(f"{Path(name).stem}-gradebook.xlsx", "The gradebook", partial(xlsx.render, report))
    command = typed_command(["audit", name, f"{RETURNED}/"], {})
    job.show(output=render("marked", report=blocks_html(report.blocks_in(Medium.HTML)), command=command))
