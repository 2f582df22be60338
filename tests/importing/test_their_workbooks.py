"""Every command takes anyone's workbook as its model."""

import pickle
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from engines import needs_libreoffice, saved_by_libreoffice
from theirs import QUEUE, saved, unsaved

import tabsim


@pytest.fixture
def queue():
    return saved(QUEUE)


def stored(path, address):
    return openpyxl.load_workbook(path, data_only=True)["S"][address].value


def test_import_reports_what_it_did(cli):
    book = saved(QUEUE | {"H1": "=UPPER(A1)", "H2": "=H1&B19"})
    found = cli("import", book, "-o", "queue.toml", "--json")
    assert (found["reproduced"], found["differing"], found["cells"]["S!G8:G17"]) == (42, [], "wait")
    assert found["left_out"] == [
        {"cells": "S!H1", "why": "it calls UPPER, which tabsim does not have"},
        {"cells": "S!H2", "why": "it needs S!H1, which calls UPPER, which tabsim does not have"},
    ]
    assert Path("queue.toml").read_text(encoding="utf-8") == found["recipe"]
    assert cli("replicate", "queue.toml", "--json")["summary"] == cli("replicate", book, "--json")["summary"]
    assert "already exists" in cli.fails("import", book, "-o", "queue.toml")


def test_a_plain_run_is_the_sheets_own_table(cli, queue):
    assert cli("run", queue, "-o", "ours.xlsx", "--json")["results"]["cost_of_waiting"] == stored(queue, "B19")
    assert cli("audit", "ours.xlsx", "--json")["findings"] == []
    assert "input" in cli.fails("run", queue, "-o", queue)


@pytest.mark.parametrize("typed", ["S!B20", "'S'!$B$20", "b20", "minutes_worked"])
def test_a_result_keeps_the_name_that_it_was_typed_with(cli, queue, typed):
    found = cli("replicate", queue, "--result", typed, "--target", f"{typed}>=30", "--json")
    assert found["summary"][typed]["mean"] == pytest.approx(40, abs=0.3)
    assert (found["targets"][0]["result"], found["targets"][0]["chance"]) == (typed, 1)


@pytest.mark.parametrize("typed", ["cost_a_minute", "S!F1"])
def test_an_input_is_set_or_varied_by_name_or_cell(cli, queue, typed):
    usual, doubled = (cli("replicate", queue, "--result", "B19", "--set", f"{typed}={x}", "--json") for x in (1, 2))
    assert doubled["summary"]["B19"]["mean"] == pytest.approx(2 * usual["summary"]["B19"]["mean"])
    assert cli("compare", queue, "--vary", f"{typed}=2,1", "--minimize", "B19", "--json")["best"] == {
        "cost_a_minute": 1
    }


def test_a_chance_in_a_lookup_table_can_be_set(cli, queue):
    found = cli("replicate", queue, "--result", "S!D17", "--set", "B2=1", "--json")
    assert (found["summary"]["S!D17"]["min"], found["summary"]["S!D17"]["max"]) == (20, 20)


def test_a_cell_is_explained(cli, queue):
    assert cli("explain", queue, "--column", "S!D9", "--json")["row"] == 2
    assert "cost_a_minute" in cli("explain", queue, "--column", "S!B19")


