"""Replications and comparisons."""

import threading
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from engines import differences, in_ironcalc
from scipy import stats
from theirs import unsaved

import tabsim
from tabsim.engine.random_numbers import BLOCK_SIZES, SAMPLINGS
from tabsim.studies import cluster, workers
from tabsim.studies.statistics import estimate

TELLER, PAPERS = tabsim.load("teller"), tabsim.load("newsvendor")


def test_the_summary_is_the_t_interval_of_the_results(cli):
    waits = TELLER.replicate(50, seed=3).results["total_wait"]
    report = cli("replicate", "teller", "-n", 50, "--seed", 3, "--target", "total_wait>=4", "--json")
    figures = report["summary"]["total_wait"]
    assert (figures["low"], figures["high"]) == pytest.approx(
        stats.t.interval(0.95, 49, waits.mean(), stats.sem(waits))
    )
    assert (figures["sd"], figures["p95"]) == pytest.approx((waits.std(), waits.quantile(0.95)))
    assert report["targets"][0]["chance"] == (waits >= 4).mean()


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_any_replication_can_be_opened_alone(sampling):
    model, options = tabsim.load("mm1"), {"rows": 40, "seed": 2, "sampling": sampling, "warm_up": 10}
    found = model.replicate(30, **options)
    worst = found.summary.loc["average_wait", "max_replication"]
    run = model.run(replication=worst, **options)
    assert run.results == found.results.loc[worst].to_dict()
    assert run.results["average_wait"] == pytest.approx(run.table["wait"][10:].mean())


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_intervals_cover_known_values_95_times_in_100(sampling):
    columns = {"u": "RAND()", "v": "RAND()", "x": "EXPON.INV(u, 2)", "hit": "IF(u^2 + v^2 < 1, 4, 0)"}
    model = tabsim.Model(
        rows=20, columns=columns, results={"mean": "AVERAGE(x)", "pi": "AVERAGE(hit)", "most": "MAX(v)"}
    )
    trials, truths = 400, np.array([2, np.pi, 20 / 21])
    summaries = [
        model.replicate(100, seed=seed, sampling=sampling).to_dict()["summary"].values() for seed in range(trials)
    ]
    covered = np.mean(
        [[s["low"] <= truth <= s["high"] for s, truth in zip(found, truths)] for found in summaries], axis=0
    )
    # Three standard deviations of a share over so many trials.
    assert np.abs(covered - 0.95).max() < 3 * (0.95 * 0.05 / trials) ** 0.5, covered


@pytest.mark.parametrize("sampling", SAMPLINGS[1:])
def test_dependent_sampling_saves_variance_and_says_how_much(sampling):
    model = tabsim.Model(rows=1, columns={"x": "SQRT(RAND())"}, results={"y": "SUM(x)"})
    found = model.replicate(995, sampling=sampling)
    blocks = found.results["y"].to_numpy().reshape(-1, BLOCK_SIZES[sampling]).mean(axis=1)
    assert found.summary.loc["y", "high"] == pytest.approx(
        stats.t.interval(0.95, len(blocks) - 1, blocks.mean(), stats.sem(blocks))[1]
    )
    assert found.summary.loc["y", "variance_saved"] > 0.9
    assert "995 became" in found.notices[0]


def test_precision_runs_until_the_interval_is_narrow_or_the_cap_is_met():
    found = TELLER.replicate(precision={"total_idle": "1%"})
    figures = found.summary.loc["total_idle"]
    assert 0.005 < (figures["high"] - figures["mean"]) / figures["mean"] <= 0.01
    assert found.results.equals(TELLER.replicate(len(found.results)).results)
    capped = TELLER.replicate(300, precision=1e-6)
    assert len(capped.results) == 300
    assert "not reached" in capped.notices[0]


def test_undefined_results_are_counted_and_text_is_tallied():
    results = {"mean": 'AVERAGEIF(d, ">7")', "word": 'IF(MAX(d) > 7, "high", "low") & "!"'}
    found = tabsim.Model(rows=2, columns={"d": "DIGITS(1)"}, results=results).replicate(200)
    undefined = int(found.results["mean"].isna().sum())
    assert 0 < undefined == found.summary.loc["mean", "undefined"] == (found.results["word"] == "low!").sum()
    assert f"undefined in {undefined} of 200" in found.notices[0]
    assert estimate(np.array([np.nan, np.nan])).mean is None


def test_threads_and_batch_sizes_change_nothing(monkeypatch):
    model = tabsim.Model(rows=30, columns={"u": "RAND()"}, results={"y": "SUM(u)"})
    plain, seen = model.replicate(500, workers=1).results, []
    monkeypatch.setattr(workers, "repays_compiling", lambda *_: True)
    assert model.replicate(500, workers=3, progress=lambda *step: seen.append(step)).results.equals(plain)
    assert len(seen) > 3
    assert seen[-1] == (500, 500)


