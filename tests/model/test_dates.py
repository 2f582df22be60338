"""Dates and times as kinds of value: what is found to be one, and how it comes out everywhere."""

import datetime as dt
import json
import random

import openpyxl
import pandas as pd
import pytest
from engines import differences, in_ironcalc, set_cell, set_named

import tabsim
from tabsim import TabsimError
from tabsim.api.model import plan_of
from tabsim.display import shown
from tabsim.model.quoted_dates import unquoted_date
from tabsim.model.rewriting import recipe_text

START, END = dt.date(2025, 10, 27), dt.date(2025, 11, 6)
JOB = """
rows = 4
[parameters]
start = { value = 2025-10-27, min = 2025-01-01 }
opens = 08:30:00
[grids]
holidays = [2025-10-29, 2025-12-25]
[distributions.launch]
values = [2025-11-03, 2025-12-01]
probabilities = [0.5, 0.5]
[columns]
due = {}
work = "RANDBETWEEN(2, 6)"
done = { first = "start + work", formula = "PREV(done) + work" }
meeting = "done + opens"
at = "TIME(8, 15 * work, 0)"
late = "MAX(done - due, 0)"
[given]
due = [2025-11-01, 2025-11-05, 2025-11-09, 2025-11-13]
[results]
finish = "MAX(done)"
launched = "DRAW(launch)"
reopens = "MAX(holidays) + 1"
"""


@pytest.fixture
def job(tmp_path):
    (tmp_path / "job.toml").write_text(JOB)
    return tabsim.load(tmp_path / "job.toml")


def run_of(formula, **more):
    parameters = {"a": START, "b": END, "opens": {"value": "8:30", "format": "clock"}, "n": 480}
    columns = {"day": {"first": "a", "formula": "PREV(day) + 7"}, "gaps": "PREV(gaps) + (day - a)", "k": "ROW()"}
    return tabsim.Model(
        rows=3, parameters=parameters, columns=columns, results={"x": {"formula": formula, **more}}
    ).run()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a + 10", END),
        ("b - a", 10),
        ("(a + b) / 2", dt.date(2025, 11, 1)),
        ("a + 0.5 * (b - a)", dt.date(2025, 11, 1)),
        ("a - WEEKDAY(a)", dt.date(2025, 10, 25)),
        ("MAX(b - a, 0)", 10),
        ("IF(n > 0, b, 0)", END),
        ("IF(n < 0, b, 0)", 0),
        ("AVERAGE(day)", dt.date(2025, 11, 3)),
        ("MAXIFS(day, k, 1)", START),
        ("XLOOKUP(1, k, day)", START),
        ("SUM(day) - 3 * a", 21),
        ("STDEV.S(day)", 7),
        ("a + LAST(gaps)", dt.date(2025, 11, 17)),
        ("LAST(gaps)", 21),
        ("WHOLE.INV(0.999, a, b)", END),
        ("ROUND(TRIANG.INV(0.001, a, a + 1, b))", START),
        ("a + TIME(17, 0, 0)", dt.datetime(2025, 10, 27, 17)),
        ("INT(a + TIME(17, 0, 0))", START),
        ("a + opens", dt.datetime(2025, 10, 27, 8, 30)),
        ("HOUR(opens + 40)", 9),
        ("HOUR(0.75)", 18),
        ("TIME(17, 0, 0) - opens", 510),
        ("opens < TIME(8, 0, 0)", False),
        ("MOD(a + 0.5, 1) > opens", True),
        ('b - "2025-10-27"', 10),
        ('a = "2025-10-27"', True),
        ('MAX(a, "2025-11-06")', END),
        ('COUNTIF(day, ">2025-10-27")', 2),
        ('COUNTIF(day, "2025-11-03")', 1),
        ('WORKDAY("2025-10-27", 8)', END),
        ('WORKDAY(a, 7, {"2025-10-28", "2025-12-25"})', END),
        ('IF(n > 0, "2025-10-27", "never")', "2025-10-27"),
    ],
)
def test_what_is_a_date(formula, expected):
    run = run_of(formula)
    assert (run.results["x"], type(run.results["x"])) == (expected, type(expected))
    assert not run.notices


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("b - 2025-10-27", "DATE(2025, 10, 27)"),
        ("a > 3/4/2025", "DATE(2025, 3, 4) or DATE(2025, 4, 3)"),
        ('a = "10/27/2025"', "is text"),
        ('COUNTIF(day, "27 Oct 2025")', "is text"),
        ("a > TIME(17, 0, 0)", "only a time of day"),
        ('WORKDAY(a, 7, {"28 Oct 2025", "25 Dec 2025"})', "text among the holidays"),
        ("a > opens", "only a time of day"),
        ("opens + n * TIME(0, 1, 0)", "either days or minutes"),
    ],
)
def test_what_would_be_wrong_in_silence_is_refused(formula, words):
    with pytest.raises(TabsimError) as caught:
        run_of(formula)
    assert words in str(caught.value)


