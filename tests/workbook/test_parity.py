"""The engine against independent spreadsheet engines, which recalculate our workbooks from nothing."""

import os
import zipfile

import openpyxl
import pytest
from engines import ENGINES, differences, in_ironcalc, in_libreoffice, needs_libreoffice, set_cell, set_named, stored
from function_cases import BEYOND_IRONCALC, IN_RESULTS, IN_ROWS, model_of, split
from generated import PRICES, QUARTERS, TENTHS, sample_of_models
from support import TEMPLATES, recipe

import tabsim
from tabsim.language.calls import has_form
from tabsim.language.functions import Form
from tabsim.language.nodes import Range, walk

RECIPES = 60 * int(os.environ.get("TABSIM_TEST_ROUNDS", "1"))
# IronCalc cannot yet apply POISSON to each cell of an array, or take a range as a criterion.
BEYOND_IRONCALC_TEMPLATES = ("inverse-transform", "annual-loss", "lifo-queue")
each_engine = pytest.mark.parametrize("engine", ENGINES)


def without_trimmed_ranges(in_rows, in_results):
    """IronCalc has no INDEX():INDEX(), which is how these functions get the rows of a table that stops early."""

    def is_trimmed(formula):
        calls = (node for node in walk(formula.tree) if has_form(node, Form.SERIES, Form.PRESENT_VALUE))
        return any(isinstance(arg, Range) and arg.span == "all" for call in calls for arg in call.args)

    trimmed = {formula.text for formula in model_of(in_rows, in_results)._plan.formulas if is_trimmed(formula)}
    return [[case for case in cases if case not in trimmed] for cases in (in_rows, in_results)]


@each_engine
def test_every_function(engine):
    in_rows = split(IN_ROWS)
    if engine is in_libreoffice:
        in_rows += split(BEYOND_IRONCALC)
    whole = model_of(in_rows, split(IN_RESULTS)).run()
    # The rows after `until` keep their typed values, which nothing may count.
    in_results = split(IN_RESULTS)
    if engine is in_ironcalc:
        in_rows, in_results = without_trimmed_ranges(in_rows, in_results)
    stopped = model_of(in_rows, in_results, until="ROW() = 7").run()
    assert None not in whole.results.values()
    assert differences(engine, [whole.to_excel("whole.xlsx"), stopped.to_excel("stopped.xlsx")]) == []


@each_engine
def test_poisson_counts_sit_where_the_engines_own_poisson_law_puts_them(engine):
    counts = model_of(["POISSON.INV(u, k * 2.5) + 0", "POISSON.INV(u, 400)"]).run().table
    columns = {name: {} for name in ("u", "mean", "count")}
    columns["fits"] = (
        "AND(POISSON.DIST(count, mean, TRUE) >= u, IF(count = 0, 0, POISSON.DIST(count - 1, mean, TRUE)) < u)"
    )
    given = {
        "u": [*counts["u"]] * 2,
        "mean": [*counts["k"] * 2.5, *[400] * 8],
        "count": [*counts["case_0"], *counts["case_1"]],
    }
    run = tabsim.Model(columns=columns, given=given).run()
    assert run.table["fits"].all()
    assert differences(engine, [run.to_excel("poisson.xlsx")]) == []


@each_engine
def test_generated_recipes(engine):
    paths = [model.run().to_excel(f"{n}.xlsx") for n, model in enumerate(sample_of_models(QUARTERS, RECIPES))]
    assert differences(engine, paths) == []


