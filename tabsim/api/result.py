"""What every public result can do: give its data, show its report, and write it."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from tabsim import files
from tabsim.reports import html, terminal
from tabsim.reports.blocks import Report


class Result(ABC):
    """A subclass gives `to_dict` and `_report`; printing, notebooks and the workbook follow from those."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as plain data: what its command prints with `--json`."""

    @abstractmethod
    def _report(self) -> Report:
        """What the result says, for every medium."""

    def to_excel(self, path: files.Output) -> Path | None:
        """Write the report as a workbook, to a path or a binary stream. Returns the path, if it was given one."""
        from tabsim.reports import xlsx

        xlsx.render(self._report(), path)
        return files.path_of(path)

    def __repr__(self) -> str:
        return terminal.render(self._report())

    def _repr_html_(self) -> str:
        return html.render(self._report())


def report_of(result: Result) -> Report:
    """A result's blocks, for the commands and the page. They are no part of the public surface."""
    return result._report()
