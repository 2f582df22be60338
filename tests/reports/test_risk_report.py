"""The report that an analyst sends on: its formulas, its charts, its pages, and running it again."""

import base64
import datetime as dt
import json
import random
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from engines import differences, in_libreoffice, needs_libreoffice
from support import TEMPLATES

import tabsim
from tabsim.display import DASH
from tabsim.reports.classes import classes_of
from tabsim.reports.scales import axis_format
from tabsim.workbook import manifest

RNG = np.random.default_rng(1)
SKEWED = tabsim.Model(
    parameters={
        "size": {"formula": "LOGNORM.INV(RAND(), 13, 1.8)"},
        "share": 0.7,
        "hit": {"formula": "N(RAND() < share)"},
    },
    results={"loss": {"formula": "size * hit", "format": "$#,##0"}, "is_large": "loss > 1E6"},
    scenarios={"calm": {"share": 0.2}},
)


def studies():
    yield SKEWED.replicate(300, targets=["loss>2500000", "is_large"], percentiles=[10, 99])
    yield tabsim.load("cash-flow").replicate(200, bands="flow", sampling="antithetic", targets="npv<50000")
    yield tabsim.load("delivery-date").replicate(200, targets="delivered>2027-04-14")
    yield tabsim.load("dentist").replicate(60, result="start")
    yield SKEWED.compare(n=100, minimize="p90(loss)")
    yield SKEWED.compare(n=100, minimize="loss>1000000")
    yield SKEWED.optimize({"share": "0:1:0.1"}, 100, maximize="share", subject_to="is_large<=10%")


@needs_libreoffice
def test_its_formulas_give_its_figures():
    paths = [found.to_excel(f"{at}.xlsx") for at, found in enumerate(studies())]
    # The report of an optimum stores no replications, and so has no formulas.
    assert differences(in_libreoffice, paths[:-1]) == []


def test_it_runs_again_from_the_workbook(cli):
    for found in studies():
        path, first = found.to_excel("report.xlsx"), found.to_dict()
        command = "replicate" if "summary" in first else "compare" if "policies" in first else "optimize"
        assert cli(command, path, "--json") == first
    assert cli("replicate", "report.xlsx", "-n", 20, "--json")["replications"] == 20
    assert "run it again" in cli.fails("audit", "report.xlsx")


def test_an_imported_model_runs_again_with_no_need_of_its_workbook(cli, tmp_path):
    book = openpyxl.Workbook()
    for line in (["Price", 10], ["Sales", "=B1*RAND()"]):
        book.active.append(line)
    book.save("plan.xlsx")
    first = cli("replicate", "plan.xlsx", "--result", "Sheet!B2", "--set", "Sheet!B1=4", "-o", "report.xlsx", "--json")
    (tmp_path / "plan.xlsx").unlink()
    assert cli("replicate", "report.xlsx", "--json") == first


@pytest.mark.parametrize("seed", range(40))
def test_a_mangled_manifest_gives_an_answer_or_a_message(seed):
    rng, path = random.Random(seed), SKEWED.replicate(5, targets="loss>1").to_excel("report.xlsx")
    book = openpyxl.load_workbook(path)
    contents = manifest.read([[row[0] for row in book[manifest.SHEET].values]])
    part = rng.choice([contents, contents["setting"], contents["question"]])
    part[rng.choice(list(part))] = rng.choice([None, -1, 1.5, "x", [], [1], ["x"], {}, {"x": []}, True])
    book[manifest.SHEET]["A2"] = "#" + base64.b64encode(json.dumps(contents).encode()).decode()
    book.save(path)
    try:
        assert tabsim.load(path).replicate().to_dict()["replications"]
    except tabsim.TabsimError as error:
        assert error.cause


def test_the_answer_is_one_page_and_stored_values_print_only_their_first():
    book = openpyxl.load_workbook(tabsim.load("cash-flow").replicate(500).to_excel("report.xlsx"))
    assert book.sheetnames[:5] == ["Answer", "Statistics", "Assumptions", "Recipe", "Replications"]
    assert book["Answer"].page_setup.fitToHeight in (None, 1) and len(book["Answer"]._charts) == 3
    assert book["Replications"].print_area.endswith("$32") and book["Chart data"].print_area
    headings, *rows = list(book["Statistics"].values)[2:7]
    assert not {"Theory", "Runs undefined"} & set(headings)
    assert rows[-1][0] == "Cash ran out" and not any(rows[-1][4:])
    assert "tabsim replicate cash-flow -n 500" in [row[0] for row in book["Recipe"].values]


