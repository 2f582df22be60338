"""A job, as a view sees it: the form that was sent, and the events by which it answers.

An event is one of `parts` of the page to replace, `values` of its controls, `progress`, a `download`, an `error`, and
`done`. Each of the last two ends the job.
"""

import re
from base64 import b64encode
from collections.abc import Callable
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from tabsim.api import Model, load
from tabsim.api.commands import named_values
from tabsim.errors import TabsimError, suggestion
from tabsim.model import templates

Event = dict[str, Any]

RETURNED = "returned"
"""The group of a class's files, and the name of their folder."""

# As in 10000, 10,000 or 10 000.
_WHOLE = re.compile(r"[0-9]{1,20}|[0-9]{1,3}([, ][0-9]{3}){1,6}")


class Order(NamedTuple):
    """A request. The paths of its `files`, in their groups, start from its `folder`."""

    task: str
    folder: Path
    fields: dict[str, str]
    files: dict[str, list[Path]]


def failure(error: TabsimError, line: int | None = None) -> Event:
    """The event for an error, which may be at a `line` of the recipe that is being edited."""
    text = str(TabsimError(error.cause, error.mend, file=error.file, place=error.place))
    if not error.file:
        text = text[:1].upper() + text[1:]
    # The excerpt points at a character, so it is shown apart, in a font of one width.
    return {"error": {"text": text, "excerpt": error.excerpt, "line": line}}


class Job:
    """It runs with its order's folder as the current one, so that files have the names that their owner gave them."""

    def __init__(self, order: Order, send: Callable[[Event], None]) -> None:
        self.fields, self._files, self.send = order.fields, order.files, send

    def text(self, name: str) -> str:
        """A field, without the spaces around it; empty if it was not sent."""
        return self.fields.get(name, "").strip()

    def whole(self, name: str, what: str) -> int | None:
        """A field's whole number, if it is filled."""
        text = self.text(name)
        if text and not _WHOLE.fullmatch(text):
            raise TabsimError(f"{what} must be a whole number, and {text[:40]!r} is not", "Write digits only.")
        return int(re.sub("[, ]", "", text)) if text else None

    def rows_and_seed(self) -> dict[str, Any]:
        """As the keywords of a call."""
        return {"rows": self.whole("rows", "the number of rows"), "seed": self.whole("seed", "the seed")}

    def parameters(self) -> dict[str, str]:
        """The changes that are typed in the field `set`, one a line."""
        return named_values("--set", filter(str.strip, self.text("set").split("\n")), "closing=480")

    def files(self, group: str) -> list[Path]:
        """Those that were sent under this name."""
        return self._files.get(group, [])

    def model_name(self) -> str | None:
        """MODEL, as a command would be given it: the recipe or workbook that was sent, or else a template."""
        sent, template = self.files("model"), self.text("template")
        recipes = [path for path in sent if path.suffix.lower() == ".toml"] or sent
        if len(recipes) > 1:
            raise TabsimError("these are several models", "Give one workbook, or one recipe with its data files.")
        if recipes:
            return str(recipes[0])
        if template and template not in templates.paths():
            raise TabsimError(f"there is no template {template[:40]!r}", suggestion(template, templates.paths()))
        return template or None

    def needed_model_name(self) -> str:
        """The same, for a job that cannot do without."""
        if name := self.model_name():
            return name
        raise TabsimError("there is no model yet", "Pick a template, or drop a workbook or a recipe.")

    @cached_property
    def model(self) -> Model:
        """The model of that name."""
        return load(self.needed_model_name())

    def show(self, **parts: str) -> None:
        """Replace these parts of the view with this HTML."""
        self.send({"parts": parts})

    def fill(self, **values: str) -> None:
        """Put these values in the view's controls."""
        self.send({"values": values})

    def progress(self, done: int, total: int) -> None:
        """Say how many replications have been run."""
        self.send({"progress": [done, total]})

    def offer(self, name: str, label: str, write: Callable[[BytesIO], object]) -> None:
        """Hand the browser a file to save."""
        write(stream := BytesIO())
        self.send({"download": {"name": name, "label": label, "data": b64encode(stream.getvalue()).decode()}})