@each_engine
def test_generated_recipes_with_inexact_decimals(engine):
    models = sample_of_models(TENTHS, RECIPES) + sample_of_models(PRICES, RECIPES // 2)
    paths = [model.run().to_excel(f"{n}.xlsx") for n, model in enumerate(models)]
    assert differences(engine, paths) == []


def shortened(name, options):
    """A template whose recipe gives no number of rows is short already, and keeps its own length."""
    rows = recipe(name).get("rows")
    if isinstance(rows, int):
        return {"rows": min(25, rows)} | options
    return {key: value for key, value in options.items() if key != "rows"}


@each_engine
@pytest.mark.parametrize("options", [{}, {"seed": 3, "rows": 12, "random": "seeded"}], ids=str)
def test_every_template(engine, options):
    names = [name for name in TEMPLATES if engine is in_libreoffice or name not in BEYOND_IRONCALC_TEMPLATES]
    paths = [tabsim.load(name).run(**shortened(name, options)).to_excel(f"{name}.xlsx") for name in names]
    assert differences(engine, paths) == []


def closed_loop(formula):
    columns = {"job": "ROW()", "fails": f"IF(job <= 5, 0, {formula})", "start": "MAX(fails, PREV(done))"}
    columns |= {"u": "RAND()", "done": "start + u", "again": "done + u"}
    return tabsim.Model(columns=columns, results={"mean": "AVERAGE(fails)"}, rows=130)


@needs_libreoffice
def test_long_loops_of_columns_that_read_ranges():
    """From 100 rows, LibreOffice 7.4 works columns out on threads, and can then miss one cell of such a range."""
    formulas = ["SMALL(ABOVE(again), job - 5)", *(f"{name}(ABOVE(again))" for name in ("MIN", "AVERAGE", "COUNT"))]
    models = [*map(closed_loop, formulas), tabsim.load("machine-pool")]
    paths = [model.run().to_excel(f"{n}.xlsx") for n, model in enumerate(models)]
    assert differences(in_libreoffice, paths) == []


@pytest.mark.parametrize(
    ("formula", "is_guarded"),
    [("MIN(ABOVE(again))", True), ("PREV(again)", False), ("MIN(ABOVE(u))", False), ("MIN(ABOVE(fails))", False)],
)
def test_only_a_range_in_a_loop_is_counted_first(formula, is_guarded):
    book = openpyxl.load_workbook(closed_loop(formula).run(rows=7).to_excel("loop.xlsx"))
    assert ("COUNT" in book["Simulation"].cell(book["Simulation"].max_row, 2).value) == is_guarded
    assert any("LibreOffice" in str(cell.value) for cell in book["Notes"]["A"]) == is_guarded


@each_engine
def test_a_planted_wrong_value_is_caught(engine):
    path = tabsim.load("teller").run().to_excel("teller.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("planted.xlsx", "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            new.writestr(
                name, xml.replace(b"</f><v>18.0</v>", b"</f><v>999</v>", 1) if name.endswith("sheet1.xml") else xml
            )
    assert [(kept, fresh) for _, _, kept, fresh in differences(engine, ["planted.xlsx"])] == [(999, 18)]


def changed(name, *path_and_value):
    data = place = recipe(name)
    *path, key, value = path_and_value
    for step in path:
        place = place[step]
    place[key] = value
    return tabsim.Model(**data)


EDITS = [
    ("teller", set_named("closing", 30), ("parameters", "closing", "value", 30)),
    ("teller", set_named("closing", 95), ("parameters", "closing", "value", 95)),
    ("teller", set_named("closing", 999), ("parameters", "closing", "value", 999)),
    (
        "teller",
        set_named("gaps_probabilities", 0.7, 0.1, 0.1, 0.1),
        ("distributions", "gaps", "probabilities", [0.7, 0.1, 0.1, 0.1]),
    ),
    ("teller", set_cell("Random number u1", 8, 99), ("streams", "arrivals", "numbers", "25 37 91 00 61 62 80 99 23")),
    ("dentist", set_named("interval", 22.5), ("parameters", "interval", "value", 22.5)),
    ("dentist", set_named("opening", 0.375), ("parameters", "opening", "value", "9:00")),
    ("reorder-point", set_named("reorder_level", 100), ("parameters", "reorder_level", "value", 100)),
    ("reorder-point", set_named("reorder_level", 1500), ("parameters", "reorder_level", "value", 1500)),
    ("reorder-point", set_named("lead_numbers__numbers", 5), ("streams", "lead_numbers", "numbers", "05 67 22")),
    (
        "reorder-point",
        set_named("leads_frequencies", 70, 20, 10),
        ("distributions", "leads", "frequencies", [70, 20, 10]),
    ),
    ("harbor", set_cell("Time between ships (min)", 2, 100), ("given", "between", [20, 100, 15, 120, 25])),
    ("production-transport", set_named("production_a", 61), ("streams", "production", "a", 61)),
    ("event-scan", set_named("mean_service", 0.5), ("parameters", "mean_service", "value", 0.5)),
    ("mmc", set_named("servers", 6), ("parameters", "servers", "value", 6)),
    ("middle-square", set_named("first", 5735), ("parameters", "first", "value", 5735)),
]


@each_engine
def test_an_edit_in_the_workbook_gives_what_tabsim_gives_for_it(engine):
    edited, expected = [], []
    for n, (name, edit, change) in enumerate(EDITS):
        before = tabsim.load(name).run()
        book = openpyxl.load_workbook(before.to_excel(f"{n}.xlsx"))
        edit(book)
        book.save(f"{n}.xlsx")
        after = changed(name, *change).run()
        assert not after.table.equals(before.table)
        edited.append(f"{n}.xlsx")
        expected.append(after.to_excel(f"{n}-expected.xlsx"))
    # Only a later closing time brings rows that were folded away, and the edited workbook must then say so.
    [(book, cell, usual, warning)] = differences(engine, edited, expected)
    assert (book, cell, usual) == ("1.xlsx", ("Simulation", 3, 1), None)
    assert warning.startswith("The table now goes on in folded rows.")


@each_engine
def test_the_seed_cell_and_a_correlation_are_live(engine):
    def model(rank):
        columns = {"price": "NORM.INV(RAND(), 10, 1)", "demand": "RANDBETWEEN(50, 90)", "cost": "-LN(RAND())"}
        pairs = [{"between": ["price", "demand"], "rank": rank}, {"between": ["cost", "price"], "rank": 0.3}]
        return tabsim.Model(columns=columns, correlations=pairs, results={"revenue": "SUMPRODUCT(price, demand)"})

    book = openpyxl.load_workbook(model(-0.6).run(seed=1, random="seeded").to_excel("edited.xlsx"))
    set_named("_seed", 123456789)(book)
    set_named("correlation_price_demand", 0.8)(book)
    book.save("edited.xlsx")
    assert (
        differences(
            engine, ["edited.xlsx"], [model(0.8).run(seed=123456789, random="seeded").to_excel("expected.xlsx")]
        )
        == []
    )


@each_engine
def test_clock_times_in_every_sort_of_formula(engine):
    def model(gap):
        times = {
            "arrival": f"PREV(arrival, opening) + {gap}",
            "start": "MAX(arrival, PREV(finish))",
            "finish": "start + 12",
            "called": "IF(wait > 0, arrival + 5, BLANK())",
            "latest": "MAX(SOFAR(called), opening)",
        }
        columns = {name: {"formula": formula, "format": "clock"} for name, formula in times.items()}
        columns |= {
            "wait": "start - arrival",
            "hour": "INT(arrival / 60)",
            "late": "finish > 540",
            "since": "N(called) + 1",
        }
        columns["queue"] = "SUMPRODUCT(--(SOFAR(start) > arrival))" if engine is in_libreoffice else "ISBLANK(called)"
        results = {"end": {"formula": "LAST(finish)", "format": "clock"}, "span": "MAX(finish) - MIN(arrival)"}
        return tabsim.Model(
            parameters={"opening": {"value": "8:00", "format": "clock"}}, columns=columns, results=results
        )

    assert differences(engine, [model("RANDBETWEEN(6, 18)").run().to_excel("whole.xlsx")]) == []
    run = model("EXPON.INV(RAND(), 12)").run()
    [fresh] = engine([run.to_excel("continuous.xlsx")])
    # Times come back through openpyxl rounded to the millisecond.
    numbers = {
        cell: value
        for cell, value in stored("continuous.xlsx").items()
        if cell in fresh and isinstance(value, int | float)
    }
    assert {cell: fresh[cell] for cell in numbers} == pytest.approx(numbers, abs=2e-8)


@needs_libreoffice
def test_reports_and_warmed_up_runs():
    stock, calls = tabsim.load("reorder-point"), tabsim.load("insurance-calls")
    grid = {"reorder_level": [200, 250], "order_quantity": "200:400:100"}
    reports = [
        tabsim.load("mm1").run(replication=4, warm_up=20, rows=50, sampling="antithetic"),
        tabsim.load("teller").replicate(60, targets=["total_wait > 3", "utilization <= 0.8"]),
        calls.replicate(60, rows=3, result="average_policy", sampling="antithetic"),
        tabsim.load("cash-flow").replicate(40, result="ran_out", sampling="latin-hypercube"),
        tabsim.load("dentist").replicate(1, result="last_finish"),
        stock.compare(grid, 20, rows=30, minimize="total_cost"),
        stock.compare(grid | {"holding_rate": [0.1, 0.2]}, 20, sampling="latin-hypercube"),
        stock.compare(n=20, tornado=True, result="total_cost"),
        calls.compare({"talk_chance": [0.2, 0.6]}, 30, rows=4, maximize="average_policy"),
        tabsim.randomness("tabsim", n=300),
        tabsim.fit("Class,Frequency\n10-19,4\n20-29,15\n30-39,22\n40-49,9\n50-59,2\n"),
    ]
    sample = tabsim.Model(rows=80, columns={"x": "POISSON.INV(RAND(), 9) + 1"}).run().table["x"]
    reports += [tabsim.fit(sample, law=fitted["law"]) for fitted in tabsim.fit(sample).fits]
    assert differences(in_libreoffice, [report.to_excel(f"{n}.xlsx") for n, report in enumerate(reports)]) == []


def test_live_numbers_are_drawn_by_the_sheet():
    path = tabsim.load("reorder-point").run(random="live").to_excel("live.xlsx")
    [fresh] = in_ironcalc([path])
    assert differences(in_ironcalc, [path]) != []
    assert not [value for value in fresh.values() if str(value).startswith("#")]
