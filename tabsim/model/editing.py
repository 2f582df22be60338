"""The inputs that a recipe writes out, as text to edit, and the recipe with some of them changed."""

import datetime as dt
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from tabsim.clock import CLOCK, as_date
from tabsim.display import in_full, plain, shown, with_unit
from tabsim.errors import TabsimError, located
from tabsim.model.distributions import Distribution
from tabsim.model.parts import Quantity
from tabsim.model.plan import Plan
from tabsim.model.recipe_names import section
from tabsim.model.rewriting import recipe_text
from tabsim.model.sources import Source
from tabsim.model.toml_text import parse_toml
from tabsim.reading.entries import plain_number

# A longer list is easier to edit in the recipe.
_MOST_VALUES = 40
_ALL_DIGITS = 15


class Input(NamedTuple):
    """`key` tells it from all the recipe's others."""

    key: str
    label: str
    text: str
    note: str = ""


class Weights(NamedTuple):
    """A distribution's probabilities, frequencies or cumulative chances, each labelled by its value."""

    label: str
    weighted_by: str
    inputs: list[Input]


class RecipeInputs:
    """Those of a plan that was read from a recipe's text. Lists that come from files are not among them."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._written = plan, parse_toml(plan.source.text)
        stated = {name: each for name, each in plan.quantities.items() if each.role == "parameter" and each.is_input}
        self._parameters = {key: stated[name] for name, key in self._keys("parameters").items() if name in stated}
        self._distributions = {
            key: found
            for name, key in self._keys("distributions").items()
            if len((found := plan.distributions[name]).values) <= _MOST_VALUES
            and isinstance(self._written["distributions"][key].get(found.weighted_by), list | str)
        }

    def _keys(self, heading: str) -> dict[str, str]:
        return {unicodedata.normalize("NFC", key): key for key in section(self._written, heading)}

    @property
    def parameters(self) -> list[Input]:
        """Those that have a value and no formula."""
        return [
            Input(key, with_unit(each.label, each.unit), self._as_typed(key, each), each.note)
            for key, each in self._parameters.items()
        ]

    @property
    def weights(self) -> list[Weights]:
        """Those of each distribution that lists them."""
        return [_weights_of(key, each) for key, each in self._distributions.items()]

    def _as_typed(self, key: str, parameter: Quantity) -> str:
        """In its format, or as a time if it is written as one, where that loses nothing."""
        entry = self._written["parameters"][key]
        is_time = isinstance(entry.get("value") if isinstance(entry, dict) else entry, dt.time)
        number_format = parameter.format or (CLOCK if is_time else "")
        if not parameter.dated and number_format:
            text = shown(parameter.value, number_format)
            with suppress(TabsimError):
                if self._plan.parameter_value(parameter, text) == parameter.value:
                    return text
        return in_full(parameter.value, parameter.dated, _ALL_DIGITS)

    def text_with(self, typed: Mapping[str, str]) -> str:
        """The recipe with these inputs changed, by their keys, and with its comments kept."""
        data = parse_toml(self._plan.source.text)
        for key, parameter in self._parameters.items():
            if key in typed:
                self._set(data["parameters"], key, parameter, typed[key])
        for key, distribution in self._distributions.items():
            inputs = _weights_of(key, distribution).inputs
            if any(each.key in typed for each in inputs):
                with located(place=distribution.label):
                    weights = [
                        _weight(typed[x.key]) if x.key in typed else w for x, w in zip(inputs, distribution.weights)
                    ]
                data["distributions"][key][distribution.weighted_by] = weights
        return recipe_text(Source(data, text=self._plan.source.text))

    def _set(self, entries: dict[str, Any], key: str, parameter: Quantity, typed: str) -> None:
        _check_its_sign_is_kept(parameter, self._as_typed(key, parameter), typed)
        value = as_date(self._plan.parameter_value(parameter, typed), parameter.dated)
        if isinstance(entries[key], dict):
            entries, key = entries[key], "value"
        # A number in quotes, such as "5%" or "8:00", gets its format from how it is typed.
        is_quoted = isinstance(entries.get(key), str) and isinstance(value, float)
        entries[key] = typed.strip() if is_quoted else value


def _check_its_sign_is_kept(parameter: Quantity, before: str, typed: str) -> None:
    """In the place of 5%, a 7 may mean 7% or 700%; in that of 8:30, 9.15 may mean a time or so many minutes."""
    entry, was = plain_number(typed), plain_number(before)
    if was and entry and entry.number:
        cause = f"{typed.strip()} could be read in two ways"
        if "%" in before and "%" not in typed:
            raise TabsimError(cause, f"Write it with its % sign, as in {before}.", place=parameter.label)
        if was.is_time and not entry.is_time:
            raise TabsimError(cause, f"Write it as a time, as in {before}.", place=parameter.label)


def _weights_of(key: str, distribution: Distribution) -> Weights:
    labels = (in_full(value, distribution.dated["values"]) for value in distribution.values)
    pairs = enumerate(zip(labels, distribution.weights))
    inputs = [Input(f"{key}.{at}", label, plain(weight, _ALL_DIGITS)) for at, (label, weight) in pairs]
    return Weights(with_unit(distribution.label, distribution.unit), distribution.weighted_by, inputs)


def _weight(typed: str) -> float:
    entry = plain_number(typed)
    if entry is None or entry.number is None or entry.is_time:
        raise TabsimError(f"{typed[:40]!r} is not a number", "Write it as in 0.25 or 25%.")
    return entry.number
