"""Over every template: a clean table has no findings, and planted slips are exactly the errors found.

The slips are worked through by the engine, in a changed recipe, so the audit has no hand in making its own cases.
"""

import os
import random

import pytest
from support import TEMPLATES, as_displayed, places, recipe

import tabsim

ROUNDS = int(os.environ.get("TABSIM_TEST_ROUNDS", "1"))
ROWS = 14


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_clean_table_has_no_findings(name):
    model = tabsim.load(name)
    book = model.run(rows=min(30, len(model.run().table)) if name != "teller" else None)
    for run in [book, *(model.run(rows=ROWS, seed=seed) for seed in range(10, 10 + 2 * ROUNDS))]:
        rows = run._outcome.settings.capacities["main"]
        for table in (run.table, as_displayed(run)):
            report = model.audit(table, rows=rows)
            assert report.findings == []
            assert report.checked >= len(table)
            assert len(report.matching) >= run.table.notna().any().sum() - 1


def plant(name, chance, seed):
    """A run with one to three slips in it, and where they are; None if these slips cannot be worked through."""
    data, clean = recipe(name), tabsim.load(name).run(rows=ROWS, seed=seed)
    plan, table = clean._outcome.plan, clean.table
    worked = [c for c in plan.tables["main"].columns if not (c.draw or c.serves or c.formula.text == "ROW()")]
    slips = {(chance.randint(2, min(9, len(table))), chance.choice(worked).name) for _ in range(chance.randint(1, 3))}
    for row, column in sorted(slips):
        entry = data["columns"][column]
        entry = data["columns"][column] = entry if isinstance(entry, dict) else {"formula": entry}
        value, formula = table[column][row], entry["formula"]
        if isinstance(value, str):
            others = sorted(set(table[column].dropna()) - {value})
            if not others or "DRAW(bowl)" in formula:
                return None
            first, second = value, chance.choice(others)
            entry["formula"] = f'IF(ROW() = {row}, IF(({formula}) = "{first}", "{second}", "{first}"), {formula})'
        else:
            if value != value:
                return None
            # A slip must be larger than the rounding that is displayed, or it is honestly no slip.
            size = chance.choice([1, 2, 3]) * (1 + abs(value) // 200)
            shift = f"{size} * (ROW() = {row})"
            blank = table[column].isna().any()
            entry["formula"] = (
                f"IF(ROW() = {row}, ({formula}) + {size}, {formula})" if blank else f"({formula}) + {shift}"
            )
    try:
        run = tabsim.Model(**data).run(rows=ROWS, seed=seed)
    except tabsim.TabsimError:
        return None
    return run, {(row, column) for row, column in slips if row <= len(run.table)}


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_errors_found_are_exactly_those_planted(name):
    model, chance, done = tabsim.load(name), random.Random(name), 0
    for seed in range(100, 100 + 40 * ROUNDS):
        if planted := plant(name, chance, seed):
            run, slips = planted
            for table in (run.table, as_displayed(run)):
                report = model.audit(table, rows=ROWS)
                assert set(places(report.errors)) == slips, f"seed {seed}\n{report}"
            done += 1
        if done == 4 * ROUNDS:
            return
    pytest.fail("too few slips could be planted")