def test_all_results_keep_their_formats():
    sheet = openpyxl.load_workbook(SKEWED.compare(n=50).to_excel("report.xlsx"))["All results"]
    assert [sheet[cell].number_format for cell in ("B5", "C5")] == ["$#,##0", "0.0%"]


@pytest.mark.parametrize(
    "numbers",
    [
        RNG.normal(94_000, 30_000, 5000),
        RNG.lognormal(13, 2, 5000),
        -RNG.lognormal(0, 2, 5000),
        1000 + RNG.lognormal(0, 2, 5000),
        RNG.standard_cauchy(5000),
        RNG.normal(1e-5, 1e-6, 5000),
        RNG.geometric(0.01, 5000).astype(float),
    ],
)
def test_classes_are_round_and_no_bar_hides_the_rest(numbers):
    classes = classes_of(ordered := np.sort(numbers))
    assert classes.counts(ordered).sum() == len(numbers) and classes.counts(ordered).max() < 0.3 * len(numbers)
    assert 8 <= len(classes.labels) <= 28 and max(map(len, classes.edges)) <= len("0.0000105")


@pytest.mark.parametrize(
    ("numbers", "labels"),
    [([3.0], ["3"]), ([1, 1, 3], ["1", "2", "3"]), ([0.1 + 0.2, 0.3, 7.5], ["0.3", "7.5"])],
)
def test_a_few_values_have_a_bar_each(numbers, labels):
    assert classes_of(np.sort(np.array(numbers, dtype=float))).labels == labels


def test_an_axis_counts_in_millions():
    assert axis_format("$#,##0", [0, 160e6]).startswith('"$"#,##0,,"M"')


def pictures(result):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', result._repr_html_())
    return ["".join(ElementTree.fromstring(base64.b64decode(each)).itertext()) for each in found]


def test_a_notebook_shows_charts():
    histogram, tornado, *_ = pictures(next(studies()))
    assert "Target: $2,500,000" in histogram and "P99" in histogram and "What drives loss" in tornado
    assert "calm" in pictures(SKEWED.compare(n=50))[1]
    assert pictures(tabsim.fit(RNG.normal(size=100).tolist()))


@pytest.mark.parametrize("name", ["dentist", "delivery-date", "pi-darts", "risk-register", "annual-loss", "cash-flow"])
def test_a_run_shows_the_charts_of_its_recipe(name):
    assert name in TEMPLATES and pictures(tabsim.load(name).run())


def test_a_users_text_stays_text_in_a_picture():
    label = "$a_{<b>$ & _x"
    model = tabsim.Model(
        parameters={"start": dt.date(2026, 1, 5)}, results={"y": {"formula": "start + RAND()", "label": label}}
    )
    assert label in pictures(model.replicate(50))[0]


def test_the_live_table_lines_its_digits_up_and_folds_its_spare_rows():
    run = tabsim.load("teller").run()
    sheet = openpyxl.load_workbook(run.to_excel("teller.xlsx"))["Simulation"]
    folded = [row for row, each in sheet.row_dimensions.items() if each.hidden]
    assert sheet.cell(folded[0] - 3, 3).alignment.horizontal == "right"
    assert len(folded) == run._outcome.settings.capacities["main"] - len(run.table) - 2
    with zipfile.ZipFile("teller.xlsx") as book:
        assert f'<c:ptCount val="{len(run.table) + 2}"/>' in book.read("xl/charts/chart1.xml").decode()


def test_the_chart_of_a_long_and_wide_table_has_its_own_sheet():
    book = openpyxl.load_workbook(tabsim.load("harbor").run(rows=60).to_excel("long.xlsx"))
    assert not book["Simulation"]._charts and book["Charts"]._charts


def test_many_stored_replications_read_back_exactly(tmp_path):
    model = tabsim.Model(
        parameters={"u": {"formula": "RAND()"}},
        results={"tiny": "u * 1E-200", "some": "IF(u < 0.3, NA(), -u / 3)"},
    )
    found = model.replicate(700)
    found.to_excel(tmp_path / "report.xlsx")
    for is_streamed in (False, True):
        sheet = openpyxl.load_workbook(tmp_path / "report.xlsx", read_only=is_streamed)["Replications"]
        rows = list(sheet.iter_rows())[-700:]
        assert [row[0].value for row in rows] == list(range(1, 701))
        assert [row[1].value for row in rows] == found.results["tiny"].tolist()
        assert [row[2].value for row in rows] == [DASH if np.isnan(each) else each for each in found.results["some"]]
        assert {row[2].number_format for row in rows} == {"0.000"}
