"""How large an input may be. docs/limits.md is generated from this list."""

from dataclasses import dataclass

from tabsim.errors import TabsimError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    mend: str

    def check(self, amount: float) -> None:
        if amount > self.most:
            shown = f"{int(amount):,}" if amount < 1e18 else "that many"
            raise TabsimError(f"too many {self.what}: {shown}, and the limit is {self.most:,}", self.mend)


RECIPE_BYTES = Limit(5_000_000, "bytes in a recipe", "Move long lists to a data file.")
FILE_BYTES = Limit(100_000_000, "bytes in a table or workbook", "Save only the part that is needed.")
UNPACKED_BYTES = Limit(500_000_000, "bytes in a workbook once unpacked", "Save only the sheet that is needed.")
CELLS_READ = Limit(5_000_000, "cells in a file that is read", "Save only the table that is needed.")
COLUMNS_READ = Limit(20_000, "columns in a file that is read", "Put the values down a column.")
ROWS = Limit(20_000_000, "rows in a table", "Use fewer rows, and more replications.")
GROWN_ROWS = Limit(
    200_000,
    "rows that a table with `until` and no `rows` grows to",
    "Check that it can hold. To stop sooner or go on longer, state `rows` in the recipe.",
)
COLUMNS = Limit(2_000, "columns in a model", "Split the model.")
NAMES = Limit(2_000, "parameters, distributions, grids and results in a model", "Split the model.")
OUTCOMES = Limit(100_000, "values in a distribution", "Group the values into classes.")
GRID_CELLS = Limit(200_000, "cells in a grid", "Split it, or keep only the rows that are looked up.")
GRID_COLUMNS = Limit(250, "columns in a grid", "Turn it, so that its long side runs down.")
RUN_CELLS = Limit(250_000_000, "cells and index entries in one run", "Use fewer rows, and more replications.")
RESCANS = Limit(
    20_000_000_000,
    "cells rescanned by formulas that have no index",
    "Use fewer rows, or a lookup with at most one equality and one inequality.",
)
FORMULA_LENGTH = Limit(8_000, "characters in a formula", "Move part of it to a helper column.")
ALL_FORMULAS = Limit(400_000, "characters in all of a model's formulas", "Split the model.")
FORMULA_DEPTH = Limit(80, "levels of operators and functions in a formula", "Move part of it to a helper column.")
TEXT_LENGTH = Limit(10_000, "characters in a text", "Shorten it.")
JOINED_TEXT = Limit(
    20_000_000, "characters of different texts made by & and the text functions in a run", "Join less text."
)
SHEET_ROWS = Limit(1_048_576, "rows for one sheet", "Use fewer rows, or write a .csv file instead.")
WORKBOOK_CELLS = Limit(10_000_000, "table cells in a workbook", "Use fewer rows, or write a .csv file instead.")
POLICIES = Limit(10_000, "policies in a comparison", "Use a larger step, then compare again near the best.")
REPLICATIONS = Limit(10_000_000, "replications, over all policies", "Use fewer replications or policies.")
KEPT_RESULTS = Limit(200_000_000, "results kept from replications", "Use fewer replications or results.")
BAND_ROWS = Limit(20_000, "rows in a band", "Use fewer rows.")
CLASSES = Limit(1_000, "classes in a histogram", "Use wider classes.")
ROSTER = Limit(5_000, "names in a roster", "Split the roster.")
SENT_BYTES = Limit(500_000_000, "bytes sent to the page at once", "Give it fewer files, or use the command.")
MARKED_PART_BYTES = Limit(
    100_000_000, "bytes in one sheet of a workbook that is marked", "Save only the rows that matter."
)
MARKED_STYLES = Limit(
    65_000, "cell styles in a workbook that is marked", "Copy the table to a new workbook, and audit that."
)

_SAVE_LESS = "Save only the sheets that are needed."
_SPLIT = "Move part of it to another cell."

XML_TAGS = Limit(60_000_000, "XML tags in a workbook that is imported", _SAVE_LESS)
XML_DEPTH = Limit(1_000, "levels of XML in a workbook that is imported", "Open it and save a plain copy.")
XML_TAG_BYTES = Limit(10_000_000, "bytes in one XML tag or text of a workbook", "Open it and save a plain copy.")
SETTINGS = Limit(
    1_000_000, "names, styles, merged areas or runs of one text in a workbook that is imported", _SAVE_LESS
)
SHEETS = Limit(5_000, "sheets or tables in a workbook that is imported", _SAVE_LESS)
ALL_TERMS = Limit(5_000_000, "terms in all the different formulas of a workbook", _SAVE_LESS)
PARSED_TEXT = Limit(30_000_000, "characters in all the different formulas of a workbook", _SAVE_LESS)
FORMULA_TEXT = Limit(300_000_000, "characters in all the formulas of an .ods file", _SAVE_LESS)

# A formula past one of these is unreadable, and the rest of the workbook is still read.
CELL_FORMULA_LENGTH = Limit(20_000, "characters in a cell's formula", _SPLIT)
CELL_FORMULA_TERMS = Limit(10_000, "terms in a cell's formula, with its names written out", _SPLIT)
CELL_FORMULA_DEPTH = Limit(120, "levels of operators, functions and names in a cell's formula", _SPLIT)
ARRAY_CELLS = Limit(100_000, "cells that one array formula fills", "Write it as formulas that are filled down.")
