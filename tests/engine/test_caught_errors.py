"""An error in a cell stops the run, unless what reads the cell catches it."""

import pytest
from engines import ENGINES, differences

import tabsim
from tabsim.audit.edited import audit_workbook

RATIO = {"ratio": "6 / (ROW() - 2)"}


def run_of(columns, **more):
    return tabsim.Model(rows=3, columns=RATIO | columns, **more).run()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("IFERROR(ratio, 0)", [-6, 0, 6]),
        ("IF(ISERROR(ratio), 0, ratio)", [-6, 0, 6]),
        ("IFERROR(PREV(ratio), 9)", [0, -6, 9]),
        ("IFERROR(SUM(SOFAR(ratio)), 9)", [-6, 9, 9]),
        ("SUM(IFERROR(ALL(ratio), 1))", [1, 1, 1]),
        ("ISNA(ratio) + 2 * ISERR(ratio) + 4 * ISNUMBER(ratio)", [4, 2, 4]),
    ],
)
def test_another_column_catches_it(formula, expected):
    run = run_of({"safe": formula})
    assert run.table["safe"].tolist() == expected
    assert run.to_dict()["rows"][1]["ratio"] is None
    assert run.table["ratio"].isna().tolist() == [False, True, False]
    assert "#DIV/0!" in str(run)
    assert [notice.code for notice in run.notices] == ["error-caught"]


def test_it_passes_through_columns_that_only_a_catch_reads():
    run = run_of({"twice": "2 * ratio", "safe": "IFERROR(twice, 0)"})
    assert run.table["safe"].tolist() == [-12, 0, 12]
    assert run.explain(2, "safe") == "safe = IFERROR(twice, 0) = 0"


@pytest.mark.parametrize(
    "more",
    [
        {"columns": {}},
        {"columns": {"safe": "IFERROR(ratio, 0)", "unsafe": "ratio + 1"}},
        {"columns": {"safe": "IFNA(ratio, 0)"}},
        {"columns": {"safe": "IFERROR(ratio, 0)"}, "results": {"total": "SUM(ratio)"}},
        {"columns": {"safe": "IFERROR(COUNT(ALL(ratio)), 0)"}},
    ],
)
def test_a_reader_that_does_not_catch_it_stops_the_run(more):
    with pytest.raises(tabsim.TabsimError, match=r"row 2.*division by zero in 6 / \(ROW\(\) - 2\)"):
        run_of(**more)


def test_replications_say_that_errors_are_caught():
    model = tabsim.Model(rows=3, columns=RATIO | {"u": "RAND()"}, results={"total": "IFERROR(SUM(ratio), 0)"})
    assert "error-caught" in [notice.code for notice in model.replicate(5).notices]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_workbook_holds_the_same_errors(engine):
    columns = {
        "place": "MATCH(ROW(), {1, 3}, 0)",
        "either": "place + ratio",
        "found": "IFNA(place, 0)",
        "sort": "IF(ISNA(either), 1, IFERROR(ratio, 2))",
    }
    parameters = {"zero": 0, "rate": {"formula": "1 / zero"}}
    results = {"missing": "MATCH(5, {1, 3}, 0)", "shown": "IFNA(missing, 7) + IFERROR(rate, 1)"}
    run = run_of(columns, parameters=parameters, results=results)
    assert run.table[["found", "sort"]].to_numpy().tolist() == [[1, -6], [0, 1], [2, 6]]
    assert run.results == {"missing": None, "shown": 8}
    path = run.to_excel("caught.xlsx")
    assert differences(engine, [path]) == []
    assert audit_workbook(path).notices == []


@pytest.mark.parametrize("workers", [1, 2])
def test_replications_of_a_sheet_carry_an_error_that_arises_only_in_a_late_one(tmp_path, workers):
    recipe = """
    errors = "keep"
    rows = 40
    [columns]
    divisor = "RANDBETWEEN(0, 9999)"
    share = "1 / divisor"
    safe = "IFERROR(share, 1000)"
    [results]
    total = "SUM(safe)"
    zeros = "COUNTIF(divisor, 0)"
    unguarded = "SUM(share)"
    """
    (path := tmp_path / "model.toml").write_text(recipe)
    found = tabsim.load(path).replicate(4000, seed=1, workers=workers).results
    assert found["zeros"].iloc[0] == 0 < found["zeros"].sum()
    assert (found["total"] // 1000 == found["zeros"]).all()
    assert (found["unguarded"].isna() == (found["zeros"] > 0)).all()
