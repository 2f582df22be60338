"""Percentiles, tails, pooled columns, tests written as formulas, and bands."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from scipy import stats

import tabsim
from tabsim.studies import bands
from tabsim.studies.measures import Measure, Sort
from tabsim.studies.percentiles import percentile_of
from tabsim.studies.samples import Sample
from tabsim.studies.statistics import estimate

WALK = tabsim.Model(rows=25, columns={"level": "PREV(level) + NORM.S.INV(RAND())"}, results={"end": "LAST(level)"})
TRIALS = tabsim.Model(
    rows=500,
    columns={
        "parts": "80 + 20 * RAND()",
        "demand": "NORM.INV(RAND(), 15000, 4500)",
        "margin": "(204 - parts) * demand - 1E6",
    },
    results={"profit": "AVERAGE(margin)", "total": "SUM(margin)"},
)
# Of 1,000 intervals that each hold 95 times in 100, this many hold, but for one time in 400.
HOLDING = range(929, 971)


def test_percentiles_and_tails_are_those_of_the_results(cli):
    found = WALK.replicate(4000, percentiles="10,99.5")
    ends, figures = found.results["end"].sort_values(), found.percentiles.loc["end"]
    assert found.summary.loc["end", ["p10", "p99.5"]].tolist() == pytest.approx(ends.quantile([0.1, 0.995]).tolist())
    assert figures["tail_mean"].tolist() == pytest.approx([ends[:400].mean(), ends[-20:].mean()])
    assert figures["tail"].tolist() == ["below", "above"]
    assert "no percentile '100'" in cli.fails("replicate", "teller", "--percentiles", "50,100")


def independent(rng):
    return Sample(rng.exponential(size=2000))


def antithetic(rng):
    u = rng.random(1000)
    return Sample(-np.log(np.column_stack([u, 1 - u]).ravel()), dependent=2)


def rows_that_move_together(rng):
    scores = (rng.normal(size=(400, 1)) + rng.normal(size=(400, 20))) / np.sqrt(2)
    return Sample(-np.log(stats.norm.sf(scores)))


@pytest.mark.parametrize("draw", [independent, antithetic, rows_that_move_together])
@pytest.mark.parametrize("percent", [10, 50, 95])
def test_the_interval_of_a_percentile_covers_at_its_rate(draw, percent):
    rng, truth = np.random.default_rng(percent), -np.log(1 - percent / 100)
    found = (percentile_of(draw(rng), percent).bounds for _ in range(1000))
    held = sum(each.low <= truth <= each.high for each in found)
    # Sampling that lowers the variance is given no credit for it.
    assert held >= HOLDING.start if draw is antithetic else held in HOLDING


def test_too_few_runs_leave_the_far_end_of_an_interval_open():
    far = WALK.replicate(100, percentiles=[99.5]).to_dict()["percentiles"]["end"][0]
    assert far["high"] is far["tail_low"] is None and far["low"] < far["value"]


@pytest.mark.parametrize(("sort", "truth"), [(Sort.PERCENTILE, 1.28155), (Sort.TAIL, 1.75498), (Sort.SPREAD, 1)])
def test_the_paired_difference_of_a_measure_covers_at_its_rate(sort, truth):
    rng, measure, held = np.random.default_rng(5), Measure("", None, sort, 90), 0
    for _ in range(1000):
        shared, own = rng.normal(size=(2, 2000))
        first, second = (measure.scores(Sample(each), None) for each in (shared, 2 * (0.8 * shared + 0.6 * own)))
        found = estimate(second - first)
        held += found.low <= truth <= found.high
    assert held in HOLDING


def test_the_spread_of_an_average_of_trials_is_not_called_their_risk():
    found = TRIALS.replicate(100)
    assert "Nine runs in ten" not in repr(found)
    assert [each.code for each in found.notices if "--result margin" in each] == ["rows-are-trials"]
    assert not TRIALS.replicate(100, result="total").notices and not WALK.replicate(100).notices


def test_a_column_pools_its_rows():
    found = TRIALS.replicate(100, result="margin", targets="margin<0")
    margins = np.concatenate([TRIALS.run(replication=k).table["margin"] for k in range(1, 101)])
    assert found.results["margin"].tolist() == margins.tolist()
    assert found.to_dict()["targets"][0]["chance"] == (margins < 0).mean()
    assert found.summary.loc["margin", ["n", "p5"]].tolist() == pytest.approx([50_000, np.quantile(margins, 0.05)])


def test_rows_that_depend_on_each_other_do_not_narrow_an_interval():
    found = WALK.replicate(200, result="level", warm_up=5)
    means = found.results["level"].groupby("replication").mean()
    assert len(found.results) == 200 * 20
    interval = stats.t.interval(0.95, 199, means.mean(), stats.sem(means))
    assert found.summary.loc["level", ["low", "high"]].tolist() == pytest.approx(interval)


def test_a_pooled_column_of_a_table_that_grows():
    model = tabsim.Model(until="u < 0.01", columns={"u": "RAND()", "word": 'IF(u < 0.5, "low", "high")'})
    lengths = [len(model.run(replication=k).table) for k in range(1, 41)]
    found = model.replicate(40, result="u", targets="word=low")
    assert max(lengths) > 200 and found.results.groupby("replication").size().tolist() == lengths
    assert found.to_dict()["targets"][0]["chance"] == (found.results["u"] < 0.5).mean()


def test_any_test_has_a_chance():
    tests = ["revenue > 1.2 * costs", "AND(profit > 0, price < 60)", "revenue - costs < 0", "loses"]
    found = tabsim.load("product-launch").replicate(500, targets=tests, result="price")
    runs = found.results
    exact = [runs.revenue > 1.2 * runs.costs, (runs.profit > 0) & (runs.price < 60), runs.profit < 0, runs.profit < 0]
    assert [each["chance"] for each in found.to_dict()["targets"]] == pytest.approx([each.mean() for each in exact])


@pytest.mark.parametrize(
    ("target", "words"), [("profit", "tests nothing"), ("profit>cots", "not a number"), ("profit>2*cots", "cots")]
)
def test_a_target_that_means_nothing_is_refused(cli, target, words):
    assert words in cli.fails("replicate", "product-launch", "--target", target)


def test_a_band_is_the_percentiles_of_each_row():
    found = WALK.replicate(300, result="level", bands=["level"], percentiles=[10])
    by_row = found.results["level"].groupby("row")
    for key, share in {"p5": 0.05, "p10": 0.1, "p50": 0.5, "p95": 0.95}.items():
        assert found.bands["level"][key].tolist() == pytest.approx(by_row.quantile(share).tolist())


@pytest.mark.parametrize("step", ["NORM.S.INV(RAND())", "RANDBETWEEN(0, 1)"])
def test_a_band_of_more_runs_than_are_held_at_once_is_all_but_exact(monkeypatch, step):
    model = tabsim.Model(rows=10, columns={"level": f"PREV(level) + {step}"}, results={"end": "LAST(level)"})
    exact = model.replicate(20_000, bands="level").bands["level"]
    monkeypatch.setattr(bands, "_CELLS_AT_ONCE", 20_000)
    assert model.replicate(20_000, bands="level").bands["level"].to_numpy() == pytest.approx(exact.to_numpy(), abs=0.02)


def test_the_memory_of_a_band_does_not_grow_with_the_replications(monkeypatch):
    monkeypatch.setattr(bands, "_CELLS_AT_ONCE", 100_000)
    WALK.replicate(5000, rows=100, bands="level")

    def peak(n):
        tracemalloc.start()
        WALK.replicate(n, rows=100, bands="level", workers=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(15_000) < 1.2 * peak(5000)


def test_the_usual_band_is_of_the_charted_column_and_counts_the_runs_still_going(cli):
    band = cli("replicate", "delivery-date", "--json")["bands"]["left"]
    assert band["runs"][0] == 1000 > band["runs"][-1] and band["p5"][5] < band["p95"][5]
    assert "Did you mean left?" in cli.fails("replicate", "delivery-date", "--band", "lefts")


def test_a_tail_of_less_than_one_run_is_the_furthest_run():
    found = WALK.replicate(20, percentiles=[1, 99, 92.5])
    ends = found.results["end"].sort_values().tolist()
    expected = [ends[0], (ends[-1] + ends[-2] / 2) / 1.5, ends[-1]]
    assert found.percentiles["tail_mean"].tolist() == pytest.approx(expected)


def test_an_event_too_rare_for_the_runs_is_named_and_a_catastrophe_is_in_the_answer():
    drawn = {"p": 0.002, "spend": 0, "fire": {"formula": "IF(RAND() < p, 1E6, 0)"}}
    model = tabsim.Model(parameters=drawn, results={"loss": "fire + spend + 100 * RAND()"})
    for found in (
        model.replicate(),
        model.compare({"spend": [0, 1]}),
        model.optimize({"spend": [0, 1]}, minimize="loss"),
    ):
        assert [each.code for each in found.notices if "0.2%" in each] == ["rare-event"]
    many = model.replicate(20_000)
    assert not many.notices and "but the highest is 1,000," in " ".join(repr(many).split())


def test_a_question_may_be_a_formula_over_a_workbooks_cells(cli):
    book = openpyxl.Workbook()
    book.active.title = "Plan-A"
    for line in (["Order", 0.25], ["Demand", "=RAND()"], ["Sold", "=MIN(B1,B2)"]):
        book.active.append(line)
    book.save("plan.xlsx")
    tests = ["'Plan-A'!B2>'Plan-A'!B1", "B2>2*B1", "Plan-A!B3/B1<0.4", "Plan-A!B2>0.9"]
    found = tabsim.load("plan.xlsx").replicate(10_000, targets=tests).to_dict()["targets"]
    assert [each["chance"] for each in found] == pytest.approx([0.75, 0.5, 0.1, 0.1], abs=0.015)
    ask = ["--vary", "B1=0:1:0.1", "--minimize", "B1", "--subject-to", "chance(B2>B1)<=35%", "--json"]
    assert cli("optimize", "plan.xlsx", *ask)["best"] == {"order": 0.7}


def test_the_limit_on_kept_results_counts_every_look_of_a_search_for_precision(monkeypatch):
    checked = []
    monkeypatch.setattr(tabsim.limits, "KEPT_RESULTS", SimpleNamespace(check=checked.append))
    model = tabsim.Model(rows=1, columns={"x": "RAND()"}, results={"y": "SUM(x)"})
    assert len(model.replicate(precision=0.005).results) == max(checked)
