"""What a report keeps of its study, so that tabsim can run it again."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tabsim.model import sources
from tabsim.model.python_values import without_arrays
from tabsim.model.sources import Source
from tabsim.notices import Notice
from tabsim.studies.options import Question, Setting
from tabsim.studies.percentiles import read_percents
from tabsim.studies.study import Study
from tabsim.workbook import manifest

KIND = "study"
"""What its manifest calls such a workbook."""

_Question = TypeVar("_Question", bound=Question)
_SOURCE_FIELDS = ("typed_results", "typed_inputs", "row_names")
_OPTION_TYPES: dict[str, tuple[Any, Any]] = {
    **dict.fromkeys(("result", "minimize", "maximize"), (str | None, None)),
    **dict.fromkeys(("targets", "bands", "subject_to"), (list, str)),
    "vary": (dict, None),
    "tornado": (int | float, None),
}


class SavedStudy(NamedTuple):
    """A model, with the setting and the question of its report."""

    source: Source
    setting: Setting
    command: str
    question: dict[str, Any]

    def setting_under(self, given: Setting) -> Setting:
        """What is given counts before what was saved."""
        usual = Setting()
        stated = {each.name: getattr(given, each.name) for each in fields(given)}
        changed = {name: value for name, value in stated.items() if value != getattr(usual, name)}
        overridden = {self.source.typed_inputs.get(name, name).casefold() for name in given.parameters}
        kept = {name: value for name, value in self.setting.parameters.items() if name.casefold() not in overridden}
        return replace(replace(self.setting, **changed), parameters=kept | dict(given.parameters))

    def question_under(self, given: _Question) -> _Question:
        """The saved one, unless another is asked. A number of replications is no other question."""
        if given.command != self.command or replace(given, n=None) != type(given)():
            return given
        with manifest.trusting():
            saved = replace(given, **{name: _checked(name, value) for name, value in self.question.items()})
        return saved if given.n is None else replace(saved, n=given.n)


def contents_of(study: Study) -> dict[str, Any]:
    """For its report's manifest."""
    plan, source = study.stated, study.stated.source
    given = ((plan.parameter(name), value) for name, value in study.setting.parameters.items())
    setting = replace(study.setting, parameters={each.name: plan.parameter_value(each, value) for each, value in given})
    return {
        "name": source.name,
        "recipe": source.data,
        "text": source.text,
        "remarks": [[notice.code, notice] for notice in source.notices],
        **{name: getattr(source, name) for name in _SOURCE_FIELDS},
        "setting": _plain(vars(setting)),
        "command": study.question.command,
        "question": _plain(vars(study.question)),
    }


def _plain(value: Any) -> Any:
    """With Python's own numbers and containers, for JSON."""
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return str(value) if isinstance(value, np.datetime64) else without_arrays(value)


def _checked(name: str, value: Any) -> Any:
    """One option of a question. Anyone may have edited the manifest."""
    sort, sort_of_items = _OPTION_TYPES.get(name, (object, None))
    if not isinstance(value, sort) or (sort_of_items and not all(isinstance(x, sort_of_items) for x in value)):
        raise manifest.damaged()
    return read_percents(value) if name == "percentiles" else value


def read_saved(contents: dict[str, Any], path: Path) -> SavedStudy:
    """The reverse of `contents_of`. With no folder, a recipe inside a workbook can read no other file."""
    with manifest.trusting():
        source = sources.from_data(contents["recipe"], None, str(contents["text"]))
        source.name, source.file, source.inputs = Path(contents["name"]).name, str(path), [path]
        source.remarks = [Notice(str(code), str(text)) for code, text in contents["remarks"]]
        source.typed_results, source.typed_inputs = (dict(contents[name]) for name in _SOURCE_FIELDS[:2])
        source.row_names = list(map(str, contents["row_names"]))
        setting = Setting(**contents["setting"] | {"parameters": dict(contents["setting"]["parameters"])})
        return SavedStudy(source, setting, str(contents["command"]), dict(contents["question"]))