@pytest.mark.parametrize("formula", ["HOUR(n)", "n > TIME(17, 0, 0)", "TIME(8, 0, 0) + 15"])
def test_a_plain_number_beside_a_time_is_noticed(formula):
    assert [notice.code for notice in run_of(formula).notices] == ["taken-for-days"]


def test_a_clock_starts_from_a_time_and_cannot_hold_a_date():
    assert run_of("TIME(17, 0, 0)", format="clock").results["x"] == 1020
    assert "17:00" in repr(run_of("TIME(17, 0, 0)"))
    with pytest.raises(TabsimError, match="counts only minutes"):
        run_of("a", format="clock")


def test_a_recipe_with_no_dates_keeps_its_numbers():
    run = tabsim.Model(results={"x": {"formula": "45957", "format": "yyyy-mm-dd"}, "y": "1/12/2000"}).run()
    assert run.to_dict()["results"] == {"x": 45957, "y": 1 / 12 / 2000}
    assert [notice.code for notice in run.notices] == ["date-as-arithmetic"]
    assert tabsim.Model(results={"x": {"formula": "45957", "format": "date"}}).run().results == {"x": START}


@pytest.mark.parametrize("date", [dt.date(1900, 2, 1), dt.datetime(2025, 1, 1, tzinfo=dt.UTC)])
def test_a_date_that_a_sheet_cannot_hold_is_refused(date):
    with pytest.raises(TabsimError, match=r"too early|time zone"):
        tabsim.Model(parameters={"a": START}, results={"x": "a"}).run(parameters={"a": date})


def test_formats_of_dates():
    formats = ["date", "date and time", "ddd d mmm yy", "mmmm yyyy", 'd/m/yyyy "at" h:mm:ss AM/PM']
    expected = ["2025-10-27", "2025-10-27 18:00", "Mon 27 Oct 25", "October 2025", "27/10/2025 at 6:00:00 PM"]
    assert [shown(45957.75, each) for each in formats] == expected


def test_a_run_gives_dates_in_every_form(job, tmp_path):
    run = job.run(parameters={"start": "28 Oct 2025"})
    done = dt.date(2025, 10, 28) + dt.timedelta(int(run.table["work"][1]))
    assert run.table["meeting"][1] == pd.Timestamp(f"{done} 08:30")
    assert json.loads(json.dumps(run.to_dict()))["rows"][0]["done"] == str(done)
    assert f",{done},{done}T08:30:00," in run.to_csv(tmp_path / "job.csv").read_text()
    assert str(done) in repr(run) and str(done) in run._repr_html_()
    assert run.explain(1, "done").endswith(f"= {done}")
    for written, words in [("1/5/2026", "ambiguous"), ("2026", "must be a date"), ("2024-01-01", "least 2025-01-01")]:
        with pytest.raises(TabsimError, match=words):
            job.run(parameters={"start": written})


def test_setting_a_parameter_with_a_formula_keeps_it_a_date_or_a_time():
    parameters = {"day": {"formula": "DATE(2025, 1, 1)"}, "at": {"formula": "TIME(8, 0, 0)"}}
    run = tabsim.Model(parameters=parameters, results={"x": "day + at"}).run(parameters={"day": START, "at": "9:30"})
    assert run.results == {"x": dt.datetime(2025, 10, 27, 9, 30)}


