"""Shares of the variance, against exact ones."""

import math

import openpyxl
import pandas as pd
import pytest
from support import recipe

import tabsim

NORMAL = "NORM.S.INV(RAND())"


def single_cells(result, correlations=(), **drawn):
    parameters = {name: {"formula": formula} for name, formula in drawn.items()}
    return tabsim.Model(parameters=parameters, results={"y": result}, correlations=list(correlations))


def drivers(model, n=20_000, name="y", **options):
    found = model.replicate(n, **options).to_dict()
    return {each["input"]: each for each in found["drivers"][name]}, found["joint_shares"][name]


def shares(found):
    return {name: each["share"] for name, each in found.items()}


def test_the_ishigami_function():
    angle = "PI() * (2 * RAND() - 1)"
    found, rest = drivers(single_cells("SIN(a) + 7 * SIN(b)^2 + 0.1 * c^4 * SIN(a)", a=angle, b=angle, c=angle))
    assert list(found) == ["b", "a", "c"]
    assert shares(found) == pytest.approx({"a": 0.3139, "b": 0.4424, "c": 0}, abs=0.015)
    assert rest["interactions"] == pytest.approx(0.2437, abs=0.02)
    assert found["c"]["total_share"] == pytest.approx(0.2437, abs=0.015)


def test_a_sum_has_no_interactions_and_a_u_shape_goes_both_ways():
    found, rest = drivers(single_cells("3 * a - 2 * b + c^2", a=NORMAL, b=NORMAL, c=NORMAL, unused=NORMAL))
    assert shares(found) == pytest.approx({"a": 9 / 15, "b": 4 / 15, "c": 2 / 15}, abs=0.015)
    assert [each["direction"] for each in found.values()] == ["up", "down", "both"]
    assert rest["interactions"] == 0 and sum(shares(found).values()) == pytest.approx(1)


def test_an_input_that_is_drawn_in_every_row_has_one_share_under_the_name_of_its_value():
    columns = {"u": "RAND()", "sales": "NORM.INV(u, 0, 2)", "slip": NORMAL, "flow": "sales * (-1)^ROW() - slip^2"}
    model = tabsim.Model(
        rows=10, parameters={"once": {"formula": NORMAL}}, columns=columns, results={"y": "SUM(flow) + 2 * once"}
    )
    assert shares(drivers(model)[0]) == pytest.approx({"sales": 40 / 64, "slip": 20 / 64, "once": 4 / 64}, abs=0.02)


def test_a_table_that_grows_past_its_first_room():
    model = tabsim.Model(until="ROW() >= 300", columns={"a": NORMAL, "b": NORMAL}, results={"y": "SUM(a) - 2 * SUM(b)"})
    found, _ = drivers(model, 1000, drivers=3000)
    assert shares(found) == pytest.approx({"a": 0.2, "b": 0.8}, abs=0.04)
    assert (found["a"]["direction"], found["b"]["direction"]) == ("up", "down")


def test_each_line_of_a_register():
    risks = pd.read_csv(recipe("risk-register")["given"]["file"], thousands=",", index_col="Risk")
    low, likely, high, chance = (
        risks["Low"],
        risks["Likely"],
        risks["High"],
        risks["Chance"].str.strip("%").astype(float) / 100,
    )
    spread = (low**2 + likely**2 + high**2 - low * likely - low * high - likely * high) / 18
    variance = chance * spread + chance * (1 - chance) * ((low + likely + high) / 3) ** 2
    found, rest = drivers(tabsim.load("risk-register"), name="total_cost")
    assert shares(found) == pytest.approx(dict(variance / variance.sum()), abs=0.02)
    assert rest["interactions"] == 0


def test_the_lines_of_an_imported_register_have_their_names_and_an_opportunity_lowers_the_total():
    book = openpyxl.Workbook()
    book.active.append(["ID", "Risk", "Chance", "Cost", "Outcome"])
    for row, line in enumerate([("Flood", 0.1, 100), ("Strike", 0.5, 20), ("Rebate", 0.5, -40), ("Theft", 0.5, 0)], 2):
        book.active.append([f"R{row}", *line, f"=IF(RAND()<C{row},D{row},0)"])
    book.active.append([None, None, None, "Total", "=SUM(E2:E5)"])
    book.save("risks.xlsx")
    found, _ = drivers(tabsim.load("risks.xlsx"), name="Sheet!E6", result="Sheet!E6")
    assert shares(found) == pytest.approx({"Flood": 9 / 14, "Rebate": 4 / 14, "Strike": 1 / 14, "Theft": 0}, abs=0.02)
    assert (found["Flood"]["direction"], found["Rebate"]["direction"]) == ("up", "down")


