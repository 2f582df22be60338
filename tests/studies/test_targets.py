"""The chance that a result passes a test."""

import numpy as np
import pytest
from engines import differences, in_ironcalc
from scipy import stats

import tabsim
from tabsim.language.texts import Texts
from tabsim.studies.samples import Sample
from tabsim.studies.statistics import estimate
from tabsim.studies.targets import Target, chance_from, chance_of

DIE = tabsim.Model(
    rows=1,
    columns={"die": "RANDBETWEEN(1, 6)"},
    results={
        "total": "SUM(die)",
        "six": "SUM(die) = 6",
        "rating": 'IF(total = 1, "", IF(total > 4, "High", "Low*"))',
        "mixed": 'IF(total > 3, "many", total)',
    },
)


def chances(found):
    return [target["chance"] for target in found.to_dict()["targets"]]


def test_a_target_may_be_true_or_false():
    found = DIE.replicate(200, targets=["six=TRUE", "six = false", "six<>TRUE", "six=1"])
    share = found.results["six"].mean()
    assert chances(found) == pytest.approx([share, 1 - share, 1 - share, share])
    assert found.to_dict()["targets"][0]["value"] is True
    assert f'The chance of "Six" is {share:.1%}' in " ".join(repr(found).split())


def test_a_target_may_be_text():
    found = DIE.replicate(200, targets=["rating=High", 'RATING = "high"', "rating<>High", "mixed=many", "mixed<2"])
    totals = found.results["total"]
    high = (totals[totals > 1] > 4).mean()
    assert chances(found) == pytest.approx(
        [high, high, 1 - high, (totals > 3).mean(), (totals[totals <= 3] < 2).mean()]
    )


def test_a_truth_values_chance_is_given_once():
    assert repr(DIE.replicate(50, targets=["six=TRUE"])).count("The chance") == 1


def test_a_model_with_only_text_can_be_asked_for_a_target():
    coin = tabsim.Model(rows=1, columns={"u": "RAND()"}, results={"side": 'IF(SUM(u) < 0.5, "Head", "Tail")'})
    found = coin.replicate(40, targets=["side=Head"])
    assert chances(found) == [(found.results["side"] == "Head").mean()]
    assert "The chance that side is Head" in repr(found)
    assert "The chance that side is Head" in found._repr_html_()
    assert differences(in_ironcalc, [found.to_excel("coin.xlsx")]) == []


def test_a_text_that_never_came_up_is_noticed():
    assert DIE.replicate(50, targets=["rating=high"]).notices[-1].code != "text-never-seen"
    assert DIE.replicate(50, targets=["rating=Hihg"]).notices[-1] == 'rating was never "Hihg". Did you mean High?'


def test_a_workbook_counts_such_targets_alike():
    found = DIE.replicate(60, targets=["six=TRUE", "six=FALSE", "rating=high", "rating<>Low*", "rating=L*"])
    differing = differences(in_ironcalc, [found.to_excel("die.xlsx")])
    # IronCalc cannot work out the running means behind the charts.
    assert [cell for _, cell, *_ in differing if cell[0] != "Chart data"] == []


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("rating>High", "rating=High"),
        ("rating=", "rating=High"),
        ("six=maybe", "not TRUE or FALSE"),
        ("total=TRUE", "not a number"),
    ],
)
def test_targets_of_the_wrong_kind(target, words):
    with pytest.raises(tabsim.TabsimError, match=words):
        DIE.replicate(2, targets=[target])


def test_a_rare_event_has_the_exact_binomial_interval():
    found = DIE.replicate(60, targets=["six=TRUE"])
    [target], sixes = found.to_dict()["targets"], int(found.results["six"].sum())
    assert (target["low"], target["high"]) == pytest.approx(tuple(stats.binomtest(sixes, 60).proportion_ci()))


def test_the_interval_of_a_chance_holds_where_the_t_interval_does_not():
    runs, truths = 1000, np.geomspace(0.0003, 0.5, 200)
    samples = [1.0 * (np.arange(runs) < passes) for passes in range(runs + 1)]
    likelihoods = stats.binom.pmf(np.arange(runs + 1), runs, truths[:, None])

    def least_coverage(intervals):
        _, low, high = np.array(intervals).T
        return (likelihoods * ((low <= truths[:, None]) & (truths[:, None] <= high))).sum(axis=1).min()

    assert least_coverage([chance_from(estimate(sample)) for sample in samples]) < 0.86
    assert least_coverage([chance_of(Target(None, ">", 0.5), Sample(sample), Texts()) for sample in samples]) > 0.945