def test_studies_give_dates(job):
    found = job.replicate(200, targets=["finish<=2025-11-12"])
    finish, data = found.results["finish"], json.loads(json.dumps(found.to_dict()))
    assert abs(pd.Timestamp(data["summary"]["finish"]["mean"]) - finish.mean()) < pd.Timedelta(seconds=1)
    assert data["summary"]["finish"]["sd"] == pytest.approx(finish.std() / pd.Timedelta(days=1))
    assert data["targets"][0]["chance"] == (finish <= "2025-11-12").mean()
    assert "on or before 2025-11-12" in repr(found)
    compared = job.compare({"start": "2025-11-03:2025-11-17:7"}, 20, minimize="finish")
    assert compared.best == {"start": dt.date(2025, 11, 3)}
    assert [each["difference"] for each in json.loads(json.dumps(compared.to_dict()))["policies"]] == [0, 7, 14]
    with pytest.raises(TabsimError, match="no shares"):
        job.replicate(precision="2%")


def test_a_target_says_when_runs_end_during_its_day():
    model = tabsim.Model(parameters={"a": START}, results={"x": "a + 3 * RAND()"})
    assert [notice.code for notice in model.replicate(50, targets=["x<=2025-10-28"]).notices] == ["target-within-a-day"]


def test_a_workbook_holds_dates_and_is_read_back_with_them(job, tmp_path):
    path = job.run().to_excel(tmp_path / "job.xlsx")
    assert differences(in_ironcalc, [path]) == []
    book = openpyxl.load_workbook(path)
    set_named("start", dt.date(2026, 1, 5))(book)
    set_named("holidays", dt.date(2026, 4, 6))(book)
    set_named("launch_values", dt.date(2026, 2, 2), dt.date(2026, 2, 2))(book)
    set_cell("Due", 1, dt.date(2026, 1, 1))(book)
    book.save(path)
    run = tabsim.load(path).run()
    assert run.results["finish"] == job.run(parameters={"start": "2026-01-05"}).results["finish"]
    assert (run.results["launched"], run.results["reopens"]) == (dt.date(2026, 2, 2), dt.date(2026, 4, 7))
    assert run.table["due"][1] == pd.Timestamp("2026-01-01")
    assert any("start from 2025-10-27 to 2026-01-05" in notice for notice in run.notices)
    text = recipe_text(plan_of(tabsim.load(path)).source)
    assert "value = 2026-01-05" in text and "opens = 08:30:00" in text


@pytest.mark.parametrize("style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"])
def test_an_audit_reads_dates_and_finds_a_slip_of_one_day(job, tmp_path, style):
    table = job.run().table
    right = table["done"][4]
    table.loc[4, "done"] += pd.Timedelta(days=1)
    typed = table.assign(
        due=table["due"].dt.strftime(style),
        done=table["done"].dt.strftime(style),
        meeting=table["meeting"].dt.strftime(f"{style} %H:%M"),
        at=[shown(at, "time") for at in table["at"]],
    )
    typed.drop(columns="late").to_csv(tmp_path / "theirs.csv", index=False)
    [first, *_] = job.audit(tmp_path / "theirs.csv").to_dict()["findings"]
    assert (first["row"], first["column"], first["expected"]) == (4, "done", str(right.date()))


def test_looking_for_unquoted_dates_never_fails():
    chance = random.Random(3)
    pieces = ["2025", "1999", "10", "31", "0", "2", "-", "/", '"', " ", "x", "."]
    formulas = ["".join(chance.choices(pieces, k=chance.randrange(9))) for _ in range(5000)]
    found = [each for each in map(unquoted_date, ["2025-2-10", *formulas]) if each]
    assert found and all("DATE(" in mend for _, mend in found)
    assert not any(map(unquoted_date, ['"2025-10-27"', "2025 - 10 - 27", "2025-13-27", "x2025-10-27"]))