def test_compare_names_the_best_and_those_that_cannot_be_told_from_it(cli):
    report = cli(
        "compare", "newsvendor", "--vary", "order=40:100:10", "-n", 25, "--maximize", "average_profit", "--json"
    )
    exact = {order: PAPERS.run(parameters={"order": order}).theory["average_profit"] for order in range(40, 101, 10)}
    assert sorted(policy["order"] for policy in [report["best"], *report["contenders"]]) == sorted(
        sorted(exact, key=exact.get)[-2:]
    )


def test_differences_are_paired_and_allow_for_their_number():
    found = PAPERS.compare({"order": [60, 70, 80], "price": "2,3"}, 40)
    profits = found.results["average_profit"]
    assert (
        profits[3].tolist()
        == PAPERS.replicate(40, parameters={"order": 70, "price": 3}).results["average_profit"].tolist()
    )
    paired = profits[2] - profits[0]
    interval = stats.t.interval(1 - 0.05 / 5, 39, paired.mean(), stats.sem(paired))
    assert found.summary.loc[2, ["difference_low", "difference_high"]].tolist() == pytest.approx(interval)


@pytest.mark.parametrize(
    ("written", "values"),
    [("5%:15%:5%", [0.05, 0.1, 0.15]), ("5%:7%", [0.05, 0.06, 0.07]), ("0:10%:0.05", [0, 0.05, 0.1])],
)
def test_a_range_may_be_in_percentages(written, values):
    model = tabsim.Model(rows=1, parameters={"p": 0.1}, columns={"hit": "RAND() < p"}, results={"n": "SUM(hit * 1)"})
    assert model.compare({"p": written}, 2).summary["p"].tolist() == values


def test_a_tornado_ranks_parameters_and_keeps_counts_whole(cli):
    report = cli("compare", "mmc", "--tornado", "-n", 20, "--json")
    ends = {
        bar["parameter"]: [report["policies"][bar[side]]["parameters"][bar["parameter"]] for side in ("down", "up")]
        for bar in report["tornado"]
    }
    assert ends == {"servers": [3, 5], "arrival_rate": [18, 22], "service_rate": [5.625, 6.875]}
    assert next(iter(ends)) == "servers"


def test_a_tornado_leaves_a_formula_in_force_except_where_it_moves_that_parameter():
    parameters = {"cost": 10, "price": {"formula": "cost * 2"}}
    model = tabsim.Model(rows=1, parameters=parameters, columns={"x": "price - cost"}, results={"margin": "SUM(x)"})
    vary = {"price": [12, 28], "cost": [8, 13]}
    assert model.compare(vary, 2, tornado=True).summary["mean"].tolist() == [10, 2, 18, 8, 13]
    assert model.compare(vary, 2, tornado=True, parameters={"price": 15}).summary["mean"].tolist() == [5, 2, 18, 7, 2]


def test_the_aim_decides_which_policy_is_best(cli):
    arguments = ("compare", "newsvendor", "--vary", "cost=1,0.5,1.5", "-n", 5, "--json")
    assert cli(*arguments, "--minimize", "average_profit")["best"] == {"cost": 1.5}
    assert cli(*arguments, "--maximize", "average_profit")["best"] == {"cost": 0.5}


def test_differences_from_the_best_allow_for_every_pair():
    found = PAPERS.compare({"order": [50, 60, 70, 90]}, 40, maximize="average_profit")
    profits, best = found.results["average_profit"], found.summary["mean"].idxmax()
    paired = profits[0] - profits[best]
    interval = stats.t.interval(1 - 0.05 / 6, 39, paired.mean(), stats.sem(paired))
    assert found.summary.loc[0, ["difference_low", "difference_high"]].tolist() == pytest.approx(interval)
    path = found.to_excel("best.xlsx")
    assert differences(in_ironcalc, [path]) == []


def test_a_target_may_be_an_equality():
    dice = tabsim.Model(rows=2, columns={"die": "RANDBETWEEN(1, 6) / 10"}, results={"total": "SUM(die)"})
    found = dice.replicate(300, targets=["total=0.7", "total <> 0.7", "=0.7", "0.7"])
    tenths = (found.results["total"] * 10).round()
    expected = [(tenths == 7).mean(), (tenths != 7).mean(), (tenths == 7).mean(), (tenths > 7).mean()]
    assert [target["chance"] for target in found.to_dict()["targets"]] == pytest.approx(expected)
    # IronCalc cannot work out the running means behind the charts.
    differing = differences(in_ironcalc, [found.to_excel("dice.xlsx")])
    assert [cell for _, cell, *_ in differing if cell[0] != "Chart data"] == []


def test_a_target_that_all_runs_agree_on_has_the_exact_binomial_bound():
    never, always = TELLER.replicate(50, targets=["total_wait<0", "total_wait>=0"]).to_dict()["targets"]
    assert (never["low"], never["high"]) == pytest.approx(tuple(stats.binomtest(0, 50).proportion_ci()))
    assert (always["low"], always["high"]) == pytest.approx(tuple(stats.binomtest(50, 50).proportion_ci()))


