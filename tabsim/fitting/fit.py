"""Fitting the usual laws to a sample, and what that finds, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tabsim.errors import TabsimError, suggestion
from tabsim.fitting.classes import Classes, classes_of
from tabsim.fitting.goodness import FittedLaw, fit_law
from tabsim.fitting.laws import LAWS
from tabsim.fitting.recipe_lines import column_name, drawing_formula, recipe_lines
from tabsim.fitting.sample import ENOUGH_POINTS, Sample
from tabsim.model.distributions import Distribution
from tabsim.notices import Notice

# The usual rule of thumb: laws whose AIC differs by less are not told apart.
_CLOSE_AIC = 2


@dataclass
class FitResult:
    """`ranked` has the best law first, by AIC. `chosen` is the one to work in full.

    `table` is the observed classes as a distribution. `not_fitted` says why each other law could not give the sample.
    """

    sample: Sample
    classes: Classes
    table: Distribution
    ranked: list[FittedLaw]
    chosen: FittedLaw
    not_fitted: dict[str, str]
    notices: list[Notice]

    @property
    def best(self) -> FittedLaw:
        """The law with the least AIC."""
        return self.ranked[0]

    @property
    def runners_up(self) -> list[FittedLaw]:
        """The other laws that fit about as well as the best."""
        return [fitted for fitted in self.ranked[1:] if fitted.aic < self.best.aic + _CLOSE_AIC]

    @property
    def recipe(self) -> str:
        """Lines to paste into a recipe."""
        return recipe_lines(self.sample, self.table, self.chosen)

    @property
    def intervals(self) -> list[str]:
        """The random numbers that stand for each class, such as 04-15; empty for a class that has none."""
        return [self.table.interval(position, "-") for position in range(len(self.classes.labels))]

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return {
            "n": self.sample.size,
            "mean": self.sample.mean,
            "sd": self.sample.sd,
            "frequencies": list(self.classes.frequencies),
            "classes": list(self.classes.labels),
            "cumulative": self.classes.cumulative,
            "intervals": self.intervals,
            "fits": [self._law_dict(fitted) for fitted in self.ranked],
            "not_fitted": dict(self.not_fitted),
            "recipe": self.recipe,
            "notices": list(self.notices),
        }

    def _law_dict(self, fitted: FittedLaw) -> dict[str, Any]:
        return {
            "law": fitted.law.name,
            "parameters": dict(fitted.parameters),
            "aic": fitted.aic,
            "formula": drawing_formula(fitted, self.sample),
            "chi_square": fitted.chi_square.statistic,
            "degrees_of_freedom": max(0, fitted.chi_square.freedom),
            "chi_square_p": fitted.chi_square_p,
            "ks": fitted.distance,
            "ks_p": fitted.distance_p,
            "rejected": fitted.is_rejected,
        }


def fit_sample(sample: Sample, bins: str | int | None, law: str | None, notices: Sequence[Notice] = ()) -> FitResult:
    """Fit every law that could have given the sample. `law` is the one to work in full, if not the best."""
    classes = classes_of(sample, bins)
    not_fitted = {each.name: f"it needs {each.support.value}" for each in LAWS if not each.support.holds(sample)}
    possible = {each.name: each for each in LAWS if each.name not in not_fitted}
    if law is not None and law.lower() not in possible:
        reason = not_fitted.get(law.lower(), "there is no such distribution")
        raise TabsimError(f"{law.lower()} cannot be fitted: {reason}", suggestion(law, possible, "distributions"))
    fits = {name: fit_law(sample, classes.edges, each) for name, each in possible.items()}
    ranked = sorted(fits.values(), key=lambda fitted: fitted.aic)
    chosen = fits[law.lower()] if law else ranked[0]
    table = classes.distribution(f"{column_name(sample)}_table")
    return FitResult(sample, classes, table, ranked, chosen, not_fitted, [*notices, *_size_notices(sample)])


def _size_notices(sample: Sample) -> list[Notice]:
    if sample.size >= ENOUGH_POINTS:
        return []
    return [
        Notice(
            "few-values", f"With only {sample.size} values, the tests can hardly tell one distribution from another."
        )
    ]
