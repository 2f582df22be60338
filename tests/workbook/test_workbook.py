"""What a reader finds in a workbook, and Excel's documented rules for every kind that we write."""

import datetime as dt
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from function_cases import BEYOND_IRONCALC, IN_RESULTS, IN_ROWS, model_of, split
from openpyxl.formula import Tokenizer
from openpyxl.utils import FORMULAE
from openpyxl.utils.cell import range_boundaries
from support import TEMPLATES, WITH_TABLE, as_displayed, sized

import tabsim

# The functions of Excel 2007, which need no _xlfn. prefix. Those with a point in their names came later.
CLASSIC = {name for name in FORMULAE if "." not in name}


def assert_excel_would_open(path):
    book = openpyxl.load_workbook(path)
    assert len({name.lower() for name in book.sheetnames}) == len(book.sheetnames)
    assert all(len(name) <= 31 and not re.search(r"[\[\]:*?/\\]|^'|'$|^History$", name) for name in book.sheetnames)
    names = {name.lower() for name in book.defined_names}
    assert len(names) == len(book.defined_names)
    for name, defined in book.defined_names.items():
        assert re.fullmatch(r"[^\W\d][\w.]{0,254}", name)
        assert not re.fullmatch(r"(?i)[a-z]{1,3}\d+|(r|c|rc)(\d.*)?", name)
        assert all(sheet in book for sheet, _ in defined.destinations)
    for sheet in book:
        formulas = {getattr(c.value, "text", c.value) for row in sheet.iter_rows() for c in row if c.data_type == "f"}
        for formula in {re.sub(r"(?<=[A-Z$])[1-9]\d*\b(?!\()", "1", formula): formula for formula in formulas}.values():
            assert_sound_formula(formula, names, book.sheetnames)
        merged = [cell for area in sheet.merged_cells.ranges for cell in area.cells]
        assert len(merged) == len(set(merged))
        assert all(area.size["rows"] * area.size["columns"] > 1 for area in sheet.merged_cells.ranges)
        validated = [
            cell for rule in sheet.data_validations.dataValidation for area in rule.sqref for cell in area.cells
        ]
        assert len(validated) == len(set(validated))
        for rule in sheet.data_validations.dataValidation:
            assert max(len(rule.formula1 or ""), len(rule.error or "")) <= 255
            assert len(rule.errorTitle or "") <= 32
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.page_setup.fitToHeight == 0 or sheet.title == "Answer"
    with zipfile.ZipFile(path) as archive:
        for chart in (name for name in archive.namelist() if name.startswith("xl/charts/chart")):
            for series in re.findall(r"<c:ser>.*?</c:ser>", archive.read(chart).decode()):
                lengths = set()
                for sheet, cells in re.findall(r"<c:f>'?([^<]*?)'?!([^<]*)</c:f>", series):
                    left, top, right, bottom = range_boundaries(cells)
                    assert left == right
                    page = book[sheet.replace("&amp;", "&")]
                    is_filled = [page.cell(row, left).value is not None for row in range(top, bottom + 1)]
                    # A marker, which hangs a line from one point, has only that.
                    assert is_filled[-1] or ("<c:errBars>" in series and sum(is_filled) == 1)
                    lengths.add(bottom - top)
                assert len(lengths) == 1
    return book


def assert_sound_formula(formula, names, sheets):
    assert len(formula) <= 8192
    depth = 0
    for token in Tokenizer(formula).items:
        if token.type == "FUNC":
            depth += 1 if token.subtype == "OPEN" else -1
            assert depth <= 64
            assert token.subtype != "OPEN" or token.value.strip(":(") in CLASSIC, formula
        elif token.subtype == "TEXT":
            assert len(token.value) <= 257
        elif token.subtype == "RANGE":
            sheet, _, target = token.value.rpartition("!")
            assert not sheet or sheet.strip("'") in sheets, formula
            assert target.lower() in names or re.fullmatch(r"(\$?[A-Z]{1,3}\$?[1-9]\d*:?){1,2}|\$A:\$A", target), (
                formula
            )


@pytest.mark.parametrize("name", TEMPLATES)
def test_templates_keep_to_excels_rules(name):
    model = tabsim.load(name)
    for options in ({}, {"random": "live"}, {"random": "seeded"}):
        book = assert_excel_would_open(model.run(**sized(name, 4), **options).to_excel("out.xlsx"))
        assert book.sheetnames[:2] == ["Simulation", "Inputs"]
        if name in WITH_TABLE:
            assert book["Simulation"]._charts
            assert book["Simulation"].freeze_panes


