"""What each report says, and how it is rendered.

A report is a list of blocks, described once. `terminal`, `html` and `xlsx` render it.

>>> from tabsim.reports import blocks, tables, terminal
>>> waits = tables.Column("Wait", [2, 5], "0.0")
>>> mean = tables.Cell(3.5, f"AVERAGE({waits.full})", "0.0")
>>> body = [blocks.Title("Waits"), tables.Table([waits]), tables.Figures([("Mean", mean)])]
>>> terminal.render(blocks.Report("Waits", body, inputs=[])).split()
['Waits', 'Wait', '----', '2.0', '5.0', 'Mean', '3.5']

| Module | Blocks |
|---|---|
| `blocks` | `Title`, `Heading`, `Sentence`, `Verbatim`; `Sheet` and `Gap`, for workbooks; `Only`, for some media |
| `tables` | `Table`, made of `Column`s of values and `Cell`s; `Figures`, which are single labelled cells |
| `charts` | `Chart`, made of `Series`. A terminal leaves them out; HTML has a picture, and its figures |

A workbook has each block under the one before, from column A, with an empty row before a table, a heading or a run
of charts. So a formula need not know where anything is: it names cells by `column.full`, `column.beside()`,
`column.part(...)` or `cell.full`, on any sheet, earlier or later. Every formula has its value beside it, which a
workbook stores and the other media show. Give clock times in minutes, with the format `clock.CLOCK`; a workbook holds
them in days, and that is what its formulas then see.

Work that only a workbook needs should cost a terminal nothing: give `Only` or `Column` a function instead of a list.
"""
