"""The front door for checking a table against a model."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tabsim import files
from tabsim.api.file_audits import FileAudit
from tabsim.api.result import Result
from tabsim.audit.judging.findings import Finding
from tabsim.audit.result import AuditResult
from tabsim.reports.audit import audit_report
from tabsim.reports.blocks import Report

if TYPE_CHECKING:
    from tabsim.audit.whole_file import FileResult


class Audit(Result):
    """The `findings` in order, how many cells were `checked`, what is `unchecked`, and any `notices`."""

    def __init__(self, result: AuditResult) -> None:
        self._result = result
        self.findings = result.findings
        self.checked = result.checked
        self.unchecked = result.unchecked
        self.notices = result.notices

    @property
    def errors(self) -> list[Finding]:
        """The slips themselves, without what was carried from them."""
        return self._result.errors

    @property
    def matching(self) -> dict[str, str]:
        """For each column of the table that was checked, by its letter, the model's column."""
        return self._result.matching

    def to_dict(self) -> dict[str, Any]:
        """The audit as plain data: what `tabsim audit` prints with `--json`."""
        return self._result.to_dict()

    def to_excel(self, path: files.Output) -> Path | None:
        """Write a copy of their workbook or table, with each finding marked and a corrected table added.

        Whatever the copy cannot keep is added to `notices`.
        """
        from tabsim.audit.marking.marked_copy import write_marked_copy

        files.check_target(path, self._result.inputs, [".xlsx"])
        lost = write_marked_copy(self._result, path)
        self.notices += [notice for notice in lost if notice not in self.notices]
        return files.path_of(path)

    def _report(self) -> Report:
        return audit_report(self._result)


def audit_own_workbook(path: Path) -> Audit:
    """A workbook that tabsim wrote, against the recipe inside it. This is no part of the public surface."""
    from tabsim.audit.edited import audit_workbook

    return Audit(audit_workbook(path))


def found_by(audit: Audit | FileAudit) -> "AuditResult | FileResult":
    """All that either sort of audit knows, for the page. It is no part of the public surface."""
    return audit._result