def test_every_other_workbook_keeps_to_excels_rules(cli):
    model_of(split(IN_ROWS) + split(BEYOND_IRONCALC), split(IN_RESULTS)).run().to_excel("outputs/functions.xlsx")
    table = as_displayed(tabsim.load("dentist").run())
    table.iloc[2, 4] = "45"
    table.to_csv("hand.csv", index=False)
    Path("data.csv").write_text("\n".join(map(str, tabsim.load("mm1").run().table["gap"])))
    cli("audit", "dentist", "hand.csv", "-o", "outputs/marked.xlsx", status=1)
    cli("audit", "dentist", "hand.csv", "data.csv", status=1)
    cli("worksheet", "repair-crew")
    cli("replicate", "teller", "-n", 40, "--sampling", "antithetic", "--target", "total_wait>3")
    cli(
        "compare",
        "newsvendor",
        "-n",
        10,
        "--vary",
        "order=60,70",
        "--vary",
        "price=2,3",
        "--maximize",
        "average_profit",
    )
    cli("compare", "cash-flow", "-n", 10, "--tornado")
    cli("fit", "data.csv")
    cli("randomness", "tabsim", "-n", 200)
    assert len([assert_excel_would_open(path) for path in Path("outputs").iterdir()]) == 10


def test_awkward_names_and_text_stay_legal_and_stay_text():
    awkward = ["=1+1", "+cmd", "@x", "#N/A", "{=A1}", "<r>x</r>", 'a "b" SORT(', "http://example.invalid"]
    model = tabsim.Model(
        title="=TITLE()",
        rows=8,
        parameters={"r": 1, "c": 2, "u1": 3, "u1_": 4, "day1": 5, "R1C1": 6, "é": "=text"[1:], "on": True},
        distributions={"d": {"values": awkward, "frequencies": [1] * 8, "label": "=SUM(1)"}},
        columns={
            "x": {"formula": "INDEX(d.values, ROW())", "label": "=A1", "group": "+G"},
            "y": "r + c + u1 + u1_ + day1 + R1C1",
        },
        tables={
            "t": {"label": "A/B: 'x'?" * 5, "rows": 1, "columns": {"z": "SUM(y)"}},
            "notes": {"rows": 1, "columns": {"z": "1"}},
        },
        charts=[{"type": "line", "y": "y", "title": "=Inputs!$A$1"}],
    )
    book = assert_excel_would_open(model.run().to_excel("out.xlsx"))
    assert {"r_", "c_", "u1_", "u1__", "day1_", "_R1C1", "é"} <= set(book.defined_names)
    assert book.defined_names["u1_"].attr_text == "Inputs!$B$9"
    assert [cell.data_type for row in book["Inputs"].iter_rows(max_col=1) for cell in row if cell.value in awkward] == [
        "s"
    ] * 7
    assert (book["Simulation"]["A1"].value, book["Simulation"]["A1"].data_type) == ("=TITLE()", "s")
    assert tabsim.load("out.xlsx").run().table["x"].tolist()[:5] == awkward[:5]
    lines = model.run().to_csv("out.csv").read_text().splitlines()
    assert [line.split(",")[0] for line in lines[1:5]] == ["'=1+1", "'+cmd", "'@x", "#N/A"]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("ABS(" * 70 + "1" + ")" * 70, "64 nested"),
        ("TRIANG.INV(0.5, 0, 0, " * 6 + "9" + ")" * 6, "8,192"),
        (f'"{"a" * 300}"', "255"),
    ],
)
def test_a_formula_that_excel_would_drop_is_refused(formula, words):
    with pytest.raises(tabsim.TabsimError, match=f"column x.*{words}"):
        tabsim.Model(rows=1, columns={"x": formula}).run().to_excel("out.xlsx")
    assert list(Path().iterdir()) == []


def test_the_formulas_are_a_teachers():
    sheet = openpyxl.load_workbook(tabsim.load("ss-inventory").run().to_excel("out.xlsx"))["Simulation"]
    assert [sheet[cell].value for cell in ("B8", "B9", "E9", "I9")] == [
        "=opening_stock",
        "=E8+F8",
        "=IF(B9>D9,B9-D9,0)",
        "=holding_rate*E9",
    ]


def test_clock_times_leading_zeros_dashes_and_intervals():
    path = tabsim.load("dentist").run().to_excel("dentist.xlsx")
    book = openpyxl.load_workbook(path, data_only=True)
    assert [cell.value for cell in book["Simulation"][11]][:7] == [
        4,
        dt.time(9, 30),
        34,
        "Filling",
        40,
        dt.time(9, 55),
        25,
    ]
    assert book["Simulation"]["C11"].number_format == "00"
    assert "00 – 39" in [cell.value for row in book["Inputs"].iter_rows() for cell in row]
    assert openpyxl.load_workbook(path)["Simulation"]["F11"].value == "=MAX(B11,H10)"
    crew = openpyxl.load_workbook(tabsim.load("repair-crew").run().to_excel("crew.xlsx"), data_only=True)["Simulation"]
    assert [cell.value for cell in crew[9]][6:10] == [1, 4, "–", "–"]


def test_the_three_ways_to_hold_random_numbers():
    run = tabsim.load("teller").run()
    cells = {
        mode: openpyxl.load_workbook(run.to_excel("out.xlsx", random=mode))["Simulation"]["B8"].value
        for mode in ("fixed", "live", "seeded")
    }
    assert cells["fixed"] == 25
    assert "RANDBETWEEN(0,99)" in cells["live"]
    assert "'Random numbers'!" in cells["seeded"]
