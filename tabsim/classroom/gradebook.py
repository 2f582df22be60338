"""Marks for many returned tables, as plain data.

A cell earns its mark if it follows from the student's own earlier figures.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tabsim.audit.coverage import Unchecked
from tabsim.audit.judging.findings import MISSING, Finding, FindingKind
from tabsim.audit.result import AuditResult
from tabsim.audit.tables import AuditOptions, audit_table
from tabsim.engine.settings import settings_for
from tabsim.errors import TabsimError, first_few
from tabsim.model.plan import Plan
from tabsim.model.variants import plan_with
from tabsim.notices import Notice

_MOST_NAMED = 3


@dataclass
class Line:
    """What is kept of one file's audit, without its table. `problem` says why the file could not be marked.

    `lost` counts the cells that were deleted from the exercise, `doubts` put the mark in question, and `audit` is the
    audit's own plain data.
    """

    file: Path
    student: str
    marks: int = 0
    out_of: int = 0
    lost: int = 0
    summaries_right: int = 0
    findings: list[Finding] = field(default_factory=list)
    first_error: Finding | None = None
    unchecked: list[Unchecked] = field(default_factory=list)
    doubts: list[Notice] = field(default_factory=list)
    audit: dict[str, Any] = field(default_factory=dict)
    problem: str = ""

    def count(self, kind: FindingKind) -> int:
        """How many cells are errors, carried or missing."""
        findings = sum(finding.kind == kind for finding in self.findings)
        if kind == MISSING and self.lost:
            # All the deleted cells are one finding.
            return findings - 1 + self.lost
        return findings

    def to_dict(self) -> dict[str, Any]:
        """The marks, and then the audit."""
        marks = {"student": self.student, "marks": self.marks, "out_of": self.out_of, "problem": self.problem}
        unread = {"findings": [], "checked": 0, "unchecked": []}
        return {"file": str(self.file), **marks, **(self.audit or unread)}


@dataclass
class Gradebook:
    """A line for each file. `title` is the model's, and `inputs` are never written over."""

    title: str
    lines: list[Line]
    inputs: list[Path]

    @property
    def is_clean(self) -> bool:
        """Whether every file was read, and none has a finding."""
        return not any(line.problem or line.findings for line in self.lines)

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return {"files": [line.to_dict() for line in self.lines]}


def mark_class(plan: Plan, paths: Sequence[Path], options: AuditOptions) -> Gradebook:
    """Audit each file with these options. One that cannot be read gets a line that says why."""
    # A fault in the options is the teacher's, and must not be booked against every student.
    settings_for(plan_with(plan, options.parameters), options.rows, options.seed, options.parameters)
    lines = []
    for path in paths:
        try:
            lines.append(_marked(path, audit_table(plan, path, options)))
        except TabsimError as error:
            lines.append(Line(path, path.stem, problem=" ".join(f"{error.cause}. {error.mend}".split())))
    _doubt_second_hand_ins(lines)
    return Gradebook(plan.recipe.title, lines, [*plan.source.inputs, *paths])


def _doubt_second_hand_ins(lines: list[Line]) -> None:
    by_student = defaultdict(list)
    for line in lines:
        if not line.problem:
            by_student[line.student].append(line)
    for student, own in by_student.items():
        for line in own if len(own) > 1 else ():
            others = first_few([other.file.name for other in own if other is not line], _MOST_NAMED)
            line.doubts = [*line.doubts, Notice("marked-twice", f"{student} also has a mark for {others}.")]


def _marked(path: Path, audit: AuditResult) -> Line:
    tally, errors = audit.tally, audit.errors
    # A wrong stopping row or a changed random number is a slip with no cell of its own to lose.
    penalty = max(0, sum(error.row is not None for error in errors) - tally.slips)
    return Line(
        path,
        audit.student or path.stem,
        marks=max(0, tally.earned - penalty),
        out_of=tally.marks,
        lost=tally.lost,
        summaries_right=audit.summaries_right,
        findings=audit.findings,
        first_error=errors[0] if errors else None,
        unchecked=audit.unchecked,
        doubts=audit.doubts,
        audit=audit.to_dict(),
    )
