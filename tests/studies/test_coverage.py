"""How often the intervals of `compare` and `--precision` hold the truth, counted over many seeds."""

import math

import numpy as np
import pytest
from scipy.special import ndtri

import tabsim
from tabsim.engine.kept import Kept
from tabsim.engine.random_numbers import fractions
from tabsim.studies.workers import Workers


def assert_covers(held):
    """95%, less at most two and a half standard deviations of a share of so many trials."""
    assert np.mean(held) > 0.95 - 2.5 * math.sqrt(0.95 * 0.05 / len(held)), np.mean(held)


def answer_with(monkeypatch, draw):
    """Let `draw` make each policy's results from uniform numbers, since the engine would take minutes over so many."""

    def run(self, policies, first, count, wanted, labels=()):
        columns = [fractions(each.seed, str(at), count, first) for at, each in enumerate(policies)]
        return [Kept(draw(each)[:, None]) for each in columns]

    monkeypatch.setattr(Workers, "run", run)
    return tabsim.Model(rows=1, parameters={"k": 1}, columns={"u": "RAND()"}, results={"y": "SUM(u)"})


@pytest.mark.parametrize(("policies", "aim"), [(6, "minimize"), (20, "maximize"), (6, "result")])
def test_differences_between_equal_policies_hold_0_together(monkeypatch, policies, aim):
    model = answer_with(monkeypatch, lambda u: u)
    comparisons = (model.compare({"k": range(policies)}, 30, seed=seed, **{aim: "y"}) for seed in range(600))
    assert_covers([not any(policy.differs for policy in found._found.policies) for found in comparisons])


@pytest.mark.parametrize(
    ("draw", "truth", "precision"),
    [
        (lambda u: 1.0 * (u < 0.05), 0.05, 0.02),
        (lambda u: 1.0 * (u < 0.01), 0.01, 0.02),
        (lambda u: 1.0 * (u < 0.05), 0.05, "40%"),
        (lambda u: np.log(u) ** 2, 2, "25%"),
        (lambda u: u + 100 * (u < 0.01), 1.5, 0.5),
        (lambda u: np.exp(ndtri(u)), math.exp(0.5), "10%"),
    ],
    ids=["event", "rare event", "share of an event", "skewed", "rare loss", "lognormal"],
)
def test_precision_covers_the_truth(monkeypatch, draw, truth, precision):
    model = answer_with(monkeypatch, draw)
    found = [model.replicate(precision=precision, seed=seed)._found.samples["y"].estimate for seed in range(600)]
    assert_covers([each.low <= truth <= each.high for each in found])


def test_precision_goes_on_until_an_event_has_happened_often_enough():
    model = tabsim.Model(
        rows=1, columns={"u": "RAND()"}, results={"hit": "SUM(u) < 0.05", "two": "2", "never": "SUM(u) > 1"}
    )
    assert 160 < model.replicate(precision=0.02).results["hit"].sum() < 300
    assert "so skewed" in model.replicate(1000, precision=0.02).notices[0]
    assert "the same in all 2,000" in model.replicate(2000, precision={"never": 0.02}).notices[0]
    assert len(model.replicate(precision={"two": 0.02}).results) == 1000