def test_months_are_no_lines():
    given = {"month": ["Jan", "Feb", "Mar"], "usual": [10, 20, 30]}
    columns = {"month": {}, "usual": {}, "sales": "NORM.INV(RAND(), usual, 2)", "costs": NORMAL}
    model = tabsim.Model(given=given, columns=columns, results={"y": "SUM(sales) - SUM(costs)"})
    assert shares(drivers(model)[0]) == pytest.approx({"sales": 0.8, "costs": 0.2}, abs=0.02)


def test_correlated_inputs_each_have_what_knowing_them_would_remove(cli):
    link = {"between": ["a", "b"], "rank": 0.6}
    model = single_cells("a + 2 * b + c", [link], a=NORMAL, b=NORMAL, c=NORMAL)
    rho = 2 * math.sin(math.pi * 0.6 / 6)
    variance = 6 + 4 * rho
    found, rest = drivers(model)
    exact = {"a": (1 + 2 * rho) ** 2 / variance, "b": (2 + rho) ** 2 / variance, "c": 1 / variance}
    assert shares(found) == pytest.approx(exact, abs=0.02)
    assert rest["correlated"] == [{"inputs": ["a", "b"], "share": pytest.approx(1 - 1 / variance, abs=0.02)}]
    assert "a and b are correlated" in repr(model.replicate())


def test_a_pooled_column_is_driven_by_its_own_row():
    model = tabsim.Model(rows=50, columns={"a": NORMAL, "b": NORMAL, "y": "a - 3 * b"})
    found, _ = drivers(model, 200, result="y")
    assert shares(found) == pytest.approx({"a": 0.1, "b": 0.9}, abs=0.02)
    assert (found["a"]["direction"], found["b"]["direction"]) == ("up", "down")


def test_the_report_says_why_there_are_none():
    model = single_cells("a + b", a=NORMAL, b=NORMAL)
    assert "Too few replications" in repr(model.replicate(10))
    assert model.replicate(drivers=0).drivers.empty


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [1e-200, 1e100, 1e200])
def test_the_size_of_a_result_changes_neither_its_spread_nor_its_shares(size):
    plain, scaled = (single_cells(f"(u + 2 * v) * {factor}", u="RAND()", v="RAND()") for factor in (1, size))
    found = scaled.replicate(1000)
    assert found.summary.loc["y", "sd"] / size == pytest.approx(plain.replicate(1000).summary.loc["y", "sd"])
    assert shares(drivers(scaled, 1000)[0]) == pytest.approx(shares(drivers(plain, 1000)[0]))
    assert max(map(len, repr(found).split())) < 20


def test_texts_that_seldom_repeat_get_fewer_pairs():
    def pairs(most):
        columns = {"name": f'"ID" & RANDBETWEEN(1, {most})', "rises": 'N(name > PREV(name, "a"))'}
        model = tabsim.Model(rows=20, columns=columns, results={"y": "SUM(rises)"})
        return model.replicate(1000).to_dict()["driver_pairs"]

    assert pairs(99_999_999) < pairs(9) == 2000


def test_an_input_that_acts_on_the_next_row_has_a_direction():
    columns = {"service": "RANDBETWEEN(3, 5)", "gap": "RANDBETWEEN(2, 7)"}
    columns["wait"] = "MAX(0, PREV(wait) + PREV(service) - gap)"
    model = tabsim.Model(rows=10, columns=columns, results={"total": "SUM(wait)"})
    pooled, total = drivers(model, 1000, "wait", result="wait")[0], drivers(model, 1000, "total")[0]
    directions = {name: each["direction"] for name, each in pooled.items()}
    assert directions == {name: each["direction"] for name, each in total.items()}
    assert directions["service"] != directions["gap"]
