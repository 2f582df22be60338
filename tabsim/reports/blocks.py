"""A report, its blocks of text, and the blocks that say where the others are shown."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tabsim.reports.charts import Chart
from tabsim.reports.media import Medium
from tabsim.reports.tables import Column, Figures, Table

FIRST_DATA_ROW = 5
"""Where entries start on a `data_sheet`, and in a chart's working, as a workbook numbers its rows."""

# Wide enough for a figure of ten digits with its commas.
_DATA_WIDTH = 14.0
# A sentence over stored values spans what fits on a screen, however many columns there are.
_LEAST_SPANNED, _MOST_SPANNED = 6, 8


@dataclass
class Title:
    """The first line of a report or of a sheet."""

    text: str


@dataclass
class Heading:
    """The name of the block that follows."""

    text: str


@dataclass
class Sentence:
    """Text that may be wrapped, and is left out if it is empty. The answer stands out from the rest."""

    text: str
    is_answer: bool = False


@dataclass
class Verbatim:
    """Lines that are shown as they are, such as a recipe's."""

    text: str


@dataclass
class Sheet:
    """Starts a new sheet of a workbook. Sentences span its `widths`, which are in characters; tables may be wider.

    It prints on `one_page`, or on as many as it needs; of stored values, only the `first_page` is worth printing.
    """

    name: str
    widths: Sequence[float]
    portrait: bool = False
    one_page: bool = False
    first_page: bool = False


@dataclass
class Gap:
    """One more empty row in a workbook."""


class Only:
    """Blocks that are shown only in some media, or a function that gives them and is called only for those."""

    def __init__(self, media: Medium, blocks: "Iterable[Block] | Callable[[], Iterable[Block]]") -> None:
        self.media = media
        self.blocks = blocks if callable(blocks) else list(blocks)


Shown = Title | Heading | Sentence | Verbatim | Table | Figures | Chart | Sheet | Gap
"""The blocks that a renderer meets."""

Block = Shown | Only


class Size(NamedTuple):
    """The rows and columns of values that a report's workbook stores."""

    rows: int = 0
    columns: int = 0


@dataclass
class Report:
    """Blocks in their order.

    `name` is a workbook's title among its properties. `inputs` are the files that it must not be written over. By
    `size`, a workbook that would be too large is refused before any work is done for it. `manifest` gives
    the sort and the contents of the hidden sheet from which tabsim can read it back.
    """

    name: str
    blocks: Sequence[Block]
    inputs: Sequence[Path]
    size: Size = Size()  # noqa: RUF009
    manifest: Callable[[], tuple[str, dict[str, Any]]] | None = None

    def blocks_in(self, medium: Medium) -> list[Shown]:
        """The blocks that this medium shows."""
        return list(_shown(self.blocks, medium))


def _shown(blocks: Iterable[Block], medium: Medium) -> Iterator[Shown]:
    for block in blocks:
        if isinstance(block, Only):
            if medium in block.media:
                yield from _shown(block.blocks() if callable(block.blocks) else block.blocks, medium)
        elif not isinstance(block, Title | Heading | Sentence | Verbatim) or block.text:
            yield block


def data_sheet(name: str, about: str, columns: Sequence[Column]) -> Only:
    """A sheet of stored values or of working, which only a workbook has."""
    spanned = min(max(len(columns), _LEAST_SPANNED), _MOST_SPANNED)
    sheet = Sheet(name, [_DATA_WIDTH] * spanned, first_page=True)
    return Only(Medium.WORKBOOK, [sheet, Title(name), Sentence(about), Table(columns, frozen=True)])
