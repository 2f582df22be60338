"""Speed, as ratios within one run: python benchmarks/run.py [PART ...], with the parts that end this file.

Prints a Markdown table, and exits with 1 if a target is missed. Each time is the best of several tries.
"""

import os
import shutil
import sys
import tracemalloc
from contextlib import redirect_stderr, redirect_stdout
from itertools import product

import ironcalc
import openpyxl
import references
from first_answer import first_answer
from measuring import SCRATCH, missed, process, report, seconds

import tabsim
from tabsim.api.model import plan_of
from tabsim.api.run import outcome_of
from tabsim.classroom.worksheets import write_worksheet
from tabsim.cli.main import main as command
from tabsim.engine import compiled
from tabsim.engine.runner import simulate
from tabsim.engine.settings import settings_for
from tabsim.importing.workbooks import Workbook
from tabsim.model import templates

# One has no table, and the other has a row for each line of its sheet.
OF_ONE_LENGTH = {"product-launch", "risk-register"}


def run_at(name, rows, is_compiled):
    """A job that works a template out to so many rows."""
    plan = plan_of(tabsim.load(name))
    # These would otherwise stop early, or take their length from a parameter.
    going_on = {
        "teller": {"closing": 1e9},
        "middle-square": {"first": 2500},
        "retirement": {"retires_at": 40 + rows, "mean_return": 0, "sd_return": 0.01},
        "annual-loss": {"rate": rows},
        "delivery-date": {"tasks": 10 * rows},
    }
    settings = settings_for(plan, rows, 1, going_on.get(name))
    return lambda: simulate(plan, settings, is_compiled)


def engine():
    """The engine in plain Python, against SimPy."""
    ours, theirs = seconds(run_at("mm1", 50_000, False), lambda: references.simpy_queue(50_000))
    report("mm1 in plain Python: speed against SimPy", theirs / ours, least=4, detail=f"{50_000 / ours:,.0f} rows/s")


def scaling():
    """Every template's time grows in proportion to its rows."""
    for speed, is_compiled, rows in (("plain Python", False, 1_000), ("compiled", True, 10_000)):
        ratios = {}
        for name in templates.paths().keys() - OF_ONE_LENGTH:
            small, large = seconds(run_at(name, rows, is_compiled), run_at(name, 10 * rows, is_compiled), tries=7)
            ratios[name] = large / small
        worst = sorted(ratios, key=ratios.get, reverse=True)
        detail = ", ".join(f"{name} {ratios[name]:.1f}" for name in worst[:3])
        report(f"Time for ten times {rows:,} rows, {speed}, worst template", ratios[worst[0]], most=15, detail=detail)


