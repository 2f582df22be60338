"""What a spreadsheet's user types first either gives the sheet's answer, or is refused or remarked on."""

import datetime as dt
from pathlib import Path

import pytest

import tabsim

DAY = "[parameters]\nday = 2026-03-02\nopen = 09:00:00\nclose = 17:00:00\nshift = 480\n"
GRIDS = """[grids]
a = [4, 5]
b = [9, 12]
[grids.g]
rows = ["N", "S"]
columns = ["road", "air"]
values = [[4, 9], [5, 12]]
"""


def model(formula, opening=""):
    Path("m.toml").write_text(f"{opening}\n[results]\nx = '{formula}'\n", encoding="utf-8")
    return tabsim.load("m.toml")


def codes(found):
    return [notice.code for notice in found.notices]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("day + (open + close) / 2", dt.datetime(2026, 3, 2, 13)),
        ("day + open + 0.25 * (close - open)", dt.datetime(2026, 3, 2, 11)),
        ("day + (close - open) * 1.5 * 3", dt.datetime(2026, 3, 3, 12)),
        ("HOUR((open + close) / 2)", 13),
        ("(open + close) / 2 > TIME(14, 0, 0)", False),
    ],
)
def test_a_multiple_of_a_time_is_a_time(formula, expected):
    assert model(formula, DAY).run().results["x"] == expected


@pytest.mark.parametrize(
    ("formula", "words"), [("day + (close - open) / shift", "unit is not plain"), ("WORKDAY(day, close)", "whole days")]
)
def test_minutes_that_could_pass_for_days_are_refused(formula, words):
    with pytest.raises(tabsim.TabsimError, match=words):
        model(formula, DAY)


@pytest.mark.parametrize(
    "formula",
    [
        "2 * (close - open) * 24",
        "MOD(open - close, 1)",
        "open + 2 / 24",
        "close > 0.5",
        "day + close / 24",
        "day - open / 60",
    ],
)
def test_a_sheets_arithmetic_on_minutes_is_remarked_on(formula):
    assert codes(model(formula, DAY).run()) == ["minutes-used-as-days"]


@pytest.mark.parametrize(
    "formula",
    [
        "(close - open) / 60 * 24",
        "MOD(open - close, 1440)",
        "close - open > 0.5",
        "day + close / 1440",
        "day + close / 60 / 24",
    ],
)
def test_plain_arithmetic_on_minutes_is_not(formula):
    assert codes(model(formula, DAY).run()) == []


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('IFERROR(RIGHT("AB-010", 3) * 1, 0) + IFERROR(--LEFT("none", 2), 5)', 15),
        ("SUM(COUNTIFS(a, {4, 5}, b, {9; 12}))", 2),
        ("SUM(COUNTIFS(a, {5, 4}, b, {9, 12}))", 0),
        ("SUM(COUNTIF(a, {4, 6}) * {10, 1})", 10),
        ("FV(5%, 10, , -1000)", 1000 * 1.05**10),
        ("RATE(10, , -100, 200)", 2**0.1 - 1),
        ("SUM(INDEX(g, , 2))", 21),
    ],
)
def test_what_each_comes_to(formula, expected):
    assert model(formula, GRIDS).run().results["x"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ('VLOOKUP("S", g, XMATCH("air", g.columns), FALSE)', "Add 1"),
        ('VLOOKUP("S", g, place, FALSE)', "Add 1"),
        ('VLOOKUP("S", g, COLUMNS(g), FALSE)', "Add 1"),
        ('IFERROR(VLOOKUP("P", g, 2, TRUE), 0)', "among texts"),
        ("SUM({1, 2} * {3; 4})", "across"),
        ('IFERROR(VALUE("$5"), 0)', "may read as a number"),
        ('ISERROR(VALUE("1,5"))', "may read as a number"),
        ('IFERROR(IF(place = 2, "12", "none") + 1, 0)', "may read as a number"),
        ("IFERROR(MATCH(3, {5, 1, 2}), 0)", "in order"),
        ('IFERROR(IF(place = 2, STOP("two is too many"), 1), 0)', "two is too many"),
    ],
)
def test_what_would_differ_from_a_sheet_is_refused(formula, words):
    with pytest.raises(tabsim.TabsimError, match=words):
        model(formula, GRIDS + """[parameters]\nplace = { formula = 'MATCH("air", g.columns, 0)' }""").run()


def test_the_greatest_of_texts_is_remarked_on():
    assert codes(model("MAX(g.rows)", GRIDS).run()) == ["aggregate-of-text"]


def test_runs_with_no_date_are_left_out_and_the_answer_says_so():
    opening = 'rows = "RANDBETWEEN(0, 1)"\n[columns]\nwhen = "DATE(2026, 5, 1)"'
    found = model("MIN(when)", opening).replicate(200)
    assert found.to_dict()["summary"]["x"]["mean"] == "2026-05-01"
    assert "Caution: the figures for" in " ".join(str(found).split())


def test_a_comparison_says_how_many_runs_have_no_figure():
    opening = '[parameters]\nrisk = 0\nwins = { formula = "RAND() >= risk" }'
    found = model("IRR({-100, IF(wins, 120 + risk, 0)})", opening).compare({"risk": [0, 0.9]}, maximize="x")
    assert "with risk = 0.9, so the policies may not be comparable" in " ".join(str(found).split())


@pytest.mark.parametrize("event", ["IF(RAND() < 0.5, 1, 0)", "IF(RAND() > 0.5, -3, 2)", "(0.5 > RAND()) * 10"])
def test_an_event_is_correlated_by_what_it_gives(event):
    opening = f"""[parameters]
a = {{ formula = "{event}" }}
b = {{ formula = "NORM.S.INV(RAND())" }}
[[correlations]]
between = ["a", "b"]
rank = 0.8"""
    assert model("a * b", opening).replicate(2000).to_dict()["summary"]["x"]["mean"] > 0.25


def test_a_date_among_single_cells_is_audited():
    drawn = 'days = { formula = "RANDBETWEEN(3, 9)" }\nfinish = { formula = "WORKDAY(day, days)" }'
    found = model("finish - day", DAY + drawn)
    for written, kinds in (("2026-03-09", []), ("2026-06-01", ["error"])):
        Path("theirs.csv").write_text(f"Days,5\nFinish,{written}\n", encoding="utf-8")
        assert [finding.kind for finding in found.audit("theirs.csv").findings] == kinds


@pytest.mark.parametrize(
    "use", ["[columns]\nv = {}\n[given]\nv =", "[columns]\nv = 'DRAW(d)'\n[distributions.d]\nobserved ="]
)
def test_a_single_list_from_a_file_says_how_its_letters_were_read(use):
    Path("k.csv").write_text("v\n1K\n2K\n")
    assert "letter-read-as-unit" in codes(model("SUM(v)", f'rows = 2\n{use} {{ file = "k.csv", column = "v" }}').run())
