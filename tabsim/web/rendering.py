"""HTML from the templates in `pages/`, which escape all that they are given unless it is marked as HTML."""

from collections.abc import Iterable
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tabsim.audit.marking.their_copy import LOOKS
from tabsim.reading.grid import letter
from tabsim.reports import html
from tabsim.reports.blocks import Shown

_environment = Environment(
    loader=PackageLoader("tabsim.web", "pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.globals.update(letter=letter, signs={kind: look.sign for kind, look in LOOKS.items()})


def render(page: str, **values: Any) -> str:
    """One template, filled in."""
    return _environment.get_template(f"{page}.html").render(values)


def blocks_html(blocks: Iterable[Shown]) -> Markup:
    """Some blocks of a report, whose renderer does its own escaping."""
    return Markup("".join(map(html.render_block, blocks)))
