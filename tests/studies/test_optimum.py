"""Scenarios, comparisons on measures of risk, and the optimiser."""

from pathlib import Path

import openpyxl
import pytest
from scipy import stats

import tabsim

LAUNCH = """
[parameters]
price = { value = 249, min = 0 }
volume = 15000
demand = { formula = "NORM.INV(RAND(), volume, 4500)" }
[results]
profit = "(price - 135) * demand - 1000000"
[scenarios]
low = { price = 229, volume = 12000 }
"A sure thing" = { demand = 16000 }
"""
NEWSVENDOR = tabsim.Model(
    parameters={"order": 100, "demand": {"formula": "NORM.INV(RAND(), 100, 20)"}},
    results={"profit": "10 * MIN(order, demand) - 3 * order", "short": "demand > order"},
)


def launch(text=LAUNCH):
    Path("launch.toml").write_text(text)
    return "launch.toml"


def test_scenarios_stand_side_by_side(cli):
    policies = cli("compare", launch(), "-n", 20_000, "--json")["policies"]
    assert [each["name"] for each in policies] == ["the model as it stands", "low", "A sure thing"]
    assert [each["mean"] for each in policies] == pytest.approx([710_000, 128_000, 824_000], abs=12_000)


def test_a_scenario_is_a_start_that_other_settings_change(cli):
    found = cli("run", launch(), "--scenario", "a sure thing", "--set", "price=200", "--json")
    assert found["results"]["profit"] == 40_000
    assert tabsim.load("launch.toml").run(scenario="A sure thing").results["profit"] == 824_000
    assert "Did you mean low?" in cli.fails("replicate", "launch.toml", "--scenario", "lo")


@pytest.mark.parametrize(
    ("line", "words"),
    [("{ prise = 1 }", "Did you mean price?"), ("{ price = -1 }", "at least 0"), ("5", "table of keys")],
)
def test_a_faulty_scenario_is_refused_at_its_line(cli, line, words):
    message = cli.fails("run", launch(f"{LAUNCH}odd = {line}\n"))
    assert words in message and "line" in message


def test_the_scenarios_of_a_workbook_are_imported(cli):
    from openpyxl.worksheet.scenario import InputCells, Scenario, ScenarioList

    book = openpyxl.Workbook()
    for line in (["Price", 10], ["Units", 100], ["Unused", 1], ["Sales", "=B1*B2*(1+RAND())"]):
        book.active.append(line)
    cells = [InputCells(r="B1", val="8"), InputCells(r="B2", val="50"), InputCells(r="B3", val="2")]
    book.active.scenarios = ScenarioList(scenario=[Scenario(name="Worst case", inputCells=cells)])
    book.save("plan.xlsx")
    usual, worst = cli("compare", "plan.xlsx", "--json")["policies"]
    assert worst["name"] == "Worst case" and worst["mean"] == pytest.approx(0.4 * usual["mean"])
    changed = cli("replicate", "plan.xlsx", "--scenario", "Worst case", "--set", "Sheet!B2=100", "--json")
    assert changed["summary"]["sales"]["mean"] == pytest.approx(0.8 * usual["mean"])


def test_an_optimum_that_is_often_undefined_says_so_in_its_answer():
    model = tabsim.Model(parameters={"k": 0}, results={"pay": "IF(RAND() < k, BLANK(), k)"})
    assert "Caution: pay is then no number in" in " ".join(
        repr(model.optimize({"k": [0, 0.8]}, maximize="pay")).split()
    )


@pytest.mark.parametrize(
    ("aim", "exact"),
    [
        ("p10(profit)", lambda profits: profits.quantile(0.1)),
        ("tail10(profit)", lambda profits: profits.nsmallest(100).mean()),
        ("sd(profit)", lambda profits: profits.std()),
        ("profit >= 600", lambda profits: (profits >= 600).mean()),
    ],
)
def test_policies_are_compared_on_any_measure(aim, exact):
    found = NEWSVENDOR.compare({"order": [80, 100, 120]}, maximize=aim)
    values = [exact(found.results.loc[at, "profit"]) for at in range(3)]
    assert found.summary["value"].tolist() == pytest.approx(values)
    assert found.summary["difference"].tolist() == pytest.approx([value - max(values) for value in values])
    assert found.best == {"order": [80, 100, 120][values.index(max(values))]}


def test_a_truth_value_is_spoken_of_as_a_chance():
    assert 'The lowest chance of "Short" comes' in repr(NEWSVENDOR.compare({"order": [80, 100]}, minimize="short"))


def test_the_newsvendors_critical_ratio_is_found():
    orders = [NEWSVENDOR.optimize({"order": "0:300"}, maximize="profit", seed=seed).best["order"] for seed in range(20)]
    assert sum(abs(stats.norm.cdf(order, 100, 20) - 0.7) < 0.03 for order in orders) >= 18


