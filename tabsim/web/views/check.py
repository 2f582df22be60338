"""Check: `tabsim audit`, with their sheet as a grid."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tabsim.api import Model
from tabsim.api.audits import Audit, audit_own_workbook, found_by
from tabsim.api.file_audits import FileAudit, audit_file
from tabsim.api.loading import is_own_workbook
from tabsim.api.model import plan_of
from tabsim.api.result import report_of
from tabsim.audit.judging.findings import ERROR
from tabsim.audit.marking.marked_grid import marked_sheets
from tabsim.audit.matching.choices import ColumnChoice, column_choices
from tabsim.audit.result import AuditResult
from tabsim.audit.whole_file import FileResult
from tabsim.errors import TabsimError
from tabsim.model.parts import MAIN, Column
from tabsim.notices import Notice
from tabsim.reading.grid import Grid
from tabsim.reading.sheets import read_grids
from tabsim.reports.command_lines import typed_command
from tabsim.reports.media import Medium
from tabsim.web.jobs import Job
from tabsim.web.rendering import blocks_html, render

# The field for what their column C is to be read as is "map.C".
_MAPPED = "map."


class _Asked(NamedTuple):
    """`table` is a file or pasted text. `options` are the keywords of the audit."""

    table: Path | str
    model: Model | None
    options: dict[str, Any]
    arguments: list[str]


def check(job: Job) -> None:
    """Audit a file or pasted text, by itself or against a model."""
    asked = _read(job)
    try:
        audit = _audit(asked)
    except TabsimError:
        # They may need to see the sheet, or to say which column is which, to get any further.
        _show(job, asked, None)
        raise
    if job.text("download"):
        stem = asked.table.stem if isinstance(asked.table, Path) else "table"
        job.offer(f"{stem}-marked.xlsx", "The marked copy", audit.to_excel)
    _show(job, asked, audit)


def _read(job: Job) -> _Asked:
    sent, pasted, name = job.files("table"), job.fields.get("pasted", ""), job.model_name()
    if len(sent) > 1:
        raise TabsimError("these are several files", "Check one at a time, or mark them together under Teach.")
    if not sent and not pasted.strip():
        raise TabsimError("there is nothing to check yet", "Drop a workbook, or paste a table with its headings.")
    options: dict[str, Any] = {"sheet": job.text("sheet") or None, "decimal": job.text("decimal") or None}
    arguments = [str(sent[0]) if sent else "-"]
    if name:
        mapped = {key.removeprefix(_MAPPED): to for key, to in job.fields.items() if key.startswith(_MAPPED) and to}
        options |= job.rows_and_seed() | {"columns": mapped, "parameters": job.parameters()}
        arguments.insert(0, name)
    return _Asked(sent[0] if sent else pasted + "\n", job.model if name else None, options, arguments)


def _audit(asked: _Asked) -> Audit | FileAudit:
    if asked.model:
        return asked.model.audit(asked.table, **asked.options)
    if isinstance(asked.table, Path) and is_own_workbook(asked.table):
        return audit_own_workbook(asked.table)
    return audit_file(asked.table, **asked.options)


def _show(job: Job, asked: _Asked, audit: Audit | FileAudit | None) -> None:
    found, grids = found_by(audit) if audit else None, _grids(asked)
    choices, columns = _matching(asked, found, grids)
    job.show(
        output=render(
            "checked",
            found=found,
            cautions=_cautions(found) if found else [],
            systems=sorted({x.system for x in found.typed.audits} - {""}) if isinstance(found, FileResult) else [],
            report=audit and blocks_html(report_of(audit).blocks_in(Medium.HTML)),
            sheets=marked_sheets(grids, found),
            choices=choices,
            columns=columns,
            command=typed_command(["audit", *asked.arguments], asked.options),
            is_pasted=isinstance(asked.table, str),
        )
    )


def _cautions(found: AuditResult | FileResult) -> list[Notice]:
    """An all-clear comes with all that qualifies it. Findings come with what puts them in doubt."""
    if not any(finding.kind == ERROR for finding in found.findings):
        return found.notices
    return found.doubts if isinstance(found, AuditResult) else []


def _grids(asked: _Asked) -> list[Grid]:
    """The audit has said why a file cannot be read, or else its report stands without the grid."""
    try:
        return read_grids(asked.table, asked.options["decimal"], with_formulas=True)
    except TabsimError:
        return []


def _matching(
    asked: _Asked, found: AuditResult | FileResult | None, grids: list[Grid]
) -> tuple[list[ColumnChoice], list[Column]]:
    """Their columns, and those of the model that each may be read as."""
    if asked.model is not None and not isinstance(found, FileResult):
        with suppress(TabsimError):
            plan = plan_of(asked.model)
            columns = [each for each in plan.tables[MAIN].columns if not each.is_helper]
            if columns:
                return column_choices(plan, found, grids, asked.options["sheet"], asked.options["columns"]), columns
    return [], []
