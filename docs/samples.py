"""The files that the guides and the pictures work on. build.py writes the two budgets to docs/examples/."""

import datetime as dt
import io
import random

import openpyxl
import xlsxwriter

import tabsim

INPUTS = {"Price": 40, "Unit cost": 26, "Fixed cost": 4000, "Mean demand": 500, "Spread of demand": 120, "Stock": 560}
MONTHS, FIRST_ROW = 12, 11


def budget(months_summed=MONTHS):
    """A year's profit as someone would model it with no tabsim, with its values stored."""
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        book.set_properties({"created": dt.datetime(2026, 1, 1)})
        sheet, chance, profits = book.add_worksheet("Budget"), random.Random(1), []
        sheet.set_column("A:D", 17)
        for row, line in enumerate(INPUTS.items()):
            sheet.write_row(row, 0, line)
        sheet.write_row(FIRST_ROW - 2, 0, ["Month", "Demand", "Sold", "Profit"], book.add_format({"bold": True}))
        price, unit_cost, fixed_cost, mean, spread, stock = INPUTS.values()
        for month, row in enumerate(range(FIRST_ROW, FIRST_ROW + MONTHS), 1):
            demand = max(0, round(chance.gauss(mean, spread)))
            profits.append(price * min(demand, stock) - unit_cost * stock - fixed_cost)
            sheet.write(f"A{row}", month)
            sheet.write_formula(f"B{row}", "=MAX(0,ROUND(NORMINV(RAND(),$B$4,$B$5),0))", None, demand)
            sheet.write_formula(f"C{row}", f"=MIN(B{row},$B$6)", None, min(demand, stock))
            sheet.write_formula(f"D{row}", f"=$B$1*C{row}-$B$2*$B$6-$B$3", None, profits[-1])
        sheet.write("A8", "Annual profit")
        total = f"=SUM(D{FIRST_ROW}:D{FIRST_ROW + months_summed - 1})"
        sheet.write_formula("B8", total, None, sum(profits[:months_summed]))
    return file.getvalue()


def budgets():
    """By name. The draft's total stops a month short."""
    return {"budget.xlsx": budget(), "draft.xlsx": budget(MONTHS - 1)}


def work_out(worksheet, key, slips):
    """Fill a worksheet in from its key. `slips` are added to some of its cells, by row and column."""
    table, book = tabsim.load(key).run().table, openpyxl.load_workbook(worksheet)
    for cell, slip in slips.items():
        table.loc[cell] += slip
    sheet = book["Exercise"]
    top = next(cell.row for cell in sheet["A"] if cell.value == 1)
    for row, cells in enumerate(table.itertuples(index=False), top):
        for column, value in enumerate(cells, 1):
            sheet.cell(row, column, value)
    book.save(worksheet)