def compiled_speed():
    """The compiled engine, against other simulators and against code written for the one model."""
    model, rows = tabsim.load("mm1"), 2_000_000
    jobs = [lambda: model.run(rows=rows, seed=1).table, lambda: references.numba_table(rows)]
    jobs += [
        lambda: model.replicate(10_000, rows=1_000, seed=1).results,
        lambda: references.numpy_replications(10_000, 1_000),
    ]
    table, by_hand, replications, by_numpy, simpy = seconds(*jobs, lambda: references.simpy_queue(50_000), tries=7)
    [ciw] = seconds(lambda: references.ciw_queue(20_000), tries=3)
    simpy_rate, ciw_rate = 50_000 / simpy, 20_000 / ciw
    report(
        "mm1, 2,000,000 rows to a DataFrame: speed against SimPy",
        rows / table / simpy_rate,
        least=150,
        detail=f"{table:.3f} s; SimPy {simpy_rate:,.0f}/s",
    )
    report("The same: speed against Ciw", rows / table / ciw_rate, detail=f"Ciw {ciw_rate:,.0f}/s")
    report("The same: time against a hand-written Numba loop", table / by_hand, most=1.2)
    report(
        "mm1, 10,000 x 1,000 rows: speed against SimPy",
        1e7 / replications / simpy_rate,
        least=1000,
        detail=f"{replications:.3f} s",
    )
    report("The same: time against hand-written NumPy", replications / by_numpy, most=1)

    stock, vary = (
        tabsim.load("reorder-point"),
        {"reorder_level": range(100, 350, 25), "order_quantity": range(150, 650, 50)},
    )
    before, policies = len(compiled._loaded), list(product(*vary.values()))
    ours, theirs = seconds(
        lambda: stock.compare(vary, 1000, rows=250, minimize="total_cost"),
        lambda: references.python_inventory(policies, 1000, 250),
        tries=3,
    )
    report(
        "reorder-point, 100 x 1,000 x 250: speed against a Python loop", theirs / ours, least=30, detail=f"{ours:.2f} s"
    )
    report("The same: compilations", len(compiled._loaded) - before, most=1)

    def peak(replications, rows):
        tracemalloc.start()
        model.replicate(replications, rows=rows, seed=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    # So long a job compiles the loop again with more effort, and the compiler's memory is no part of this measure.
    model.replicate(50_000, rows=1_000, seed=1)
    few, many = peak(1_000, 1_000), peak(50_000, 1_000)
    report(
        "Memory added by 49,000 more replications, against their results",
        (many - few) / (49_000 * 6 * 8),
        most=2,
        detail=f"{many / 1e6:.1f} MB in all",
    )


def export():
    """Writing a live workbook, against XlsxWriter alone."""
    rows, columns = 16_667, 6
    run = tabsim.load("mm1").run(rows=rows, seed=1)
    ours, bare = seconds(
        lambda: run.to_excel(SCRATCH / "a.xlsx"),
        lambda: references.bare_formulas(SCRATCH / "b.xlsx", rows, columns + 1),
    )
    report(
        "Export of 116,669 formulas: time against bare XlsxWriter",
        ours / bare,
        most=1.5,
        detail=f"{ours:.2f} s, with 33,334 numbers and a chart",
    )


def startup():
    """A small run as a whole process, against the imports that it cannot do without."""
    ours, imports = seconds(
        process("-m", "tabsim", "run", "dentist"), process("-c", "import pandas, xlsxwriter"), tries=9
    )
    report(
        "tabsim run dentist: time against importing pandas and XlsxWriter",
        ours / imports,
        most=1.5,
        detail=f"{ours:.2f} s",
    )


def returned_worksheet(model, seed, path):
    """Filled in with one slip, as a student might."""
    run = model.run(seed=seed)
    write_worksheet(outcome_of(run), path, f"Student {seed}", [])
    book = openpyxl.load_workbook(path)
    for row, cells in enumerate(run.table.itertuples(index=False), 6):
        for column, value in enumerate(cells, 1):
            book["Exercise"].cell(row, column, value + (row == 8 and column == 8))
    book.save(path)


def audit():
    """Marking a class, and auditing long tables."""
    model, folder = tabsim.load("teller"), SCRATCH / "returned"
    paths = [folder / f"{seed}.xlsx" for seed in range(200)]
    for seed, path in enumerate(paths):
        returned_worksheet(model, seed, path)

    def mark():
        with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
            assert command(["audit", "teller", str(folder), "-o", str(SCRATCH / "marks.xlsx")]) == 1

    ours, loading = seconds(mark, lambda: [openpyxl.load_workbook(path) for path in paths], tries=3)
    report("Marking 200 worksheets: time against openpyxl loading them", ours / loading, most=3, detail=f"{ours:.1f} s")
    ratios = {}
    for name in ("harbor", "reorder-point", "mmc", "lifo-queue", "exponential-queue"):
        model = tabsim.load(name)
        tables = [model.run(rows=rows, seed=1).table.round(3) for rows in (200, 2000)]
        for table in tables:
            table.iloc[20, -2] += 1
        short, long = seconds(*(lambda table=table, model=model: model.audit(table) for table in tables), tries=3)
        ratios[name] = long / short
    worst = max(ratios, key=ratios.get)
    report("Audit: time for a table ten times as long, worst of five", ratios[worst], most=15, detail=worst)


def importing():
    """A stranger's workbook of 170,000 formulas, against openpyxl loading its formulas and its values."""
    path = SCRATCH / "theirs.xlsx"
    formulas = references.queue_workbook(path, rows=17_000)

    def load_both():
        for stored in (False, True):
            openpyxl.load_workbook(path, data_only=stored)

    found = []
    ours, theirs = seconds(lambda: found.append(Workbook(path).imported().replay), load_both, tries=2)
    assert not found[0].differing
    detail = f"{ours:.1f} s, with {found[0].reproduced:,} values replayed"
    report(f"Import of {formulas:,} formulas: time against openpyxl loading them", ours / theirs, most=2, detail=detail)


def workbook_speed():
    """Replications of a stranger's workbook, against IronCalc recalculating it."""
    path, count = SCRATCH / "queue.xlsx", 100_000
    formulas = references.queue_workbook(path, rows=100)
    model, theirs = tabsim.load(path), ironcalc.load_from_xlsx(str(path), "en", "UTC")
    ours, recalculating, by_hand = seconds(
        lambda: model.replicate(count).summary,
        lambda: [theirs.evaluate() for _ in range(50)],
        lambda: references.numba_replications(count, 100),
        tries=9,
    )
    work = f"Replications of a workbook of {formulas:,} formulas: speed against IronCalc"
    report(work, count / ours / (50 / recalculating), least=200, detail=f"{count / ours:,.0f} a second")
    report("The same: time against a hand-written Numba loop on every core", ours / by_hand)


def typed():
    """Working out the rules of a typed table, as a whole process."""
    path = SCRATCH / "typed.csv"
    slip = references.typed_table(path)
    assert [each.cell for each in tabsim.audit_file(path).errors] == [slip]
    ours, dentist = seconds(process("-m", "tabsim", "audit", path, status=1), process("-m", "tabsim", "run", "dentist"))
    work = "Audit of 30 x 20 typed cells with no model: time against tabsim run dentist"
    report(work, ours / dentist, most=5, detail=f"{ours:.2f} s")


PARTS = {
    "engine": engine,
    "compiled": compiled_speed,
    "first": first_answer,
    "workbook": workbook_speed,
    "scaling": scaling,
    "export": export,
    "startup": startup,
    "audit": audit,
    "typed": typed,
    "import": importing,
}

if __name__ == "__main__":
    print("| Measure | Ratio | Target | Detail |\n|---|---|---|---|")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
    shutil.rmtree(SCRATCH)
    sys.exit(bool(missed))
