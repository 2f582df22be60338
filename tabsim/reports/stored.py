"""A result's replications as a workbook stores them, for its formulas to read."""

from typing import NamedTuple

from tabsim.clock import CLOCK
from tabsim.display import fitting_format, with_unit
from tabsim.engine.floats import Floats
from tabsim.language.texts import Texts
from tabsim.language.values import is_number
from tabsim.model.parts import Quantity
from tabsim.reports.studies import SAMPLED_FOR_FORMAT, days_format
from tabsim.reports.tables import Column, Style
from tabsim.studies.samples import Sample


class Stored(NamedTuple):
    """A pooled column has too many cells to store, and so has no `column`. Its figures are then plain values."""

    result: Quantity
    sample: Sample
    column: Column | None

    @classmethod
    def of(cls, result: Quantity, sample: Sample, texts: Texts, heading: str = "", is_stored: bool = True) -> "Stored":
        """Under the result's label, unless another `heading` is given."""
        if sample.is_pooled or not is_stored:
            return cls(result, sample, None)

        def decoded(codes: Floats) -> list[float | str | bool | None]:
            return codes.tolist() if is_number(codes).all() else list(map(texts.decode, codes.tolist()))

        number_format = days_format(result) or fitting_format(decoded(sample.codes[:SAMPLED_FOR_FORMAT]))
        column = Column(
            heading or workbook_label(result), lambda: decoded(sample.codes), number_format, style=Style.PLAIN
        )
        return cls(result, sample, column)

    def formula(self, pattern: str) -> str:
        """The pattern with its cells for each `{}`; or no formula, if it has no cells."""
        return pattern.replace("{}", self.column.full) if self.column else ""


def workbook_label(result: Quantity) -> str:
    """A workbook keeps times of day in minutes, since it works statistics out from them."""
    return with_unit(result.label, "minutes after midnight" if result.format == CLOCK else result.unit)