def test_a_constrained_optimum_is_found():
    """The profit is greatest at a 30% chance of running short, so a limit of 10% binds."""
    ask = {"maximize": "profit", "subject_to": "short <= 10%"}
    orders = [NEWSVENDOR.optimize({"order": "0:300:0.1"}, 1000, seed=seed, **ask).best["order"] for seed in range(20)]
    assert sum(0.09 < stats.norm.sf(order, 100, 20) < 0.102 for order in orders) >= 18


def test_two_parameters_under_two_constraints():
    """The budget is all spent, and the chance of a loss then lets b rise to 0.5064, for a gain of 1.5064."""
    drawn = {"x": {"formula": "NORM.INV(RAND(), 1, 1)"}, "y": {"formula": "NORM.INV(RAND(), 2, 2)"}}
    model = tabsim.Model(parameters={"a": 0.5, "b": 0.5} | drawn, results={"gain": "a * x + b * y"})
    limit = stats.norm.cdf(-1.5064 / (0.4936**2 + 4 * 0.5064**2) ** 0.5)
    tests = ["a + b <= 1", f"chance(gain < 0) <= {limit}"]
    a, b = model.optimize({"a": (0, 1), "b": "0:1:0.01"}, 4000, maximize="gain", subject_to=tests).best.values()
    assert a + b <= 1 + 1e-9 and a + 2 * b > 0.93 * 1.5064
    assert stats.norm.cdf(0, a + 2 * b, (a**2 + 4 * b**2) ** 0.5) < limit + 0.002


def test_whole_listed_and_continuous_parameters_together():
    formula = 'IF(mode = "sea", 5, 0) - (crew - 3.4)^2 - (rate - 0.37)^2 + RAND()'
    model = tabsim.Model(parameters={"mode": "air", "crew": 1, "rate": 0}, results={"gain": formula})
    best = model.optimize({"mode": "air,sea,rail", "crew": "1:9:1", "rate": "0:2"}, 20, maximize="gain").best
    assert best == {"mode": "sea", "crew": 3, "rate": pytest.approx(0.37, abs=0.002)}


def test_the_figure_is_from_fresh_replications():
    found = NEWSVENDOR.optimize({"order": "90:130:10"}, 100, maximize="profit")
    later = NEWSVENDOR.replicate(1100, parameters=found.best).results["profit"][100:]
    assert found.results["profit"].equals(later) and found.to_dict()["value"] == pytest.approx(later.mean())


def test_it_says_when_nothing_is_feasible_and_when_the_best_is_on_a_bound():
    none = NEWSVENDOR.optimize({"order": "50:90"}, maximize="profit", subject_to="short <= 5%")
    assert none.best is None and "Nothing that was tried is feasible" in repr(none)
    assert none.to_dict()["nearest"]["order"] > 89
    edge = NEWSVENDOR.optimize({"order": "50:90"}, maximize="profit")
    assert edge.best == {"order": 90} and "on a bound of order" in repr(edge)


def test_values_that_stop_the_model_are_passed_over_with_a_notice():
    model = tabsim.Model(parameters={"x": 3, "root": {"formula": "SQRT(x - 2)"}}, results={"y": "root + RAND()"})
    found = model.optimize({"x": "0:5:1"}, 10, minimize="y")
    assert found.best == {"x": 2} and [each.code for each in found.notices] == ["policies-failed"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--vary", "price=1:9"], "there is no aim"),
        (["--maximize", "profit"], "nothing to search"),
        (["--vary", "price=9:1", "--maximize", "profit"], "not a range"),
        (["--vary", "price=-5:9", "--maximize", "profit"], "at least 0"),
        (["--vary", "price=1:9", "--maximize", "p100(profit)"], "no percentile"),
        (["--vary", "price=1:9", "--maximize", "profit", "--subject-to", "profit"], "no constraint"),
        (["--vary", "price=1:9", "--maximize", "price", "--subject-to", "chance(profit<0)<=10"], "no chance"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(cli, options, words):
    assert words in cli.fails("optimize", launch(), *options)


def test_a_cluster_gives_the_same_optimum_and_bands():
    from distributed import Client, LocalCluster

    def answers(**where):
        optimum = NEWSVENDOR.optimize({"order": "90:130:5"}, 200, maximize="p10(profit)", **where)
        runs = tabsim.load("cash-flow").replicate(200, result="flow", bands="balance", **where)
        return optimum.to_dict(), runs.to_dict()

    with (
        LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as local,
        Client(local) as client,
    ):
        assert answers(client=client) == answers()