def test_a_teachers_sheet_marks_a_students_table(cli, queue):
    rows = [[cell.value for cell in row] for row in openpyxl.load_workbook(queue, data_only=True)["S"]["A7:G17"]]
    rows[4][6] += 1
    Path("student.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    findings = cli("audit", queue, "student.csv", "--json", status=1)["findings"]
    assert [(each["row"], each["column"]) for each in findings] == [(4, "wait")]
    assert "Wrote the exercise" in cli("worksheet", queue)


def test_a_loaded_workbook_can_be_pickled(queue):
    assert pickle.loads(pickle.dumps(tabsim.load(queue))).parameters == {"cost_a_minute": 1.5}


def test_other_rows_get_a_notice(queue):
    assert "rows-of-import" in [notice.code for notice in tabsim.load(queue).run(rows=30, seed=1).notices]


@needs_libreoffice
def test_an_ods_file(cli, queue):
    [path] = saved_by_libreoffice([queue], Path("out"), "ods")
    found = cli("import", path, "--json")
    assert (found["reproduced"], found["differing"]) == (42, [])


def with_values(cells):
    """A workbook whose formulas store just these values."""
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet = book.add_worksheet("S")
        for address, (formula, value) in cells.items():
            sheet.write_formula(address, formula, None, value)
    return "book.xlsx"


def test_a_stored_value_that_does_not_come_out_again_is_named(cli):
    book = with_values({"A1": ("=RAND()", 0.25), "A2": ("=A1*4", 3), "A3": ("=A2+2+3*RAND()", 9)})
    assert cli("import", book, "--json")["differing"] == [
        {"cell": "S!A3", "stored": 9, "computed": "a value that it cannot draw"},
        {"cell": "S!A2", "stored": 3, "computed": 1},
    ]
    cli("replicate", book, "--json")
    assert "S!A2 stores 3, against 1" in cli.err


def test_stored_values_show_another_programs_rules(cli):
    book = with_values({"A1": ("=RAND()", 0.25), "A2": ('=IF(A1>0.5,2,"")', ""), "A3": ("=A2+1", 1)})
    assert cli("replicate", book, "--result", "A3", "--json")["summary"]["A3"]["mean"] == pytest.approx(2, abs=0.15)
    assert "Excel would not" in cli.err


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ({"A1": "=RAND()+A2", "A2": "=A1/2"}, [], "is part of a circular reference"),
        ({"A1:A20": "=RAND()+B1", "B1:B20": "=A1/2"}, [], "is part of a circular reference"),
        ({"A1": "=MyDraw(3)", "A2": "=2*B1", "B1": 2}, [], "S!A1: it calls MYDRAW"),
        ({"A1": "=RAND()", "A2": "=A1*[1]Other!B2"}, ["--result", "A2"], "S!A2: it links to another file"),
        ({"A1": "=RANDBETWEEN(1,3)", "A2": '=INDIRECT("B"&A1)'}, ["--result", "A2"], "S!A2: it calls INDIRECT"),
        ({"A1:A3": [0, 0.6, 0.3], "B1": "=IFERROR(MATCH(RAND(),A1:A3),0)"}, [], "numbers that are not in order"),
        ({"A1": 3}, [], "it has no formulas"),
        ({"A1": "=RAND()", "CB_DATA_!A1": "x"}, [], "Crystal Ball"),
        (QUEUE, ["--result", "S!Z9"], "S!Z9: it is empty"),
        (QUEUE, ["--result", "S!F8:G12"], "is 10 cells, and one is needed"),
        (QUEUE, ["--result", "T!B19"], "it has no sheet 'T'"),
        (QUEUE, ["--result", "cost_of_wating"], "Did you mean cost_of_waiting?"),
        (QUEUE, ["--result", "B20", "--set", "F1=2"], "no result reads F1"),
    ],
)
def test_a_refusal_names_its_cause(cli, cells, options, message):
    error = cli.fails("replicate", unsaved(cells), *options)
    assert "book.xlsx" in error
    assert message in error


@pytest.mark.parametrize(
    ("cells", "notice"),
    [({"A1": 3, "A2": "=A1*2"}, "draws no random numbers"), (QUEUE, "could not be checked against the sheet")],
)
def test_an_odd_workbook_gets_a_result_and_a_notice(cli, cells, notice):
    assert cli("replicate", unsaved(cells), "--json")["summary"]
    assert notice in cli.err


def test_an_odd_formula_that_no_result_needs_costs_nothing(cli):
    book = unsaved(QUEUE | {"E17": "=MyDraw()"})
    assert cli("replicate", book, "--result", "S!G16", "--json")["summary"]["S!G16"]["n"] == 1000


def test_references_and_a_cell_far_past_the_data(cli):
    cells = {"A1:A5": "=RAND()", "XFD1048576": 1, "C1": "=COUNT(A:A)+SUM(7:1048576)"}
    assert cli("replicate", unsaved(cells), "--result", "C1", "--json")["summary"]["C1"]["mean"] == 6
