"""Every function and operator of the language, each declared once, in the module of its family.

To add a function, declare it there and give it a case in tests/function_cases.py. Other modules never list functions
by name: they ask `tabsim.language.calls`, or look at a declaration's form and traits.
"""

from tabsim.language.functions import (
    aggregates,
    chances,
    conditionals,
    dates,
    draws,
    logic,
    lookups,
    maths,
    money,
    operators,
    probability,
    rows,
    samples,
    texts,
)
from tabsim.language.functions.declaration import Form, Function

__all__ = ["ALIASES", "DECLARATIONS", "FUNCTIONS", "GROUPS", "Form", "Function"]

GROUPS: dict[str, list[Function]] = {
    "Rows": rows.FUNCTIONS,
    "Random numbers": draws.FUNCTIONS,
    "Logic and blanks": logic.FUNCTIONS,
    "Arithmetic": maths.FUNCTIONS,
    "Aggregates": aggregates.FUNCTIONS,
    "Samples": samples.FUNCTIONS,
    "Dates and times": dates.FUNCTIONS,
    "Money": money.FUNCTIONS,
    "Criteria": conditionals.FUNCTIONS,
    "Lookups": lookups.FUNCTIONS,
    "Text": texts.FUNCTIONS,
    "Probability distributions": probability.FUNCTIONS,
    "Chances and densities": chances.FUNCTIONS,
}
"""The families, as the reference page lists them."""

FUNCTIONS = {function.name: function for group in GROUPS.values() for function in group}
"""What a formula may call by name."""

DECLARATIONS = FUNCTIONS | {operator.name: operator for operator in operators.OPERATORS}
"""All that a call in a bound tree can be."""

ALIASES = {alias: function.name for function in FUNCTIONS.values() for alias in function.other_names}
"""Other names that Excel has for the same functions."""