def test_a_managers_workbook_leads_with_the_answer(cli):
    cli("replicate", "cash-flow", "-n", 60, "--result", "ran_out")
    book = openpyxl.load_workbook("outputs/cash-flow-replications.xlsx")
    assert book.active["A2"].value.startswith('The chance of "Cash ran out" is')
    assert len(book.active._charts) == 2
    assert book["Statistics"]["B4"].value == "=AVERAGE('Replications'!$B$5:$B$64)"
    assert "Stored" in book["Replications"]["A2"].value
    cli("replicate", "teller", "-n", 7, "-o", "runs.csv")
    assert pd.read_csv(Path("runs.csv"))["replication"].tolist() == list(range(1, 8))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "order=9:1:2"], "not a range"),
        (["--vary", "order=1:9:0"], "not a range"),
        (["--vary", "order=1%:few"], "not a range"),
        (["--vary", "ordr=1,2"], "Did you mean order?"),
        (["--vary", "order=1,2", "--minimize", "avg_profit"], "average_profit"),
        ([], "nothing to compare"),
    ],
)
def test_bad_comparisons(cli, arguments, words):
    assert words in cli.fails("compare", "newsvendor", *arguments)


def test_a_cluster_that_loses_a_worker_midway_gives_the_results_of_one_process(cli, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(workers, "_BATCH_SECONDS", 0.02)
    monkeypatch.setattr(workers, "repays_compiling", lambda *_: False)
    model, lost = tabsim.load("mm1"), threading.Event()
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local,
        Client(local) as client,
    ):

        def lose_a_worker(done, total):
            if not lost.is_set() and done < total / 2:
                lost.set()
                next(iter(local.workers.values())).process.process._process.kill()

        there = model.replicate(4000, rows=200, client=client, progress=lose_a_worker).results
        summary = cli("replicate", "teller", "-n", 200, "--scheduler", local.scheduler_address, "--json")["summary"]
        assert "row 1" in cli.fails(
            "replicate", "mm1", "--set", "arrival_rate=0", "--scheduler", local.scheduler_address
        )
        stops = unsaved({"A2:A9": "=LN(RAND()-0.01)", "B2:B9": "=IFNA(A2,0)", "D1": '=COUNTIF(B2:B9,"<-1")'})
        assert "S!B2:B9" in cli.fails("replicate", stops, "--scheduler", local.scheduler_address)
    assert lost.is_set()
    assert there.equals(model.replicate(4000, rows=200).results)
    assert summary == cli("replicate", "teller", "-n", 200, "--json")["summary"]


def test_a_scheduler_with_no_workers_and_then_none_at_all(cli, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "_NO_WORKER_SECONDS", 1)
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as local:
        address = local.scheduler_address
        assert "no workers" in cli.fails("replicate", "teller", "--scheduler", address)
    assert f"no Dask scheduler answers at {address}" in cli.fails("replicate", "teller", "--scheduler", address)


@pytest.mark.parametrize("sampling", ["antithetic", "latin-hypercube"])
def test_the_variance_saved_is_the_same_at_any_size(sampling):
    results = {"plain": "u^2", "tiny": "u^2 * 1E-200", "vast": "u^2 * 1E200"}
    found = tabsim.Model(parameters={"u": {"formula": "RAND()"}}, results=results).replicate(100, sampling=sampling)
    plain, *others = found.summary["variance_saved"]
    assert others == pytest.approx([plain, plain])
    assert "Tiny" in repr(found)


def test_a_percentage_that_is_set_without_its_sign_is_remarked_on():
    discount = {"discount": {"value": 0.1, "format": "0%"}}
    model = tabsim.Model(parameters=discount, results={"takings": "(1 - discount) * RAND()"})
    slips = [model.run(parameters={"discount": 15}), model.compare({"discount": "5%,15"}, 5)]
    assert all(any("15 is 1500%" in notice for notice in found.notices) for found in slips)
    assert model.compare({"discount": "5%,0.5,150%"}, 5).notices == []


def test_a_result_in_a_sheets_format_for_times_is_reported_as_a_time():
    closes = {"formula": "8.5 / 24 + SUM(minutes) / 1440", "format": "h:mm"}
    model = tabsim.Model(rows=10, columns={"minutes": "RANDBETWEEN(20, 22)"}, results={"closes": closes})
    said = " ".join(repr(model.replicate(targets=[">12:05"])).split())
    assert "Closes averages 12:00" in said
    assert "is above 12:05" in said
    assert "over many trials" not in said


def test_drivers_of_one_label_are_told_apart_by_their_groups():
    assert "Days (Buy)" in repr(tabsim.load("project-schedule").replicate(200))
