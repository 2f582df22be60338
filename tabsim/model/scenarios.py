"""Named sets of parameters."""

from collections.abc import Mapping
from typing import Any

from tabsim.display import Value
from tabsim.errors import TabsimError, located, suggestion
from tabsim.model.kind_inference import Kinds
from tabsim.model.parameters import find_parameter, new_value
from tabsim.model.recipe import Recipe

Scenarios = dict[str, dict[str, Value]]


def read_scenarios(recipe: Recipe, kinds: Kinds) -> Scenarios:
    """Each with its values, which are held to what their parameters allow."""
    found: Scenarios = {}
    for name, entry in recipe.scenarios.items():
        if name.casefold() in map(str.casefold, found):
            raise entry.fault("another scenario has this name", "Rename one of them.")
        found[name] = {}
        for key, written in entry.data.items():
            with located(place=entry.place(key)):
                parameter = find_parameter(recipe, key)
                found[name][parameter.name] = new_value(parameter, kinds.of(parameter.name), written)
    return found


def with_scenario(
    recipe: Recipe, scenarios: Mapping[str, Mapping[str, Any]], name: str, parameters: Mapping[str, Any]
) -> dict[str, Any]:
    """A scenario's values, and over them the other `parameters`."""
    values = {known.casefold(): values for known, values in scenarios.items()}.get(name.strip().casefold())
    if values is None:
        mend = suggestion(name, scenarios, "scenarios") if scenarios else "Add [scenarios], with low = { price = 229 }."
        raise TabsimError(f"there is no scenario {name!r}", mend, file=recipe.source.file)
    overridden = set(map(str.casefold, parameters))
    # One that is named by its cell comes later, and so also counts.
    return {key: value for key, value in values.items() if key.casefold() not in overridden} | dict(parameters)
