"""What MODEL stands for: a template, a recipe, a workbook that tabsim wrote, or anyone else's."""

import os
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tabsim import files, limits
from tabsim.errors import TabsimError, located, suggestion
from tabsim.model import sources, templates
from tabsim.notices import Notice

if TYPE_CHECKING:
    from tabsim.importing.workbooks import Workbook
    from tabsim.studies.saved import SavedStudy

_OWN_SUFFIXES = (".xlsx", ".xlsm")
_WORKBOOK_SUFFIXES = (*_OWN_SUFFIXES, ".xltx", ".xltm", ".xls", ".xlsb", ".ods", ".ots", ".fods")


def opened(name: str) -> "sources.Source | SavedStudy | Workbook":
    """A file comes before a template of the same name."""
    known = templates.paths()
    if not os.path.isfile(Path(name)) and name.lower() in known:
        return sources.from_file(known[name.lower()], shown_as=name.lower())
    path = _path_meant(name, known)
    if is_own_workbook(path):
        return _own_workbook(path)
    if path.suffix.lower() in _WORKBOOK_SUFFIXES:
        from tabsim.importing.workbooks import Workbook

        return Workbook(path)
    if path.suffix.lower() in (".csv", ".tsv") and os.path.isfile(path):
        mend = f"Work its rules out with `tabsim import {name} -o model.toml`, and give that recipe as the model."
        raise TabsimError("this is a table, not a model", mend, file=name)
    return sources.from_file(path)


def errors_inherited_from(workbook: "Workbook") -> list[Notice]:
    """Notices of the errors in a workbook's formulas, which a model of it has too."""
    from tabsim.audit.formulas.auditing import audit_formulas, inherited_errors

    return inherited_errors(audit_formulas(workbook.book, workbook.path, measures=False), workbook.path)


def _own_workbook(path: Path) -> "sources.Source | SavedStudy":
    from tabsim.studies.saved import read_saved
    from tabsim.workbook.readback.recovery import recover
    from tabsim.workbook.readback.saved import Saved

    if contents := saved_study_in(path):
        with located(file=str(path)):
            return read_saved(contents, path)
    return recover(Saved(path))


def saved_study_in(path: Path) -> dict[str, Any] | None:
    """The manifest of a workbook of ours, if it is a report. Its other sheets may be very long, and are not read."""
    from python_calamine import CalamineError, CalamineWorkbook

    from tabsim.studies.saved import KIND
    from tabsim.workbook import manifest

    with located(file=str(path)), suppress(CalamineError):
        book = CalamineWorkbook.from_path(str(path))
        rows = book.get_sheet_by_name(manifest.SHEET).iter_rows()
        found = manifest.read([(cell for row in rows for cell in row if cell)])
        return found if found and found.get("kind") == KIND else None
    return None


def _path_meant(name: str, template_names: Iterable[str]) -> Path:
    """A recipe may be named without its .toml."""
    path = Path(name)
    if path.suffix or os.path.exists(path):
        return path
    if os.path.isfile(f"{name}.toml"):
        return Path(f"{name}.toml")
    mend = suggestion(path.name, template_names, "templates")
    raise TabsimError(f"there is no template or file {name!r}", f"{mend} `tabsim list` shows them all.")


def is_own_workbook(path: Path) -> bool:
    """Whether it has the hidden sheet that tabsim writes. A damaged file is left for its reader to describe."""
    if path.suffix.lower() not in _OWN_SUFFIXES:
        return False
    from tabsim.reading.sheets import open_archive
    from tabsim.workbook.manifest import SIGNATURE

    data = files.read_bytes(path, limits.FILE_BYTES)
    try:
        with located(file=str(path)), open_archive(data) as archive:
            texts = (name for name in archive.namelist() if "sharedStrings" in name or "worksheets/" in name)
            return any(SIGNATURE.encode() in archive.read(name) for name in sorted(texts))
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError):
        return False
